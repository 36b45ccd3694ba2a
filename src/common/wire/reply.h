/* Putting a reply's frame together: begin, append the payload, finish. */
#ifndef TC_WIRE_REPLY_H
#define TC_WIRE_REPLY_H

#include "common/base/buffer.h"
#include "common/wire/messages.h"

void tc_reply_begin(tc_buffer *reply);
/* For a failure, the error takes the payload's place. */
void tc_reply_finish(tc_buffer *reply, tc_status status, const tc_store_state *state,
                     const tc_error *error);

#endif
