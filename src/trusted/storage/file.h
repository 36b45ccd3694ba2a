/* One of a store's files. Transfers are whole, and errors name the path.
 * tests/disk takes the place of the system calls at link time, to fail each in turn. */
#ifndef TC_STORAGE_FILE_H
#define TC_STORAGE_FILE_H

#include "trusted/storage/store.h"

#include <sys/file.h>
#include <unistd.h>

/* A write within one sector is taken to be atomic. */
#define TC_SECTOR_BYTES 512

/* Starts as {0}, which is closed. */
typedef struct {
    char *path;
    int32_t handle;
} tc_file;

/* Both give -1 and set errno on failure. The first makes parents too, and the directory may exist.
 */
int32_t tc_make_directory(const char *path);
int32_t tc_sync_directory(const char *path);

/* `flags` are those of open. TC_ERR_NOT_FOUND if it is missing. */
TC_MUST_USE tc_status tc_file_open(tc_file *file, const char *directory, const char *name,
                                   int32_t flags, tc_error *error);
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
/* As flock. False only if someone else still holds it after `timeout_ms`: there may be no locks at
 * all. */
bool tc_file_lock(const tc_file *file, int32_t operation, uint32_t timeout_ms);

#define tc_fail_damaged(error, file, ...)                                                          \
    (tc_error_set((error), TC_ERR_DAMAGED, __VA_ARGS__),                                           \
     tc_error_prefix((error), "%s is damaged", (file)->path), TC_ERR_DAMAGED)

#endif
