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
