/* timeclave-simulator: the enclave's server on the simulated platform. It is a program of its own
 * so that the real one holds nothing that can forge a quote. */
#include "host/simulator/simulated.h"
#include "trusted/server/program.h"

#include <string.h>

static tc_status open_platform(const char *name, char **argv, tc_platform *platform,
                               tc_error *error)
{
    (void)argv;
    if (strcmp(name, "simulated") != 0)
        return tc_fail(error, TC_ERR_USAGE,
                       "timeclave-simulator takes only --platform simulated, not '%s'", name);
    return tc_simulated_platform_open(platform, error);
}

int main(int argc, char **argv)
{
    return tc_program_run(argc, argv, open_platform);
}
