/* Deciding whether a quote is genuine, and what it is worth. Policy comes after: see policy.h. */
#ifndef TC_ATTEST_VERIFY_H
#define TC_ATTEST_VERIFY_H

#include "owner/attest/evidence.h"
#include "owner/attest/proof.h"

/* Verifies the quote as of `at` (seconds since 1970), against collateral from `source`. The proof's
 * own collateral counts only for a simulated quote, so that a real host cannot pick last month's
 * ratings. `evidence` is filled as far as it could be read, also on failure. */
TC_MUST_USE tc_status tc_proof_verify(const tc_proof *proof, tc_collateral_source source,
                                      int64_t at, tc_evidence *evidence, tc_error *error);

#endif
