#ifndef TC_IMPORT_GUESS_ARCHIVE_H
#define TC_IMPORT_GUESS_ARCHIVE_H

#include "owner/codec/text_stream.h"

/* If the file is a zip archive, chooses its only member, or else Apple Health's export in it, and
 * appends that member's name. */
TC_MUST_USE tc_status tc_archive_choose_member(tc_text_file *file, tc_buffer *name,
                                               tc_error *error);

#endif
