/* The exchange that follows the TLS handshake and precedes every frame.
 *
 *     client:  "TCAT"  u16 version  u16 0       u32 32      nonce
 *     server:  "TCAT"  u16 version  u16 status  u32 length  u32 length, quote, [collateral bundle]
 *
 * The quote's report data is the connection's TLS exporter value for that nonce. So a quote is
 * worthless on any other connection, also to a relay that ends TLS and passes the nonce on. */
#ifndef TC_TRANSPORT_CHALLENGE_H
#define TC_TRANSPORT_CHALLENGE_H

#include "common/transport/collateral.h"
#include "common/transport/dcap.h"
#include "common/transport/stream.h"

#define TC_CHALLENGE_VERSION 1

/* Starts as {0}. */
typedef struct {
    tc_buffer quote;
    tc_collateral collateral; /* empty unless the platform is simulated */
} tc_proof;

void tc_proof_free(tc_proof *proof);

/* The client's side. `binding` receives the report data that the quote must hold. */
TC_MUST_USE tc_status tc_challenge_ask(tc_stream *stream, uint8_t binding[TC_REPORT_DATA_BYTES],
                                       tc_proof *proof, tc_error *error);

/* The server's side. `binding` receives the report data to quote. */
TC_MUST_USE tc_status tc_challenge_await(tc_stream *stream, uint8_t binding[TC_REPORT_DATA_BYTES],
                                         tc_error *error);
/* A NULL proof tells the client that the platform gave no quote. */
TC_MUST_USE tc_status tc_challenge_answer(tc_stream *stream, const tc_proof *proof,
                                          tc_error *error);

/* Reads the payload of a server's answer. */
TC_MUST_USE tc_status tc_proof_unpack(const uint8_t *payload, size_t length, tc_proof *proof,
                                      tc_error *error);

#endif
