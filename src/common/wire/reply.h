/* A reply's frame: the header, a tc_store_state, and then the body or a failure's message. */
#ifndef TC_WIRE_REPLY_H
#define TC_WIRE_REPLY_H

#include "common/base/buffer.h"
#include "common/wire/messages.h"

/* The writer begins, appends the body, and finishes. */
void tc_reply_begin(tc_buffer *reply);
/* For a failure, the error takes the body's place. */
void tc_reply_finish(tc_buffer *reply, tc_status status, const tc_store_state *state,
                     const tc_error *error);

#endif
