/* The exchange that follows the TLS handshake and precedes every frame.
 *
 *     client:  "TCAT"  u16 version  u16 0       u32 32      nonce
 *     server:  "TCAT"  u16 version  u16 status  u32 length  [u32 length, bindings]
 *                                                           u32 length, quote, [collateral bundle]
 *
 * A connection's binding is its TLS exporter value for that nonce. In version 1 that is the quote's
 * report data. In version 2 connections share a quote: the server lists the start of each one's
 * binding, and the report data is the list's SHA-256, then zeros. Either way a quote is worthless
 * on any other connection, also to a relay that ends TLS and passes the nonce on. */
#ifndef TC_TRANSPORT_CHALLENGE_H
#define TC_TRANSPORT_CHALLENGE_H

#include "common/transport/stream.h"

#define TC_CHALLENGE_VERSION 2
#define TC_LISTED_BINDING_BYTES 32
#define TC_MAX_QUOTE_BYTES ((size_t)64 << 10)

TC_MUST_USE tc_status tc_challenge_send(tc_stream *stream, uint16_t version, tc_status status,
                                        const uint8_t *payload, size_t length, tc_error *error);
TC_MUST_USE tc_status tc_challenge_receive(tc_stream *stream, size_t limit, uint16_t *version,
                                           tc_buffer *payload, tc_error *error);

#endif
