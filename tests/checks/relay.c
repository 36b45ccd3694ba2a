#include "checks/relay.h"

#include "checks/probe.h"
#include "checks/wrap.h"
#include "common/transport/socket.h"
#include "trusted/server/service_internals.h"

#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <valgrind/memcheck.h>

#define MOST_RECORDS 64
/* Longer than a follower ever puts anything off. */
#define TICK_MS 60000

WRAPPED(tc_socket_connect);
WRAPPED(tc_clock_ms);
WRAPPED(send);
WRAPPED(recv);

/* As in trusted/replica/protocol.c. */
typedef struct {
    uint8_t magic_and_version[3];
    uint8_t kind;
    uint32_t length;
} message_header;

relay_controls relay;

static struct {
    tc_stream_view view;
    tc_buffer records[MOST_RECORDS];
    tc_store_point points[MOST_RECORDS];
    tc_buffer snapshot;
    size_t downloaded;
    tc_buffer reply;
    size_t reply_taken;
    int64_t clock;
} stream;

static void *(*follower)(void *);
static tc_service *follower_service;

void relay_reset(void)
{
    for (size_t i = 0; i < MOST_RECORDS; i++)
        tc_buffer_free(&stream.records[i]);
    tc_buffer_free(&stream.snapshot);
    tc_buffer_free(&stream.reply);
    memset(&stream, 0, sizeof stream);
    relay = (relay_controls){0};
}

bool relay_keeps_follower(pthread_t *thread, void *(*start)(void *), void *argument)
{
    if ((uintptr_t)thread != (uintptr_t)argument + offsetof(tc_service, follower_thread))
        return false;
    follower = start;
    follower_service = argument;
    return true;
}

void relay_run_follower(void)
{
    (void)follower(follower_service);
    follower_service->is_closing = false;
}

static uint64_t newest_shown(void)
{
    return stream.view.tip.chain.position - relay.withheld;
}

static void move_tip(const tc_store_point *point)
{
    if (point->chain.position >= MOST_RECORDS)
        probe_fail("the stream is full");
    stream.view.has_tip = true;
    stream.view.tip = stream.points[point->chain.position] = *point;
}

static tc_status publish(const uint8_t *payload, size_t length)
{
    const tc_record_header *record = (const void *)(payload + TC_STORE_IDENTITY_BYTES);
    if (relay.refuses || record->previous.position != stream.view.tip.chain.position)
        return tc_status_on_wire(TC_ERR_CONFLICT);
    tc_store_point point = {.chain = tc_record_chain(record)};
    memcpy(point.identity, payload, sizeof point.identity);
    memcpy(point.run, record->run, sizeof point.run);
    move_tip(&point);
    tc_buffer_put(&stream.records[point.chain.position], record, length - sizeof point.identity);
    return TC_OK;
}

static tc_status fetch(uint64_t position)
{
    if (position > newest_shown() || position <= stream.view.snapshot.chain.position)
        return TC_ERR_NOT_FOUND;
    tc_buffer_put(&stream.reply, stream.records[position].bytes, stream.records[position].length);
    stream.reply.bytes[stream.reply.length - 1] ^= relay.damages;
    return TC_OK;
}

static void put_next_piece(void)
{
    const size_t left = stream.snapshot.length - stream.downloaded;
    const size_t piece = left < TC_RELAY_PIECE_BYTES ? left : TC_RELAY_PIECE_BYTES;
    tc_buffer_put(&stream.reply, stream.snapshot.bytes + stream.downloaded, piece);
    stream.downloaded += piece;
}

static tc_status answer(tc_relay_kind kind, const void *payload, size_t length)
{
    tc_stream_view shown = stream.view;
    switch (kind) {
    case TC_RELAY_LOOK:
        shown.tip = stream.points[newest_shown()];
        tc_buffer_put(&stream.reply, &shown, sizeof shown);
        break;
    case TC_RELAY_WAIT:
        tc_buffer_put_u64(&stream.reply, newest_shown());
        follower_service->is_closing = true; /* which ends its loop after this turn */
        break;
    case TC_RELAY_FETCH:
        return fetch(*(const uint64_t *)payload);
    case TC_RELAY_PUBLISH:
        return publish(payload, length);
    case TC_RELAY_RESUME:
        move_tip(payload);
        break;
    case TC_RELAY_PUT_BEGIN:
        memcpy(&stream.view.snapshot, payload, sizeof stream.view.snapshot);
        stream.view.has_snapshot = true;
        stream.snapshot.length = 0;
        break;
    case TC_RELAY_PUT:
        tc_buffer_put(&stream.snapshot, payload, length);
        break;
    case TC_RELAY_GET_BEGIN:
        stream.downloaded = 0;
        break;
    case TC_RELAY_GET:
        put_next_piece();
        break;
    default:
        break;
    }
    return TC_OK;
}

/* A descriptor that never has anything to read. */
tc_status __wrap_tc_socket_connect(const char *address, uint32_t timeout_ms, int32_t *connected,
                                   tc_error *error)
{
    (void)timeout_ms;
    if (!relay.is_on)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "%s is off", address);
    *connected = eventfd(0, 0);
    return TC_OK;
}

/* Also with no relay, so that no run depends on how fast it goes. */
int64_t __wrap_tc_clock_ms(void)
{
    return stream.clock += relay.is_on ? TICK_MS : 1;
}

/* Each call brings one whole message. */
ssize_t __wrap_send(int socket, const void *bytes, size_t length, int flags)
{
    (void)socket;
    (void)flags;
    (void)VALGRIND_CHECK_MEM_IS_DEFINED(bytes, length);
    message_header header = *(const message_header *)bytes;
    stream.reply.length = stream.reply_taken = 0;
    tc_buffer_put_zeros(&stream.reply, sizeof header);
    header.kind = (uint8_t)answer(header.kind, (const message_header *)bytes + 1, header.length);
    header.length = (uint32_t)(stream.reply.length - sizeof header);
    memcpy(stream.reply.bytes, &header, sizeof header);
    relay.messages += 2;
    relay.bytes += length + stream.reply.length;
    return (ssize_t)length;
}

ssize_t __wrap_recv(int socket, void *bytes, size_t length, int flags)
{
    (void)socket;
    (void)flags;
    if (length > stream.reply.length - stream.reply_taken)
        probe_fail("the enclave reads past the relay's reply");
    memcpy(bytes, stream.reply.bytes + stream.reply_taken, length);
    stream.reply_taken += length;
    return (ssize_t)length;
}
