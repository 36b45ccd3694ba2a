/* Intel's provisioning certification service (PCS), version 4, or a PCCS that mirrors it. */
#ifndef TC_ATTEST_PCS_H
#define TC_ATTEST_PCS_H

#include "owner/attest/pck.h"

#define TC_INTEL_PCS "https://api.trustedservices.intel.com"

/* All that the service needs to know, and learns: a family of processors. */
typedef struct {
    const char *address; /* with or without /sgx/certification/v4/ */
    bool is_tdx;
    const tc_pck *pck;
    bool is_early;
} tc_pcs_query;

/* Appends where a document or a revocation list is found. A chain comes with its document. */
void tc_pcs_url(const tc_pcs_query *query, tc_collateral_part part, tc_buffer *url);

/* Fills empty collateral, unverified. TC_ERR_UNAVAILABLE if the service does not deliver
 * within `timeout_ms` in all. One that is busy or failing is asked again. */
TC_MUST_USE tc_status tc_pcs_fetch(const tc_pcs_query *query, uint32_t timeout_ms,
                                   tc_collateral *collateral, tc_error *error);

#endif
