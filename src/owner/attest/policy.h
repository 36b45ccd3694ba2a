/* Which genuine servers the owner accepts. */
#ifndef TC_ATTEST_POLICY_H
#define TC_ATTEST_POLICY_H

#include "common/base/status.h"
#include "owner/attest/collateral.h"
#include "owner/attest/evidence.h"

#include <stddef.h>

/* {0} is the strictest: it accepts no server until a measurement is named. The strings must outlive
 * whatever uses it. `timeclave up` needs only {.allow_simulated = true}. */
typedef struct {
    const char *measurements;   /* as in expectation.h */
    bool allow_any_measurement; /* if none is named; for inspection, never for sending secrets */
    uint32_t extra_statuses;    /* 1 << status, beyond UpToDate and SWHardeningNeeded */
    uint32_t least_tcb_evaluation;
    bool allow_simulated;
    bool allow_debug;
    tc_collateral_source collateral; /* a simulator brings its own */
    uint32_t timeout_ms; /* for a server to connect, and to attest; 0 for the usual limits */
} tc_trust;

/* TC_ERR_UNTRUSTED names the reason, and the option that would accept it if there is one. */
TC_MUST_USE tc_status tc_trust_check(const tc_trust *trust, const tc_evidence *evidence,
                                     tc_error *error);

#endif
