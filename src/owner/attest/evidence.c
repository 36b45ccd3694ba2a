#include "owner/attest/evidence.h"

#include <string.h>

static const char *const status_names[] = {
    [TC_TCB_UNRATED] = "Unrated",
    [TC_TCB_UP_TO_DATE] = "UpToDate",
    [TC_TCB_SW_HARDENING_NEEDED] = "SWHardeningNeeded",
    [TC_TCB_CONFIGURATION_NEEDED] = "ConfigurationNeeded",
    [TC_TCB_CONFIGURATION_AND_SW_HARDENING_NEEDED] = "ConfigurationAndSWHardeningNeeded",
    [TC_TCB_OUT_OF_DATE] = "OutOfDate",
    [TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED] = "OutOfDateConfigurationNeeded",
    [TC_TCB_RELAUNCH_ADVISED] = "TDRelaunchAdvised",
    [TC_TCB_RELAUNCH_ADVISED_CONFIGURATION_NEEDED] = "TDRelaunchAdvisedConfigurationNeeded",
    [TC_TCB_REVOKED] = "Revoked",
    [TC_TCB_NO_MATCHING_LEVEL] = "NoMatchingLevel",
};

const char *tc_tcb_status_name(tc_tcb_status status)
{
    return status_names[status];
}

tc_tcb_status tc_tcb_status_named(const char *name)
{
    for (tc_tcb_status status = TC_TCB_UP_TO_DATE; status <= TC_TCB_REVOKED; status++)
        if (strcmp(name, status_names[status]) == 0)
            return status;
    return TC_TCB_UNRATED;
}

const char *tc_evidence_warning(const tc_evidence *evidence)
{
    if (evidence->simulated)
        return "the server's platform is simulated: the host is not being kept out";
    if (evidence->debug)
        return "the server is a debug enclave: the host is not being kept out";
    return NULL;
}
