/* No protection at all. It has no sealing key, since that would hand the store's key to the disk.
 */
#include "trusted/platform/platform.h"

#include "common/base/file.h"
#include "common/base/memory.h"
#include "trusted/platform/simulator.h"

#include <stdlib.h>
#include <string.h>

#define MAX_PROGRAM_BYTES ((size_t)256 << 20)

typedef struct {
    tc_platform platform;
    tc_simulator simulator;
    tc_sgx_report report;
} simulated_platform;

static tc_status prove(tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_proof *proof, tc_error *error)
{
    (void)error;
    const simulated_platform *simulated = (simulated_platform *)platform;
    tc_sgx_report report = simulated->report;
    memcpy(report.report_data, report_data, TC_REPORT_DATA_BYTES);
    tc_simulator_quote(&simulated->simulator, TC_TEE_SGX, &report, &proof->quote);
    const tc_buffer *parts = simulated->simulator.collateral.parts;
    for (size_t i = 0; i < TC_COLLATERAL_PARTS; i++)
        tc_buffer_put(&proof->collateral.parts[i], parts[i].bytes, parts[i].length);
    return TC_OK;
}

static void close_platform(tc_platform *platform)
{
    tc_simulator_free(&((simulated_platform *)platform)->simulator);
    free(platform);
}

tc_status tc_simulated_platform_open(tc_platform **platform, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer program = {0};
    TC_TRY(tc_read_whole_file("/proc/self/exe", MAX_PROGRAM_BYTES, &program, error));
    simulated_platform *simulated = tc_alloc(1, sizeof *simulated);
    simulated->platform = (tc_platform){prove, close_platform, NULL};
    tc_sha256(program.bytes, program.length, simulated->report.mrenclave);
    tc_simulator_init(&simulated->simulator);
    *platform = &simulated->platform;
    return TC_OK;
}
