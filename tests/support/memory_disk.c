#include "support/memory_disk.h"

#include "support/testing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define UNUSED __attribute__((unused))

static size_t least(size_t one, size_t other)
{
    return one < other ? one : other;
}

static size_t sector_end(size_t offset)
{
    return (offset / TC_SECTOR_BYTES + 1) * TC_SECTOR_BYTES;
}

static void resize(tc_buffer *buffer, size_t length)
{
    if (length > buffer->length)
        tc_buffer_put_zeros(buffer, length - buffer->length);
    buffer->length = length;
}

static bool is_under(const memory_disk *disk, disk_fault fault)
{
    return disk->fault == fault && disk->calls > disk->fault_at;
}

/* Counts a call, and says whether it fails. */
static bool fails(const tc_io *io)
{
    memory_disk *disk = (memory_disk *)io;
    const bool due = disk->calls++ == disk->fault_at;
    errno = EIO;
    return (due && disk->fault == FAULT_ERROR) || is_under(disk, FAULT_PROCESS_END);
}

static disk_file *file_of(const tc_io *io, int32_t handle)
{
    return &((memory_disk *)io)->files[handle];
}

disk_file *disk_find(memory_disk *disk, const char *path)
{
    for (size_t i = 0; i < disk->file_count; i++)
        if (strcmp(disk->files[i].path, path) == 0)
            return &disk->files[i];
    return NULL;
}

static int32_t on_directory(const tc_io *io, const char *path UNUSED)
{
    return fails(io) ? -1 : 0;
}

static int32_t open_file(const tc_io *io, const char *path, tc_file_mode mode)
{
    memory_disk *disk = (memory_disk *)io;
    if (fails(io))
        return -1;
    disk_file *file = disk_find(disk, path);
    if (file == NULL && mode == TC_FILE_CREATE && disk->file_count < DISK_MAX_FILES) {
        file = &disk->files[disk->file_count++];
        (void)snprintf(file->path, sizeof file->path, "%s", path);
    }
    errno = ENOENT;
    return file == NULL ? -1 : (int32_t)(file - disk->files);
}

static void close_file(const tc_io *io UNUSED, int32_t handle UNUSED)
{
}

static int64_t file_size(const tc_io *io, int32_t handle)
{
    return fails(io) ? -1 : (int64_t)file_of(io, handle)->cached.length;
}

static int64_t read_file(const tc_io *io, int32_t handle, uint64_t offset, void *bytes,
                         size_t length)
{
    const tc_buffer *cached = &file_of(io, handle)->cached;
    if (fails(io))
        return -1;
    if (offset >= cached->length)
        return 0;
    if (is_under((const memory_disk *)io, FAULT_SHORT))
        length = least(length, sector_end(offset) - offset);
    length = least(length, cached->length - offset);
    memcpy(bytes, cached->bytes + offset, length);
    return (int64_t)length;
}

static uint64_t space_of(const disk_file *file)
{
    return file->allocated > file->cached.length ? file->allocated : file->cached.length;
}

uint64_t disk_used(const memory_disk *disk)
{
    uint64_t used = 0;
    for (size_t i = 0; i < disk->file_count; i++)
        used += space_of(&disk->files[i]);
    return used;
}

static bool has_room(const tc_io *io, const disk_file *file, uint64_t length)
{
    const memory_disk *disk = (const memory_disk *)io;
    errno = ENOSPC;
    return disk->size == 0 || length <= space_of(file) ||
           disk_used(disk) - space_of(file) + length <= disk->size;
}

static int64_t write_file(const tc_io *io, int32_t handle, uint64_t offset, const void *bytes,
                          size_t length)
{
    const memory_disk *disk = (const memory_disk *)io;
    disk_file *file = file_of(io, handle);
    if (fails(io) || !has_room(io, file, offset + length))
        return -1;
    if (is_under(disk, FAULT_SHORT))
        length = least(length, sector_end(offset) - offset);
    if (is_under(disk, FAULT_DISK_FULL)) {
        const size_t room = file->cached.length == 0 ? 0 : sector_end(file->cached.length - 1);
        errno = ENOSPC;
        if (offset >= room)
            return -1;
        length = least(length, room - offset);
    }
    if (offset + length > file->cached.length)
        resize(&file->cached, offset + length);
    memcpy(file->cached.bytes + offset, bytes, length);
    resize(&file->dirty, sector_end(file->cached.length) / TC_SECTOR_BYTES);
    for (size_t at = offset; at < offset + length; at = sector_end(at))
        file->dirty.bytes[at / TC_SECTOR_BYTES] = 1;
    return (int64_t)length;
}

