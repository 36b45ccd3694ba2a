/* Getting each shard's answer from whichever of its nodes will give it. */
#include "owner/cluster/connection.h"

#include "common/transport/socket.h"

#include <unistd.h>

/* JetStream takes up to about ten seconds to replace a leader. */
#define LEAST_PERSISTENCE_MS 30000
#define PAUSE_STEP_MS 10
#define MOST_PAUSE_MS 200
#define MOST_TIMEOUT_DOUBLINGS 2

void *tc_leg_begin(tc_leg *leg, tc_request_kind kind, tc_shape shape, size_t least_length)
{
    leg->least_length = least_length;
    return tc_frame_begin(&leg->request, kind, shape);
}

void *tc_leg_copy(tc_leg *leg, const tc_buffer *frame, size_t least_length)
{
    leg->least_length = least_length;
    leg->request.length = 0;
    tc_buffer_put(&leg->request, frame->bytes, frame->length);
    return tc_leg_payload(leg);
}

/* Leaves the most telling outcome in the leg. */
static tc_visit_result ask_each_node(tc_leg *leg, uint32_t timeout_ms)
{
    uint32_t order[TC_MAX_SHARD_NODES];
    tc_shard_order(leg->shard, tc_leg_kind(leg) == TC_REQUEST_READ, order);
    tc_visit_result best = TC_VISIT_SETTLED;
    tc_error telling = {0};
    for (uint32_t i = 0; i < leg->shard->node_count; i++) {
        const int64_t start = tc_clock_ms();
        const tc_visit_result result = tc_visit_ask(leg, order[i], timeout_ms);
        if (result == TC_VISIT_SETTLED) {
            tc_shard_note_success(leg->shard, order[i]);
            return result;
        }
        tc_shard_note_failure(leg->shard, order[i], tc_clock_ms() - start);
        if (result > best) {
            best = result;
            telling = leg->outcome;
        }
    }
    leg->outcome = telling;
    return best;
}

/* Patience grows, because the silence may be that of a long request. */
static void *ask_shard(void *context)
{
    tc_leg *leg = context;
    const uint32_t timeout_ms = leg->tour->cluster->timeout_ms;
    const int64_t deadline = tc_clock_ms() + LEAST_PERSISTENCE_MS + timeout_ms;
    for (uint32_t round = 0;; round++) {
        const uint32_t doublings = round < MOST_TIMEOUT_DOUBLINGS ? round : MOST_TIMEOUT_DOUBLINGS;
        if (ask_each_node(leg, timeout_ms << doublings) != TC_VISIT_DELAYED ||
            tc_clock_ms() >= deadline)
            return NULL;
        const uint32_t pause_ms = round * PAUSE_STEP_MS;
        (void)usleep(1000 * (pause_ms < MOST_PAUSE_MS ? pause_ms : MOST_PAUSE_MS));
    }
}

static tc_status outcome_of(const tc_leg *leg, tc_error *error)
{
    if (leg->outcome.status != TC_OK)
        *error = leg->outcome;
    return leg->outcome.status;
}

tc_status tc_leg_ask(tc_leg *leg, tc_error *error)
{
    (void)ask_shard(leg);
    return outcome_of(leg, error);
}

tc_status tc_leg_refresh(tc_leg *leg, tc_error *error)
{
    tc_leg_begin(leg, TC_REQUEST_STATUS, (tc_shape){0}, sizeof(tc_status_reply));
    return tc_leg_ask(leg, error);
}

tc_status tc_tour_ask_all(tc_tour *tour, tc_error *error)
{
    pthread_t threads[TC_MAX_SHARDS];
    bool has_thread[TC_MAX_SHARDS] = {false};
    const uint32_t count = tour->leg_count;
    for (uint32_t i = 1; i < count; i++)
        has_thread[i] = pthread_create(&threads[i], NULL, ask_shard, &tour->legs[i]) == 0;
    for (uint32_t i = 0; i < count; i++) {
        if (has_thread[i])
            (void)pthread_join(threads[i], NULL);
        else
            (void)ask_shard(&tour->legs[i]);
    }
    for (uint32_t i = 0; i < count; i++)
        TC_TRY(outcome_of(&tour->legs[i], error));
    return TC_OK;
}

void tc_tour_visit_all(tc_tour *tour)
{
    for (tc_leg *leg = tour->legs; leg < tour->legs + tour->leg_count; leg++) {
        tc_leg_begin(leg, TC_REQUEST_STATUS, (tc_shape){0}, 0);
        for (uint32_t node = 0; node < leg->shard->node_count; node++)
            if (!leg->visits[node].is_greeted)
                (void)tc_visit_ask(leg, node, tour->cluster->timeout_ms);
    }
}
