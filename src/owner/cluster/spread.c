/* Reads and writes. Every shard gets a request of the size that a single store would get. */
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
tc_status tc_cluster_read(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    const tc_read_request *request = tc_frame_payload(frame->bytes);
    const tc_shape shape = request->shape;
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        tc_read_request *copy = tc_shard_copy(shard, frame, tc_read_reply_bytes(shape));
        if (shard->index > 0)
            copy->expected =
                (tc_catalogue_version){epoch_for(shard, copy->expected.epoch), TC_ANY_BLOCKS};
    }
    TC_TRY(tc_cluster_ask_all(cluster, error));

    const tc_read_reply_view merged =
        tc_read_reply_view_of(tc_buffer_extend(&cluster->reply, tc_read_reply_bytes(shape)), shape);
    for (uint32_t i = 0; i < shape.count; i++) {
        const uint32_t holder =
            tc_placement_shard(&cluster->placement, request->scans[i].series, cluster->shard_count);
        const tc_read_reply_view answer =
            tc_read_reply_view_of(cluster->shards[holder].reply.next, shape);
        const size_t row = (size_t)i * shape.extent;
        merged.flags[i] = answer.flags[i];
        merged.froms[i] = answer.froms[i];
        memcpy(merged.rows + row, answer.rows + row, shape.extent * sizeof(tc_row));
    }
    return TC_OK;
}

static uint32_t steps_for(const tc_cluster_connection *cluster, const tc_write_request *request)
{
    if (cluster->shard_count == 1)
        return 0;
    uint64_t height = 0;
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        height =
            cluster->shards[i].about.height > height ? cluster->shards[i].about.height : height;
    const tc_write_view points = tc_write_view_of(request);
    return tc_placement_write_steps(&cluster->shards[0].hello_reply.settings, (uint32_t)height,
                                    points.times, points.series, request->shape.count);
}

/* The points of other shards become padding. */
static void deal_points(tc_cluster_connection *cluster, const tc_buffer *frame, uint32_t epoch)
{
    const uint32_t steps = steps_for(cluster, tc_frame_payload(frame->bytes));
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        tc_write_request *copy = tc_shard_copy(shard, frame, sizeof(tc_change_reply));
        copy->shape.extent = steps;
        copy->epoch = epoch_for(shard, epoch);
        uint32_t *references = tc_write_view_of(copy).series;
        for (uint32_t i = 0; i < copy->shape.count; i++)
            if (tc_placement_shard(&cluster->placement, references[i], cluster->shard_count) !=
                shard->index)
                references[i] = 0;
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

/* Returns whether any shard holds the write. */
static bool tally(tc_cluster_connection *cluster, tc_change_reply *total)
{
    bool is_held = false;
    for (tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        if (shard->outcome.status != TC_OK)
            continue;
        const tc_change_reply *reply = (const tc_change_reply *)shard->reply.next;
        total->denied |= reply->denied;
        total->repeated &= reply->repeated;
        shard->about.height = reply->height;
        is_held = true;
    }
    return is_held;
}

/* If a drop comes between the shards, the client must not start over: with a series renumbered the
 * batch would be a new one, and count twice where it has landed. So finish it as an earlier write.
 */
tc_status tc_cluster_write(tc_cluster_connection *cluster, const tc_buffer *frame, tc_error *error)
{
    const tc_write_request *request = tc_frame_payload(frame->bytes);
    tc_change_reply total = {.repeated = UINT64_MAX};
    uint32_t epoch = request->epoch;
    bool has_begun = false;
    for (uint32_t tries = 0; tries < TC_MAX_STALE_TRIES; tries++) {
        TC_TRY(tc_cluster_sync_catalogue(cluster, error));
        deal_points(cluster, frame, epoch);
        const tc_status status = tc_cluster_ask_all(cluster, error);
        has_begun |= tally(cluster, &total);
        if (status == TC_OK)
            tc_buffer_put(&cluster->reply, &total, sizeof total);
        if (status != TC_ERR_STALE || !has_begun)
            return status;
        TC_TRY(omit_dropped(cluster, request, &epoch, error));
    }
    return tc_fail(error, TC_ERR_UNAVAILABLE, "other clients keep dropping series");
}
