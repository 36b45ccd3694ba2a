/* Makes a cluster look like one server to a tc_client. See docs/cluster.md. */
#ifndef TC_CLUSTER_CLUSTER_H
#define TC_CLUSTER_CLUSTER_H

#include "common/summary/settings.h"
#include "owner/attest/policy.h"
#include "owner/client/connection/channel.h"

#define TC_MAX_SHARD_NODES 8
#define TC_DEFAULT_FAILOVER (5 * TC_SECOND)

typedef struct tc_cluster tc_cluster;

typedef struct {
    const char *layout;    /* shards with '/' between, each its nodes with ',' between */
    const tc_trust *trust; /* must outlive the cluster */
    int64_t failover;      /* nanoseconds of silence after which the next node is tried */
    bool accept_restore;   /* once for each shard */
    bool may_split;        /* turns copies of fewer shards into the shards that are listed */
} tc_cluster_options;

/* Whether this value of --server, which may be NULL, lists more than one node. */
bool tc_names_cluster(const char *server);

/* Connects to nothing yet. */
TC_MUST_USE tc_status tc_cluster_create(const tc_cluster_options *options, tc_cluster **cluster,
                                        tc_error *error);
/* Takes NULL. Close its channels first. */
void tc_cluster_destroy(tc_cluster *cluster);

/* Its channels share what they learn, so none reads behind another's writes. */
tc_dialer tc_cluster_dialer(tc_cluster *cluster);

#endif
