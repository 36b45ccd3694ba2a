/* Quotes and keys come through files: Gramine's on SGX, and Linux's configfs-tsm on TDX. */
#include "trusted/platform/platform.h"

#include "common/base/file.h"
#include "common/base/mutex.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_WORD_BYTES 64
#define SGX_KEY_BYTES 16

/* Writes all of it in one call, and closes the file, which is when the device takes it. */
static tc_status write_report_data(const char *directory, const char *name,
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

/* Fails unless the file holds `word`, with or without a line end. */
static tc_status expect_word(const char *directory, const char *name, const char *word,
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

static tc_status prove_on_sgx(const tc_platform *sgx,
                              const uint8_t report_data[TC_REPORT_DATA_BYTES], tc_buffer *quote,
                              tc_error *error)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* a process has one report data */
    TC_SCOPED_LOCK(&lock);
    if (write_report_data(sgx->device, "user_report_data", report_data, error) != TC_OK ||
        tc_read_whole_file_in(sgx->device, "quote", TC_MAX_QUOTE_BYTES, quote, error) != TC_OK)
        return tc_error_prefix(error, "no quote from the host's AESM service");
    return TC_OK;
}

tc_status tc_sgx_platform_open(const char *device, tc_platform *platform, tc_error *error)
{
    /* The key of this build, not of its signer: the host may well be the one who signs. */
    static const char name[] = "keys/_sgx_mrenclave";
    if (expect_word(device, "attestation_type", "dcap", error) != TC_OK)
        return tc_error_prefix(error, "not running under gramine-sgx with DCAP attestation");
    TC_SCOPED(tc_buffer_free) tc_buffer key = {0};
    TC_TRY(tc_read_whole_file_in(device, name, SGX_KEY_BYTES, &key, error));
    if (key.length != SGX_KEY_BYTES)
        return tc_fail(error, TC_ERR_IO, "%s/%s is too short", device, name);
    *platform = (tc_platform){.prove = prove_on_sgx, .device = device, .has_sealing_key = true};
    tc_derive_key(key.bytes, key.length, NULL, 0, "timeclave sealing key v1",
                  platform->sealing_key);
    tc_wipe(key.bytes, key.length);
    return TC_OK;
}

static tc_status read_tdx_quote(const char *entry, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                                tc_buffer *quote, tc_error *error)
{
    TC_TRY(expect_word(entry, "provider", "tdx_guest", error));
    TC_TRY(write_report_data(entry, "inblob", report_data, error));
    TC_TRY(tc_read_whole_file_in(entry, "outblob", TC_MAX_QUOTE_BYTES, quote, error));
    if (quote->length == 0)
        return tc_fail(error, TC_ERR_IO, "no quote from the host's quote generation service");
    if (expect_word(entry, "generation", "1", error) != TC_OK)
        return tc_error_prefix(error, "another process interfered with the quote");
    return TC_OK;
}

/* Each quote has an entry of its own. */
static tc_status prove_on_tdx(const tc_platform *tdx,
                              const uint8_t report_data[TC_REPORT_DATA_BYTES], tc_buffer *quote,
                              tc_error *error)
{
    uint64_t suffix = 0;
    tc_random_bytes(&suffix, sizeof suffix);
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/timeclave-%016" PRIx64, tdx->device, suffix);
    const char *entry = tc_buffer_text(&path);
    if (mkdir(entry, 0700) != 0)
        return tc_fail_errno(error, "cannot ask for a quote in %s", tdx->device);
    const tc_status status = read_tdx_quote(entry, report_data, quote, error);
    (void)rmdir(entry);
    return status;
}

/* TDX offers no sealing key. */
tc_status tc_tdx_platform_open(const char *device, tc_platform *platform, tc_error *error)
{
    if (access(device, W_OK) != 0)
        return tc_fail_errno(error, "not root in a TDX guest with configfs-tsm (Linux 6.7): %s",
                             device);
    *platform = (tc_platform){.prove = prove_on_tdx, .device = device};
    return TC_OK;
}
