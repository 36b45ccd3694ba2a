/* Small files, read whole, and programs beside this one. */
#ifndef TC_BASE_FILE_H
#define TC_BASE_FILE_H

#include "common/base/buffer.h"

/* Appends the file to `contents`. TC_ERR_NOT_FOUND if it is missing, TC_ERR_LIMIT if it is longer
 * than `limit`. Reads to the end, so it suits devices and pipes too. */
TC_MUST_USE tc_status tc_read_whole_file(const char *path, size_t limit, tc_buffer *contents,
                                         tc_error *error);
/* The same for DIRECTORY/NAME. */
TC_MUST_USE tc_status tc_read_whole_file_in(const char *directory, const char *name, size_t limit,
                                            tc_buffer *contents, tc_error *error);

/* The path of the program `name` that was installed beside this one. */
TC_MUST_USE tc_status tc_find_sibling(const char *name, tc_buffer *program, tc_error *error);

#endif
