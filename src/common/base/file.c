#include "common/base/file.h"

#include "common/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHUNK_BYTES 16384

static tc_status read_to_end(int32_t file, const char *path, size_t limit, tc_buffer *contents,
                             tc_error *error)
{
    const size_t start = contents->length;
    while (contents->length - start <= limit) {
        const ssize_t got = read(file, tc_buffer_extend(contents, CHUNK_BYTES), CHUNK_BYTES);
        contents->length -= CHUNK_BYTES - (got > 0 ? (size_t)got : 0);
        if (got == 0)
            return TC_OK;
        if (got < 0 && errno != EINTR)
            return tc_fail_errno(error, "cannot read %s", path);
    }
    return tc_fail(error, TC_ERR_LIMIT, "%s is longer than the limit of %zu bytes", path, limit);
}

tc_status tc_read_whole_file(const char *path, size_t limit, tc_buffer *contents, tc_error *error)
{
    const int32_t file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0 && errno == ENOENT)
        return tc_fail(error, TC_ERR_NOT_FOUND, "%s does not exist", path);
    if (file < 0)
        return tc_fail_errno(error, "cannot open %s", path);
    const tc_status status = read_to_end(file, path, limit, contents, error);
    (void)close(file);
    return status;
}

tc_status tc_read_whole_file_in(const char *directory, const char *name, size_t limit,
                                tc_buffer *contents, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/%s", directory, name);
    return tc_read_whole_file(tc_buffer_text(&path), limit, contents, error);
}

tc_status tc_find_sibling(const char *name, tc_buffer *program, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *self = realpath("/proc/self/exe", NULL);
    if (self == NULL)
        return tc_fail_errno(error, "cannot find this program's own path");
    tc_buffer_printf(program, "%.*s/%s", (int32_t)(strrchr(self, '/') - self), self, name);
    if (access(tc_buffer_text(program), X_OK) != 0)
        return tc_fail_errno(error, "cannot run %s", tc_buffer_text(program));
    return TC_OK;
}
