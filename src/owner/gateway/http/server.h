/* The HTTP server. An event loop watches connections until a request's head has arrived, so idle
 * and slow ones cost no thread. A worker then reads the body, handles the request and replies. It
 * stays with the connection for a moment, so a client that asks again meets no hand-off at all. */
#ifndef TC_GATEWAY_SERVER_H
#define TC_GATEWAY_SERVER_H

#include "owner/gateway/http/connection.h"

typedef struct tc_http_server tc_http_server;

/* Fills the connection's reply. Called on many threads at once. */
typedef void (*tc_http_handler)(void *context, tc_http_connection *connection);

/* Takes over the listening socket. `tls` is NULL for plain text. Close it whatever the result. */
TC_MUST_USE tc_status tc_http_server_open(int32_t listener, SSL_CTX *tls, tc_http_server **server,
                                          tc_error *error);
/* Calls `ready`, serves until SIGTERM or SIGINT, then lets the requests in flight finish. */
void tc_http_server_run(tc_http_server *server, void (*ready)(void *context),
                        tc_http_handler handle, void *context);
/* Takes NULL. */
void tc_http_server_close(tc_http_server *server);

#endif
