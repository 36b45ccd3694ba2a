#include "owner/cli/trust_options.h"

#include "common/base/memory.h"
#include "owner/attest/expectation.h"

#include <stdio.h>
#include <string.h>

static tc_status parse_statuses(const char *list, uint32_t *statuses, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(list, strlen(list));
    for (char *rest = copy; rest != NULL;) {
        const char *item = strsep(&rest, ",");
        const tc_tcb_status status = tc_tcb_status_named(item);
        if (status == TC_TCB_UNRATED || status == TC_TCB_REVOKED)
            return tc_fail(error, TC_ERR_USAGE,
                           "--accept-status takes ConfigurationNeeded, "
                           "ConfigurationAndSWHardeningNeeded, OutOfDate, "
                           "OutOfDateConfigurationNeeded, TDRelaunchAdvised or "
                           "TDRelaunchAdvisedConfigurationNeeded, not '%s'",
                           item);
        *statuses |= 1U << status;
    }
    return TC_OK;
}

tc_status tc_trust_from_options(const tc_trust_options *options, tc_trust *trust, tc_error *error)
{
    *trust = (tc_trust){.measurements = options->measurements,
                        .collateral = {options->collateral, options->early_ratings},
                        .allow_simulated = options->allow_simulated,
                        .allow_debug = options->allow_debug};
    if (options->early_ratings && !tc_collateral_is_served(trust->collateral))
        return tc_fail(error, TC_ERR_USAGE,
                       "--early-ratings needs a service's address in --collateral");
    if (options->measurements != NULL)
        TC_TRY(tc_expectation_check(options->measurements, error));
    if (options->statuses != NULL)
        TC_TRY(parse_statuses(options->statuses, &trust->extra_statuses, error));
    uint64_t least = 0;
    if (options->least_tcb_evaluation != NULL)
        TC_TRY(tc_option_number("min-tcb-evaluation", options->least_tcb_evaluation, 0, UINT32_MAX,
                                &least, error));
    trust->least_tcb_evaluation = (uint32_t)least;
    return TC_OK;
}

void tc_warn_if_unprotected(const tc_evidence *evidence)
{
    const char *warning = tc_evidence_warning(evidence);
    if (warning != NULL)
        (void)fprintf(stderr, "warning: %s\n", warning);
    if (evidence->is_guest_unmeasured)
        (void)fputs("warning: the server's RTMR1 and RTMR2 are zero, so its quote pins nothing of "
                    "the guest: any program could be running there\n",
                    stderr);
}
