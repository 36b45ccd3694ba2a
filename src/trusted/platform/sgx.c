/* SGX, through Gramine's attestation files. */
#include "trusted/platform/platform.h"

#include "common/base/file.h"
#include "common/base/memory.h"
#include "trusted/platform/device.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    HARDWARE_KEY_BYTES = 16
};

typedef struct {
    tc_platform platform;
    const char *device;
    pthread_mutex_t lock; /* the report data is one value for the whole process */
    uint8_t sealing_key[TC_KEY_BYTES];
} sgx_platform;

static tc_status prove(tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_buffer *quote, tc_error *error)
{
    sgx_platform *sgx = (sgx_platform *)platform;
    pthread_mutex_lock(&sgx->lock);
    tc_status status = tc_device_write(sgx->device, "user_report_data", report_data, error);
    if (status == TC_OK)
        status = tc_read_whole_file_in(sgx->device, "quote", TC_MAX_QUOTE_BYTES, quote, error);
    pthread_mutex_unlock(&sgx->lock);
    return status == TC_OK ? TC_OK
                           : tc_error_prefix(error, "no quote from the host's AESM service");
}

static void close_platform(tc_platform *platform)
{
    sgx_platform *sgx = (sgx_platform *)platform;
    pthread_mutex_destroy(&sgx->lock);
    tc_wipe(sgx->sealing_key, sizeof sgx->sealing_key);
    free(sgx);
}

/* The key of this build, not of its signer: the host may well be the one who signs. */
static tc_status derive_sealing_key(sgx_platform *sgx, tc_error *error)
{
    static const char name[] = "keys/_sgx_mrenclave";
    TC_SCOPED(tc_buffer_free) tc_buffer key = {0};
    TC_TRY(tc_read_whole_file_in(sgx->device, name, HARDWARE_KEY_BYTES, &key, error));
    if (key.length != HARDWARE_KEY_BYTES)
        return tc_fail(error, TC_ERR_IO, "%s/%s is too short", sgx->device, name);
    tc_derive_key(key.bytes, key.length, NULL, 0, "timeclave sealing key v1", sgx->sealing_key);
    tc_wipe(key.bytes, key.length);
    return TC_OK;
}

tc_status tc_sgx_platform_open(const char *device, tc_platform **platform, tc_error *error)
{
    if (tc_device_expect(device, "attestation_type", "dcap", error) != TC_OK)
        return tc_error_prefix(error, "not running under gramine-sgx with DCAP attestation");
    sgx_platform *sgx = tc_alloc(1, sizeof *sgx);
    sgx->platform = (tc_platform){prove, close_platform, sgx->sealing_key, {0}};
    sgx->device = device;
    pthread_mutex_init(&sgx->lock, NULL);
    const tc_status status = derive_sealing_key(sgx, error);
    if (status == TC_OK)
        *platform = &sgx->platform;
    else
        close_platform(&sgx->platform);
    return status;
}
