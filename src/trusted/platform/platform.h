/* What the server runs on. Opening a platform that is not there fails: none stands in for another.
 */
#ifndef TC_PLATFORM_PLATFORM_H
#define TC_PLATFORM_PLATFORM_H

#include "common/base/crypto.h"
#include "common/transport/challenge.h"

#define TC_GRAMINE_DEVICE "/dev/attestation"
#define TC_TSM_DEVICE "/sys/kernel/config/tsm/report"

/* Starts as {0}, and lasts as long as the process. */
typedef struct tc_platform tc_platform;
struct tc_platform {
    /* Fills an empty buffer. Several threads may call it at once. */
    tc_status (*prove)(const tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_buffer *quote, tc_error *error);
    const char *device;
    bool has_sealing_key;
    uint8_t sealing_key[TC_KEY_BYTES]; /* only this build on this machine can derive it */
    tc_buffer collateral; /* a bundle to send after each quote; empty on real hardware */
};

/* `device` is the directory named above, and must outlive the platform. */
TC_MUST_USE tc_status tc_sgx_platform_open(const char *device, tc_platform *platform,
                                           tc_error *error);
TC_MUST_USE tc_status tc_tdx_platform_open(const char *device, tc_platform *platform,
                                           tc_error *error);

#endif
