/* Reads and writes. Every shard gets a request of the size that a single store would get. */
#include "owner/cluster/connection.h"

#include "common/base/memory.h"
#include "owner/client/state.h"

#include <string.h>

/* A shard may not have had the latest drop yet. Names that are newer than it do no harm. */
static uint32_t epoch_for(const tc_leg *leg, uint32_t epoch)
{
    return leg->index == 0 || epoch < leg->state.catalogue.epoch ? epoch
                                                                 : leg->state.catalogue.epoch;
}

static void copy_item(uint8_t *to, const uint8_t *from, size_t start, size_t index, size_t size)
{
    memcpy(to + start + index * size, from + start + index * size, size);
}

/* All shards run the same scans. A series has points in just one of them. */
tc_status tc_tour_read(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    const tc_read_request *request = (const void *)(frame->bytes + sizeof(tc_frame_header));
    const tc_shape shape = request->shape;
    for (tc_leg *leg = tour->legs; leg < tour->legs + tour->leg_count; leg++) {
        tc_read_request *copy = tc_leg_copy(leg, frame, tc_read_reply_bytes(shape));
        if (leg->index > 0)
            copy->expected =
                (tc_catalogue_version){epoch_for(leg, copy->expected.epoch), TC_ANY_BLOCKS};
    }
    TC_TRY(tc_tour_ask_all(tour, error));

    const tc_scan *scans = (const tc_scan *)(request + 1);
    const size_t words_bytes = shape.count * sizeof(uint64_t);
    uint8_t *merged = tc_buffer_extend(&tour->reply, tc_read_reply_bytes(shape));
    for (uint32_t i = 0; i < shape.count; i++) {
        const uint32_t holder =
            tc_placement_shard(&tour->placement, scans[i].series, tour->leg_count);
        const uint8_t *answer = tour->legs[holder].reply.next;
        copy_item(merged, answer, 0, i, sizeof(uint64_t));
        copy_item(merged, answer, words_bytes, i, sizeof(int64_t));
        copy_item(merged, answer, 2 * words_bytes, i, shape.extent * sizeof(tc_row));
    }
    return TC_OK;
}

static uint32_t *references_of(const tc_write_request *request)
{
    return (uint32_t *)((const uint64_t *)(request + 1) + 2 * (size_t)request->shape.count);
}

static uint32_t steps_for(const tc_tour *tour, const tc_write_request *request)
{
    if (tour->leg_count == 1)
        return 0;
    uint64_t height = 0;
    for (uint32_t i = 0; i < tour->leg_count; i++)
        height = tour->legs[i].about.height > height ? tour->legs[i].about.height : height;
    return tc_placement_write_steps(&tour->legs[0].welcome.settings, (uint32_t)height,
                                    (const int64_t *)(request + 1), references_of(request),
                                    request->shape.count);
}

/* The points of other shards become padding. */
static void deal_points(tc_tour *tour, const tc_buffer *frame, uint32_t epoch)
{
    const uint32_t steps = steps_for(tour, (const void *)(frame->bytes + sizeof(tc_frame_header)));
    for (tc_leg *leg = tour->legs; leg < tour->legs + tour->leg_count; leg++) {
        tc_write_request *copy = tc_leg_copy(leg, frame, sizeof(tc_change_reply));
        copy->shape.extent = steps;
        copy->epoch = epoch_for(leg, epoch);
        uint32_t *references = references_of(copy);
        for (uint32_t i = 0; i < copy->shape.count; i++)
            if (tc_placement_shard(&tour->placement, references[i], tour->leg_count) != leg->index)
                references[i] = 0;
    }
}

/* Blanks the points whose series have been dropped, and gives the epoch that that holds for. */
static tc_status omit_dropped(tc_tour *tour, const tc_write_request *request, uint32_t *epoch,
                              tc_error *error)
{
    TC_SCOPED(tc_fetched_catalogue_free) tc_fetched_catalogue names = {0};
    TC_TRY(tc_leg_fetch_catalogue(&tour->legs[0], &names, error));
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
    uint32_t *references = references_of(request);
    for (uint32_t i = 0; i < request->shape.count; i++) {
        const uint32_t number = references[i] & TC_MAX_SERIES;
        if ((live[number / 64] >> number % 64 & 1) == 0)
            references[i] = 0;
    }
    *epoch = names.version.epoch;
    return TC_OK;
}

/* Returns whether any shard holds the write. */
static bool tally(tc_tour *tour, tc_change_reply *total)
{
    bool is_held = false;
    for (tc_leg *leg = tour->legs; leg < tour->legs + tour->leg_count; leg++) {
        if (leg->outcome.status != TC_OK)
            continue;
        const tc_change_reply *reply = (const tc_change_reply *)leg->reply.next;
        total->denied |= reply->denied;
        total->repeated &= reply->repeated;
        leg->about.height = reply->height;
        is_held = true;
    }
    return is_held;
}

/* If a drop comes between the shards, the client must not start over: with a series renumbered the
 * batch would be a new one, and count twice where it has landed. So finish it as an earlier write.
 */
tc_status tc_tour_write(tc_tour *tour, const tc_buffer *frame, tc_error *error)
{
    const tc_write_request *request = (const void *)(frame->bytes + sizeof(tc_frame_header));
    tc_change_reply total = {.repeated = UINT64_MAX};
    uint32_t epoch = request->epoch;
    bool has_begun = false;
    for (uint32_t tries = 0; tries < TC_MAX_STALE_TRIES; tries++) {
        TC_TRY(tc_tour_level_catalogue(tour, error));
        deal_points(tour, frame, epoch);
        const tc_status status = tc_tour_ask_all(tour, error);
        has_begun |= tally(tour, &total);
        if (status == TC_OK)
            tc_buffer_put(&tour->reply, &total, sizeof total);
        if (status != TC_ERR_STALE || !has_begun)
            return status;
        TC_TRY(omit_dropped(tour, request, &epoch, error));
    }
    return tc_fail(error, TC_ERR_UNAVAILABLE, "other clients keep dropping series");
}
