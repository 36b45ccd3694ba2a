#include "trusted/storage/file.h"

#include "common/base/buffer.h"
#include "common/base/memory.h"
#include "common/transport/socket.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define LOCK_POLL_MS 5
#define PROGRESS_MS 2000

int32_t tc_sync_directory(const char *path)
{
    const int32_t handle = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (handle < 0)
        return -1;
    /* Some file systems cannot sync a directory. */
    const int32_t result = fsync(handle) == 0 || errno == EINVAL ? 0 : -1;
    (void)close(handle);
    return result;
}

int32_t tc_make_directory(const char *path)
{
    struct stat about;
    if (stat(path, &about) == 0)
        return 0;
    const char *slash = strrchr(path, '/');
    TC_SCOPED(tc_free_pointer)
    char *parent = slash == NULL ? tc_text_copy(".", 1)
                                 : tc_text_copy(path, slash == path ? 1 : (size_t)(slash - path));
    if (strcmp(parent, path) == 0 || tc_make_directory(parent) < 0)
        return -1;
    if (mkdir(path, 0700) < 0 && errno != EEXIST)
        return -1;
    /* The parent may be closed to us, as it is under Gramine. */
    (void)tc_sync_directory(parent);
    return 0;
}

tc_status tc_file_open(tc_file *file, const char *directory, const char *name, int32_t flags,
                       tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer joined = {0};
    tc_buffer_printf(&joined, "%s/%s", directory, name);
    const char *path = tc_buffer_text(&joined);
    const int32_t handle = open(path, flags | O_CLOEXEC, 0600);
    if (handle < 0 && errno == ENOENT)
        return tc_fail(error, TC_ERR_NOT_FOUND, "%s is missing", path);
    if (handle < 0)
        return tc_fail_errno(error, "cannot open %s", path);
    *file = (tc_file){.path = tc_text_copy(path, joined.length), .handle = handle};
    return TC_OK;
}

void tc_file_close(tc_file *file)
{
    if (file->path != NULL)
        (void)close(file->handle);
    free(file->path);
    *file = (tc_file){0};
}

tc_status tc_file_size(const tc_file *file, uint64_t *size, tc_error *error)
{
    struct stat about;
    if (fstat(file->handle, &about) < 0)
        return tc_fail_errno(error, "cannot measure %s", file->path);
    *size = (uint64_t)about.st_size;
    return TC_OK;
}

tc_status tc_file_read_at(const tc_file *file, uint64_t offset, void *bytes, size_t length,
                          tc_error *error)
{
    for (size_t done = 0; done < length;) {
        const int64_t moved = TEMP_FAILURE_RETRY(
            pread(file->handle, (uint8_t *)bytes + done, length - done, (off_t)(offset + done)));
        if (moved < 0)
            return tc_fail_errno(error, "cannot read %s", file->path);
        if (moved == 0)
            return tc_fail_damaged(error, file, "it is cut off at byte %" PRIu64, offset + done);
        done += (size_t)moved;
    }
    return TC_OK;
}

tc_status tc_file_read_whole(const tc_file *file, void *bytes, size_t length, tc_error *error)
{
    uint64_t size = 0;
    TC_TRY(tc_file_size(file, &size, error));
    if (size != length)
        return tc_fail_damaged(error, file, "it has %" PRIu64 " bytes, not %zu", size, length);
    return tc_file_read_at(file, 0, bytes, length, error);
}

tc_status tc_file_write_at(const tc_file *file, uint64_t offset, const void *bytes, size_t length,
                           tc_error *error)
{
    for (size_t done = 0; done < length;) {
        const int64_t moved = TEMP_FAILURE_RETRY(pwrite(file->handle, (const uint8_t *)bytes + done,
                                                        length - done, (off_t)(offset + done)));
        if (moved == 0)
            errno = ENOSPC;
        if (moved <= 0)
            return tc_fail_errno(error, "cannot write %s", file->path);
        done += (size_t)moved;
    }
    return TC_OK;
}

tc_status tc_file_sync(const tc_file *file, tc_error *error)
{
    if (fdatasync(file->handle) < 0)
        return tc_fail_errno(error, "cannot sync %s", file->path);
    return TC_OK;
}

tc_status tc_file_cut(const tc_file *file, uint64_t length, tc_error *error)
{
    if (TEMP_FAILURE_RETRY(ftruncate(file->handle, (off_t)length)) < 0)
        return tc_fail_errno(error, "cannot shorten %s", file->path);
    return tc_file_sync(file, error);
}

bool tc_file_lock(const tc_file *file, int32_t operation, uint32_t timeout_ms)
{
    for (uint32_t waited = 0; flock(file->handle, operation | LOCK_NB) < 0;
         waited += LOCK_POLL_MS) {
        if (errno != EWOULDBLOCK || waited >= timeout_ms)
            return errno != EWOULDBLOCK;
        (void)usleep(LOCK_POLL_MS * 1000);
    }
    return true;
}

void tc_file_show_progress(const tc_file *file, uint64_t offset, int64_t *due)
{
    const int64_t now = tc_clock_ms();
    struct stat about;
    if (*due != 0 && now >= *due && fstat(file->handle, &about) == 0)
        (void)fprintf(stderr, "timeclave: loading %s: %" PRIu64 " of %" PRId64 " MiB\n", file->path,
                      offset >> 20, about.st_size >> 20);
    *due = now >= *due ? now + PROGRESS_MS : *due;
}
