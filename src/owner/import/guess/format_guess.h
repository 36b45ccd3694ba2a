#ifndef TC_IMPORT_GUESS_FORMAT_GUESS_H
#define TC_IMPORT_GUESS_FORMAT_GUESS_H

#include "owner/codec/text_stream.h"
#include "owner/import/import_settings.h"

/* From the file's first lines, and the ending of its name, such as "lp". */
TC_MUST_USE tc_status tc_format_guess(const tc_text_file *file, tc_slice ending,
                                      tc_import_format *format, tc_error *error);

#endif
