/* The options by which every command names a store, and a client opened from them:
 *
 *     TC_SCOPED(tc_connect_free) tc_connect connect = {0};
 *     TC_TRY(tc_options_parse(&command, own, tc_connect_options(&connect), ...));
 *     TC_TRY(tc_connect_open(&connect, TC_OPEN_READ, error));
 *     ... connect.client ...
 */
#ifndef TC_CLI_CONNECT_H
#define TC_CLI_CONNECT_H

#include "owner/cli/options.h"
#include "owner/client/open.h"

/* Starts as {0}, and must not move. */
typedef struct {
    /* Filled by the command line and by tc_connect_prepare. Once prepared, it opens any number of
     * clients of a server with tc_client_open, from any thread, until tc_connect_free. */
    tc_client_options options;
    tc_client *client; /* set by tc_connect_open */
    bool needs_server; /* the command refuses --store, so its help leaves that out */
    bool may_split;    /* see tc_cluster_options */
    struct tc_connect_flags *flags;
} tc_connect;

/* --store, --server, --key, --credential, --memory, --accept-restore and the trust options. */
const tc_option *tc_connect_options(tc_connect *connect);

/* Checks the flags and completes `options`, without connecting. */
TC_MUST_USE tc_status tc_connect_prepare(tc_connect *connect, tc_open_mode mode, tc_error *error);

/* Prepares, and opens `client`: for --store, through the `timeclave up` that serves it if there is
 * one. Says on standard error if it created the store, and warns. */
TC_MUST_USE tc_status tc_connect_open(tc_connect *connect, tc_open_mode mode, tc_error *error);

/* Says on standard error if the client's server does not keep the host out, and if the client
 * created the store at `place`. */
void tc_connect_announce(const tc_client *client, const char *place);

/* Closes `client` too. */
void tc_connect_free(tc_connect *connect);

#endif
