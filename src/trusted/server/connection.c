#include "trusted/server/connection.h"

#include "common/base/crypto.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>

static tc_status attest(tc_platform *platform, tc_stream *stream, tc_error *error)
{
    uint8_t binding[TC_REPORT_DATA_BYTES];
    TC_TRY(tc_stream_handshake(stream, error));
    TC_TRY(tc_challenge_await(stream, binding, error));
    TC_SCOPED(tc_buffer_free) tc_buffer quote = {0};
    const tc_status status = platform->prove(platform, binding, &quote, error);
    if (status != TC_OK)
        (void)fprintf(stderr, "timeclave-enclave: %s\n", error->message);
    TC_TRY(
        tc_challenge_answer(stream, status == TC_OK ? &quote : NULL, &platform->collateral, error));
    return status;
}

/* False if the client was dismissed meanwhile. */
static bool change_standing(_Atomic tc_client_standing *standing, tc_client_standing from,
                            tc_client_standing to)
{
    return atomic_compare_exchange_strong(standing, &from, to);
}

static tc_client_standing standing_of(const tc_session *session)
{
    return tc_session_request_limit(session) > TC_MAX_HANDSHAKE_BYTES ? TC_CLIENT_KNOWN
                                                                      : TC_CLIENT_STRANGER;
}

/* False when the connection is to end. Why is not logged: it might say something of a request. */
static bool serve_request(const tc_server_options *options, tc_stream *stream, tc_session *session,
                          tc_buffer *request, _Atomic tc_client_standing *standing)
{
    tc_error error;
    const tc_client_standing waiting = standing_of(session);
    const tc_client_standing working = waiting == TC_CLIENT_KNOWN ? waiting : TC_CLIENT_HANDSHAKING;
    if (waiting == TC_CLIENT_KNOWN)
        tc_stream_limit_from_arrival(stream, options->frame_timeout_ms);
    else
        tc_stream_limit_from_now(stream, options->handshake_timeout_ms);
    if (tc_stream_read_frame(stream, tc_session_request_limit(session), request, &error) != TC_OK ||
        !change_standing(standing, waiting, working))
        return false;

    const uint8_t *reply = NULL;
    size_t reply_length = 0;
    tc_session_handle(session, request->bytes, request->length, &reply, &reply_length);
    const bool wanted = change_standing(standing, working, standing_of(session));
    tc_stream_limit_from_now(stream, options->frame_timeout_ms);
    const tc_status sent = tc_stream_write(stream, reply, reply_length, &error);
    /* A client on this machine may have woken on this core. */
    (void)sched_yield();
    tc_session_settle(session);
    /* Or points would outlast their deletion here. */
    explicit_bzero(request->bytes, request->length);
    explicit_bzero((uint8_t *)reply, reply_length);
    tc_wipe_stack();
    return sent == TC_OK && wanted;
}

void tc_connection_serve(const tc_server_options *options, SSL_CTX *tls, int32_t socket,
                         _Atomic tc_client_standing *standing)
{
    tc_error error;
    TC_SCOPED(tc_stream_free) tc_stream *stream = tc_stream_create(tls, socket);
    tc_stream_limit_from_now(stream, options->handshake_timeout_ms);
    if (attest(options->platform, stream, &error) != TC_OK)
        return;
    tc_session *session = tc_session_open(options->service);
    TC_SCOPED(tc_buffer_free) tc_buffer request = {0};
    while (serve_request(options, stream, session, &request, standing))
        continue;
    tc_session_close(session);
}
