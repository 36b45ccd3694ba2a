/* One of a store's files. Transfers are whole, and errors name the path. */
#ifndef TC_STORAGE_FILE_H
#define TC_STORAGE_FILE_H

#include "trusted/storage/io.h"
#include "trusted/storage/store.h"

/* Starts as {0}, which is closed. */
typedef struct {
    const tc_io *io;
    char *path;
    int32_t handle;
} tc_file;

const tc_io *tc_place_io(const tc_store_place *place);

/* TC_ERR_NOT_FOUND if it is missing. */
TC_MUST_USE tc_status tc_file_open(tc_file *file, const tc_store_place *place, const char *name,
                                   tc_file_mode mode, tc_error *error);
void tc_file_close(tc_file *file);

TC_MUST_USE tc_status tc_file_size(const tc_file *file, uint64_t *size, tc_error *error);
/* TC_ERR_DAMAGED if the file ends first. */
TC_MUST_USE tc_status tc_file_read_at(const tc_file *file, uint64_t offset, void *bytes,
                                      size_t length, tc_error *error);
/* The same for a file that must be exactly this long. */
TC_MUST_USE tc_status tc_file_read_whole(const tc_file *file, void *bytes, size_t length,
                                         tc_error *error);
TC_MUST_USE tc_status tc_file_write_at(const tc_file *file, uint64_t offset, const void *bytes,
                                       size_t length, tc_error *error);
TC_MUST_USE tc_status tc_file_sync(const tc_file *file, tc_error *error);
/* Durably. */
TC_MUST_USE tc_status tc_file_cut(const tc_file *file, uint64_t length, tc_error *error);
/* For a reader that has come to `offset`: says so on standard error every few seconds. `due` is its
 * own, and starts as 0. */
void tc_file_show_progress(const tc_file *file, uint64_t offset, int64_t *due);
/* False only if someone else is known to hold it: there may be no locks at all. */
bool tc_file_lock(const tc_file *file, tc_lock_kind kind, uint32_t timeout_ms);

#define tc_fail_damaged(error, file, ...)                                                          \
    (tc_error_set((error), TC_ERR_DAMAGED, __VA_ARGS__),                                           \
     tc_error_prefix((error), "%s is damaged", (file)->path), TC_ERR_DAMAGED)

#endif
