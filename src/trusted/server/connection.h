/* One client of the server, from its TLS handshake to its last frame. */
#ifndef TC_SERVER_CONNECTION_H
#define TC_SERVER_CONNECTION_H

#include "trusted/platform/prover.h"
#include "trusted/server/server.h"

#include <stdatomic.h>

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
