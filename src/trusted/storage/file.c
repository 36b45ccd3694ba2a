#include "trusted/storage/file.h"

#include "common/base/buffer.h"
#include "common/base/memory.h"
#include "common/transport/socket.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define PROGRESS_MS 2000

const tc_io *tc_place_io(const tc_store_place *place)
{
    return place->io != NULL ? place->io : &tc_system_io;
}

tc_status tc_file_open(tc_file *file, const tc_store_place *place, const char *name,
                       tc_file_mode mode, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer joined = {0};
    tc_buffer_printf(&joined, "%s/%s", place->directory, name);
    const char *path = tc_buffer_text(&joined);
    const tc_io *io = tc_place_io(place);
    const int32_t handle = io->open(io, path, mode);
    if (handle < 0 && errno == ENOENT)
        return tc_fail(error, TC_ERR_NOT_FOUND, "%s is missing", path);
    if (handle < 0)
        return tc_fail_errno(error, "cannot open %s", path);
    *file = (tc_file){.io = io, .path = tc_text_copy(path, joined.length), .handle = handle};
    return TC_OK;
}

void tc_file_close(tc_file *file)
{
    if (file->io != NULL)
        file->io->close(file->io, file->handle);
    free(file->path);
    *file = (tc_file){0};
}

tc_status tc_file_size(const tc_file *file, uint64_t *size, tc_error *error)
{
    const int64_t found = file->io->size(file->io, file->handle);
    if (found < 0)
        return tc_fail_errno(error, "cannot measure %s", file->path);
    *size = (uint64_t)found;
    return TC_OK;
}

tc_status tc_file_read_at(const tc_file *file, uint64_t offset, void *bytes, size_t length,
                          tc_error *error)
{
    for (size_t done = 0; done < length;) {
        const int64_t moved = file->io->read(file->io, file->handle, offset + done,
                                             (uint8_t *)bytes + done, length - done);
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
        const int64_t moved = file->io->write(file->io, file->handle, offset + done,
                                              (const uint8_t *)bytes + done, length - done);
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
    if (file->io->sync(file->io, file->handle) < 0)
        return tc_fail_errno(error, "cannot sync %s", file->path);
    return TC_OK;
}

tc_status tc_file_cut(const tc_file *file, uint64_t length, tc_error *error)
{
    if (file->io->truncate(file->io, file->handle, length) < 0)
        return tc_fail_errno(error, "cannot shorten %s", file->path);
    return tc_file_sync(file, error);
}

bool tc_file_lock(const tc_file *file, tc_lock_kind kind, uint32_t timeout_ms)
{
    return file->io->lock(file->io, file->handle, kind, timeout_ms) == 0 || errno != EWOULDBLOCK;
}

void tc_file_show_progress(const tc_file *file, uint64_t offset, int64_t *due)
{
    const int64_t now = tc_clock_ms();
    if (*due != 0 && now >= *due)
        (void)fprintf(stderr, "timeclave: loading %s: %" PRIu64 " of %" PRId64 " MiB\n", file->path,
                      offset >> 20, file->io->size(file->io, file->handle) >> 20);
    *due = now >= *due ? now + PROGRESS_MS : *due;
}
