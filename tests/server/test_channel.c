/* What the client makes of a host that records, alters, replays or relays. */
#include "echo_server.h"
#include "owner/attest/proof.h"
#include "owner/support/cursor.h"
#include "support/testing.h"

#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static echo_server server;
static tc_channel *channel;
static tc_error error;

/* Passes one connection on. Direction 0 is towards the server. */
static struct {
    int32_t listener;
    char address[TC_ADDRESS_BYTES];
    pthread_t thread;
    tc_buffer record;
    _Atomic bool alter[2];
} relay;

static bool pass_on(int32_t from, int32_t to, size_t direction)
{
    uint8_t bytes[16384];
    const ssize_t got = recv(from, bytes, sizeof bytes, 0);
    if (got <= 0)
        return false;
    tc_buffer_put(&relay.record, bytes, (size_t)got);
    bytes[got - 1] ^= relay.alter[direction];
    return send(to, bytes, (size_t)got, MSG_NOSIGNAL) == got;
}

static void *run_relay(void *unused)
{
    assert_true(tc_socket_wait(relay.listener, POLLIN, tc_clock_ms() + TIMEOUT_MS));
    raw_client upstream = raw_open(server.address, RAW_CONNECTED);
    struct pollfd ends[] = {{.fd = tc_socket_accept(relay.listener), .events = POLLIN},
                            {.fd = upstream.socket, .events = POLLIN}};
    while (poll(ends, 2, TIMEOUT_MS) > 0) {
        const size_t from = ends[0].revents == 0;
        if (!pass_on(ends[from].fd, ends[1 - from].fd, from))
            break;
    }
    (void)close(ends[0].fd);
    raw_close(&upstream);
    return unused;
}

static void connect_through_relay(void)
{
    echo_server_start(&server, (tc_server_options){0});
    relay.alter[0] = relay.alter[1] = false;
    assert_ok(tc_socket_listen("127.0.0.1:0", &relay.listener, relay.address, &error));
    assert_int_equal(pthread_create(&relay.thread, NULL, run_relay, NULL), 0);
    assert_ok(echo_connect(relay.address, &channel, &error));
    assert_ok(echo_exchange(channel, ECHO_PLAIN, 1024, &error));
}

static void stop_relay(void)
{
    channel->close(channel);
    pthread_join(relay.thread, NULL);
    (void)close(relay.listener);
    echo_server_stop(&server);
}

TEST(a_recording_holds_no_plaintext)
{
    connect_through_relay();
    stop_relay();
    assert_true(relay.record.length > 4096);
    const char *const plain[] = {ECHO_TEXT, "TCAT", "CERTIFICATE", "tcbInfo"};
    for (size_t i = 0; i < TC_COUNT_OF(plain); i++)
        assert_null(memmem(relay.record.bytes, relay.record.length, plain[i], strlen(plain[i])));
    tc_buffer_free(&relay.record);
}

TEST(an_altered_request_or_reply_is_detected)
{
    for (uint32_t direction = 0; direction < 2; direction++) {
        connect_through_relay();
        relay.alter[direction] = true;
        assert_fails(echo_exchange(channel, ECHO_PLAIN, 64, &error), TC_ERR_UNAVAILABLE, "altered");
        stop_relay();
        assert_int_equal(server.service.handled, 1 + direction);
        tc_buffer_free(&relay.record);
    }
}

/* Has the true server quote another connection. */
static tc_status prove_by_proxy(const tc_platform *platform __attribute__((unused)),
                                const uint8_t *report_data __attribute__((unused)),
                                tc_buffer *quote, tc_error *own)
{
    uint8_t binding[TC_REPORT_DATA_BYTES];
    TC_SCOPED(raw_close) raw_client client = raw_open(server.address, RAW_SHAKEN);
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    TC_TRY(tc_challenge_ask(client.stream, TC_CHALLENGE_VERSION, binding, &proof, own));
    tc_buffer_put(quote, proof.quote.bytes, proof.quote.length);
    return TC_OK;
}

TEST(a_genuine_quote_from_another_connection_is_refused)
{
    static echo_server impostor;
    echo_server_start(&server, (tc_server_options){0});
    tc_platform proxy = {.prove = prove_by_proxy,
                         .collateral = server.options.platform->collateral};
    echo_server_start(&impostor, (tc_server_options){.platform = &proxy});
    assert_fails(echo_connect(impostor.address, &channel, &error), TC_ERR_UNTRUSTED,
                 "replayed or relayed");
    echo_server_stop(&impostor);
    echo_server_stop(&server);
    assert_int_equal(impostor.service.handled, 0);
}