static int32_t truncate_file(const tc_io *io, int32_t handle, uint64_t length)
{
    if (fails(io))
        return -1;
    resize(&file_of(io, handle)->cached, length);
    file_of(io, handle)->allocated = 0;
    return 0;
}

static void write_back(disk_file *file, disk_survival survival, uint64_t *seed)
{
    if (survival == KEEP_ALL || (survival == KEEP_SOME && seeded_below(seed, 4) > 0))
        resize(&file->durable, file->cached.length);
    const size_t length = least(file->durable.length, file->cached.length);
    for (size_t sector = 0; sector < file->dirty.length; sector++) {
        const size_t at = sector * TC_SECTOR_BYTES;
        const bool lands = survival == KEEP_ALL || (survival == KEEP_SOME && seeded_below(seed, 2));
        if (file->dirty.bytes[sector] && lands && at < length)
            memcpy(file->durable.bytes + at, file->cached.bytes + at,
                   least(TC_SECTOR_BYTES, length - at));
    }
    file->dirty.length = 0;
}

static int32_t sync_file(const tc_io *io, int32_t handle)
{
    memory_disk *disk = (memory_disk *)io;
    const bool failed = fails(io);
    disk->syncs++;
    if (!is_under(disk, FAULT_PROCESS_END))
        write_back(file_of(io, handle), failed ? KEEP_NOTHING : KEEP_ALL, NULL);
    return failed ? -1 : 0;
}

static int32_t lock_file(const tc_io *io UNUSED, int32_t handle UNUSED, tc_lock_kind kind UNUSED,
                         uint32_t timeout_ms UNUSED)
{
    errno = ENOSYS;
    return -1;
}

static int32_t allocate_file(const tc_io *io, int32_t handle, uint64_t length)
{
    disk_file *file = file_of(io, handle);
    errno = ENOSYS;
    if (((const memory_disk *)io)->size == 0 || !has_room(io, file, length))
        return -1;
    file->allocated = length > file->allocated ? length : file->allocated;
    return 0;
}

memory_disk disk_make(void)
{
    return (memory_disk){.io = {on_directory, on_directory, open_file, close_file, file_size,
                                read_file, write_file, truncate_file, sync_file, lock_file,
                                allocate_file}};
}

memory_disk disk_copy(const memory_disk *disk)
{
    memory_disk copy = disk_make();
    for (; copy.file_count < disk->file_count; copy.file_count++) {
        const disk_file *from = &disk->files[copy.file_count];
        disk_file *to = &copy.files[copy.file_count];
        memcpy(to->path, from->path, sizeof to->path);
        tc_buffer_put(&to->cached, from->cached.bytes, from->cached.length);
        tc_buffer_put(&to->durable, from->durable.bytes, from->durable.length);
        tc_buffer_put(&to->dirty, from->dirty.bytes, from->dirty.length);
    }
    return copy;
}

void disk_free(memory_disk *disk)
{
    for (size_t i = 0; i < disk->file_count; i++) {
        tc_buffer_free(&disk->files[i].cached);
        tc_buffer_free(&disk->files[i].durable);
        tc_buffer_free(&disk->files[i].dirty);
    }
}

void disk_cut_power(memory_disk *disk, disk_survival survival, uint64_t *seed)
{
    for (size_t i = 0; i < disk->file_count; i++) {
        disk_file *file = &disk->files[i];
        write_back(file, survival, seed);
        file->cached.length = 0;
        tc_buffer_put(&file->cached, file->durable.bytes, file->durable.length);
    }
}
