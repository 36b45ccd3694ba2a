#include "owner/attest/policy.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static bool is_listed(const char *list, const char *identity)
{
    for (const char *item = list;; item++) {
        const size_t length = strcspn(item, ",");
        if (length == strlen(identity) && strncasecmp(item, identity, length) == 0)
            return true;
        item += length;
        if (*item == '\0')
            return false;
    }
}

static tc_status check_measurement(const tc_trust *trust, const tc_evidence *evidence,
                                   tc_error *error)
{
    if (trust->measurements != NULL) {
        if (is_listed(trust->measurements, evidence->identity))
            return TC_OK;
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the measurement is not one that --expect names; it is %s",
                       evidence->identity);
    }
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
    const uint32_t accepted =
        trust->extra_statuses | 1U << TC_TCB_UP_TO_DATE | 1U << TC_TCB_SW_HARDENING_NEEDED;
    const char *name = tc_tcb_status_name(evidence->tcb_status);
    if ((accepted >> evidence->tcb_status & 1) == 0)
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "the platform's TCB status is %s: update it, or pass --accept-status %s",
                       name, name);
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
    TC_TRY(check_measurement(trust, evidence, error));
    return check_rating(trust, evidence, error);
}
