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

/* Returns the reply's status, and moves the cursor to its body. A good reply's body has at least
 * `least_length` bytes. */
TC_MUST_USE tc_status tc_reply_open(tc_cursor *reply, size_t least_length, tc_store_state *state,
                                    tc_error *error);

#endif
