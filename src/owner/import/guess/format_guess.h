#ifndef TC_IMPORT_GUESS_FORMAT_GUESS_H
#define TC_IMPORT_GUESS_FORMAT_GUESS_H

#include "owner/import/file_reader.h"

/* Chooses the reader by the file's first lines and the ending of its name, such as "lp". Sets the
 * job's delimiter. */
TC_MUST_USE tc_status tc_format_guess(tc_import_job *job, tc_slice ending,
                                      const tc_file_reader **reader, tc_error *error);

#endif
