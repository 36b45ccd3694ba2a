#include "trusted/platform/device.h"

#include "common/base/file.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_WORD_BYTES = 64
};

tc_status tc_device_write(const char *directory, const char *name,
                          const uint8_t report_data[TC_REPORT_DATA_BYTES], tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/%s", directory, name);
    const int32_t file = open(tc_buffer_text(&path), O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return tc_fail_errno(error, "cannot open %s/%s", directory, name);
    const ssize_t written = write(file, report_data, TC_REPORT_DATA_BYTES);
    if (close(file) != 0 || written != TC_REPORT_DATA_BYTES)
        return tc_fail_errno(error, "cannot write %s/%s", directory, name);
    return TC_OK;
}

tc_status tc_device_expect(const char *directory, const char *name, const char *word,
                           tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer contents = {0};
    TC_TRY(tc_read_whole_file_in(directory, name, MAX_WORD_BYTES, &contents, error));
    contents.length = strcspn(tc_buffer_text(&contents), "\n");
    if (strcmp(tc_buffer_text(&contents), word) != 0)
        return tc_fail(error, TC_ERR_IO, "%s/%s holds '%s', not '%s'", directory, name,
                       tc_buffer_text(&contents), word);
    return TC_OK;
}
