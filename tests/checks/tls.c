#include "checks/tls.h"

#include "checks/probe.h"
#include "checks/wrap.h"
#include "common/base/secret.h"
#include "trusted/server/server.h"

#include <openssl/ssl.h>
#include <string.h>
#include <valgrind/memcheck.h>

WRAPPED(SSL_do_handshake);
WRAPPED(tc_prover_answer);
WRAPPED(SSL_read_ex);
WRAPPED(SSL_write_ex);

static tc_buffer plaintext;
static size_t taken;
static size_t requests;
static size_t successes;

int __wrap_SSL_do_handshake(SSL *tls)
{
    (void)tls;
    return 1;
}

tc_status __wrap_tc_prover_answer(tc_prover *prover, tc_stream *stream, tc_error *error)
{
    (void)prover, (void)stream, (void)error;
    return TC_OK;
}

int __wrap_SSL_read_ex(SSL *tls, void *bytes, size_t length, size_t *got)
{
    (void)tls;
    *got = length < plaintext.length - taken ? length : plaintext.length - taken;
    memcpy(bytes, plaintext.bytes + taken, *got);
    taken += *got;
    return *got > 0;
}

int __wrap_SSL_write_ex(SSL *tls, const void *bytes, size_t length, size_t *written)
{
    (void)tls;
    (void)VALGRIND_CHECK_MEM_IS_DEFINED(bytes, length);
    successes += ((const tc_frame_header *)bytes)->kind == TC_OK;
    *written = length;
    return 1;
}

void tls_queue_request(stage *on)
{
    requests++;
    const size_t secret_bytes = on->request.length - sizeof(tc_frame_header) - sizeof(tc_shape);
    tc_buffer_put(&plaintext, on->request.bytes, on->request.length);
    tc_mark_secret(plaintext.bytes + plaintext.length - secret_bytes, secret_bytes);
}

typedef struct {
    tc_server_options options;
    SSL_CTX *context;
} server;

static void serve(void *context)
{
    const server *own = context;
    _Atomic tc_client_standing standing = TC_CLIENT_STRANGER;
    tc_connection_serve(&own->options, own->context, NULL, -1, &standing);
}

void tls_serve(stage *on)
{
    server own = {{.service = on->service}, SSL_CTX_new(TLS_method())};
    stage_enter(on, serve, &own);
    if (successes != requests)
        probe_fail("%zu of %zu requests succeeded on the connection", successes, requests);
    SSL_CTX_free(own.context);
    tc_buffer_free(&plaintext);
    taken = requests = successes = 0;
}
