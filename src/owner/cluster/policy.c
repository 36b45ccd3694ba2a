/* The shards' policies. A change goes to all shards at once, so a failure can leave them mixed.
 * Nothing mends that unasked, because turning points off cannot be undone. Instead every command
 * warns of it, and writes are refused, until the owner has set the policy again. */
#include "owner/cluster/connection.h"

#include <string.h>

/* Past the last block, so that the reply holds the trailer alone. */
static void begin_asking(tc_shard_connection *shard)
{
    tc_shard_begin(shard, TC_REQUEST_NAMES, (tc_shape){.count = UINT32_MAX},
                   sizeof(tc_names_reply));
}

static void take_policy(tc_shard_connection *shard)
{
    tc_names_trailer trailer;
    (void)tc_cursor_take(&shard->reply, sizeof(tc_names_reply));
    shard->is_format_1 = shard->reply.left == 0;
    tc_cursor_copy(&shard->reply, &trailer, sizeof trailer);
    shard->policy = trailer.policy;
}

tc_status tc_shard_fetch_policy(tc_shard_connection *shard, tc_error *error)
{
    begin_asking(shard);
    TC_TRY(tc_shard_ask(shard, error));
    take_policy(shard);
    return TC_OK;
}

tc_status tc_cluster_fetch_policies(tc_cluster_connection *cluster, tc_error *error)
{
    if (cluster->shard_count == 1)
        return TC_OK;
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        begin_asking(&cluster->shards[i]);
    TC_TRY(tc_cluster_ask_all(cluster, error));
    cluster->channel.has_mixed_policies = false;
    for (uint32_t i = 0; i < cluster->shard_count; i++) {
        take_policy(&cluster->shards[i]);
        cluster->channel.has_mixed_policies |=
            memcmp(&cluster->shards[i].policy, &cluster->shards[0].policy, sizeof(tc_policy)) != 0;
    }
    return TC_OK;
}

tc_status tc_cluster_require_one_policy(tc_cluster_connection *cluster, tc_error *error)
{
    TC_TRY(tc_cluster_fetch_policies(cluster, error));
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        if (cluster->shards[i].is_format_1)
            return tc_fail(error, TC_ERR_UNAVAILABLE,
                           "shard %u runs an earlier release: upgrade every node before the "
                           "clients that write",
                           i + 1);
    if (cluster->channel.has_mixed_policies)
        return tc_fail(error, TC_ERR_UNAVAILABLE, TC_MIXED_POLICIES_TEXT);
    return TC_OK;
}
