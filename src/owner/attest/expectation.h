/* The value of --expect: measurements, with commas between them. One of SGX is MRENCLAVE. One of
 * TDX is MRTD:RTMR0:RTMR1:RTMR2:RTMR3, with :MRSERVICETD if a service TD is bound. RTMR0 varies
 * with the machine's shape, so it may be * for any, or several values with slashes between them. */
#ifndef TC_ATTEST_EXPECTATION_H
#define TC_ATTEST_EXPECTATION_H

#include "common/base/status.h"

#include <stdbool.h>

/* TC_ERR_USAGE names the first malformed measurement. */
TC_MUST_USE tc_status tc_expectation_check(const char *list, tc_error *error);
/* `identity` is a tc_evidence's. */
bool tc_expectation_is_met(const char *list, const char *identity);

#endif
