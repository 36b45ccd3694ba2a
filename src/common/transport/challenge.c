#include "common/transport/challenge.h"

#include <string.h>

#define MAGIC "TCAT"

typedef struct {
    char magic[4];
    uint16_t version;
    uint16_t status;
    uint32_t length;
} message_header;

tc_status tc_challenge_send(tc_stream *stream, uint16_t version, tc_status status,
                            const uint8_t *payload, size_t length, tc_error *error)
{
    const message_header header = {MAGIC, version, (uint16_t)status, (uint32_t)length};
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_put(&message, &header, sizeof header);
    tc_buffer_put(&message, payload, length);
    return tc_stream_write(stream, message.bytes, message.length, error);
}

tc_status tc_challenge_receive(tc_stream *stream, size_t limit, uint16_t *version,
                               tc_buffer *payload, tc_error *error)
{
    message_header header;
    TC_TRY(tc_stream_read(stream, &header, sizeof header, error));
    if (memcmp(header.magic, MAGIC, sizeof header.magic) != 0)
        return tc_fail(error, TC_ERR_INPUT, "the peer does not speak TimeClave's protocol");
    *version = header.version;
    if (header.version < 1 || header.version > TC_CHALLENGE_VERSION ||
        header.status == TC_ERR_VERSION)
        return tc_fail(error, TC_ERR_VERSION,
                       "the peer attests with version %u, and this release with version %u",
                       header.version, TC_CHALLENGE_VERSION);
    if (header.status != TC_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the server's platform gave no quote; the server's log says why");
    if (header.length > limit)
        return tc_fail(error, TC_ERR_LIMIT,
                       "an attestation message of %u bytes is past the limit of %zu", header.length,
                       limit);
    return tc_stream_read(stream, tc_buffer_extend(payload, header.length), header.length, error);
}
