#include "owner/support/private_file.h"

#include "common/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *variable;
    const char *usual; /* under $HOME */
} homes[] = {
    [TC_HOME_CONFIG] = {"XDG_CONFIG_HOME", ".config"},
    [TC_HOME_STATE] = {"XDG_STATE_HOME", ".local/state"},
    [TC_HOME_CACHE] = {"XDG_CACHE_HOME", ".cache"},
};

tc_status tc_home_path(tc_home home, tc_buffer *path, tc_error *error)
{
    const char *variable = homes[home].variable;
    const char *named = getenv(variable);
    const char *user_home = getenv("HOME");
    if (named != NULL && named[0] == '/')
        tc_buffer_printf(path, "%s/timeclave/", named);
    else if (user_home != NULL && user_home[0] != '\0')
        tc_buffer_printf(path, "%s/%s/timeclave/", user_home, homes[home].usual);
    else
        return tc_fail(error, TC_ERR_NOT_FOUND, "neither $%s nor $HOME is set", variable);
    return TC_OK;
}

/* Makes the entry for `path` durable. */
static bool sync_parent(const char *path)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(path, strlen(path));
    const int32_t directory = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return false;
    const bool synced = fsync(directory) == 0;
    (void)close(directory);
    return synced;
}

tc_status tc_make_parents(const char *path, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(path, strlen(path));
    for (char *slash = strchr(copy + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(copy, 0700) == 0 ? !sync_parent(copy) : errno != EEXIST)
            return tc_fail_errno(error, "cannot make the directory %s", copy);
        *slash = '/';
    }
    return TC_OK;
}

tc_status tc_new_file_begin(tc_new_file *file, const char *path, tc_error *error)
{
    if (access(path, F_OK) == 0)
        return tc_fail(error, TC_ERR_IO, "%s already exists, and will not be replaced", path);
    file->path = path;
    tc_buffer_printf(&file->draft_path, "%s.draft-XXXXXX", path);
    file->descriptor = mkostemp((char *)tc_buffer_text(&file->draft_path), O_CLOEXEC);
    if (file->descriptor >= 0)
        return TC_OK;
    const tc_status status = tc_fail_errno(error, "cannot create %s", path);
    tc_buffer_free(&file->draft_path);
    return status;
}

tc_status tc_new_file_write(tc_new_file *file, uint64_t offset, const void *bytes, size_t length,
                            tc_error *error)
{
    for (size_t done = 0; done < length;) {
        const ssize_t written = pwrite(file->descriptor, (const uint8_t *)bytes + done,
                                       length - done, (off_t)(offset + done));
        if (written < 0 && errno != EINTR)
            return tc_fail_errno(error, "cannot write %s", file->path);
        done += written < 0 ? 0 : (size_t)written;
    }
    return TC_OK;
}

/* NFS cannot rename without replacing, and FAT has no links. */
static bool name_exclusively(const char *draft, const char *path)
{
    return renameat2(AT_FDCWD, draft, AT_FDCWD, path, RENAME_NOREPLACE) == 0 ||
           (errno != EEXIST && link(draft, path) == 0);
}

tc_status tc_new_file_publish(tc_new_file *file, uint64_t length, tc_error *error)
{
    if (ftruncate(file->descriptor, (off_t)length) != 0 || fsync(file->descriptor) != 0 ||
        !name_exclusively(tc_buffer_text(&file->draft_path), file->path) ||
        !sync_parent(file->path))
        return tc_fail_errno(error, "cannot save %s", file->path);
    return TC_OK;
}

void tc_new_file_end(tc_new_file *file)
{
    if (file->draft_path.length == 0)
        return;
    (void)close(file->descriptor);
    (void)unlink(tc_buffer_text(&file->draft_path));
    tc_buffer_free(&file->draft_path);
}
