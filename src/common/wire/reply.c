#include "common/wire/reply.h"

#include <string.h>

void tc_reply_begin(tc_buffer *reply)
{
    reply->length = 0;
    (void)tc_buffer_extend(reply, sizeof(tc_frame_header) + sizeof(tc_store_state));
}

void tc_reply_finish(tc_buffer *reply, tc_status status, const tc_store_state *state,
                     const tc_error *error)
{
    if (status != TC_OK) {
        tc_failure_reply failure = {0};
        memcpy(failure.message, error->message, strlen(error->message));
        tc_reply_begin(reply);
        tc_buffer_put(reply, &failure, sizeof failure);
    }
    const tc_frame_header header = {TC_FRAME_MAGIC, TC_FRAME_VERSION,
                                    (uint8_t)tc_status_on_wire(status),
                                    (uint32_t)(reply->length - sizeof header)};
    memcpy(reply->bytes, &header, sizeof header);
    memcpy(reply->bytes + sizeof header, state, sizeof *state);
}

tc_status tc_reply_open(tc_cursor *reply, size_t least_length, tc_store_state *state,
                        tc_error *error)
{
    tc_frame_header header;
    tc_cursor_copy(reply, &header, sizeof header);
    tc_cursor_copy(reply, state, sizeof *state);
    if (header.kind > TC_ERR_INTERNAL ||
        reply->left < (header.kind == TC_OK ? least_length : sizeof(tc_failure_reply)) ||
        reply->overrun)
        return tc_fail(error, TC_ERR_DAMAGED, "the store's reply is malformed");
    if (header.kind == TC_OK)
        return TC_OK;
    return tc_fail(error, (tc_status)header.kind, "%.*s", (int32_t)sizeof(tc_failure_reply) - 1,
                   (const char *)reply->next);
}
