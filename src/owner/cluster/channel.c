/* Answers each of a client's requests from the shards that it concerns. */
#include "owner/cluster/connection.h"

#include "common/base/memory.h"
#include "common/wire/reply.h"

#include <stdlib.h>

static tc_status ask_first(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    tc_leg *first = &tour->legs[0];
    tc_leg_copy(first, frame, 0);
    TC_TRY(tc_leg_ask(first, error));
    tc_buffer_put(&tour->reply, first->reply.next, first->reply.left);
    return TC_OK;
}

/* Levelling beforehand keeps a block from being erased before every shard has it. */
static tc_status change_catalogue(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    TC_TRY(tc_tour_level_catalogue(tour, error));
    TC_TRY(ask_first(tour, frame, error));
    return tc_tour_level_catalogue(tour, error);
}

static tc_status ask_credentials(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    TC_TRY(ask_first(tour, frame, error));
    return tc_tour_level_credentials(tour, error);
}

static tc_status ask_all(tc_tour *tour, const tc_buffer *frame, size_t least_length,
                         tc_error *error)
{
    for (uint32_t i = 0; i < tour->leg_count; i++)
        tc_leg_copy(&tour->legs[i], frame, least_length);
    return tc_tour_ask_all(tour, error);
}

static tc_status expire(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    return ask_all(tour, frame, 0, error);
}

/* `timeclave info` is how an owner unlocks nodes, so this goes by all of them. */
static tc_status add_up_stats(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    tc_stats_reply total = {0};
    tc_tour_visit_all(tour);
    TC_TRY(ask_all(tour, frame, sizeof total, error));
    for (uint32_t i = 0; i < tour->leg_count; i++) {
        const tc_stats_reply *figures = (const tc_stats_reply *)tour->legs[i].reply.next;
        for (uint32_t tier = 0; tier < TC_MAX_TIERS; tier++)
            total.pages[tier] += figures->pages[tier];
        total.page_bytes = figures->page_bytes;
        total.height = figures->height > total.height ? figures->height : total.height;
        total.memory_bytes += figures->memory_bytes;
        total.disk_bytes += figures->disk_bytes;
    }
    tc_buffer_put(&tour->reply, &total, sizeof total);
    return TC_OK;
}

static tc_status back_up(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    if (tour->leg_count > 1)
        return tc_fail(error, TC_ERR_USAGE,
                       "a backup holds one shard: give --server one node of each in turn, the "
                       "first shard last");
    return ask_first(tour, frame, error);
}

static tc_status answer(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    static tc_tour_handler *const handlers[TC_REQUEST_KINDS] = {
        [TC_REQUEST_STATUS] = ask_first,
        [TC_REQUEST_CREATE] = tc_tour_greet,
        [TC_REQUEST_UNLOCK] = tc_tour_greet,
        [TC_REQUEST_LOGIN] = tc_tour_greet,
        [TC_REQUEST_NAMES] = ask_first,
        [TC_REQUEST_READ] = tc_tour_read,
        [TC_REQUEST_WRITE] = tc_tour_write,
        [TC_REQUEST_APPEND] = change_catalogue,
        [TC_REQUEST_DROP] = change_catalogue,
        [TC_REQUEST_EXPIRE] = expire,
        [TC_REQUEST_SET_CREDENTIAL] = ask_credentials,
        [TC_REQUEST_CREDENTIALS] = ask_credentials,
        [TC_REQUEST_STATS] = add_up_stats,
        [TC_REQUEST_BACKUP] = back_up,
    };
    const uint8_t kind = ((const tc_frame_header *)frame->bytes)->kind;
    if (kind >= TC_REQUEST_KINDS || handlers[kind] == NULL)
        return tc_fail(error, TC_ERR_INTERNAL, "a cluster does not take request %u", kind);
    return handlers[kind](tour, frame, error);
}

/* The position is the sum of the shards'. */
static tc_store_state joint_state(tc_tour *tour)
{
    tc_store_state state = {.catalogue = tour->legs[0].state.catalogue};
    for (uint32_t i = 0; tour->is_placed && i < tour->leg_count; i++)
        state.mark.position += tc_shard_position(tour->legs[i].shard);
    return state;
}

static tc_status exchange(tc_channel *channel, uint8_t *request, size_t request_length,
                          const uint8_t **reply, size_t *reply_length, tc_error *error)
{
    tc_tour *tour = (tc_tour *)channel;
    tc_reply_begin(&tour->reply);
    const tc_status status =
        answer(tour, &(tc_buffer){.bytes = request, .length = request_length}, error);
    const tc_store_state state = joint_state(tour);
    tc_reply_finish(&tour->reply, status, &state, error);
    *reply = tour->reply.bytes;
    *reply_length = tour->reply.length;
    return TC_OK;
}

static void close_tour(tc_channel *channel)
{
    tc_tour *tour = (tc_tour *)channel;
    for (tc_leg *leg = tour->legs; leg < tour->legs + tour->leg_count; leg++) {
        for (uint32_t node = 0; node < leg->shard->node_count; node++)
            tc_visit_close(&leg->visits[node]);
        tc_buffer_free(&leg->request);
        tc_buffer_free(&leg->sending);
    }
    tc_placement_free(&tour->placement);
    tc_buffer_free(&tour->reply);
    tc_wipe(&tour->hello, sizeof tour->hello);
    free(tour);
}

static tc_status dial(void *context, const char *address, tc_channel **channel, tc_error *error)
{
    (void)address;
    tc_cluster *cluster = context;
    tc_tour *tour = tc_alloc(1, sizeof *tour + cluster->shard_count * sizeof(tc_leg));
    tour->channel = (tc_channel){.exchange = exchange, .close = close_tour, .checks_history = true};
    tour->cluster = cluster;
    tour->leg_count = cluster->shard_count;
    for (uint32_t i = 0; i < tour->leg_count; i++)
        tour->legs[i] = (tc_leg){.tour = tour, .index = i, .shard = &cluster->shards[i]};
    if (tc_leg_refresh(&tour->legs[0], error) != TC_OK) {
        close_tour(&tour->channel);
        return error->status;
    }
    *channel = &tour->channel;
    return TC_OK;
}

tc_dialer tc_cluster_dialer(tc_cluster *cluster)
{
    return (tc_dialer){dial, cluster};
}
