/* Rating a platform's trusted computing base (TCB) by Intel's verified documents. */
#ifndef TC_ATTEST_RATING_H
#define TC_ATTEST_RATING_H

#include "owner/attest/pck.h"

#include <jansson.h>

/* Sets the status, the advisories and the evaluation number. Fails if the documents are for
 * something else, and if no policy could accept the status. */
TC_MUST_USE tc_status tc_rate(const tc_quote *quote, const tc_pck *pck, const json_t *tcb_info,
                              const json_t *qe_identity, tc_evidence *evidence, tc_error *error);

#endif
