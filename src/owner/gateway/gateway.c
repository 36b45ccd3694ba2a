#include "owner/gateway/gateway.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/http/server.h"
#include "owner/gateway/routes/router.h"

#include <malloc.h>
#include <openssl/ssl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct tc_gateway {
    char address[TC_ADDRESS_BYTES];
    SSL_CTX *tls;
    const tc_guard *guard;
    tc_http_server *server;
    tc_backend backend;
};

/* Of a numeric HOST:PORT. */
static bool is_loopback(const char *address)
{
    return strncmp(address, "127.", strlen("127.")) == 0 ||
           strncmp(address, "[::1]:", strlen("[::1]:")) == 0;
}

static void spell_out(const char *address, tc_buffer *numeric)
{
    const size_t local = strncmp(address, "localhost:", strlen("localhost:")) == 0;
    tc_buffer_printf(numeric, "%s%s", local ? "127.0.0.1" : "",
                     address + local * strlen("localhost"));
}

tc_status tc_gateway_open(const tc_gateway_options *options, tc_gateway **opened, tc_error *error)
{
    tc_gateway *gateway = *opened = tc_alloc(1, sizeof *gateway);
    gateway->guard = options->guard;
    TC_SCOPED(tc_buffer_free) tc_buffer address = {0};
    spell_out(options->listen, &address);
    if (!is_loopback(tc_buffer_text(&address)) && !tc_guard_has_secrets(options->guard))
        return tc_fail(error, TC_ERR_USAGE,
                       "--listen %s is not of the form 127.0.0.1:PORT, and an address beyond "
                       "loopback needs credentials: --auth-file, --auth or TIMECLAVE_AUTH",
                       options->listen);
    if (options->tls_certificate != NULL)
        TC_TRY(tc_http_socket_tls_context(options->tls_certificate, options->tls_key, &gateway->tls,
                                          error));
    int32_t listener = -1;
    TC_TRY(tc_socket_listen(tc_buffer_text(&address), &listener, gateway->address, error));
    return tc_http_server_open(listener, gateway->tls, &gateway->server, error);
}

static void announce(void *context)
{
    const tc_gateway *gateway = context;
    if (!is_loopback(gateway->address) && gateway->tls == NULL)
        (void)fputs(
            "warning: data and credentials cross the network in the clear; see --tls-cert\n",
            stderr);
    printf("listening on %s://%s\n", gateway->tls != NULL ? "https" : "http", gateway->address);
    (void)fflush(stdout);
}

static void handle(void *context, tc_http_connection *connection)
{
    tc_gateway *gateway = context;
    tc_router_answer(&gateway->backend, gateway->guard, connection);
}

/* By default malloc hands a write's few megabytes back to the system after every request, and
 * faulting them in again costs more than parsing them. */
static void keep_freed_memory(void)
{
    (void)mallopt(M_ARENA_MAX, TC_RUNNING_QUERIES);
    (void)mallopt(M_MMAP_THRESHOLD, 8 * TC_MIB);
    (void)mallopt(M_TRIM_THRESHOLD, 24 * TC_MIB);
}

void tc_gateway_run(tc_gateway *gateway, const tc_client_options *store)
{
    /* Permission to create the store or to accept an older one was for the start, not for a client
     * that is opened days later. */
    tc_client_options options = *store;
    options.mode = TC_OPEN_WRITE;
    options.accept_restore = false;

    keep_freed_memory();
    tc_backend *backend = &gateway->backend;
    backend->queries = tc_pool_create(&options, TC_RUNNING_QUERIES);
    backend->imports = tc_pool_create(&options, 1);
    backend->prober = tc_prober_create(&options);
    backend->ingest = tc_ingest_create(&options);
    backend->upkeep = tc_upkeep_create(&options);
    (void)tc_prober_ask(backend->prober); /* so that a store which is short of room says so now */
    backend->logins = tc_logins_create();
    tc_http_server_run(gateway->server, announce, handle, gateway);
    tc_logins_destroy(backend->logins);
    tc_upkeep_destroy(backend->upkeep);
    tc_ingest_destroy(backend->ingest);
    tc_prober_destroy(backend->prober);
    tc_pool_destroy(backend->imports);
    tc_pool_destroy(backend->queries);
}

void tc_gateway_close(tc_gateway *gateway)
{
    if (gateway == NULL)
        return;
    tc_http_server_close(gateway->server);
    SSL_CTX_free(gateway->tls);
    free(gateway);
}
