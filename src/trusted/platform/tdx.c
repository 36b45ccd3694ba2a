/* TDX, through Linux's configfs-tsm. It offers no sealing key. */
#include "trusted/platform/platform.h"

#include "common/base/file.h"
#include "common/base/hex.h"
#include "common/base/memory.h"
#include "trusted/platform/device.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    tc_platform platform;
    const char *device;
} tdx_platform;

static tc_status read_quote(const char *entry, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                            tc_buffer *quote, tc_error *error)
{
    TC_TRY(tc_device_expect(entry, "provider", "tdx_guest", error));
    TC_TRY(tc_device_write(entry, "inblob", report_data, error));
    TC_TRY(tc_read_whole_file_in(entry, "outblob", TC_MAX_QUOTE_BYTES, quote, error));
    if (quote->length == 0)
        return tc_fail(error, TC_ERR_IO, "no quote from the host's quote generation service");
    if (tc_device_expect(entry, "generation", "1", error) != TC_OK)
        return tc_error_prefix(error, "another process interfered with the quote");
    return TC_OK;
}

/* Each quote has an entry of its own, so threads need no lock. */
static tc_status prove(tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_buffer *quote, tc_error *error)
{
    const char *device = ((tdx_platform *)platform)->device;
    uint8_t random[8];
    char suffix[2 * sizeof random + 1];
    tc_random_bytes(random, sizeof random);
    tc_hex_encode(random, sizeof random, suffix);
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/timeclave-%s", device, suffix);
    const char *entry = tc_buffer_text(&path);
    if (mkdir(entry, 0700) != 0)
        return tc_fail_errno(error, "cannot ask for a quote in %s", device);
    const tc_status status = read_quote(entry, report_data, quote, error);
    (void)rmdir(entry);
    return status;
}

static void close_platform(tc_platform *platform)
{
    free(platform);
}

tc_status tc_tdx_platform_open(const char *device, tc_platform **platform, tc_error *error)
{
    if (access(device, W_OK) != 0)
        return tc_fail_errno(error, "not root in a TDX guest with configfs-tsm (Linux 6.7): %s",
                             device);
    tdx_platform *tdx = tc_alloc(1, sizeof *tdx);
    *tdx = (tdx_platform){{.prove = prove, .close = close_platform}, device};
    *platform = &tdx->platform;
    return TC_OK;
}
