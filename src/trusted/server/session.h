/* The inside of a tc_session, and the handlers of its requests. */
#ifndef TC_SERVER_SESSION_H
#define TC_SERVER_SESSION_H

#include "trusted/server/following.h"
#include "trusted/storage/backup.h"

struct tc_session {
    tc_service *service;
    /* Public: which client this is. */
    bool is_admitted;
    bool is_owner;
    uint32_t credentials_version; /* that the grant was looked up in */
    uint8_t verifier[TC_HASH_BYTES];
    tc_shard_place shard; /* that the client takes the store for */
    tc_authorization authorization;
    tc_buffer reply;
    tc_backup *backup;
    bool has_changed_store; /* since it last settled */
};

/* A request whose length fits its shape. Its sender is admitted, unless it is a handshake, and has
 * the role that it needs, unless it is a read. */
typedef struct {
    tc_request_kind kind;
    void *payload;
    size_t length;
} tc_request;

/* Each appends to the session's reply. */
typedef tc_status tc_handler(tc_session *session, const tc_request *request, tc_error *error);

/* handshake.c */
tc_handler tc_handle_status, tc_handle_hello;
/* Looks the credential up again if any has changed. */
TC_MUST_USE tc_status tc_session_readmit(tc_session *session, tc_error *error);

/* queries.c */
tc_handler tc_handle_names, tc_handle_read, tc_handle_credentials, tc_handle_stats,
    tc_handle_backup;

/* changes.c. The caller holds the service's `writer`. */
tc_handler tc_handle_write, tc_handle_append, tc_handle_drop, tc_handle_expire,
    tc_handle_set_credential;

/* sharding.c. For the last two, the caller holds `writer`. */
tc_handler tc_handle_shard, tc_handle_export_block, tc_handle_split, tc_handle_import_block;
/* Refuses a request that only makes sense for the shard that the client has in mind. */
TC_MUST_USE tc_status tc_session_check_shard(tc_session *session, tc_request_kind kind,
                                             tc_error *error);

#endif
