/* The inside of one channel to a cluster: a leg for each shard, and in it a visit to each node. */
#ifndef TC_CLUSTER_CONNECTION_H
#define TC_CLUSTER_CONNECTION_H

#include "owner/client/frames.h"
#include "owner/cluster/placement.h"
#include "owner/cluster/topology.h"

typedef struct tc_tour tc_tour;

typedef struct {
    tc_channel *channel; /* NULL while disconnected */
    bool is_greeted;
    bool is_confirmed;       /* as the right shard, and as having reached these two: */
    tc_history_mark reached; /* the last that was required of it */
    tc_history_mark shown;   /* the last in its replies */
} tc_visit;

typedef struct {
    tc_tour *tour;
    uint32_t index;
    tc_shard *shard;
    tc_visit visits[TC_MAX_SHARD_NODES];
    bool may_create;

    tc_buffer request;
    size_t least_length; /* of a good reply to it */
    tc_buffer sending;   /* a channel may overwrite what it sends */
    tc_cursor reply;     /* what follows the state, until the leg's next request */
    tc_error outcome;

    /* From the latest replies. */
    tc_store_state state;
    tc_hello_reply welcome;
    tc_shard_reply about;
} tc_leg;

struct tc_tour {
    tc_channel channel;
    tc_cluster *cluster;
    bool has_peer;
    bool has_hello;
    tc_request_kind hello_kind; /* UNLOCK or LOGIN */
    tc_hello_request hello;
    bool is_placed; /* from then on, every node must be the shard that it is listed as */
    tc_placement placement;
    tc_buffer reply; /* the client's frame */
    uint32_t leg_count;
    tc_leg legs[];
};

static inline void *tc_leg_payload(const tc_leg *leg)
{
    return leg->request.bytes + sizeof(tc_frame_header);
}

static inline tc_request_kind tc_leg_kind(const tc_leg *leg)
{
    return (tc_request_kind)((const tc_frame_header *)leg->request.bytes)->kind;
}

/* visit.c */
typedef enum {
    TC_VISIT_SETTLED, /* the status is the shard's answer */
    TC_VISIT_ABSENT,  /* the node is down */
    TC_VISIT_UNFIT,   /* it cannot serve, and time will not help */
    TC_VISIT_DELAYED, /* it, or the stream behind it, may be ready soon */
} tc_visit_result;

/* Sends the leg's request to one node, first connecting, greeting and bringing it up to date. */
tc_visit_result tc_visit_ask(tc_leg *leg, uint32_t node, uint32_t timeout_ms);
void tc_visit_close(tc_visit *visit);

/* failover.c */
void *tc_leg_begin(tc_leg *leg, tc_request_kind kind, tc_shape shape, size_t least_length);
/* Gives the leg a copy of the client's request. */
void *tc_leg_copy(tc_leg *leg, const tc_buffer *frame, size_t least_length);
/* Sends the leg's request to whichever node will answer it. */
TC_MUST_USE tc_status tc_leg_ask(tc_leg *leg, tc_error *error);
/* Brings the leg's state up to date. */
TC_MUST_USE tc_status tc_leg_refresh(tc_leg *leg, tc_error *error);
/* Sends every leg's request at once. Returns the first failure; each leg has its own outcome. */
TC_MUST_USE tc_status tc_tour_ask_all(tc_tour *tour, tc_error *error);
/* Greets every node that is there, which hands it the owner's key. */
void tc_tour_visit_all(tc_tour *tour);

/* level.c: the first shard decides the catalogue and the credentials, and the others are brought
 * level with it, by the client that made the change or by whichever comes next. */
TC_MUST_USE tc_status tc_tour_level_catalogue(tc_tour *tour, tc_error *error);
TC_MUST_USE tc_status tc_tour_level_credentials(tc_tour *tour, tc_error *error);

/* Starts as {0}. */
typedef struct {
    tc_catalogue_version version;
    tc_buffer blocks;
    uint64_t slots;
} tc_fetched_catalogue;

void tc_fetched_catalogue_free(tc_fetched_catalogue *copy);
TC_MUST_USE tc_status tc_leg_fetch_catalogue(tc_leg *leg, tc_fetched_catalogue *copy,
                                             tc_error *error);

/* greeting.c, spread.c: each answers the client's `frame` by appending to the tour's reply. */
typedef tc_status tc_tour_handler(tc_tour *tour, const tc_buffer *frame, tc_error *error);
tc_tour_handler tc_tour_greet, tc_tour_read, tc_tour_write;

#endif
