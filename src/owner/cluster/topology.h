/* What all of a cluster's channels share: who is in it, who has failed, and how far each shard's
 * log is known to go. Any thread may make these calls. */
#ifndef TC_CLUSTER_TOPOLOGY_H
#define TC_CLUSTER_TOPOLOGY_H

#include "owner/client/connection/history.h"
#include "owner/cluster/cluster.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    char *address;
    uint32_t failures;  /* in a row */
    int64_t rest_until; /* it is tried last until then */
} tc_node;

typedef struct {
    char *text; /* as in the layout */
    uint32_t node_count;
    tc_node nodes[TC_MAX_SHARD_NODES];

    pthread_mutex_t lock; /* of the nodes' health, and of what follows */
    uint32_t next_reader;
    bool accepts_restore;
    bool has_history;
    tc_history history;
} tc_shard;

struct tc_cluster {
    const tc_trust *trust;
    uint32_t timeout_ms;
    bool may_split;
    atomic_uint_least32_t restores; /* the times that a shard has come back restored */
    uint32_t shard_count;
    tc_shard shards[TC_MAX_SHARDS];
};

/* Changes go to the first healthy node, so that all clients settle on one writer. Reads go to each
 * in turn. */
void tc_shard_order(tc_shard *shard, bool is_read, uint32_t order[TC_MAX_SHARD_NODES]);
void tc_shard_note_success(tc_shard *shard, uint32_t node);
void tc_shard_note_failure(tc_shard *shard, uint32_t node, int64_t wasted_ms);

typedef struct {
    tc_history_record newest; /* that this machine has seen */
    bool accepts_restore;
} tc_shard_memory;

tc_shard_memory tc_shard_recall(tc_cluster *cluster, tc_shard *shard,
                                const uint8_t identity[TC_IDENTITY_BYTES]);
/* For a mark from a node that had reached the one recalled, or of a restore. False if another
 * history has been seen at that position. */
TC_MUST_USE bool tc_shard_remember(tc_cluster *cluster, tc_shard *shard,
                                   const tc_history_record *record);
uint64_t tc_shard_position(tc_shard *shard);

#endif