/* Sends a challenge with a nonce of zeros, and returns the first 8 bytes of the answer. */
static uint64_t challenge(raw_client *client, uint16_t version, tc_proof *proof)
{
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_put_text(&message, "TCAT");
    tc_buffer_put_u32(&message, version);
    tc_buffer_put_u32(&message, 32);
    tc_buffer_put_zeros(&message, 32);
    assert_ok(tc_stream_write(client->stream, message.bytes, message.length, &error));
    uint64_t header = 0;
    uint32_t length = 0;
    assert_ok(tc_stream_read(client->stream, &header, sizeof header, &error));
    assert_ok(tc_stream_read(client->stream, &length, sizeof length, &error));
    uint8_t *payload = tc_buffer_extend(&message, length);
    assert_ok(tc_stream_read(client->stream, payload, length, &error));
    if (proof != NULL)
        assert_ok(tc_proof_unpack(payload, length, proof, &error));
    return header;
}

/* So passing the client's nonce on gains a relay nothing. */
TEST(one_nonce_gives_different_report_data_on_each_connection)
{
    echo_server_start(&server, (tc_server_options){0});
    tc_sgx_report reports[2];
    for (size_t i = 0; i < TC_COUNT_OF(reports); i++) {
        TC_SCOPED(raw_close) raw_client client = raw_open(server.address, RAW_SHAKEN);
        TC_SCOPED(tc_proof_free) tc_proof proof = {0};
        (void)challenge(&client, 1, &proof);
        tc_cursor cursor = tc_cursor_over(proof.quote.bytes, proof.quote.length);
        (void)tc_cursor_take(&cursor, sizeof(tc_quote_header));
        tc_cursor_copy(&cursor, &reports[i], sizeof reports[i]);
    }
    assert_memory_not_equal(reports[0].report_data, reports[1].report_data, TC_REPORT_DATA_BYTES);
    echo_server_stop(&server);
}

TEST(a_newer_client_is_told_the_servers_version)
{
    echo_server_start(&server, (tc_server_options){0});
    raw_client client = raw_open(server.address, RAW_SHAKEN);
    const uint64_t answer = challenge(&client, TC_CHALLENGE_VERSION + 1, NULL);
    assert_memory_equal(&answer, ((uint8_t[]){'T', 'C', 'A', 'T', 2, 0, TC_ERR_VERSION, 0}), 8);
    raw_await_close(&client);
    echo_server_stop(&server);
}

static _Atomic size_t quote_bytes;

static tc_status prove_badly(const tc_platform *platform __attribute__((unused)),
                             const uint8_t *report_data __attribute__((unused)), tc_buffer *quote,
                             tc_error *own)
{
    if (quote_bytes == 0)
        return tc_fail(own, TC_ERR_IO, "this test's platform gives no quote");
    tc_buffer_put_zeros(quote, quote_bytes);
    return TC_OK;
}

TEST(missing_and_oversized_evidence_is_refused)
{
    tc_platform broken = {.prove = prove_badly};
    echo_server_start(&server, (tc_server_options){.platform = &broken});
    assert_fails(echo_connect(server.address, &channel, &error), TC_ERR_UNAVAILABLE, "no quote");
    quote_bytes = TC_MAX_QUOTE_BYTES + 1;
    assert_fails(echo_connect(server.address, &channel, &error), TC_ERR_UNTRUSTED,
                 "evidence is malformed");
    quote_bytes = 256 << 10;
    assert_fails(echo_connect(server.address, &channel, &error), TC_ERR_LIMIT, "limit of 262144");
    echo_server_stop(&server);
}

TEST(the_policy_is_applied_before_any_frame)
{
    tc_evidence evidence;
    tc_trust trust = {0};
    echo_server_start(&server, (tc_server_options){0});
    assert_fails(tc_tls_channel_open(server.address, &trust, &channel, &evidence, &error),
                 TC_ERR_UNTRUSTED, "--allow-simulated");
    const tc_evidence seen = evidence;
    trust = (tc_trust){.allow_simulated = true, .measurements = "00"};
    assert_fails(tc_tls_channel_open(server.address, &trust, &channel, &evidence, &error),
                 TC_ERR_UNTRUSTED, "not one that --expect names");
    trust.measurements = seen.identity;
    assert_ok(tc_tls_channel_open(server.address, &trust, &channel, &evidence, &error));
    assert_int_equal(channel->peer.protection, TC_PROTECTION_SIMULATED);
    assert_string_equal(channel->peer.measurement, seen.measurement);
    assert_string_equal(channel->peer.tcb_status, "UpToDate");
    echo_server_stop(&server);
    assert_int_equal(server.service.handled, 0);
    assert_fails(echo_exchange(channel, ECHO_PLAIN, 8, &error), TC_ERR_UNAVAILABLE, "closed");
    channel->close(channel);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_recording_holds_no_plaintext),
        cmocka_unit_test(an_altered_request_or_reply_is_detected),
        cmocka_unit_test(a_genuine_quote_from_another_connection_is_refused),
        cmocka_unit_test(one_nonce_gives_different_report_data_on_each_connection),
        cmocka_unit_test(a_newer_client_is_told_the_servers_version),
        cmocka_unit_test(missing_and_oversized_evidence_is_refused),
        cmocka_unit_test(the_policy_is_applied_before_any_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
