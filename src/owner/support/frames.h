/* The client's side of common/wire: beginning requests, and reading replies. */
#ifndef TC_SUPPORT_FRAMES_H
#define TC_SUPPORT_FRAMES_H

#include "common/wire/messages.h"
#include "owner/support/cursor.h"

/* Makes the buffer a request's frame. Returns the payload: the shape, and zeros to fill in. */
void *tc_frame_begin(tc_buffer *frame, tc_request_kind kind, tc_shape shape);

/* Returns the reply's status, and moves the cursor to its body. A good reply's body has at least
 * `least_length` bytes. */
TC_MUST_USE tc_status tc_reply_open(tc_cursor *reply, size_t least_length, tc_store_state *state,
                                    tc_error *error);

/* The next whole block, or NULL. */
const tc_block_header *tc_block_take(tc_cursor *blocks);

/* Reads the reply. Returns its table, or NULL if that is cut short or too long. */
const tc_credential *tc_credentials_take(tc_cursor *reply, tc_credentials_reply *head);

#endif
