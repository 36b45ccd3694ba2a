/* A TLS 1.3 connection with deadlines. TLS itself authenticates nobody here: see challenge.h.
 * A connection that breaks or times out gives TC_ERR_UNAVAILABLE, and is then only freed. */
#ifndef TC_TRANSPORT_STREAM_H
#define TC_TRANSPORT_STREAM_H

#include "common/base/buffer.h"

#include <openssl/types.h>

#define TC_CHALLENGE_NONCE_BYTES 32
#define TC_REPORT_DATA_BYTES 64

typedef struct tc_stream tc_stream;

/* A server's has a fresh key. */
SSL_CTX *tc_stream_context(bool is_server);

/* The socket stays the caller's. Set a deadline, then shake hands. */
tc_stream *tc_stream_create(SSL_CTX *context, int32_t socket);
/* Takes NULL too, and suits TC_SCOPED. */
void tc_stream_free(tc_stream **stream);

/* Everything up to the next of these two calls must be done within `timeout_ms`, counted from now
 * or from the next byte that arrives. The second needs a blocking socket. */
void tc_stream_limit_from_now(tc_stream *stream, uint32_t timeout_ms);
void tc_stream_limit_from_arrival(tc_stream *stream, uint32_t timeout_ms);

TC_MUST_USE tc_status tc_stream_handshake(tc_stream *stream, tc_error *error);
TC_MUST_USE tc_status tc_stream_write(tc_stream *stream, const void *bytes, size_t length,
                                      tc_error *error);
TC_MUST_USE tc_status tc_stream_read(tc_stream *stream, void *bytes, size_t length,
                                     tc_error *error);
/* Two steps that replace the contents of `frame` with one whole frame of at most `limit` bytes. The
 * first reads up to the end of a request's shape, and gives the frame's length. */
#define TC_FRAME_FRONT_BYTES 16
TC_MUST_USE tc_status tc_stream_read_front(tc_stream *stream, size_t limit, tc_buffer *frame,
                                           size_t *length, tc_error *error);
TC_MUST_USE tc_status tc_stream_read_to(tc_stream *stream, size_t length, tc_buffer *frame,
                                        tc_error *error);

/* From a challenge's nonce, TC_REPORT_DATA_BYTES that only the two ends of this very connection can
 * compute (RFC 8446, section 7.5). */
void tc_stream_bind(tc_stream *stream, const uint8_t *nonce, uint8_t *binding);

#endif
