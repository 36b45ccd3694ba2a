/* The system calls that a store makes, so that tests can fail each in turn. Every call returns -1
 * and sets errno on failure. A write within one sector is taken to be atomic. */
#ifndef TC_STORAGE_IO_H
#define TC_STORAGE_IO_H

#include <stddef.h>
#include <stdint.h>

#define TC_SECTOR_BYTES 512

typedef enum {
    TC_FILE_READ,
    TC_FILE_WRITE,
    TC_FILE_CREATE
} tc_file_mode;
typedef enum {
    TC_LOCK_NONE,
    TC_LOCK_SHARED,
    TC_LOCK_EXCLUSIVE
} tc_lock_kind;

typedef struct tc_io tc_io;
struct tc_io {
    /* With its parents; it may exist. */
    int32_t (*make_directory)(const tc_io *io, const char *path);
    int32_t (*sync_directory)(const tc_io *io, const char *path);
    int32_t (*open)(const tc_io *io, const char *path, tc_file_mode mode);
    void (*close)(const tc_io *io, int32_t handle);
    int64_t (*size)(const tc_io *io, int32_t handle);
    /* These two may move fewer bytes than asked. */
    int64_t (*read)(const tc_io *io, int32_t handle, uint64_t offset, void *bytes, size_t length);
    int64_t (*write)(const tc_io *io, int32_t handle, uint64_t offset, const void *bytes,
                     size_t length);
    int32_t (*truncate)(const tc_io *io, int32_t handle, uint64_t length);
    int32_t (*sync)(const tc_io *io, int32_t handle);
    /* EWOULDBLOCK if another holder is still there after `timeout_ms`. May do nothing. */
    int32_t (*lock)(const tc_io *io, int32_t handle, tc_lock_kind kind, uint32_t timeout_ms);
    /* Sets aside space for the first `length` bytes, and leaves the size as it is. Truncating frees
     * it. May fail with anything but ENOSPC or EDQUOT if that cannot be done. */
    int32_t (*allocate)(const tc_io *io, int32_t handle, uint64_t length);
};

extern const tc_io tc_system_io;

#endif
