/* A cluster is as well as its worst shard, since every write goes to all of them. */
#include "owner/client/room.h"
#include "owner/cluster/connection.h"

static tc_health_reply health_in_reply(const tc_shard_connection *shard)
{
    return *(const tc_health_reply *)shard->reply.next;
}

/* A write that one node cannot take goes to the next, so one that can is enough. */
static tc_health_reply health_of(tc_shard_connection *shard)
{
    const tc_health_reply first = health_in_reply(shard);
    const uint32_t timeout_ms = shard->cluster->topology->timeout_ms;
    const bool is_passed_on = first.refusal != TC_OK && first.refusal != TC_ERR_FULL;
    for (uint32_t node = 0; is_passed_on && node < shard->topology->node_count; node++)
        if (tc_node_ask(shard, node, timeout_ms) == TC_NODE_SETTLED &&
            shard->outcome.status == TC_OK && health_in_reply(shard).refusal == TC_OK)
            return health_in_reply(shard);
    return first;
}

static void take_worse(tc_health_reply *worst, const tc_health_reply *other)
{
    if (worst->refusal == TC_OK)
        worst->refusal = other->refusal;
    if (tc_share_of_budget(other) > tc_share_of_budget(worst)) {
        worst->memory_bytes = other->memory_bytes;
        worst->budget_bytes = other->budget_bytes;
        worst->room_bytes = other->room_bytes;
    }
    if (other->disk_free_bytes < worst->disk_free_bytes) {
        worst->disk_bytes = other->disk_bytes;
        worst->disk_free_bytes = other->disk_free_bytes;
    }
    if (other->snapshot_time < worst->snapshot_time)
        worst->snapshot_time = other->snapshot_time;
}

tc_status tc_cluster_health(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        tc_shard_copy(&cluster->shards[i], frame, sizeof(tc_health_reply));
    TC_TRY(tc_cluster_ask_all(cluster, error));
    tc_health_reply worst = health_of(&cluster->shards[0]);
    for (uint32_t i = 1; i < cluster->shard_count; i++) {
        const tc_health_reply other = health_of(&cluster->shards[i]);
        take_worse(&worst, &other);
    }
    tc_buffer_put(&cluster->reply, &worst, sizeof worst);
    return TC_OK;
}
