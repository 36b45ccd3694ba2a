/* The InfluxDB API and the page, in front of a store's server. */
#ifndef TC_GATEWAY_GATEWAY_H
#define TC_GATEWAY_GATEWAY_H

#include "owner/client/open.h"
#include "owner/gateway/routes/guard.h"

typedef struct tc_gateway tc_gateway;

typedef struct {
    const char *listen;          /* HOST:PORT */
    const char *tls_certificate; /* with the key, or NULL */
    const char *tls_key;
    const tc_guard *guard; /* must outlast the gateway */
} tc_gateway_options;

/* Binds the address. Close the gateway whatever the result. */
TC_MUST_USE tc_status tc_gateway_open(const tc_gateway_options *options, tc_gateway **gateway,
                                      tc_error *error);
/* Prints "listening on URL", and serves an existing store until SIGTERM or SIGINT. */
void tc_gateway_run(tc_gateway *gateway, const tc_client_options *store);
/* Takes NULL. */
void tc_gateway_close(tc_gateway *gateway);

#endif
