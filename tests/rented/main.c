/* The simulator with the habits of a rented TDX guest: it makes one quote a second, and sends no
 * collateral. It leaves that in the file that --platform names, for a mock service to offer. */
#include "host/simulator/simulated.h"
#include "trusted/server/program.h"

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static tc_platform simulated;

static tc_status prove(const tc_platform *platform, const uint8_t report_data[TC_REPORT_DATA_BYTES],
                       tc_buffer *quote, tc_error *error)
{
    static pthread_mutex_t driver = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&driver);
    (void)sleep(1);
    pthread_mutex_unlock(&driver);
    return simulated.prove(platform, report_data, quote, error);
}

static tc_status open_platform(const char *path, char **argv, tc_platform *platform,
                               tc_error *error)
{
    (void)argv;
    TC_TRY(tc_simulated_platform_open(&simulated, error));
    FILE *file = fopen(path, "we");
    if (file == NULL)
        return tc_fail_errno(error, "cannot open %s", path);
    (void)fwrite(simulated.collateral.bytes, 1, simulated.collateral.length, file);
    if (fclose(file) != 0)
        return tc_fail_errno(error, "cannot write %s", path);
    platform->prove = prove;
    return TC_OK;
}

int main(int argc, char **argv)
{
    return tc_program_run(argc, argv, open_platform);
}
