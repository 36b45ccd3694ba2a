#include "disk/memory_disk.h"

#include "support/testing.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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
static bool fails(memory_disk *disk)
{
    const bool due = disk->calls++ == disk->fault_at;
    errno = EIO;
    return (due && disk->fault == FAULT_ERROR) || is_under(disk, FAULT_PROCESS_END);
}

disk_file *disk_find(memory_disk *disk, const char *path)
{
    for (size_t i = 0; i < disk->file_count; i++)
        if (strcmp(disk->files[i].path, path) == 0)
            return &disk->files[i];
    return NULL;
}

static disk_file *open_file(memory_disk *disk, const char *path, int32_t flags)
{
    if (fails(disk))
        return NULL;
    disk_file *file = disk_find(disk, path);
    if (file == NULL && (flags & O_CREAT) != 0 && disk->file_count < DISK_MAX_FILES) {
        file = &disk->files[disk->file_count++];
        (void)snprintf(file->path, sizeof file->path, "%s", path);
    }
    errno = ENOENT;
    return file;
}

static int64_t read_file(memory_disk *disk, disk_file *file, uint64_t offset, void *bytes,
                         size_t length)
{
    const tc_buffer *cached = &file->cached;
    if (fails(disk))
        return -1;
    if (offset >= cached->length)
        return 0;
    if (is_under(disk, FAULT_SHORT))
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

static bool has_room(memory_disk *disk, const disk_file *file, uint64_t length)
{
    errno = ENOSPC;
    return disk->size == 0 || length <= space_of(file) ||
           disk_used(disk) - space_of(file) + length <= disk->size;
}

static int64_t write_file(memory_disk *disk, disk_file *file, uint64_t offset, const void *bytes,
                          size_t length)
{
    if (fails(disk) || !has_room(disk, file, offset + length))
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

static int32_t truncate_file(memory_disk *disk, disk_file *file, uint64_t length)
{
    if (fails(disk))
        return -1;
    resize(&file->cached, length);
    file->allocated = 0;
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

static int32_t sync_file(memory_disk *disk, disk_file *file)
{
    const bool failed = fails(disk);
    disk->syncs++;
    if (!is_under(disk, FAULT_PROCESS_END))
        write_back(file, failed ? KEEP_NOTHING : KEEP_ALL, NULL);
    return failed ? -1 : 0;
}

static int32_t allocate_file(memory_disk *disk, disk_file *file, uint64_t length)
{
    errno = ENOSYS;
    if (disk->size == 0 || !has_room(disk, file, length))
        return -1;
    file->allocated = length > file->allocated ? length : file->allocated;
    return 0;
}

memory_disk disk_make(void)
{
    return (memory_disk){0};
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

#define MOUNT_PREFIX "memory-disk-"

enum {
    MAX_MOUNTS = 256,
    MAX_HANDLES = 256,
    FIRST_HANDLE = 1 << 30 /* past any of the system's */
};

typedef struct {
    memory_disk *disk; /* NULL while the handle is free */
    disk_file *file;   /* NULL for a directory */
} open_handle;

static pthread_mutex_t tables = PTHREAD_MUTEX_INITIALIZER;
static open_handle handles[MAX_HANDLES];
static struct {
    memory_disk *disk;
    char path[64];
} mounts[MAX_MOUNTS];

const char *disk_mount(memory_disk *disk, const char *directory)
{
    pthread_mutex_lock(&tables);
    size_t i = 0;
    while (i < MAX_MOUNTS && mounts[i].disk != NULL &&
           (mounts[i].disk != disk || strcmp(strchr(mounts[i].path, '/') + 1, directory) != 0))
        i++;
    if (i == MAX_MOUNTS)
        tc_panic("too many memory disks");
    mounts[i].disk = disk;
    (void)snprintf(mounts[i].path, sizeof mounts[i].path, MOUNT_PREFIX "%zu/%s", i, directory);
    pthread_mutex_unlock(&tables);
    return mounts[i].path;
}

static memory_disk *disk_of(const char *path)
{
    const size_t length = strlen(MOUNT_PREFIX);
    return strncmp(path, MOUNT_PREFIX, length) == 0 ? mounts[strtoul(path + length, NULL, 10)].disk
                                                    : NULL;
}

static open_handle *handle_of(int handle)
{
    return handle >= FIRST_HANDLE ? &handles[handle - FIRST_HANDLE] : NULL;
}

static int take_handle(memory_disk *disk, disk_file *file)
{
    pthread_mutex_lock(&tables);
    int32_t i = 0;
    while (i < MAX_HANDLES && handles[i].disk != NULL)
        i++;
    if (i == MAX_HANDLES)
        tc_panic("too many open files on memory disks");
    handles[i] = (open_handle){disk, file};
    pthread_mutex_unlock(&tables);
    return FIRST_HANDLE + i;
}

#define WRAPPED(call) __typeof__(call) __real_##call, __wrap_##call
WRAPPED(stat);
WRAPPED(mkdir);
WRAPPED(open);
WRAPPED(close);
WRAPPED(fstat);
WRAPPED(pread);
WRAPPED(pwrite);
WRAPPED(ftruncate);
WRAPPED(fsync);
WRAPPED(fdatasync);
WRAPPED(flock);
WRAPPED(fallocate);

/* Only a disk's root exists, so that making a store's directory is one call that can fail. */
int __wrap_stat(const char *path, struct stat *about)
{
    if (disk_of(path) == NULL)
        return __real_stat(path, about);
    *about = (struct stat){.st_mode = S_IFDIR};
    errno = ENOENT;
    return strchr(path, '/') == NULL ? 0 : -1;
}

int __wrap_mkdir(const char *path, mode_t mode)
{
    memory_disk *disk = disk_of(path);
    return disk == NULL ? __real_mkdir(path, mode) : -(int)fails(disk);
}

int __wrap_open(const char *path, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    const mode_t mode =
        (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    memory_disk *disk = disk_of(path);
    if (disk == NULL)
        return __real_open(path, flags, mode);
    const char *slash = strchr(path, '/');
    errno = EACCES;
    if (slash == NULL)
        return -1;
    if ((flags & O_DIRECTORY) != 0)
        return take_handle(disk, NULL);
    disk_file *file = open_file(disk, slash + 1, flags);
    return file == NULL ? -1 : take_handle(disk, file);
}

int __wrap_close(int handle)
{
    if (handle_of(handle) == NULL)
        return __real_close(handle);
    pthread_mutex_lock(&tables);
    handle_of(handle)->disk = NULL;
    pthread_mutex_unlock(&tables);
    return 0;
}

int __wrap_fstat(int handle, struct stat *about)
{
    const open_handle *own = handle_of(handle);
    if (own == NULL)
        return __real_fstat(handle, about);
    *about = (struct stat){.st_size = (off_t)own->file->cached.length};
    return -(int)fails(own->disk);
}

ssize_t __wrap_pread(int handle, void *bytes, size_t length, off_t offset)
{
    const open_handle *own = handle_of(handle);
    return own == NULL ? __real_pread(handle, bytes, length, offset)
                       : read_file(own->disk, own->file, (uint64_t)offset, bytes, length);
}

ssize_t __wrap_pwrite(int handle, const void *bytes, size_t length, off_t offset)
{
    const open_handle *own = handle_of(handle);
    return own == NULL ? __real_pwrite(handle, bytes, length, offset)
                       : write_file(own->disk, own->file, (uint64_t)offset, bytes, length);
}

int __wrap_ftruncate(int handle, off_t length)
{
    const open_handle *own = handle_of(handle);
    return own == NULL ? __real_ftruncate(handle, length)
                       : truncate_file(own->disk, own->file, (uint64_t)length);
}

int __wrap_fsync(int handle)
{
    const open_handle *own = handle_of(handle);
    return own == NULL ? __real_fsync(handle) : -(int)fails(own->disk);
}

int __wrap_fdatasync(int handle)
{
    const open_handle *own = handle_of(handle);
    return own == NULL ? __real_fdatasync(handle) : sync_file(own->disk, own->file);
}

int __wrap_fallocate(int handle, int mode, off_t offset, off_t length)
{
    const open_handle *own = handle_of(handle);
    return own == NULL ? __real_fallocate(handle, mode, offset, length)
                       : allocate_file(own->disk, own->file, (uint64_t)(offset + length));
}

int __wrap_flock(int handle, int operation)
{
    if (handle_of(handle) == NULL)
        return __real_flock(handle, operation);
    errno = ENOSYS;
    return -1;
}
