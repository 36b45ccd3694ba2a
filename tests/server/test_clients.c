/* Many, slow, dead and greedy clients. The server's time-outs outlast the tests' own, unless a
 * test is about them, so nothing here passes by waiting. */
#include "echo_server.h"
#include "support/testing.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

enum {
    SHORT_MS = 500
};

static echo_server server;
static tc_error error;

static void assert_serves_a_newcomer(void)
{
    tc_channel *channel = NULL;
    assert_ok(echo_connect(server.address, &channel, &error));
    assert_ok(echo_exchange(channel, ECHO_PLAIN, 64, &error));
    channel->close(channel);
}

static void *converse(void *result)
{
    tc_error *own = result;
    tc_channel *channel = NULL;
    if (echo_connect(server.address, &channel, own) != TC_OK)
        return NULL;
    for (size_t length = 8; length <= (1 << 19); length *= 2)
        if (echo_exchange(channel, ECHO_PLAIN, length, own) != TC_OK)
            break;
    channel->close(channel);
    return NULL;
}

TEST(many_clients_are_served_at_once)
{
    static tc_error results[48];
    pthread_t threads[TC_COUNT_OF(results)];
    echo_server_start(&server, (tc_server_options){0});
    for (size_t i = 0; i < TC_COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, converse, &results[i]), 0);
    for (size_t i = 0; i < TC_COUNT_OF(threads); i++) {
        pthread_join(threads[i], NULL);
        assert_string_equal(results[i].message, "");
    }
    echo_server_stop(&server);
    assert_int_equal(server.service.handled, TC_COUNT_OF(threads) * 17);
}

TEST(stalled_clients_hold_up_neither_others_nor_the_end)
{
    echo_server_start(&server, (tc_server_options){0});
    raw_client stalled[RAW_KNOWN + 3];
    for (size_t i = 0; i < TC_COUNT_OF(stalled); i++)
        stalled[i] = raw_open(server.address, i < RAW_KNOWN ? (raw_stage)i : RAW_KNOWN);
    raw_send(&stalled[RAW_KNOWN + 1], ECHO_PLAIN, 4096, 100);
    raw_send(&stalled[RAW_KNOWN + 2], ECHO_HUGE_REPLY, 8, 8);
    await_count(&server.service.handled, 4);
    assert_serves_a_newcomer();
    const int64_t deadline = tc_clock_ms() + TIMEOUT_MS;
    echo_server_stop(&server);
    assert_true(tc_clock_ms() < deadline);
    for (size_t i = 0; i < TC_COUNT_OF(stalled); i++)
        raw_await_close(&stalled[i]);
}

TEST(a_client_that_dies_in_mid_frame_or_mid_reply_frees_its_session)
{
    echo_server_start(&server, (tc_server_options){0});
    raw_client writer = raw_open(server.address, RAW_KNOWN);
    raw_client reader = raw_open(server.address, RAW_KNOWN);
    raw_send(&writer, ECHO_PLAIN, 4096, 100);
    raw_send(&reader, ECHO_HUGE_REPLY, 8, 8);
    raw_close(&writer);
    raw_close(&reader);
    await_count(&server.service.sessions, 0);
    assert_serves_a_newcomer();
    echo_server_stop(&server);
}

TEST(a_stranger_must_be_prompt)
{
    echo_server_start(&server, (tc_server_options){.handshake_timeout_ms = 4 * SHORT_MS});
    raw_client silent[RAW_KNOWN];
    for (raw_stage stage = RAW_CONNECTED; stage < RAW_KNOWN; stage++)
        silent[stage] = raw_open(server.address, stage);

    /* A byte now and then earns no more time. This record would take minutes. */
    raw_client dripping = raw_open(server.address, RAW_CONNECTED);
    const int64_t deadline = tc_clock_ms() + TIMEOUT_MS;
    assert_int_equal(send(dripping.socket, "\x16\x03\x01\x3f\x00", 5, 0), 5);
    while (!tc_socket_wait(dripping.socket, POLLIN, tc_clock_ms() + 20) && tc_clock_ms() < deadline)
        (void)send(dripping.socket, "x", 1, MSG_NOSIGNAL);
    assert_true(tc_clock_ms() < deadline);
    raw_await_close(&dripping);
    for (raw_stage stage = RAW_CONNECTED; stage < RAW_KNOWN; stage++)
        raw_await_close(&silent[stage]);
    echo_server_stop(&server);
}

TEST(a_known_client_may_idle_but_not_within_a_frame)
{
    echo_server_start(&server, (tc_server_options){.frame_timeout_ms = SHORT_MS});
    tc_channel *idle = NULL;
    assert_ok(echo_connect(server.address, &idle, &error));
    assert_ok(echo_exchange(idle, ECHO_PLAIN, 64, &error));
    raw_client writer = raw_open(server.address, RAW_KNOWN);
    raw_client reader = raw_open(server.address, RAW_KNOWN);
    raw_send(&writer, ECHO_PLAIN, 4096, 100);
    raw_send(&reader, ECHO_HUGE_REPLY, 8, 8);
    await_count(&server.service.sessions, 1);
    assert_ok(echo_exchange(idle, ECHO_PLAIN, 64, &error));
    idle->close(idle);
    raw_close(&writer);
    raw_close(&reader);
    echo_server_stop(&server);
}

static void *send_large(void *client)
{
    raw_send(client, ECHO_PLAIN, (size_t)1 << 20, (size_t)1 << 20);
    return NULL;
}

