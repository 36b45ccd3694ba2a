#include "owner/cluster/topology.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"

#include <stdlib.h>
#include <string.h>

#define MILLISECOND (TC_SECOND / 1000)
#define LEAST_FAILOVER (100 * MILLISECOND)
#define MOST_FAILOVER (3600 * TC_SECOND)
#define LEAST_REST_MS 250
#define MOST_REST_MS 60000
#define MOST_REST_DOUBLINGS 4

bool tc_names_cluster(const char *server)
{
    return server != NULL && strpbrk(server, ",/") != NULL && strstr(server, "://") == NULL;
}

static bool is_listed(const tc_cluster *cluster, const char *address)
{
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        for (uint32_t node = 0; node < cluster->shards[i].node_count; node++)
            if (strcmp(cluster->shards[i].nodes[node].address, address) == 0)
                return true;
    return false;
}

static tc_status add_shard(tc_cluster *cluster, char *text, bool accepts_restore, tc_error *error)
{
    if (cluster->shard_count == TC_MAX_SHARDS)
        return tc_fail(error, TC_ERR_USAGE, "a cluster has at most %d shards", TC_MAX_SHARDS);
    tc_shard *shard = &cluster->shards[cluster->shard_count++];
    shard->text = tc_text_copy(text, strlen(text));
    shard->accepts_restore = accepts_restore;
    (void)pthread_mutex_init(&shard->lock, NULL);
    while (text != NULL) {
        const char *address = strsep(&text, ",");
        if (strchr(address, ':') == NULL)
            return tc_fail(error, TC_ERR_USAGE, "'%s', in shard %u of --server, is not HOST:PORT",
                           address, cluster->shard_count);
        if (is_listed(cluster, address))
            return tc_fail(error, TC_ERR_USAGE, "--server lists %s twice", address);
        if (shard->node_count == TC_MAX_SHARD_NODES)
            return tc_fail(error, TC_ERR_USAGE, "a shard has at most %d nodes", TC_MAX_SHARD_NODES);
        shard->nodes[shard->node_count++].address = tc_text_copy(address, strlen(address));
    }
    return TC_OK;
}

tc_status tc_cluster_create(const tc_cluster_options *options, tc_cluster **cluster,
                            tc_error *error)
{
    if (options->failover < LEAST_FAILOVER || options->failover > MOST_FAILOVER)
        return tc_fail(error, TC_ERR_USAGE, "--failover-after takes 100ms to 1h");
    tc_cluster *made = tc_alloc(1, sizeof *made);
    made->trust = options->trust;
    made->timeout_ms = (uint32_t)(options->failover / MILLISECOND);
    made->may_split = options->may_split;
    TC_SCOPED(tc_free_pointer) char *copy = tc_text_copy(options->layout, strlen(options->layout));
    for (char *rest = copy; rest != NULL;) {
        if (add_shard(made, strsep(&rest, "/"), options->accept_restore, error) != TC_OK) {
            tc_cluster_destroy(made);
            return error->status;
        }
    }
    *cluster = made;
    return TC_OK;
}

void tc_cluster_destroy(tc_cluster *cluster)
{
    for (uint32_t i = 0; cluster != NULL && i < cluster->shard_count; i++) {
        tc_shard *shard = &cluster->shards[i];
        for (uint32_t node = 0; node < shard->node_count; node++)
            free(shard->nodes[node].address);
        tc_history_close(&shard->history);
        (void)pthread_mutex_destroy(&shard->lock);
        free(shard->text);
    }
    free(cluster);
}

void tc_shard_order(tc_shard *shard, bool is_read, uint32_t order[TC_MAX_SHARD_NODES])
{
    const int64_t now = tc_clock_ms();
    uint32_t count = 0;
    (void)pthread_mutex_lock(&shard->lock);
    const uint32_t first = is_read ? shard->next_reader++ : 0;
    for (uint32_t resting = 0; resting < 2; resting++)
        for (uint32_t i = 0; i < shard->node_count; i++) {
            const uint32_t node = (first % shard->node_count + i) % shard->node_count;
            if ((now < shard->nodes[node].rest_until) == resting)
                order[count++] = node;
        }
    (void)pthread_mutex_unlock(&shard->lock);
}

void tc_shard_note_success(tc_shard *shard, uint32_t node)
{
    (void)pthread_mutex_lock(&shard->lock);
    shard->nodes[node].failures = 0;
    shard->nodes[node].rest_until = 0;
    (void)pthread_mutex_unlock(&shard->lock);
}

/* A node that is slow to fail rests longer, so that asking it again wastes little of the time. */
void tc_shard_note_failure(tc_shard *shard, uint32_t node, int64_t wasted_ms)
{
    (void)pthread_mutex_lock(&shard->lock);
    tc_node *failed = &shard->nodes[node];
    const int64_t rest = (LEAST_REST_MS + 4 * wasted_ms) << failed->failures;
    failed->failures += failed->failures < MOST_REST_DOUBLINGS;
    failed->rest_until = tc_clock_ms() + (rest < MOST_REST_MS ? rest : MOST_REST_MS);
    (void)pthread_mutex_unlock(&shard->lock);
}

/* Under the shard's lock. */
static bool advance(tc_cluster *cluster, tc_shard *shard, const tc_history_record *record)
{
    const tc_history_record *seen = &shard->history.seen;
    if (record->restores < seen->restores ||
        (record->restores == seen->restores && record->mark.position < seen->mark.position))
        return true;
    if (record->restores == seen->restores && record->mark.position == seen->mark.position)
        return record->mark.position == 0 || memcmp(record, seen, sizeof *seen) == 0;
    cluster->restores += record->restores != seen->restores && seen->mark.position != 0;
    return tc_history_advance(&shard->history, record);
}

tc_shard_memory tc_shard_recall(tc_cluster *cluster, tc_shard *shard,
                                const uint8_t identity[TC_IDENTITY_BYTES])
{
    (void)pthread_mutex_lock(&shard->lock);
    if (!shard->has_history)
        tc_history_open(&shard->history, &(tc_client_options){.server = shard->text}, identity);
    shard->has_history = true;
    const tc_history_record saved = tc_history_read(&shard->history);
    (void)advance(cluster, shard, &saved);
    const tc_shard_memory memory = {shard->history.seen, shard->accepts_restore};
    (void)pthread_mutex_unlock(&shard->lock);
    return memory;
}

bool tc_shard_remember(tc_cluster *cluster, tc_shard *shard, const tc_history_record *record)
{
    (void)pthread_mutex_lock(&shard->lock);
    shard->accepts_restore = false;
    const bool agrees = advance(cluster, shard, record);
    (void)pthread_mutex_unlock(&shard->lock);
    return agrees;
}

uint64_t tc_shard_position(tc_shard *shard)
{
    (void)pthread_mutex_lock(&shard->lock);
    const uint64_t position = shard->history.seen.mark.position;
    (void)pthread_mutex_unlock(&shard->lock);
    return position;
}
