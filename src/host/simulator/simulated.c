#include "host/simulator/simulated.h"

#include "common/base/file.h"
#include "host/simulator/simulator.h"

#include <string.h>

#define MAX_PROGRAM_BYTES ((size_t)256 << 20)

/* A process is one simulated machine. */
static tc_simulator simulator;
static tc_sgx_report own_report = {.attributes = {TC_SGX_INIT_FLAG | TC_SGX_64_BIT_FLAG}};
static tc_buffer bundle;

static tc_status prove(const tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_buffer *quote, tc_error *error)
{
    (void)platform;
    (void)error;
    tc_sgx_report report = own_report;
    memcpy(report.report_data, report_data, TC_REPORT_DATA_BYTES);
    tc_simulator_quote(&simulator, TC_TEE_SGX, &report, quote);
    return TC_OK;
}

static tc_status read_measured_program(tc_buffer *program, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer enclave = {0};
    const bool has_enclave = tc_find_sibling("timeclave-enclave", &enclave, error) == TC_OK;
    return tc_read_whole_file(has_enclave ? tc_buffer_text(&enclave) : "/proc/self/exe",
                              MAX_PROGRAM_BYTES, program, error);
}

tc_status tc_simulated_platform_open(tc_platform *platform, tc_error *error)
{
    if (bundle.length == 0) {
        TC_SCOPED(tc_buffer_free) tc_buffer program = {0};
        TC_TRY(read_measured_program(&program, error));
        tc_sha256(program.bytes, program.length, own_report.mrenclave);
        tc_simulator_init(&simulator);
        tc_collateral_pack(&simulator.collateral, &bundle);
    }
    *platform = (tc_platform){.prove = prove, .collateral = bundle};
    return TC_OK;
}
