/* What verified evidence says about a server. */
#ifndef TC_ATTEST_EVIDENCE_H
#define TC_ATTEST_EVIDENCE_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    TC_TCB_UNRATED, /* verification stopped before the platform was rated */
    TC_TCB_UP_TO_DATE,
    TC_TCB_SW_HARDENING_NEEDED,
    TC_TCB_CONFIGURATION_NEEDED,
    TC_TCB_CONFIGURATION_AND_SW_HARDENING_NEEDED,
    TC_TCB_OUT_OF_DATE,
    TC_TCB_OUT_OF_DATE_CONFIGURATION_NEEDED,
    /* Outdated when the guest was launched, and current now. */
    TC_TCB_RELAUNCH_ADVISED,
    TC_TCB_RELAUNCH_ADVISED_CONFIGURATION_NEEDED,
    /* No policy accepts these. */
    TC_TCB_REVOKED,
    TC_TCB_NO_MATCHING_LEVEL,
} tc_tcb_status;

/* Holds no pointers but to constants, so it may be copied. Hex is in lower case. */
typedef struct {
    const char *platform; /* "sgx", "tdx" or "simulated"; NULL if there is no readable quote */
    char measurement[97]; /* MRENCLAVE or MRTD */
    /* What a policy pins: MRENCLAVE, or MRTD:RTMR0:RTMR1:RTMR2:RTMR3 and any :MRSERVICETD. */
    char identity[6 * 97];
    uint8_t report_data[64];
    tc_tcb_status tcb_status;
    uint32_t tcb_evaluation; /* the edition of Intel's ratings */
    char advisories[1024];   /* Intel's identifiers, with commas between them */
    bool debug;              /* the host can read the enclave's memory */
    bool simulated;          /* there is no enclave at all */
    const char *flaw;        /* in its attributes, which no policy accepts; or NULL */
    bool has_service_td;
    bool is_guest_unmeasured; /* the identity names a firmware, and nothing that runs on it */
} tc_evidence;

/* Intel's spelling, such as "UpToDate". */
const char *tc_tcb_status_name(tc_tcb_status status);
/* TC_TCB_UNRATED for a name that Intel does not use. */
tc_tcb_status tc_tcb_status_named(const char *name);

/* Why the host is not being kept out, or NULL if it is. Every command shows this. */
const char *tc_evidence_warning(const tc_evidence *evidence);

#endif
