#include "trusted/storage/io.h"

#include "common/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNUSED __attribute__((unused))
#define LOCK_POLL_MS 5

static int32_t sync_directory(const tc_io *io UNUSED, const char *path)
{
    const int32_t handle = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (handle < 0)
        return -1;
    /* Some file systems cannot sync a directory. */
    const int32_t result = fsync(handle) == 0 || errno == EINVAL ? 0 : -1;
    (void)close(handle);
    return result;
}

static int32_t make_directory(const tc_io *io, const char *path)
{
    struct stat about;
    if (stat(path, &about) == 0)
        return 0;
    const char *slash = strrchr(path, '/');
    TC_SCOPED(tc_free_pointer)
    char *parent = slash == NULL ? tc_text_copy(".", 1)
                                 : tc_text_copy(path, slash == path ? 1 : (size_t)(slash - path));
    if (strcmp(parent, path) == 0 || make_directory(io, parent) < 0)
        return -1;
    if (mkdir(path, 0700) < 0 && errno != EEXIST)
        return -1;
    /* The parent may be closed to us, as it is under Gramine. */
    (void)sync_directory(io, parent);
    return 0;
}

static int32_t open_file(const tc_io *io UNUSED, const char *path, tc_file_mode mode)
{
    static const int32_t flags[] = {
        [TC_FILE_READ] = O_RDONLY, [TC_FILE_WRITE] = O_RDWR, [TC_FILE_CREATE] = O_RDWR | O_CREAT};
    return open(path, flags[mode] | O_CLOEXEC, 0600);
}

static void close_file(const tc_io *io UNUSED, int32_t handle)
{
    (void)close(handle);
}

static int64_t file_size(const tc_io *io UNUSED, int32_t handle)
{
    struct stat about;
    return fstat(handle, &about) < 0 ? -1 : about.st_size;
}

static int64_t read_file(const tc_io *io UNUSED, int32_t handle, uint64_t offset, void *bytes,
                         size_t length)
{
    return TEMP_FAILURE_RETRY(pread(handle, bytes, length, (off_t)offset));
}

static int64_t write_file(const tc_io *io UNUSED, int32_t handle, uint64_t offset,
                          const void *bytes, size_t length)
{
    return TEMP_FAILURE_RETRY(pwrite(handle, bytes, length, (off_t)offset));
}

static int32_t truncate_file(const tc_io *io UNUSED, int32_t handle, uint64_t length)
{
    return (int32_t)TEMP_FAILURE_RETRY(ftruncate(handle, (off_t)length));
}

static int32_t sync_file(const tc_io *io UNUSED, int32_t handle)
{
    return fdatasync(handle);
}

static int32_t lock_file(const tc_io *io UNUSED, int32_t handle, tc_lock_kind kind,
                         uint32_t timeout_ms)
{
    static const int32_t operations[] = {
        [TC_LOCK_NONE] = LOCK_UN, [TC_LOCK_SHARED] = LOCK_SH, [TC_LOCK_EXCLUSIVE] = LOCK_EX};
    for (uint32_t waited = 0; flock(handle, operations[kind] | LOCK_NB) < 0;
         waited += LOCK_POLL_MS) {
        if (errno != EWOULDBLOCK || waited >= timeout_ms)
            return -1;
        (void)usleep(LOCK_POLL_MS * 1000);
    }
    return 0;
}

static int32_t allocate_file(const tc_io *io UNUSED, int32_t handle, uint64_t length)
{
    return (int32_t)TEMP_FAILURE_RETRY(fallocate(handle, FALLOC_FL_KEEP_SIZE, 0, (off_t)length));
}

const tc_io tc_system_io = {
    .make_directory = make_directory,
    .sync_directory = sync_directory,
    .open = open_file,
    .close = close_file,
    .size = file_size,
    .read = read_file,
    .write = write_file,
    .truncate = truncate_file,
    .sync = sync_file,
    .lock = lock_file,
    .allocate = allocate_file,
};
