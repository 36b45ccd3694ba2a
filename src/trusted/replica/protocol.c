#include "trusted/replica/protocol.h"

#include "common/transport/socket.h"

#include <errno.h>
#include <poll.h>
#include <string.h>

#define MAGIC 0x5254 /* "TR" */
#define VERSION 1
#define MAX_PAYLOAD_BYTES (TC_STORE_IDENTITY_BYTES + TC_RECORD_OVERHEAD + TC_MAX_LOG_RECORD_BYTES)

typedef struct {
    uint16_t magic;
    uint8_t version;
    uint8_t kind;
    uint32_t length;
} message_header;

static tc_status move(int32_t socket, int16_t direction, uint8_t *bytes, size_t length,
                      int64_t deadline, tc_error *error)
{
    if (tc_socket_move(socket, direction, bytes, length, deadline))
        return TC_OK;
    return tc_fail(error, TC_ERR_UNAVAILABLE, "%s",
                   errno == ECONNRESET ? "the connection was closed" : strerror(errno));
}

tc_status tc_relay_send(int32_t socket, uint32_t kind, const void *bytes, size_t length,
                        int64_t deadline, tc_error *error)
{
    const message_header header = {MAGIC, VERSION, (uint8_t)kind, (uint32_t)length};
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_put(&message, &header, sizeof header);
    tc_buffer_put(&message, bytes, length);
    return move(socket, POLLOUT, message.bytes, message.length, deadline, error);
}

tc_status tc_relay_receive(int32_t socket, uint32_t *kind, tc_buffer *payload, int64_t deadline,
                           tc_error *error)
{
    message_header header;
    TC_TRY(move(socket, POLLIN, (uint8_t *)&header, sizeof header, deadline, error));
    if (header.magic != MAGIC || header.length > MAX_PAYLOAD_BYTES)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the peer does not speak the relay's protocol");
    if (header.version != VERSION)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the peer speaks version %u of the relay's protocol, not %d", header.version,
                       VERSION);
    *kind = header.kind;
    payload->length = 0;
    return move(socket, POLLIN, tc_buffer_extend(payload, header.length), header.length, deadline,
                error);
}
