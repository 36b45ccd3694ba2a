/* Accepts clients, and gives each a thread, so that none waits for another. */
#ifndef TC_SERVER_SERVER_H
#define TC_SERVER_SERVER_H

#include "trusted/platform/prover.h"
#include "trusted/server/service.h"

#include <stdatomic.h>

#define TC_HANDSHAKE_TIMEOUT_MS 10000
#define TC_FRAME_TIMEOUT_MS 30000

typedef struct {
    tc_service *service;
    const tc_platform *platform;
    int32_t listener;
    int32_t stop;         /* a descriptor that becomes readable when the server is to end */
    uint64_t frame_bytes; /* that large requests and their replies may take at once */
    /* At the limit, a newcomer displaces the oldest client that has not authenticated. */
    uint32_t max_connections;
    uint32_t handshake_timeout_ms; /* for the handshake, and for each request of a stranger */
    uint32_t frame_timeout_ms;     /* for a frame to arrive once it has begun, or to leave */
} tc_server_options;

/* Returns once told to stop, or once the service has failed, when the requests in hand are answered
 * and every session is closed. */
void tc_server_run(const tc_server_options *options);

/* connection.c: one client, from its TLS handshake to its last frame. */

typedef enum {
    TC_CLIENT_STRANGER,    /* has shown no key or credential, and may be displaced */
    TC_CLIENT_HANDSHAKING, /* a stranger whose request is being handled */
    TC_CLIENT_KNOWN,
    TC_CLIENT_DISMISSED, /* the server wants it gone: no further request is handled */
} tc_client_standing;

/* Returns once the client is gone, late, malformed or dismissed. Leaves the socket open. */
void tc_connection_serve(const tc_server_options *options, SSL_CTX *tls, tc_prover *prover,
                         int32_t socket, _Atomic tc_client_standing *standing);

#endif
