/* Intel's signed JSON: the TCB info and the quoting enclave's identity. */
#ifndef TC_ATTEST_DOCUMENT_H
#define TC_ATTEST_DOCUMENT_H

#include "owner/attest/chain.h"

#include <jansson.h>

/* Checks the signer, the signature, the version and the dates of TC_PART_TCB_INFO or
 * TC_PART_QE_IDENTITY. `object` is parsed from the signed bytes alone; release it also on failure.
 */
TC_MUST_USE tc_status tc_document_open(const tc_collateral *collateral, tc_collateral_part part,
                                       const tc_anchor *anchor, json_t **object, tc_error *error);

/* Orders the copies of one document: by the evaluation, and then by the date. */
typedef struct {
    uint32_t evaluation;
    int64_t issued; /* seconds since 1970 */
} tc_edition;

tc_edition tc_document_edition(const json_t *object);

/* Members of an object, which may be NULL. A missing or mistyped one gives "", -1 or false. */
const char *tc_member_text(const json_t *object, const char *key);
int64_t tc_member_number(const json_t *object, const char *key);
bool tc_member_hex(const json_t *object, const char *key, uint8_t *bytes, size_t length);

#endif
