#include "owner/support/frames.h"

#include <string.h>

void *tc_frame_begin(tc_buffer *frame, tc_request_kind kind, tc_shape shape)
{
    size_t length;
    if (!tc_request_length(kind, shape, &length))
        tc_panic("no request has this shape");
    const tc_frame_header header = {TC_FRAME_MAGIC, TC_FRAME_VERSION, (uint8_t)kind,
                                    (uint32_t)length};
    frame->length = 0;
    tc_buffer_put(frame, &header, sizeof header);
    tc_buffer_put_zeros(frame, length);
    return memcpy(frame->bytes + sizeof header, &shape, sizeof shape);
}

const tc_block_header *tc_block_take(tc_cursor *blocks)
{
    const tc_block_header *block = (const void *)tc_cursor_take(blocks, sizeof *block);
    if (block == NULL || tc_cursor_take(blocks, (size_t)block->slots * TC_SLOT_BYTES) == NULL)
        return NULL;
    return block;
}

const tc_credential *tc_credentials_take(tc_cursor *reply, tc_credentials_reply *head)
{
    tc_cursor_copy(reply, head, sizeof *head);
    if (head->slots > TC_MAX_CREDENTIALS)
        return NULL;
    return (const void *)tc_cursor_take(reply, head->slots * sizeof(tc_credential));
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
