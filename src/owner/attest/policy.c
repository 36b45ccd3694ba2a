#include "owner/attest/policy.h"

#include "owner/attest/expectation.h"

#include <inttypes.h>

static tc_status check_measurement(const tc_trust *trust, const tc_evidence *evidence,
                                   tc_error *error)
{
    if (trust->measurements != NULL &&
        tc_expectation_is_met(trust->measurements, evidence->identity))
        return TC_OK;
    if (evidence->has_service_td)
        return tc_fail(
            error, TC_ERR_UNTRUSTED,
            "a service TD is bound to the guest, and --expect does not name them both; they are %s",
            evidence->identity);
    if (trust->measurements != NULL)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the measurement is not one that --expect names; it is %s",
                       evidence->identity);
    /* A measurement proves nothing about a server that its host controls. */
    if (trust->allow_any_measurement || tc_evidence_warning(evidence) != NULL)
        return TC_OK;
    return tc_fail(error, TC_ERR_UNTRUSTED,
                   "any program could be in this enclave: give --expect the value of your "
                   "own build; the server's is %s",
                   evidence->identity);
}

static tc_status check_rating(const tc_trust *trust, const tc_evidence *evidence, tc_error *error)
{
    uint32_t accepted =
        trust->extra_statuses | 1U << TC_TCB_UP_TO_DATE | 1U << TC_TCB_SW_HARDENING_NEEDED;
    /* Or a host that updates its TDX module under an accepted guest would lock the clients out. */
    accepted |= (accepted >> TC_TCB_OUT_OF_DATE & 1) << TC_TCB_RELAUNCH_ADVISED;
    accepted |= (accepted >> TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED & 1)
                << TC_TCB_RELAUNCH_ADVISED_CONFIGURATION_NEEDED;
    const bool needs_relaunch = evidence->tcb_status >= TC_TCB_RELAUNCH_ADVISED;
    const char *name = tc_tcb_status_name(evidence->tcb_status);
    if ((accepted >> evidence->tcb_status & 1) == 0)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the platform's TCB status is %s: %s, or pass --accept-status %s", name,
                       needs_relaunch ? "stop and start the guest" : "update it", name);
    if (evidence->tcb_evaluation < trust->least_tcb_evaluation)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the collateral is of TCB evaluation %" PRIu32
                       ", and --min-tcb-evaluation is %" PRIu32,
                       evidence->tcb_evaluation, trust->least_tcb_evaluation);
    return TC_OK;
}

tc_status tc_trust_check(const tc_trust *trust, const tc_evidence *evidence, tc_error *error)
{
    if (evidence->simulated && !trust->allow_simulated)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the platform is simulated, so its host can read everything; "
                       "--allow-simulated accepts that");
    if (evidence->debug && !trust->allow_debug)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "this is a debug enclave, so its host can read everything; "
                       "--allow-debug accepts that");
    if (evidence->flaw != NULL)
        return tc_fail(error, TC_ERR_UNTRUSTED, "%s", evidence->flaw);
    TC_TRY(check_measurement(trust, evidence, error));
    return check_rating(trust, evidence, error);
}
