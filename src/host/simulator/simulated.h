/* No protection at all. It has no sealing key, which would hand the store's key to the disk. */
#ifndef TC_SIMULATOR_SIMULATED_H
#define TC_SIMULATOR_SIMULATED_H

#include "trusted/platform/platform.h"

/* Its measurement is the SHA-256 of the timeclave-enclave that it stands in for: the one beside the
 * running program. Where there is none, it is that of the running program. */
TC_MUST_USE tc_status tc_simulated_platform_open(tc_platform *platform, tc_error *error);

#endif
