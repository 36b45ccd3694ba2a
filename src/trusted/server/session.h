/* The inside of a tc_session, and the handlers of its requests. */
#ifndef TC_SERVER_SESSION_H
#define TC_SERVER_SESSION_H

#include "trusted/server/service_internals.h"

struct tc_session {
    tc_service *service;
    /* Public: which client this is. */
    bool is_admitted;
    bool is_owner;
    uint32_t credentials_version; /* that the grant was looked up in */
    bool has_names;               /* from this session */
    uint32_t names_epoch;         /* at its last NAMES, or else its last reply */
    uint8_t verifier[TC_HASH_BYTES];
    tc_shard_place shard; /* that the client takes the store for */
    tc_authorization authorization;
    tc_buffer reply;
    tc_backup *backup;
};

/* A request whose length fits its shape. Its sender is admitted, unless it is a handshake, and has
 * the role that it needs, unless it is a read. */
typedef struct {
    tc_request_kind kind;
    void *payload;
    size_t length;
} tc_request;

/* Each appends its reply's body to the session's. An error's status and message are public, so a
 * refusal that depends on a secret is a mask in a good reply. The table in session.c gives each
 * handler's role, and says which are called under `writer`. */
typedef tc_status tc_handler(tc_session *session, const tc_request *request, tc_error *error);

/* handshake.c */

/* Whether there is a store, here or in the stream, and its identity. Needs no key. */
tc_handler tc_handle_status;
/* CREATE, UNLOCK and LOGIN. Admits the client and wipes its secret, then tells it the settings, its
 * grant, and whether the log contains its marks. */
tc_handler tc_handle_hello;
/* Finds the credential's grant: the first time, or if any credential has changed. TC_ERR_DENIED if
 * it has been revoked. */
TC_MUST_USE tc_status tc_session_look_up(tc_session *session, bool is_first, tc_error *error);

/* queries.c */

/* A few megabytes of catalogue blocks, and the policy. Blocks of databases outside the grant are
 * blank. */
tc_handler tc_handle_names;
/* Cuts each scan to the grant, runs them all, and blanks what the grant hides. A refused scan costs
 * what any other does, and a credential's scan sees no part of a change. TC_ERR_STALE if the
 * client's names are old. */
tc_handler tc_handle_read;
/* The same for points, of which a grant with a resolution gets none. */
tc_handler tc_handle_read_points;
/* The table of credentials, which holds hashes of their secrets. */
tc_handler tc_handle_credentials;
/* Pages by tier for the chosen series, and the store's size in memory and on disk. */
tc_handler tc_handle_stats;
/* Whether changes are refused, and the room that is left. It waits for no write or snapshot. */
tc_handler tc_handle_health;
/* One chunk of sealed bytes. Chunk 0 fixes the position. TC_ERR_BACKUP_ENDED if a snapshot has
 * erased those bytes since. */
tc_handler tc_handle_backup;

/* changes.c. Each holds the request to the grant in place, and then commits it as a record. */

/* WRITE and its variants for shards. Points outside the grant become padding. Where duplicates
 * are kept, a batch that is remembered is acknowledged and not logged. TC_ERR_STALE after a drop;
 * TC_ERR_FULL past the memory budget or the sender's quota. */
tc_handler tc_handle_write;
/* Adds a catalogue block and numbers its series. TC_ERR_STALE if another change came first. */
tc_handler tc_handle_append;
/* Erases series and their names, from the files too, and lowers the trees if it can. TC_ERR_STALE
 * if the client's names are old. */
tc_handler tc_handle_drop;
/* The same unless a watched series has a recent point, which no write can bring in between. */
tc_handler tc_handle_drop_idle;
/* Replaces catalogue blocks, and frees series numbers. TC_ERR_STALE if another change came first.
 */
tc_handler tc_handle_compact;
/* Commits a request as it is. That is all for those that only an admin sends, such as DELETE. What
 * they remove goes from the files too. */
tc_handler tc_handle_change;
/* Fills or clears one slot, without showing which. TC_ERR_STALE if the table has changed. */
tc_handler tc_handle_set_credential;

/* sharding.c */

/* Notes which shard the client expects, catches up with its mark, and says which this is. */
tc_handler tc_handle_shard;
/* Makes this copy one of more shards, and erases the series that are now another's. */
tc_handler tc_handle_split;
/* Seals one catalogue block for the other shards. TC_ERR_STALE if there is no such block. */
tc_handler tc_handle_export_block;
/* Unseals such a block, and commits it as an APPEND. TC_ERR_STALE unless it is the next. */
tc_handler tc_handle_import_block;
/* Refuses a request that only makes sense for the shard that the client has in mind. */
TC_MUST_USE tc_status tc_session_check_shard(tc_session *session, tc_request_kind kind,
                                             tc_error *error);

#endif
