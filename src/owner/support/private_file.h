/* Files that only their owner may read: keys, credentials, backups and what clients remember. */
#ifndef TC_SUPPORT_PRIVATE_FILE_H
#define TC_SUPPORT_PRIVATE_FILE_H

#include "common/base/buffer.h"

typedef enum {
    TC_HOME_CONFIG,
    TC_HOME_STATE,
    TC_HOME_CACHE,
} tc_home;

/* Appends TimeClave's directory under $XDG_CONFIG_HOME or its like, and a slash. */
TC_MUST_USE tc_status tc_home_path(tc_home home, tc_buffer *path, tc_error *error);
/* Makes the directories above `path` that are missing. */
TC_MUST_USE tc_status tc_make_parents(const char *path, tc_error *error);

/* A file that appears whole and durable, or not at all, and never replaces another. Starts as {0}.
 */
typedef struct {
    const char *path;
    tc_buffer draft_path;
    int32_t descriptor;
} tc_new_file;

TC_MUST_USE tc_status tc_new_file_begin(tc_new_file *file, const char *path, tc_error *error);
TC_MUST_USE tc_status tc_new_file_write(tc_new_file *file, uint64_t offset, const void *bytes,
                                        size_t length, tc_error *error);
/* Cuts the file to `length`, and gives it its name. */
TC_MUST_USE tc_status tc_new_file_publish(tc_new_file *file, uint64_t length, tc_error *error);
/* Removes the file unless it was published. */
void tc_new_file_end(tc_new_file *file);

#endif
