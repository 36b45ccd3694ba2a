/* The inside of one channel to a cluster: a connection to each shard, and in it one to each
 * node. What all channels share is in topology.h. */
#ifndef TC_CLUSTER_CONNECTION_H
#define TC_CLUSTER_CONNECTION_H

#include "common/wire/reply.h"
#include "owner/cluster/placement.h"
#include "owner/cluster/topology.h"
#include "owner/support/frames.h"

typedef struct tc_cluster_connection tc_cluster_connection;

typedef struct {
    tc_channel *channel; /* NULL while disconnected */
    bool is_admitted;
    bool is_confirmed;       /* as the right shard, and as having reached these two: */
    tc_history_mark reached; /* the last that was required of it */
    tc_history_mark shown;   /* the last in its replies */
} tc_node_connection;

typedef struct {
    tc_cluster_connection *cluster;
    uint32_t index;
    tc_shard *topology;
    tc_node_connection nodes[TC_MAX_SHARD_NODES];
    bool may_create;

    tc_buffer request;
    size_t least_length; /* of a good reply to it */
    tc_buffer sending;   /* a channel may overwrite what it sends */
    tc_cursor reply;     /* what follows the state, until the shard's next request */
    tc_error outcome;

    /* From the latest replies. */
    tc_store_state state;
    tc_hello_reply hello_reply;
    tc_shard_reply about;
    tc_policy policy;
    bool is_format_1;
} tc_shard_connection;

struct tc_cluster_connection {
    tc_channel channel;
    tc_cluster *topology;
    bool has_peer;
    bool has_hello;
    tc_request_kind hello_kind; /* UNLOCK or LOGIN */
    tc_hello_request hello;
    bool is_placed; /* from then on, every node must be the shard that it is listed as */
    tc_placement placement;
    tc_buffer reply; /* the client's frame */
    uint32_t shard_count;
    tc_shard_connection shards[];
};

static inline void *tc_shard_payload(const tc_shard_connection *shard)
{
    return tc_frame_payload(shard->request.bytes);
}

static inline tc_request_kind tc_shard_kind(const tc_shard_connection *shard)
{
    return (tc_request_kind)((const tc_frame_header *)shard->request.bytes)->kind;
}

/* node_connection.c */
typedef enum {
    TC_NODE_SETTLED, /* the status is the shard's answer */
    TC_NODE_ABSENT,  /* the node is down */
    TC_NODE_UNFIT,   /* it cannot serve, and time will not help */
    TC_NODE_DELAYED, /* it, or the stream behind it, may be ready soon */
} tc_node_result;

/* Sends the shard's request to one node, first connecting, shaking hands and bringing it up to
 * date. */
tc_node_result tc_node_ask(tc_shard_connection *shard, uint32_t node_index, uint32_t timeout_ms);
void tc_node_close(tc_node_connection *node);

/* failover.c */
void *tc_shard_begin(tc_shard_connection *shard, tc_request_kind kind, tc_shape shape,
                     size_t least_length);
/* Gives the shard a copy of the client's request. */
void *tc_shard_copy(tc_shard_connection *shard, const tc_buffer *frame, size_t least_length);
/* Sends the shard's request to whichever node will answer it. */
TC_MUST_USE tc_status tc_shard_ask(tc_shard_connection *shard, tc_error *error);
/* Brings the shard's state up to date. */
TC_MUST_USE tc_status tc_shard_refresh(tc_shard_connection *shard, tc_error *error);
/* Sends every shard's request at once. Returns the first failure; each shard has its own outcome.
 */
TC_MUST_USE tc_status tc_cluster_ask_all(tc_cluster_connection *cluster, tc_error *error);
/* Shakes hands with every node that is there, which hands it the owner's key. */
void tc_cluster_connect_all(tc_cluster_connection *cluster);

/* sync_metadata.c: the first shard decides the catalogue and the credentials, and the others are
 * synced with it, by the client that made the change or by whichever comes next. */
TC_MUST_USE tc_status tc_cluster_sync_catalogue(tc_cluster_connection *cluster, tc_error *error);
TC_MUST_USE tc_status tc_cluster_sync_credentials(tc_cluster_connection *cluster, tc_error *error);

/* Starts as {0}. */
typedef struct {
    tc_catalogue_version version;
    tc_buffer blocks;
    uint64_t slots;
    uint64_t end; /* one past the highest series number */
} tc_fetched_catalogue;

void tc_fetched_catalogue_free(tc_fetched_catalogue *copy);
TC_MUST_USE tc_status tc_shard_fetch_catalogue(tc_shard_connection *shard,
                                               tc_fetched_catalogue *copy, tc_error *error);

/* policy.c */
TC_MUST_USE tc_status tc_shard_fetch_policy(tc_shard_connection *shard, tc_error *error);
/* These two send nothing to a lone shard. The first tells the channel whether they are mixed. */
TC_MUST_USE tc_status tc_cluster_fetch_policies(tc_cluster_connection *cluster, tc_error *error);
TC_MUST_USE tc_status tc_cluster_require_one_policy(tc_cluster_connection *cluster,
                                                    tc_error *error);

/* handshake.c, spread.c, health.c: each answers the client's `frame` by appending to the cluster's
 * reply. */
typedef tc_status tc_cluster_handler(tc_cluster_connection *cluster, const tc_buffer *frame,
                                     tc_error *error);
tc_cluster_handler tc_cluster_handshake, tc_cluster_read, tc_cluster_read_points, tc_cluster_write,
    tc_cluster_health;

#endif
