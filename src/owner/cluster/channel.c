/* Answers each of a client's requests from the shards that it concerns. */
#include "owner/cluster/connection.h"

#include "common/base/memory.h"
#include "common/wire/reply.h"
#include "owner/client/admin.h"
#include "owner/client/policies.h"

#include <stdlib.h>

static tc_status ask_first(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    tc_shard_connection *first = &cluster->shards[0];
    tc_shard_copy(first, frame, 0);
    TC_TRY(tc_shard_ask(first, error));
    tc_buffer_put(&cluster->reply, first->reply.next, first->reply.left);
    return TC_OK;
}

/* Syncing beforehand keeps a block from being erased before every shard has it. */
static tc_status change_catalogue(tc_cluster_connection *cluster, const tc_buffer *frame,
                                  tc_error *error)
{
    TC_TRY(tc_cluster_sync_catalogue(cluster, error));
    TC_TRY(ask_first(cluster, frame, error));
    return tc_cluster_sync_catalogue(cluster, error);
}

static tc_status ask_credentials(tc_cluster_connection *cluster, const tc_buffer *frame,
                                 tc_error *error)
{
    TC_TRY(ask_first(cluster, frame, error));
    return tc_cluster_sync_credentials(cluster, error);
}

static tc_status ask_all(tc_cluster_connection *cluster, const tc_buffer *frame,
                         size_t least_length, tc_error *error)
{
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        tc_shard_copy(&cluster->shards[i], frame, least_length);
    return tc_cluster_ask_all(cluster, error);
}

/* Each of these is harmless to repeat. */
static tc_status change_all(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    const tc_status status = ask_all(cluster, frame, 0, error);
    if (status == TC_OK || status == TC_ERR_DENIED || cluster->shard_count == 1)
        return status;
    return tc_error_prefix(error, "this may have reached only some shards, so run it again");
}

/* `timeclave info` is how an owner unlocks nodes, so this goes by all of them. */
static tc_status add_up_stats(tc_cluster_connection *cluster, const tc_buffer *frame,
                              tc_error *error)
{
    tc_stats_reply total = {0};
    tc_cluster_connect_all(cluster);
    TC_TRY(ask_all(cluster, frame, TC_LEAST_STATS_BYTES, error));
    for (uint32_t i = 0; i < cluster->shard_count; i++) {
        const tc_stats_reply stats = tc_stats_of_reply(cluster->shards[i].reply);
        for (uint32_t tier = 0; tier < TC_MAX_TIERS; tier++)
            total.pages[tier] += stats.pages[tier];
        total.leaves += stats.leaves;
        total.page_bytes = stats.page_bytes;
        total.height = stats.height > total.height ? stats.height : total.height;
        total.memory_bytes += stats.memory_bytes;
        total.disk_bytes += stats.disk_bytes;
    }
    tc_buffer_put(&cluster->reply, &total, sizeof total);
    return TC_OK;
}

static tc_status back_up(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    if (cluster->shard_count > 1)
        return tc_fail(error, TC_ERR_USAGE,
                       "a backup holds one shard: give --server one node of each in turn, the "
                       "first shard last");
    return ask_first(cluster, frame, error);
}

/* Shards cannot find series idle all at one moment, nor follow a catalogue that is rewritten. */
static tc_status ask_only(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    if (cluster->shard_count > 1)
        return tc_fail(error, TC_ERR_USAGE, TC_SHARDS_KEEP_SERIES_TEXT);
    return ask_first(cluster, frame, error);
}

