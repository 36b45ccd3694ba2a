/* What a server answers to the challenge of common/transport/challenge.h, not yet checked. */
#ifndef TC_ATTEST_PROOF_H
#define TC_ATTEST_PROOF_H

#include "owner/attest/collateral.h"
#include "owner/attest/dcap.h"

/* Starts as {0}. */
typedef struct {
    tc_buffer quote;
    tc_collateral collateral; /* empty unless the platform is simulated */
} tc_proof;

void tc_proof_free(tc_proof *proof);

/* The client's side. `binding` receives the report data that the quote must hold. */
TC_MUST_USE tc_status tc_challenge_ask(tc_stream *stream, uint8_t binding[TC_REPORT_DATA_BYTES],
                                       tc_proof *proof, tc_error *error);

/* Reads the payload of a server's answer. */
TC_MUST_USE tc_status tc_proof_unpack(const uint8_t *payload, size_t length, tc_proof *proof,
                                      tc_error *error);

#endif
