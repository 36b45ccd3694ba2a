/* A client's side of frames: making a request, and opening a reply. */
#ifndef TC_CLIENT_FRAMES_H
#define TC_CLIENT_FRAMES_H

#include "common/base/buffer.h"
#include "common/wire/messages.h"

/* Replaces the buffer's contents. Returns the payload: the shape, and zeros to fill in. */
void *tc_frame_begin(tc_buffer *frame, tc_request_kind kind, tc_shape shape);

/* Returns the reply's status, and moves the cursor past its state. A good reply has at least
 * `least_length` more bytes. */
TC_MUST_USE tc_status tc_reply_open(tc_cursor *reply, size_t least_length, tc_store_state *state,
                                    tc_error *error);

#endif
