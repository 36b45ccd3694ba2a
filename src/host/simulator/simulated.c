#include "host/simulator/simulated.h"

#include "common/base/file.h"
#include "common/base/memory.h"
#include "host/simulator/simulator.h"

#include <stdlib.h>
#include <string.h>

#define MAX_PROGRAM_BYTES ((size_t)256 << 20)

typedef struct {
    tc_platform platform;
    tc_simulator simulator;
    tc_sgx_report report;
} simulated_platform;

static tc_status prove(tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_buffer *quote, tc_error *error)
{
    (void)error;
    const simulated_platform *simulated = (simulated_platform *)platform;
    tc_sgx_report report = simulated->report;
    memcpy(report.report_data, report_data, TC_REPORT_DATA_BYTES);
    tc_simulator_quote(&simulated->simulator, TC_TEE_SGX, &report, quote);
    return TC_OK;
}

static void close_platform(tc_platform *platform)
{
    tc_simulator_free(&((simulated_platform *)platform)->simulator);
    tc_buffer_free(&platform->collateral);
    free(platform);
}

static tc_status read_measured_program(tc_buffer *program, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer enclave = {0};
    const bool has_enclave = tc_find_sibling("timeclave-enclave", &enclave, error) == TC_OK;
    return tc_read_whole_file(has_enclave ? tc_buffer_text(&enclave) : "/proc/self/exe",
                              MAX_PROGRAM_BYTES, program, error);
}

tc_status tc_simulated_platform_open(tc_platform **platform, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer program = {0};
    TC_TRY(read_measured_program(&program, error));
    simulated_platform *simulated = tc_alloc(1, sizeof *simulated);
    simulated->platform = (tc_platform){.prove = prove, .close = close_platform};
    tc_sha256(program.bytes, program.length, simulated->report.mrenclave);
    tc_simulator_init(&simulated->simulator);
    tc_collateral_pack(&simulated->simulator.collateral, &simulated->platform.collateral);
    *platform = &simulated->platform;
    return TC_OK;
}
