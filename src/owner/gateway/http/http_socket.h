/* A connected, non-blocking socket, with or without TLS. */
#ifndef TC_GATEWAY_HTTP_SOCKET_H
#define TC_GATEWAY_HTTP_SOCKET_H

#include "common/base/buffer.h"

#include <openssl/types.h>

typedef struct {
    int32_t socket;
    SSL *tls;
    bool awaits_room; /* the last call waits to write rather than to read */
} tc_http_socket;

typedef enum {
    TC_IO_READY,
    TC_IO_PENDING,
    TC_IO_ENDED,
} tc_io_state;

TC_MUST_USE tc_status tc_http_socket_tls_context(const char *certificate_file, const char *key_file,
                                                 SSL_CTX **context, tc_error *error);

/* Owns the socket from here on. `context` is NULL for plain text. */
tc_http_socket tc_http_socket_accept(int32_t socket, SSL_CTX *context);
void tc_http_socket_close(tc_http_socket *stream);

tc_io_state tc_http_socket_read(tc_http_socket *stream, uint8_t *bytes, size_t capacity,
                                size_t *count);
/* After TC_IO_PENDING. False on a time-out, or once the descriptor `stop` is readable. */
bool tc_http_socket_wait(const tc_http_socket *stream, int32_t milliseconds, int32_t stop);
/* Sends both, in one call where the socket has room, and waits where it has not. May append to
 * `head`. */
bool tc_http_socket_send(tc_http_socket *stream, tc_buffer *head, const uint8_t *body,
                         size_t body_length, int32_t stop);

/* Closing a socket that has unread input resets it, and the peer may lose the last reply. So say
 * that nothing more comes, then discard input until the peer closes too. */
void tc_http_socket_finish(tc_http_socket *stream);
tc_io_state tc_http_socket_discard(tc_http_socket *stream);

#endif