static tc_status answer(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    static tc_cluster_handler *const handlers[TC_REQUEST_KINDS] = {
        [TC_REQUEST_STATUS] = ask_first,
        [TC_REQUEST_CREATE] = tc_cluster_handshake,
        [TC_REQUEST_UNLOCK] = tc_cluster_handshake,
        [TC_REQUEST_LOGIN] = tc_cluster_handshake,
        [TC_REQUEST_NAMES] = ask_first,
        [TC_REQUEST_READ] = tc_cluster_read,
        [TC_REQUEST_WRITE] = tc_cluster_write,
        [TC_REQUEST_APPEND] = change_catalogue,
        [TC_REQUEST_DROP] = change_catalogue,
        [TC_REQUEST_EXPIRE] = change_all,
        [TC_REQUEST_SET_CREDENTIAL] = ask_credentials,
        [TC_REQUEST_CREDENTIALS] = ask_credentials,
        [TC_REQUEST_STATS] = add_up_stats,
        [TC_REQUEST_BACKUP] = back_up,
        [TC_REQUEST_READ_POINTS] = tc_cluster_read_points,
        [TC_REQUEST_DELETE] = change_all,
        [TC_REQUEST_EXPIRE_POINTS] = change_all,
        [TC_REQUEST_SET_POLICY] = change_all,
        [TC_REQUEST_DROP_IDLE] = ask_only,
        [TC_REQUEST_COMPACT] = ask_only,
        [TC_REQUEST_HEALTH] = tc_cluster_health,
    };
    const uint8_t kind = ((const tc_frame_header *)frame->bytes)->kind;
    if (kind >= TC_REQUEST_KINDS || handlers[kind] == NULL)
        return tc_fail(error, TC_ERR_INTERNAL, "a cluster does not take request %u", kind);
    return handlers[kind](cluster, frame, error);
}

/* The position is the sum of the shards'. */
static tc_store_state joint_state(tc_cluster_connection *cluster)
{
    tc_store_state state = {.catalogue = cluster->shards[0].state.catalogue};
    for (uint32_t i = 0; cluster->is_placed && i < cluster->shard_count; i++)
        state.mark.position += tc_shard_position(cluster->shards[i].topology);
    return state;
}

static tc_status exchange(tc_channel *channel, uint8_t *request, size_t request_length,
                          const uint8_t **reply, size_t *reply_length, tc_error *error)
{
    tc_cluster_connection *cluster = (tc_cluster_connection *)channel;
    tc_reply_begin(&cluster->reply);
    const tc_status status =
        answer(cluster, &(tc_buffer){.bytes = request, .length = request_length}, error);
    const tc_store_state state = joint_state(cluster);
    tc_reply_finish(&cluster->reply, status, &state, error);
    *reply = cluster->reply.bytes;
    *reply_length = cluster->reply.length;
    return TC_OK;
}

static void close_connection(tc_channel *channel)
{
    tc_cluster_connection *cluster = (tc_cluster_connection *)channel;
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        for (uint32_t node_index = 0; node_index < shard->topology->node_count; node_index++)
            tc_node_close(&shard->nodes[node_index]);
        tc_buffer_free(&shard->request);
        tc_buffer_free(&shard->sending);
    }
    tc_placement_free(&cluster->placement);
    tc_buffer_free(&cluster->reply);
    tc_wipe(&cluster->hello, sizeof cluster->hello);
    free(cluster);
}

static tc_status dial(void *context, const char *address, tc_channel **channel, tc_error *error)
{
    (void)address;
    tc_cluster *topology = context;
    tc_cluster_connection *cluster =
        tc_alloc(1, sizeof *cluster + topology->shard_count * sizeof(tc_shard_connection));
    cluster->channel = (tc_channel){.exchange = exchange,
                                    .close = close_connection,
                                    .checks_history = true,
                                    .is_sharded = topology->shard_count > 1};
    cluster->topology = topology;
    cluster->shard_count = topology->shard_count;
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        cluster->shards[i] =
            (tc_shard_connection){.cluster = cluster, .index = i, .topology = &topology->shards[i]};
    if (tc_shard_refresh(&cluster->shards[0], error) != TC_OK) {
        close_connection(&cluster->channel);
        return error->status;
    }
    *channel = &cluster->channel;
    return TC_OK;
}

tc_dialer tc_cluster_dialer(tc_cluster *cluster)
{
    return (tc_dialer){dial, cluster};
}
