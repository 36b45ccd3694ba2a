/* An enclave's connection to its relay. */
#include "trusted/replica/replica.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"

#include <poll.h>
#include <string.h>
#include <unistd.h>

#define CONNECT_TIMEOUT_MS 2000
#define REPLY_TIMEOUT_MS 15000 /* the relay gives up on JetStream well before */

static void disconnect(tc_relay_link *link)
{
    if (link->is_connected)
        (void)close(link->socket);
    link->is_connected = false;
}

void tc_relay_link_close(tc_relay_link *link)
{
    disconnect(link);
    tc_buffer_free(&link->reply);
}

static tc_status exchange(tc_relay_link *link, uint32_t *kind, const void *bytes, size_t length,
                          tc_error *error)
{
    /* A relay never speaks first, so this is one that has ended since the last call. */
    if (link->is_connected && poll(&(struct pollfd){link->socket, POLLIN, 0}, 1, 0) != 0)
        disconnect(link);
    if (!link->is_connected)
        TC_TRY(tc_socket_connect(link->address, CONNECT_TIMEOUT_MS, &link->socket, error));
    link->is_connected = true;
    const int64_t deadline = tc_clock_ms() + REPLY_TIMEOUT_MS;
    TC_TRY(tc_relay_send(link->socket, *kind, bytes, length, deadline, error));
    return tc_relay_receive(link->socket, kind, &link->reply, deadline, error);
}

/* The message is the host's, and goes on to a client's terminal. */
static tc_status read_failure(tc_relay_link *link, uint32_t status, tc_error *error)
{
    for (size_t i = 0; i < link->reply.length; i++)
        if (link->reply.bytes[i] < ' ' || link->reply.bytes[i] > '~')
            link->reply.bytes[i] = '?';
    tc_status meant = TC_ERR_UNAVAILABLE;
    if (status == TC_ERR_NOT_FOUND || status == TC_ERR_DAMAGED)
        meant = (tc_status)status;
    else if (status == tc_status_on_wire(TC_ERR_CONFLICT))
        meant = TC_ERR_CONFLICT;
    return tc_fail(error, meant, "relay %s: %s", link->address, tc_buffer_text(&link->reply));
}

tc_status tc_relay_call(tc_relay_link *link, uint32_t kind, const void *bytes, size_t length,
                        tc_error *error)
{
    if (exchange(link, &kind, bytes, length, error) != TC_OK) {
        disconnect(link);
        return tc_fail(error, TC_ERR_UNAVAILABLE, "relay %s: %s", link->address, error->message);
    }
    return kind == TC_OK ? TC_OK : read_failure(link, kind, error);
}

static tc_status take_reply(const tc_relay_link *link, void *reply, size_t length, tc_error *error)
{
    if (link->reply.length != length)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "relay %s: its reply is malformed",
                       link->address);
    memcpy(reply, link->reply.bytes, length);
    return TC_OK;
}

tc_status tc_relay_look(tc_relay_link *link, tc_stream_view *view, tc_error *error)
{
    TC_TRY(tc_relay_call(link, TC_RELAY_LOOK, NULL, 0, error));
    return take_reply(link, view, sizeof *view, error);
}

tc_status tc_relay_wait(tc_relay_link *link, uint64_t position, uint64_t *announced,
                        tc_error *error)
{
    TC_TRY(tc_relay_call(link, TC_RELAY_WAIT, &position, sizeof position, error));
    return take_reply(link, announced, sizeof *announced, error);
}

tc_status tc_relay_upload(tc_relay_link *link, tc_backup *backup, tc_error *error)
{
    const tc_store_point point = tc_backup_point(backup);
    const uint64_t length = tc_backup_length(backup);
    TC_SCOPED(tc_free_pointer) uint8_t *bytes = tc_alloc(TC_RELAY_PIECE_BYTES, 1);
    TC_TRY(tc_relay_call(link, TC_RELAY_PUT_BEGIN, &point, sizeof point, error));
    for (uint64_t done = 0; done < length; done += TC_RELAY_PIECE_BYTES) {
        const size_t piece = tc_min(length - done, TC_RELAY_PIECE_BYTES);
        TC_TRY(tc_backup_read(backup, done, bytes, piece, error));
        TC_TRY(tc_relay_call(link, TC_RELAY_PUT, bytes, piece, error));
    }
    return tc_relay_call(link, TC_RELAY_PUT_END, NULL, 0, error);
}

static tc_status read_download(void *context, void *bytes, size_t length, tc_error *error)
{
    tc_relay_link *link = context;
    for (size_t done = 0; done < length;) {
        if (link->taken == link->reply.length) {
            link->taken = 0;
            TC_TRY(tc_relay_call(link, TC_RELAY_GET, NULL, 0, error));
            if (link->reply.length == 0)
                return tc_fail(error, TC_ERR_DAMAGED, "the stream's snapshot is cut off");
        }
        const size_t piece = tc_min(length - done, link->reply.length - link->taken);
        memcpy((uint8_t *)bytes + done, link->reply.bytes + link->taken, piece);
        link->taken += piece;
        done += piece;
    }
    return TC_OK;
}

tc_status tc_relay_download(tc_relay_link *link, tc_byte_stream *source, tc_error *error)
{
    TC_TRY(tc_relay_call(link, TC_RELAY_GET_BEGIN, NULL, 0, error));
    link->taken = link->reply.length;
    *source = (tc_byte_stream){link, read_download};
    return TC_OK;
}
