/* Opening a client. When a call fails with TC_ERR_UNAVAILABLE, the next one dials and attests
 * again by itself. */
#ifndef TC_CLIENT_OPEN_H
#define TC_CLIENT_OPEN_H

#include "owner/client/client.h"
#include "owner/client/connection/channel.h"

#define TC_DEFAULT_INTERVAL (10 * TC_SECOND)
#define TC_MAX_PAD ((uint64_t)8192)

typedef enum {
    TC_OPEN_READ,   /* an embedded store is not locked or changed, so many may read it at once */
    TC_OPEN_WRITE,  /* the store must exist */
    TC_OPEN_ENSURE, /* writes, and creates a missing store */
    TC_OPEN_CREATE, /* writes, and the store must not exist */
} tc_open_mode;

/* The client copies all of this but the dialer's context, which must outlive it. */
typedef struct {
    /* With no `server`, this directory is opened in this process. With one, it may name the
     * directory that a server on this machine serves: the store is then remembered by its
     * directory, so the port may change. */
    const char *store;
    const char *server; /* HOST:PORT */
    tc_dialer dialer;
    tc_open_mode mode;
    const tc_settings *settings; /* for a new store; NULL for the defaults */
    const tc_policy *policy;     /* the same: by default, points are kept if all aggregates are */
    /* With neither file, the owner's key is found by the store's identity. */
    const char *key_file;
    const char *credential_file;
    uint64_t memory_budget; /* of an embedded store, in bytes; 0 for the default */
    bool accept_restore;    /* accept, once, a store that is older than or other than remembered */
    uint64_t pad;           /* reads of up to so many windows or points look alike; 0 for none */
    bool summaries_only;    /* refuse to read points */
} tc_client_options;

TC_MUST_USE tc_status tc_client_open(const tc_client_options *options, tc_client **client,
                                     tc_error *error);

/* A client spaces its requests, and its closing, so that the host cannot time the work between
 * them: see owner/client/connection/pace.h. A server calls this after each task, because the next
 * begins when its own user asks. */
void tc_client_end_task(tc_client *client);
/* Closes the connection to a server, and keeps all that the client knows. Call it before printing,
 * which takes as long as the output and its reader make it. */
void tc_client_hang_up(tc_client *client);

typedef struct {
    bool connected;          /* false from a failed exchange until the next good one */
    bool has_mixed_policies; /* among a cluster's shards, when this client connected */
    bool is_sharded;         /* it is a cluster of several shards */
    bool created;            /* by this client */
    bool remembered;         /* false if the position cannot be saved for later runs to check */
    tc_peer peer;            /* as last attested */
    char identity[33];       /* the store's, in hex */
    uint64_t position;       /* the newest seen in the store's log */
    uint32_t restores;       /* how often the store has come back restored from a backup */
    const char *key_file;    /* NULL with a credential */
} tc_connection;

/* Sends nothing. Lasts as long as the client, and changes with its calls. */
const tc_connection *tc_client_connection(const tc_client *client);

#endif
