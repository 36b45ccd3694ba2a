/* Reads and writes. Every shard gets a request of the same size.
 *
 * A write goes out first as shares, each padded to the most that any shard could get, and the
 * shards buffer them. That is all, unless one of them cannot: it has a late point, say.
 *
 * The work that a write then needs depends on what a shard stores, and would show where its series
 * are. So all shards get the whole write, with the others' points as padding, and take the same
 * number of steps. While any of them is unfinished, all get it again with twice the steps. A shard
 * logs how far it has come with the batch, so any try may be repeated, on any node and by any
 * client, and no point counts twice. */
#include "owner/cluster/connection.h"

#include "common/base/memory.h"
#include "owner/client/state.h"

#include <string.h>

/* A shard may not have had the latest drop yet. Names that are newer than it do no harm. */
static uint32_t epoch_for(const tc_shard_connection *shard, uint32_t epoch)
{
    return shard->index == 0 || epoch < shard->state.catalogue.epoch ? epoch
                                                                     : shard->state.catalogue.epoch;
}

/* All shards run the same scans. A series has points in just one of them. */
static tc_status scan_all(tc_cluster_connection *cluster, const tc_buffer *frame,
                          size_t reply_bytes, tc_error *error)
{
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        tc_read_request *copy = tc_shard_copy(shard, frame, reply_bytes);
        if (shard->index > 0)
            copy->expected =
                (tc_catalogue_version){epoch_for(shard, copy->expected.epoch), TC_ANY_BLOCKS};
    }
    return tc_cluster_ask_all(cluster, error);
}

static const void *reply_for(tc_cluster_connection *cluster, const tc_scan *scan)
{
    const uint32_t holder =
        tc_placement_shard(&cluster->placement, scan->series, cluster->shard_count);
    return cluster->shards[holder].reply.next;
}

tc_status tc_cluster_read(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    const tc_read_request *request = tc_frame_payload(frame->bytes);
    const tc_shape shape = request->shape;
    TC_TRY(scan_all(cluster, frame, tc_read_reply_bytes(shape), error));
    const tc_read_reply_view merged =
        tc_read_reply_view_of(tc_buffer_extend(&cluster->reply, tc_read_reply_bytes(shape)), shape);
    for (uint32_t i = 0; i < shape.count; i++) {
        const tc_read_reply_view answer =
            tc_read_reply_view_of(reply_for(cluster, &request->scans[i]), shape);
        const size_t row = (size_t)i * shape.extent;
        merged.flags[i] = answer.flags[i];
        merged.froms[i] = answer.froms[i];
        memcpy(merged.rows + row, answer.rows + row, shape.extent * sizeof(tc_row));
    }
    return TC_OK;
}

tc_status tc_cluster_read_points(tc_cluster_connection *cluster, const tc_buffer *frame,
                                 tc_error *error)
{
    const tc_read_request *request = tc_frame_payload(frame->bytes);
    const tc_shape shape = request->shape;
    TC_TRY(scan_all(cluster, frame, tc_points_reply_bytes(shape), error));
    const tc_points_reply_view merged = tc_points_reply_view_of(
        tc_buffer_extend(&cluster->reply, tc_points_reply_bytes(shape)), shape);
    const size_t slots = tc_point_slots(shape.extent);
    for (uint32_t i = 0; i < shape.count; i++) {
        const tc_points_reply_view answer =
            tc_points_reply_view_of(reply_for(cluster, &request->scans[i]), shape);
        merged.heads[i] = answer.heads[i];
        memcpy(merged.points + i * slots, answer.points + i * slots, slots * sizeof(tc_point));
    }
    return TC_OK;
}

/* What every shard is sent next. */
typedef struct {
    tc_request_kind kind;
    uint32_t steps;
    uint32_t epoch;
    uint32_t count;       /* of points */
    uint32_t most_points; /* of a share */
} write_try;

static write_try first_try(tc_cluster_connection *cluster, const tc_write_request *request)
{
    if (cluster->shard_count == 1)
        return (write_try){TC_REQUEST_WRITE, 0, request->epoch, request->shape.count, 0};
    uint64_t height = 0;
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        height =
            cluster->shards[i].about.height > height ? cluster->shards[i].about.height : height;
    const tc_write_view points = tc_write_view_of(request);
    const tc_shard_connection *first = &cluster->shards[0];
    const uint32_t steps =
        tc_placement_write_steps(&first->hello_reply.settings, first->policy, (uint32_t)height,
                                 points.times, points.series, request->shape.count);
    const tc_share share =
        tc_placement_share(&cluster->placement, cluster->shard_count, first->policy,
                           first->hello_reply.settings.interval, request);
    if (share.places == 0)
        return (write_try){TC_REQUEST_WRITE_BOUNDED, steps, request->epoch, request->shape.count,
                           0};
    return (write_try){TC_REQUEST_WRITE_SHARE, steps, request->epoch, share.places,
                       share.most_points};
}

