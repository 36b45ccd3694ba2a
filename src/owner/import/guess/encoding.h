/* Finding out how a file's text is stored. */
#ifndef TC_IMPORT_GUESS_ENCODING_H
#define TC_IMPORT_GUESS_ENCODING_H

#include "owner/codec/text_stream.h"

/* Completes `file`, whose request is set. `chosen` is the user's encoding, or NULL. After this
 * every pass yields well-formed UTF-8, or fails. Describes the encoding in `report`. */
TC_MUST_USE tc_status tc_encoding_detect(tc_text_file *file, const char *chosen, tc_buffer *report,
                                         tc_error *error);

#endif
