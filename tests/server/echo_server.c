#include "echo_server.h"

#include "common/base/memory.h"
#include "host/simulator/simulated.h"
#include "owner/attest/proof.h"
#include "support/testing.h"

#include <openssl/ssl.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

/* These definitions keep the real service out of the link. */
struct tc_session {
    tc_service *service;
    bool known;
    uint8_t kind;
    tc_buffer huge;
};

tc_session *tc_session_open(tc_service *service)
{
    tc_session *session = tc_alloc(1, sizeof *session);
    session->service = service;
    service->sessions++;
    return session;
}

void tc_session_close(tc_session *session)
{
    session->service->sessions--;
    tc_buffer_free(&session->huge);
    free(session);
}

size_t tc_session_request_limit(const tc_session *session)
{
    return session->known ? TC_MAX_REQUEST_BYTES : TC_MAX_HANDSHAKE_BYTES;
}

void tc_session_handle(tc_session *session, uint8_t *request, size_t request_length,
                       const uint8_t **reply, size_t *reply_length)
{
    session->kind = ((tc_frame_header *)request)->kind;
    session->known |= session->kind != ECHO_HANDSHAKE;
    session->service->handled++;
    if (session->kind == ECHO_HELD_IN_HANDLE)
        await_count(&session->service->released, 1);
    const bool huge = session->kind == ECHO_HUGE_REPLY;
    if (huge)
        echo_frame(ECHO_PLAIN, TC_MAX_REPLY_BYTES, &session->huge);
    *reply = huge ? session->huge.bytes : request;
    *reply_length = huge ? session->huge.length : request_length;
}

void tc_session_settle(tc_session *session)
{
    if (session->kind == ECHO_HELD_IN_SETTLE)
        await_count(&session->service->released, 1);
    session->service->settled++;
}

void tc_session_trim(tc_session *session)
{
    tc_buffer_free(&session->huge);
}

bool tc_service_has_failed(tc_service *service)
{
    (void)service;
    return false;
}

void tc_service_do_upkeep(tc_service *service)
{
    (void)service;
}

void await_count(_Atomic uint32_t *counter, uint32_t expected)
{
    const int64_t deadline = tc_clock_ms() + TIMEOUT_MS;
    while (*counter != expected && tc_clock_ms() < deadline)
        (void)poll(NULL, 0, 1);
    assert_int_equal(*counter, expected);
}

static void *run(void *options)
{
    tc_server_run(options);
    return NULL;
}

static uint32_t or_else(uint32_t value, uint32_t otherwise)
{
    return value != 0 ? value : otherwise;
}

void echo_server_start(echo_server *server, tc_server_options options)
{
    tc_error error;
    static tc_platform simulated;
    if (simulated.prove == NULL)
        assert_ok(tc_simulated_platform_open(&simulated, &error));
    if (options.platform == NULL)
        options.platform = &simulated;
    options.service = &server->service;
    options.stop = eventfd(0, 0);
    options.frame_bytes = or_else((uint32_t)options.frame_bytes, UINT32_MAX);
    options.max_connections = or_else(options.max_connections, 64);
    options.handshake_timeout_ms = or_else(options.handshake_timeout_ms, 2 * TIMEOUT_MS);
    options.frame_timeout_ms = or_else(options.frame_timeout_ms, 2 * TIMEOUT_MS);
    *server = (echo_server){.options = options};
    assert_ok(tc_socket_listen("127.0.0.1:0", &server->options.listener, server->address, &error));
    assert_int_equal(pthread_create(&server->thread, NULL, run, &server->options), 0);
}

void echo_server_stop(echo_server *server)
{
    assert_int_equal(eventfd_write(server->options.stop, 1), 0);
    pthread_join(server->thread, NULL);
    assert_int_equal(server->service.sessions, 0);
    assert_int_equal(server->service.settled, server->service.handled);
    (void)close(server->options.listener);
    (void)close(server->options.stop);
}

void echo_frame(uint8_t kind, size_t length, tc_buffer *frame)
{
    const tc_frame_header header = {TC_FRAME_MAGIC, TC_FRAME_VERSION, kind,
                                    (uint32_t)(length - sizeof header)};
    frame->length = 0;
    uint8_t *bytes = tc_buffer_extend(frame, length);
    memcpy(bytes, &header, sizeof header);
    for (size_t at = sizeof header; at < length; at += sizeof ECHO_TEXT - 1)
        memcpy(bytes + at, ECHO_TEXT, sizeof ECHO_TEXT - 1);
}

tc_status echo_connect(const char *address, tc_channel **channel, tc_error *error)
{
    static const tc_trust trust = {.allow_simulated = true};
    const tc_dialer dialer = tc_tls_dialer(&trust);
    return dialer.dial(dialer.context, address, channel, error);
}

tc_status echo_exchange(tc_channel *channel, uint8_t kind, size_t length, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer frame = {0};
    const uint8_t *reply = NULL;
    size_t reply_length = 0;
    echo_frame(kind, length, &frame);
    TC_TRY(channel->exchange(channel, frame.bytes, length, &reply, &reply_length, error));
    if (reply_length != length || memcmp(reply, frame.bytes, length) != 0)
        return tc_fail(error, TC_ERR_INTERNAL, "another frame came back");
    return TC_OK;
}

raw_client raw_open(const char *address, raw_stage stage)
{
    tc_error error;
    raw_client client = {0};
    uint8_t binding[TC_REPORT_DATA_BYTES];
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    assert_ok(tc_socket_connect(address, TIMEOUT_MS, &client.socket, &error));
    SSL_CTX *context = tc_stream_context(false);
    client.stream = tc_stream_create(context, client.socket);
    SSL_CTX_free(context);
    tc_stream_limit_from_now(client.stream, TIMEOUT_MS);
    if (stage >= RAW_SHAKEN)
        assert_ok(tc_stream_handshake(client.stream, &error));
    if (stage >= RAW_ATTESTED)
        assert_ok(tc_challenge_ask(client.stream, TC_CHALLENGE_VERSION, binding, &proof, &error));
    if (stage >= RAW_KNOWN) {
        raw_send(&client, ECHO_PLAIN, 16, 16);
        assert_ok(tc_stream_read(client.stream, binding, 16, &error));
    }
    return client;
}

void raw_send(raw_client *client, uint8_t kind, size_t length, size_t sent)
{
    tc_error error;
    TC_SCOPED(tc_buffer_free) tc_buffer frame = {0};
    echo_frame(kind, length, &frame);
    assert_ok(tc_stream_write(client->stream, frame.bytes, sent, &error));
}

void raw_await_close(raw_client *client)
{
    const int64_t deadline = tc_clock_ms() + TIMEOUT_MS;
    uint8_t ignored[4096];
    do
        assert_true(tc_socket_wait(client->socket, POLLIN, deadline));
    while (recv(client->socket, ignored, sizeof ignored, 0) > 0);
    raw_close(client);
}

void raw_close(raw_client *client)
{
    tc_stream_free(&client->stream);
    (void)close(client->socket);
}
