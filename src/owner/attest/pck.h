/* The provisioning certification key's chain: Intel's word on one processor's patch level. */
#ifndef TC_ATTEST_PCK_H
#define TC_ATTEST_PCK_H

#include "owner/attest/chain.h"
#include "owner/attest/quote.h"

/* Starts as {0}. */
typedef struct {
    tc_chain chain;
    bool simulated;
    const char *authority; /* "processor" or "platform" */
    uint8_t fmspc[TC_FMSPC_BYTES];
    uint8_t pce_id[TC_PCE_ID_BYTES];
    uint16_t svns[TC_TCB_COMPONENTS + 1]; /* the components', then the PCE's */
} tc_pck;

/* Refuses any root but Intel's or a simulator's. The chain is still to be verified. */
TC_MUST_USE tc_status tc_pck_read(const tc_quote *quote, tc_pck *pck, tc_error *error);
void tc_pck_free(tc_pck *pck);

#endif
