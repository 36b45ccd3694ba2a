/* timeclave-enclave: the server on real hardware. */
#include "common/base/file.h"
#include "trusted/server/program.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* In OpenSSL's first word of processor features. */
#define CARRYLESS_MULTIPLY_BIT 33
#define AES_NI_BIT 57

/* CPUID is the host's word, and without these two OpenSSL's AES-GCM indexes tables by secrets. */
static tc_status require_hardware_gcm(tc_error *error)
{
    const uint64_t needed = UINT64_C(1) << CARRYLESS_MULTIPLY_BIT | UINT64_C(1) << AES_NI_BIT;
    const char *settings = OPENSSL_info(OPENSSL_INFO_CPU_SETTINGS);
    const char *features = settings != NULL ? strchr(settings, '=') : NULL;
    if (features == NULL || (strtoull(features + 1, NULL, 16) & needed) != needed)
        return tc_fail(error, TC_ERR_UNTRUSTED, "OpenSSL finds no AES-NI or no PCLMULQDQ");
    return TC_OK;
}

static tc_status open_platform(const char *name, char **argv, tc_platform *platform,
                               tc_error *error)
{
    if (strcmp(name, "simulated") == 0) {
        TC_SCOPED(tc_buffer_free) tc_buffer program = {0};
        TC_TRY(tc_find_sibling("timeclave-simulator", &program, error));
        (void)execv(tc_buffer_text(&program), argv);
        return tc_fail_errno(error, "cannot run %s", tc_buffer_text(&program));
    }
    const bool is_sgx = strcmp(name, "sgx") == 0;
    if (!is_sgx && strcmp(name, "tdx") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--platform takes sgx, tdx or simulated, not '%s'",
                       name);
    TC_TRY(require_hardware_gcm(error));
    return is_sgx ? tc_sgx_platform_open(TC_GRAMINE_DEVICE, platform, error)
                  : tc_tdx_platform_open(TC_TSM_DEVICE, platform, error);
}

int main(int argc, char **argv)
{
    return tc_program_run(argc, argv, open_platform);
}
