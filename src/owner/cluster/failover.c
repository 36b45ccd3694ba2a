/* Getting each shard's answer from whichever of its nodes will give it. */
#include "owner/cluster/connection.h"

#include "common/transport/socket.h"

#include <unistd.h>

/* JetStream takes up to about ten seconds to replace a leader. */
#define LEAST_PERSISTENCE_MS 30000
#define PAUSE_STEP_MS 10
#define MOST_PAUSE_MS 200
#define MOST_TIMEOUT_DOUBLINGS 2

void *tc_shard_begin(tc_shard_connection *shard, tc_request_kind kind, tc_shape shape,
                     size_t least_length)
{
    shard->least_length = least_length;
    return tc_frame_begin(&shard->request, kind, shape);
}

void *tc_shard_copy(tc_shard_connection *shard, const tc_buffer *frame, size_t least_length)
{
    shard->least_length = least_length;
    shard->request.length = 0;
    tc_buffer_put(&shard->request, frame->bytes, frame->length);
    return tc_shard_payload(shard);
}

/* Leaves the most telling outcome in the shard. */
static tc_node_result ask_each_node(tc_shard_connection *shard, uint32_t timeout_ms)
{
    uint32_t order[TC_MAX_SHARD_NODES];
    const tc_request_kind kind = tc_shard_kind(shard);
    tc_shard_order(shard->topology, kind == TC_REQUEST_READ || kind == TC_REQUEST_READ_POINTS,
                   order);
    tc_node_result best = TC_NODE_SETTLED;
    tc_error telling = {0};
    for (uint32_t i = 0; i < shard->topology->node_count; i++) {
        const int64_t start = tc_clock_ms();
        const tc_node_result result = tc_node_ask(shard, order[i], timeout_ms);
        if (result == TC_NODE_SETTLED) {
            tc_shard_note_success(shard->topology, order[i]);
            return result;
        }
        tc_shard_note_failure(shard->topology, order[i], tc_clock_ms() - start);
        if (result > best) {
            best = result;
            telling = shard->outcome;
        }
    }
    shard->outcome = telling;
    return best;
}

/* The timeout grows, because the silence may be that of a long request. */
static void *ask_shard(void *context)
{
    tc_shard_connection *shard = context;
    const uint32_t timeout_ms = shard->cluster->topology->timeout_ms;
    const int64_t deadline = tc_clock_ms() + LEAST_PERSISTENCE_MS + timeout_ms;
    for (uint32_t round = 0;; round++) {
        const uint32_t doublings = round < MOST_TIMEOUT_DOUBLINGS ? round : MOST_TIMEOUT_DOUBLINGS;
        if (ask_each_node(shard, timeout_ms << doublings) != TC_NODE_DELAYED ||
            tc_clock_ms() >= deadline)
            return NULL;
        const uint32_t pause_ms = round * PAUSE_STEP_MS;
        (void)usleep(1000 * (pause_ms < MOST_PAUSE_MS ? pause_ms : MOST_PAUSE_MS));
    }
}

static tc_status outcome_of(const tc_shard_connection *shard, tc_error *error)
{
    if (shard->outcome.status != TC_OK)
        *error = shard->outcome;
    return shard->outcome.status;
}

tc_status tc_shard_ask(tc_shard_connection *shard, tc_error *error)
{
    (void)ask_shard(shard);
    return outcome_of(shard, error);
}

tc_status tc_shard_refresh(tc_shard_connection *shard, tc_error *error)
{
    tc_shard_begin(shard, TC_REQUEST_STATUS, (tc_shape){0}, sizeof(tc_status_reply));
    return tc_shard_ask(shard, error);
}

tc_status tc_cluster_ask_all(tc_cluster_connection *cluster, tc_error *error)
{
    pthread_t threads[TC_MAX_SHARDS];
    bool has_thread[TC_MAX_SHARDS] = {false};
    const uint32_t count = cluster->shard_count;
    for (uint32_t i = 1; i < count; i++)
        has_thread[i] = pthread_create(&threads[i], NULL, ask_shard, &cluster->shards[i]) == 0;
    for (uint32_t i = 0; i < count; i++) {
        if (has_thread[i])
            (void)pthread_join(threads[i], NULL);
        else
            (void)ask_shard(&cluster->shards[i]);
    }
    for (uint32_t i = 0; i < count; i++)
        TC_TRY(outcome_of(&cluster->shards[i], error));
    return TC_OK;
}

void tc_cluster_connect_all(tc_cluster_connection *cluster)
{
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        tc_shard_begin(shard, TC_REQUEST_STATUS, (tc_shape){0}, 0);
        for (uint32_t node_index = 0; node_index < shard->topology->node_count; node_index++)
            if (!shard->nodes[node_index].is_admitted)
                (void)tc_node_ask(shard, node_index, cluster->topology->timeout_ms);
    }
}