TEST(a_large_request_waits_for_room_and_small_ones_pass_it)
{
    const size_t large = (size_t)1 << 20;
    echo_server_start(&server, (tc_server_options){.frame_bytes = large + large / 2});
    raw_client first = raw_open(server.address, RAW_KNOWN);
    raw_client second = raw_open(server.address, RAW_KNOWN);
    tc_channel *small = NULL;
    assert_ok(echo_connect(server.address, &small, &error));
    raw_send(&first, ECHO_HELD_IN_HANDLE, large, large);
    await_count(&server.service.handled, 3);
    pthread_t sender;
    assert_int_equal(pthread_create(&sender, NULL, send_large, &second), 0);
    for (uint32_t i = 0; i < 200; i++)
        assert_ok(echo_exchange(small, ECHO_PLAIN, 64, &error));
    assert_int_equal(server.service.handled, 203);
    server.service.released = 1;
    raw_close(&first);
    await_count(&server.service.handled, 204);
    pthread_join(sender, NULL);
    raw_close(&second);
    small->close(small);
    echo_server_stop(&server);
}

TEST(frames_are_small_until_the_client_is_known_and_bounded_after)
{
    echo_server_start(&server, (tc_server_options){0});
    tc_channel *channel = NULL;
    assert_ok(echo_connect(server.address, &channel, &error));
    assert_ok(echo_exchange(channel, ECHO_HANDSHAKE, TC_MAX_HANDSHAKE_BYTES, &error));
    assert_ok(echo_exchange(channel, ECHO_PLAIN, 8, &error));
    assert_ok(echo_exchange(channel, ECHO_PLAIN, TC_MAX_REQUEST_BYTES, &error));
    channel->close(channel);

    raw_client stranger = raw_open(server.address, RAW_ATTESTED);
    raw_client known = raw_open(server.address, RAW_KNOWN);
    raw_send(&stranger, ECHO_PLAIN, TC_MAX_HANDSHAKE_BYTES + 8, TC_FRAME_HEADER_BYTES);
    raw_send(&known, ECHO_PLAIN, TC_MAX_REQUEST_BYTES + 8, TC_FRAME_HEADER_BYTES);
    raw_await_close(&stranger);
    raw_await_close(&known);
    echo_server_stop(&server);
    assert_int_equal(server.service.handled, 4);
}

TEST(at_the_limit_a_newcomer_displaces_the_oldest_stranger_and_nobody_else)
{
    echo_server_start(&server, (tc_server_options){.max_connections = 3});
    raw_client first = raw_open(server.address, RAW_KNOWN);
    raw_client older = raw_open(server.address, RAW_CONNECTED);
    raw_client newer = raw_open(server.address, RAW_ATTESTED);
    raw_client second = raw_open(server.address, RAW_KNOWN);
    raw_await_close(&older);
    raw_client third = raw_open(server.address, RAW_KNOWN);
    raw_await_close(&newer);

    tc_channel *channel = NULL;
    assert_fails(echo_connect(server.address, &channel, &error), TC_ERR_UNAVAILABLE, "closed");
    assert_int_equal(server.service.sessions, 3);
    raw_close(&second);
    raw_close(&third);
    assert_int_equal(shutdown(first.socket, SHUT_WR), 0);
    raw_await_close(&first);
    assert_serves_a_newcomer();
    echo_server_stop(&server);
}

TEST(deferred_work_follows_the_reply)
{
    echo_server_start(&server, (tc_server_options){0});
    tc_channel *channel = NULL;
    assert_ok(echo_connect(server.address, &channel, &error));
    assert_ok(echo_exchange(channel, ECHO_HELD_IN_SETTLE, 64, &error));
    assert_int_equal(server.service.settled, 0);
    server.service.released = 1;
    await_count(&server.service.settled, 1);
    channel->close(channel);
    echo_server_stop(&server);
}

TEST(a_request_in_hand_is_answered_before_the_end)
{
    echo_server_start(&server, (tc_server_options){0});
    raw_client busy = raw_open(server.address, RAW_KNOWN);
    raw_client idle = raw_open(server.address, RAW_KNOWN);
    raw_send(&busy, ECHO_HELD_IN_HANDLE, 16, 16);
    await_count(&server.service.handled, 3);
    assert_int_equal(eventfd_write(server.options.stop, 1), 0);
    raw_await_close(&idle);
    server.service.released = 1;
    uint8_t reply[16];
    assert_ok(tc_stream_read(busy.stream, reply, sizeof reply, &error));
    raw_await_close(&busy);
    echo_server_stop(&server);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(many_clients_are_served_at_once),
        cmocka_unit_test(stalled_clients_hold_up_neither_others_nor_the_end),
        cmocka_unit_test(a_client_that_dies_in_mid_frame_or_mid_reply_frees_its_session),
        cmocka_unit_test(a_stranger_must_be_prompt),
        cmocka_unit_test(a_known_client_may_idle_but_not_within_a_frame),
        cmocka_unit_test(a_large_request_waits_for_room_and_small_ones_pass_it),
        cmocka_unit_test(frames_are_small_until_the_client_is_known_and_bounded_after),
        cmocka_unit_test(at_the_limit_a_newcomer_displaces_the_oldest_stranger_and_nobody_else),
        cmocka_unit_test(deferred_work_follows_the_reply),
        cmocka_unit_test(a_request_in_hand_is_answered_before_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
