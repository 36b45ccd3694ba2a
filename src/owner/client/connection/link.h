/* One store's end of a client: dialling, proving who we are, checking the store's history, and
 * exchanging requests. It knows no names. */
#ifndef TC_CLIENT_LINK_H
#define TC_CLIENT_LINK_H

#include "common/base/buffer.h"
#include "owner/client/connection/history.h"
#include "owner/client/connection/keys.h"
#include "owner/client/connection/pace.h"
#include "owner/client/open.h"
#include "owner/support/frames.h"

typedef struct {
    tc_client_options options; /* with its own copies of the texts */
    tc_channel *channel;       /* NULL while disconnected */
    tc_connection connection;
    tc_key key;
    tc_history history;
    uint8_t identity[TC_IDENTITY_BYTES];
    tc_settings settings;
    tc_policy first_policy; /* for a store that it makes */
    tc_grant grant;
    tc_store_state state; /* from the last reply */
    /* What was read before a restore is void, so every call is stale until the caller has raised
     * this to the connection's count. */
    uint32_t restores_known;
    tc_buffer request;
    tc_pace pace;
} tc_link;

/* `link` starts as {0}. Close it after a failure too. */
TC_MUST_USE tc_status tc_link_open(tc_link *link, const tc_client_options *options,
                                   tc_error *error);
void tc_link_close(tc_link *link);
/* The next call dials again. */
void tc_link_hang_up(tc_link *link);

/* Starts a request, and returns its payload: the shape, and zeros to fill in. */
void *tc_link_begin(tc_link *link, tc_request_kind kind, tc_shape shape);

/* Makes it a later request of a read. Names added since the first need not start the read over. */
void tc_link_continue_read(tc_link *link);

/* Sends it, reconnecting first if need be. `reply` covers what follows the tc_store_state, at least
 * `least_length` bytes, until the next call. */
TC_MUST_USE tc_status tc_link_call(tc_link *link, size_t least_length, tc_cursor *reply,
                                   tc_error *error);

#endif
