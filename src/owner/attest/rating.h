/* Rating a platform's trusted computing base (TCB) by Intel's verified documents. */
#ifndef TC_ATTEST_RATING_H
#define TC_ATTEST_RATING_H

#include "owner/attest/pck.h"

#include <jansson.h>

/* Fails if the documents are for another kind of platform. It comes before tc_rate. */
TC_MUST_USE tc_status tc_rating_check_subjects(const tc_quote *quote, const tc_pck *pck,
                                               const json_t *tcb_info, const json_t *qe_identity,
                                               tc_error *error);

/* Sets the status, the advisories and the evaluation number. Fails if the quoting enclave or the
 * TDX module is not Intel's, and if no policy could accept the status. */
TC_MUST_USE tc_status tc_rate(const tc_quote *quote, const tc_pck *pck, const json_t *tcb_info,
                              const json_t *qe_identity, tc_evidence *evidence, tc_error *error);

#endif
