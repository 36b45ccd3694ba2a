#include "owner/cli/trust_options.h"

#include "common/base/memory.h"

#include <stdio.h>
#include <string.h>

enum {
    SGX_DIGITS = 64,
    TDX_DIGITS = 96,
    TDX_REGISTERS = 5
};

static bool is_measurement(const char *text)
{
    static const char digits[] = "0123456789abcdefABCDEF";
    if (strspn(text, digits) == SGX_DIGITS)
        return text[SGX_DIGITS] == '\0';
    for (uint32_t i = 1; i <= TDX_REGISTERS; i++, text += TDX_DIGITS + 1)
        if (strspn(text, digits) != TDX_DIGITS ||
            text[TDX_DIGITS] != (i == TDX_REGISTERS ? '\0' : ':'))
            return false;
    return true;
}

static tc_status check_measurements(const char *list, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(list, strlen(list));
    for (char *rest = copy; rest != NULL;) {
        const char *item = strsep(&rest, ",");
        if (!is_measurement(item))
            return tc_fail(error, TC_ERR_USAGE,
                           "--expect takes an SGX measurement (64 hex digits) or a TDX one "
                           "(MRTD:RTMR0:RTMR1:RTMR2:RTMR3, 96 each), not '%s'",
                           item);
    }
    return TC_OK;
}

static tc_status parse_statuses(const char *list, uint32_t *statuses, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(list, strlen(list));
    for (char *rest = copy; rest != NULL;) {
        const char *item = strsep(&rest, ",");
        const tc_tcb_status status = tc_tcb_status_named(item);
        if (status == TC_TCB_UNRATED || status == TC_TCB_REVOKED)
            return tc_fail(error, TC_ERR_USAGE,
                           "--accept-status takes ConfigurationNeeded, "
                           "ConfigurationAndSWHardeningNeeded, OutOfDate or "
                           "OutOfDateConfigurationNeeded, not '%s'",
                           item);
        *statuses |= 1U << status;
    }
    return TC_OK;
}

tc_status tc_trust_from_options(const tc_trust_options *options, tc_trust *trust, tc_error *error)
{
    *trust = (tc_trust){.measurements = options->measurements,
                        .collateral = options->collateral,
                        .allow_simulated = options->allow_simulated,
                        .allow_debug = options->allow_debug};
    if (options->measurements != NULL)
        TC_TRY(check_measurements(options->measurements, error));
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
}
