/* Many clients, and a platform that makes one quote at a time and takes a second over each. */
#include "echo_server.h"

#include "host/simulator/simulated.h"
#include "owner/attest/verify.h"
#include "support/testing.h"

#include <openssl/ssl.h>
#include <poll.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    CLIENTS = 100,
    RELEASED_CLIENTS = 2
};

static echo_server server;
static tc_platform simulated;
static _Atomic uint32_t quotes, failures;
static tc_error error;

static tc_status prove_slowly(const tc_platform *platform,
                              const uint8_t report_data[TC_REPORT_DATA_BYTES], tc_buffer *quote,
                              tc_error *own)
{
    static pthread_mutex_t driver = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&driver);
    quotes++;
    (void)poll(NULL, 0, 1000);
    pthread_mutex_unlock(&driver);
    return simulated.prove(platform, report_data, quote, own);
}

static void *run_client(void *unused)
{
    tc_error own;
    tc_channel *channel = NULL;
    failures += echo_connect(server.address, &channel, &own) != TC_OK ||
                echo_exchange(channel, ECHO_PLAIN, 16, &own) != TC_OK;
    if (channel != NULL)
        channel->close(channel);
    return unused;
}

static void *run_released_client(void *unused)
{
    tc_error own;
    tc_evidence evidence;
    uint8_t binding[TC_REPORT_DATA_BYTES];
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    TC_SCOPED(raw_close) raw_client client = raw_open(server.address, RAW_SHAKEN);
    failures +=
        tc_challenge_ask(client.stream, 1, binding, &proof, &own) != TC_OK ||
        tc_proof_verify(&proof, (tc_collateral_source){0}, time(NULL), &evidence, &own) != TC_OK ||
        memcmp(evidence.report_data, binding, sizeof binding) != 0;
    return unused;
}

TEST(a_hundred_clients_share_a_few_quotes)
{
    assert_ok(tc_simulated_platform_open(&simulated, &error));
    const tc_platform slow = {.prove = prove_slowly, .collateral = simulated.collateral};
    echo_server_start(&server,
                      (tc_server_options){.platform = &slow,
                                          .max_connections = 128,
                                          .handshake_timeout_ms = TC_HANDSHAKE_TIMEOUT_MS});
    pthread_t threads[RELEASED_CLIENTS + CLIENTS];
    for (size_t i = 0; i < TC_COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL,
                                        i < RELEASED_CLIENTS ? run_released_client : run_client,
                                        NULL),
                         0);
    for (size_t i = 0; i < TC_COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    echo_server_stop(&server);
    assert_int_equal(failures, 0);
    assert_int_equal(server.service.handled, CLIENTS);
    assert_in_range(quotes, RELEASED_CLIENTS + 1, CLIENTS / 4);
}

TEST(a_quote_is_never_used_again)
{
    const tc_trust trust = {.allow_simulated = true};
    tc_evidence seen[2];
    echo_server_start(&server, (tc_server_options){0});
    for (size_t i = 0; i < TC_COUNT_OF(seen); i++) {
        tc_channel *channel = NULL;
        assert_ok(tc_tls_channel_open(server.address, &trust, &channel, &seen[i], &error));
        channel->close(channel);
    }
    assert_memory_not_equal(seen[0].report_data, seen[1].report_data, TC_REPORT_DATA_BYTES);
    echo_server_stop(&server);
}

/* A server of the test's own making, which answers `connections` challenges. */
typedef struct {
    tc_status (*answer)(tc_stream *stream, uint16_t version, const tc_buffer *nonce, tc_error *own);
    uint32_t connections;
    int32_t listener;
} stand_in;

static void *run_stand_in(void *context)
{
    const stand_in *self = context;
    SSL_CTX *tls = tc_stream_context(true);
    for (uint32_t i = 0; i < self->connections; i++) {
        tc_error own;
        uint16_t version = 0;
        TC_SCOPED(tc_buffer_free) tc_buffer nonce = {0};
        (void)tc_socket_wait(self->listener, POLLIN, tc_clock_ms() + TIMEOUT_MS);
        raw_client client = {.socket = tc_socket_accept(self->listener)};
        client.stream = tc_stream_create(tls, client.socket);
        tc_stream_limit_from_now(client.stream, TIMEOUT_MS);
        failures += tc_stream_handshake(client.stream, &own) != TC_OK ||
                    tc_challenge_receive(client.stream, TC_CHALLENGE_NONCE_BYTES, &version, &nonce,
                                         &own) != TC_OK ||
                    self->answer(client.stream, version, &nonce, &own) != TC_OK;
        raw_close(&client);
    }
    SSL_CTX_free(tls);
    return NULL;
}

static tc_status connect_to(stand_in peer)
{
    char address[TC_ADDRESS_BYTES];
    pthread_t thread;
    tc_channel *channel = NULL;
    assert_ok(tc_socket_listen("127.0.0.1:0", &peer.listener, address, &error));
    assert_int_equal(pthread_create(&thread, NULL, run_stand_in, &peer), 0);
    const tc_status status = echo_connect(address, &channel, &error);
    pthread_join(thread, NULL);
    if (status == TC_OK)
        channel->close(channel);
    (void)close(peer.listener);
    assert_int_equal(failures, 0);
    return status;
}

static tc_status answer_as_released(tc_stream *stream, uint16_t version, const tc_buffer *nonce,
                                    tc_error *own)
{
    if (version != 1)
        return tc_challenge_send(stream, 1, TC_ERR_VERSION, NULL, 0, own);
    uint8_t binding[TC_REPORT_DATA_BYTES];
    TC_SCOPED(tc_buffer_free) tc_buffer quote = {0}, answer = {0};
    tc_stream_bind(stream, nonce->bytes, binding);
    TC_TRY(simulated.prove(&simulated, binding, &quote, own));
    tc_buffer_put_u32(&answer, (uint32_t)quote.length);
    tc_buffer_put(&answer, quote.bytes, quote.length);
    tc_buffer_put(&answer, simulated.collateral.bytes, simulated.collateral.length);
    return tc_challenge_send(stream, 1, TC_OK, answer.bytes, answer.length, own);
}

TEST(a_released_server_is_asked_again_in_its_version)
{
    assert_ok(tc_simulated_platform_open(&simulated, &error));
    assert_ok(connect_to((stand_in){.answer = answer_as_released, .connections = 2}));
}

/* Passes the nonce on to the true server, and its whole answer back. */
static tc_status answer_by_relay(tc_stream *stream, uint16_t version, const tc_buffer *nonce,
                                 tc_error *own)
{
    TC_SCOPED(tc_buffer_free) tc_buffer answer = {0};
    TC_SCOPED(raw_close) raw_client client = raw_open(server.address, RAW_SHAKEN);
    TC_TRY(tc_challenge_send(client.stream, version, TC_OK, nonce->bytes, nonce->length, own));
    TC_TRY(tc_challenge_receive(client.stream, SIZE_MAX, &version, &answer, own));
    return tc_challenge_send(stream, version, TC_OK, answer.bytes, answer.length, own);
}

TEST(a_genuine_list_that_lacks_this_connection_is_refused)
{
    echo_server_start(&server, (tc_server_options){0});
    assert_fails(connect_to((stand_in){.answer = answer_by_relay, .connections = 1}),
                 TC_ERR_UNTRUSTED, "replayed or relayed");
    echo_server_stop(&server);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hundred_clients_share_a_few_quotes),
        cmocka_unit_test(a_quote_is_never_used_again),
        cmocka_unit_test(a_released_server_is_asked_again_in_its_version),
        cmocka_unit_test(a_genuine_list_that_lacks_this_connection_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