/* Each shard gets its own points, in their order, and then padding. */
static void deal_points(tc_cluster_connection *cluster, const tc_write_request *request,
                        const write_try *next)
{
    const tc_shape shape = {next->count, next->steps | (request->shape.extent & TC_WRITE_REPLACES)};
    tc_write_view ends[TC_MAX_SHARDS];
    for (uint32_t i = 0; i < cluster->shard_count; i++) {
        tc_shard_connection *shard = &cluster->shards[i];
        shard->least_length =
            next->kind == TC_REQUEST_WRITE ? sizeof(tc_change_reply) : sizeof(tc_bounded_reply);
        tc_write_request *copy = tc_frame_begin(&shard->request, next->kind, shape);
        *copy = *request;
        copy->shape = shape;
        copy->epoch = epoch_for(shard, next->epoch);
        ends[i] = tc_write_view_of(copy);
        if (next->kind == TC_REQUEST_WRITE_SHARE)
            *ends[i].most_points = next->most_points;
    }
    const tc_write_view points = tc_write_view_of(request);
    for (uint32_t i = 0; i < request->shape.count; i++) {
        if ((points.series[i] & TC_MAX_SERIES) == 0)
            continue;
        tc_write_view *end =
            &ends[tc_placement_shard(&cluster->placement, points.series[i], cluster->shard_count)];
        *end->times++ = points.times[i];
        *end->values++ = points.values[i];
        *end->series++ = points.series[i];
    }
}

/* Blanks the points whose series have been dropped, and gives the epoch that that holds for. */
static tc_status omit_dropped(tc_cluster_connection *cluster, const tc_write_request *request,
                              uint32_t *epoch, tc_error *error)
{
    TC_SCOPED(tc_fetched_catalogue_free) tc_fetched_catalogue names = {0};
    TC_TRY(tc_shard_fetch_catalogue(&cluster->shards[0], &names, error));
    TC_SCOPED(tc_free_pointer)
    uint64_t *live = tc_alloc(tc_bitmap_words(TC_MAX_SERIES + 1), sizeof *live);
    for (size_t at = 0; at < names.blocks.length;) {
        const tc_block_header *block = (const tc_block_header *)(names.blocks.bytes + at);
        tc_entry_reader reader = {.block = block};
        for (tc_entry entry; tc_entry_next(&reader, &entry);)
            if (entry.tag == TC_ENTRY_SERIES)
                tc_bitmap_set(live, block->first + entry.offset, entry.run);
        at += tc_block_bytes(block->slots);
    }
    uint32_t *references = tc_write_view_of(request).series;
    for (uint32_t i = 0; i < request->shape.count; i++) {
        const uint32_t number = references[i] & TC_MAX_SERIES;
        if ((live[number / 64] >> number % 64 & 1) == 0)
            references[i] = 0;
    }
    *epoch = names.version.epoch;
    return TC_OK;
}

/* Returns whether any shard holds some of the write. */
static bool tally(tc_cluster_connection *cluster, tc_bounded_reply *total)
{
    bool is_held = false;
    total->is_unfinished = 0;
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        if (shard->outcome.status != TC_OK)
            continue;
        const tc_bounded_reply *reply = (const tc_bounded_reply *)shard->reply.next;
        total->change.denied |= reply->change.denied;
        total->change.repeated &= reply->change.repeated;
        if (tc_shard_kind(shard) != TC_REQUEST_WRITE)
            total->is_unfinished |= reply->is_unfinished;
        shard->about.height = reply->change.height;
        is_held = true;
    }
    return is_held;
}

/* If a drop comes between the shards or the tries, the client must not start over: with a series
 * renumbered the batch would be a new one, and count twice where it has landed. So finish it as an
 * earlier write. */
tc_status tc_cluster_write(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    const tc_write_request *request = tc_frame_payload(frame->bytes);
    TC_TRY(tc_cluster_require_one_policy(cluster, error));
    write_try next = first_try(cluster, request);
    tc_bounded_reply total = {.change.repeated = UINT64_MAX};
    bool has_begun = false;
    for (uint32_t stale_tries = 0; stale_tries < TC_MAX_STALE_TRIES;) {
        TC_TRY(tc_cluster_sync_catalogue(cluster, error));
        deal_points(cluster, request, &next);
        const tc_status status = tc_cluster_ask_all(cluster, error);
        has_begun |= tally(cluster, &total);
        if (status == TC_ERR_STALE && has_begun) {
            stale_tries++;
            TC_TRY(omit_dropped(cluster, request, &next.epoch, error));
            continue;
        }
        /* A node of format 2 takes no share. */
        if (status == TC_ERR_VERSION && next.kind == TC_REQUEST_WRITE_SHARE) {
            next.kind = TC_REQUEST_WRITE_BOUNDED;
            next.count = request->shape.count;
            continue;
        }
        TC_TRY(status);
        if (!total.is_unfinished) {
            tc_buffer_put(&cluster->reply, &total.change, sizeof total.change);
            return TC_OK;
        }
        const bool was_share = next.kind == TC_REQUEST_WRITE_SHARE;
        if (next.steps == TC_MAX_WRITE_STEPS && !was_share)
            return tc_fail(error, TC_ERR_INTERNAL, "a shard does not finish a write");
        next.kind = TC_REQUEST_WRITE_RESUME;
        next.steps *= was_share ? 1 : 2;
        next.count = request->shape.count;
    }
    return tc_fail(error, TC_ERR_UNAVAILABLE, "other clients keep dropping series");
}
