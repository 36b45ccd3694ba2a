/* What a server answers to the challenge of common/transport/challenge.h, not yet checked. */
#ifndef TC_ATTEST_PROOF_H
#define TC_ATTEST_PROOF_H

#include "owner/attest/collateral.h"
#include "owner/attest/dcap.h"

#define TC_UNBOUND_QUOTE_TEXT                                                                      \
    "the quote is not bound to this connection: it was replayed or relayed"

/* Starts as {0}. */
typedef struct {
    tc_buffer quote;
    tc_collateral collateral; /* empty unless the platform is simulated */
} tc_proof;

void tc_proof_free(tc_proof *proof);

/* The client's side. `binding` receives the report data that the quote must hold.
 * TC_ERR_VERSION if the server does not speak `version`, and has hung up. */
TC_MUST_USE tc_status tc_challenge_ask(tc_stream *stream, uint16_t version,
                                       uint8_t binding[TC_REPORT_DATA_BYTES], tc_proof *proof,
                                       tc_error *error);

/* Reads the quote and the collateral in a server's answer. */
TC_MUST_USE tc_status tc_proof_unpack(const uint8_t *payload, size_t length, tc_proof *proof,
                                      tc_error *error);

#endif
