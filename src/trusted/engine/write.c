/* A write from end to end: queue its points, and buffer them or else raise the trees if need be,
 * and walk them. */
#include "trusted/engine/kernels.h"

/* A write's pages depend on what is stored, so the budget is checked against an estimate. Where
 * points are kept, it allows each series a few new pages and each page this many points. */
#define PAGES_PER_SERIES 4
#define POINTS_PER_PAGE 8

static void choose_height(tc_engine *engine)
{
    tc_write *write = &engine->write;
    const uint64_t span = ((uint64_t)write->last_interval - (uint64_t)write->first_interval) &
                          tc_less_signed(write->first_interval, write->last_interval);
    const uint64_t needed = tc_height_for_span(&engine->settings, span);
    /* Safe to reveal: the store's time span, to within a tier, which is a factor of two or more. */
    const uint64_t height =
        tc_declassify_word("height", tc_max(needed, tc_engine_get_stats(engine).height));
    if (height != write->geometry.height)
        tc_geometry_init(&write->geometry, &engine->settings, (uint32_t)height);
}

/* A series without points may need every page over each of them. A late point may split any of the
 * `stored` (public) pages. */
static uint64_t estimate_new_pages(const tc_engine *engine, uint64_t stored)
{
    const tc_write *write = &engine->write;
    const tc_geometry *geometry = &write->geometry;
    uint64_t keys[TC_MAX_TIERS] = {0};
    uint64_t pages = 0;
    uint64_t kept_points = 0;
    uint64_t splits = 0;
    uint64_t earlier_series = 0, alike = 0;
    int64_t earlier_interval = 0;
    for (size_t row = 0; row < write->padded_count; row++) {
        const uint64_t tag = *tc_table_word(&write->queue, row, TC_RUN_TAG);
        const uint64_t series = tag >> TC_PLACE_BITS;
        const tc_mask is_real = tc_less(tc_opaque(row), write->count);
        const tc_mask keeps =
            tc_keeps_points(&engine->policy, tag >> TC_TAG_TYPE_SHIFT & TC_SERIES_TYPE_MASK);
        const int64_t time = (int64_t)*tc_table_word(&write->queue, row, TC_RUN_TIME);
        const int64_t interval = tc_interval_of(geometry, time);
        splits += is_real & keeps & tc_less_signed(interval, engine->extent.last_interval) &
                  ~tc_equal(tc_page_key(&geometry->tiers[0], series, interval), keys[0]) & 1;
        for (size_t level = 0; level + 1 < geometry->height; level++) {
            const uint64_t key = tc_page_key(&geometry->tiers[level], series, interval);
            pages += is_real & ~keeps & ~tc_equal(key, keys[level]) & 1;
            keys[level] = key;
        }
        pages +=
            is_real & ~tc_equal(series, earlier_series) & tc_select(keeps, PAGES_PER_SERIES, 1);
        /* A base interval keeps no more than a leaf's worth. */
        alike = (alike + 1) & tc_equal(series, earlier_series) &
                tc_equal((uint64_t)interval, (uint64_t)earlier_interval);
        kept_points += is_real & keeps & tc_less(alike, TC_LEAF_POINTS) & 1;
        earlier_interval = interval;
        earlier_series = series;
    }
    return pages + tc_min(splits, stored) + kept_points / POINTS_PER_PAGE;
}

/* What is buffered has no pages yet. It is flushed first if that decides the matter. */
static tc_status afford(tc_engine *engine, tc_error *error)
{
    /* Far from the budget, a bound from public sizes spares the estimate and the lock. */
    const tc_engine_stats now = tc_engine_get_stats(engine);
    uint64_t raises = engine->write.geometry.height - now.height;
    const uint64_t most =
        engine->write.padded_count * (engine->write.geometry.height + PAGES_PER_SERIES + 1) +
        now.series_capacity * (raises * TC_MAX_RAISED_PAGES + PAGES_PER_SERIES) +
        now.buffer_bytes / (2 * sizeof(tc_point)) / POINTS_PER_PAGE + TC_MAX_ROUND_STEPS;
    if (tc_capacity_is_within(engine, now.page_capacity + most, now.series_capacity,
                              engine->options.memory_budget))
        return TC_OK;
    const uint64_t pages = estimate_new_pages(engine, now.page_capacity);
    for (bool is_flushed = false;; is_flushed = true) {
        tc_engine_lock(engine);
        raises = engine->ever_written ? engine->write.geometry.height - engine->geometry.height : 0;
        uint64_t buffered = 0;
        for (size_t i = 0; i < TC_GENERATIONS; i++)
            buffered += engine->buffer.generations[i].points;
        /* Only a series with a root gains pages, and most parts of a sketch have none. */
        const uint64_t roots = tc_min(engine->extent.series, engine->extent.pages + buffered);
        const tc_status status =
            tc_capacity_afford(engine,
                               pages + raises * roots * TC_MAX_RAISED_PAGES +
                                   tc_min(buffered, engine->extent.series) * PAGES_PER_SERIES +
                                   buffered / POINTS_PER_PAGE,
                               engine->series_capacity, error);
        tc_engine_unlock(engine);
        if (status == TC_OK || is_flushed)
            return status;
        TC_TRY(tc_engine_flush(engine, error));
    }
}

tc_status tc_engine_prepare_write(tc_engine *engine, const tc_points *points, tc_error *error)
{
    if ((points->shards == 0 && !tc_is_size_class(points->count)) || points->count < TC_LANES ||
        points->count % TC_LANES != 0 || points->count > TC_MAX_WRITE_POINTS ||
        points->steps > TC_MAX_WRITE_STEPS)
        return tc_fail(error, TC_ERR_INPUT, "a write's points must be a power of two, 8 to %u",
                       TC_MAX_WRITE_POINTS);
    tc_write *write = &engine->write;
    write->is_prepared = false;
    TC_TRY(tc_engine_get_failure(engine, error));

    const size_t groups = tc_max(tc_size_class(points->count / TC_LANES), TC_RUN_GROUPS);
    TC_TRY(tc_region_reserve(&write->memory, tc_queue_bytes(groups), error));
    write->queue = (tc_table){write->memory.start, groups, TC_RUN_COLUMNS};
    write->database = points->database;
    write->progress = points->progress;
    write->replaces = points->replaces || engine->policy.replaces_duplicates;
    write->first_interval = engine->extent.first_interval;
    write->last_interval = engine->extent.last_interval;
    tc_enqueue(write, &engine->policy, points, tc_table_vector(&write->queue, groups, 0));

    choose_height(engine);
    write->is_bounded = points->is_bounded;
    write->padded_count = points->count;
    write->asked_steps = points->steps;
    write->shards = points->shards;
    write->most_points = tc_min(points->most_points, points->count);
    write->turn = points->turn;
    TC_TRY(afford(engine, error));
    write->is_prepared = true;
    return TC_OK;
}

static tc_status write_directly(tc_engine *engine, uint64_t *progress, tc_error *error)
{
    const tc_write *write = &engine->write;
    TC_TRY(tc_engine_flush(engine, error));
    TC_TRY(tc_engine_raise(engine, write->geometry.height, engine->extent.first_interval, error));
    tc_update update = {.kind = TC_UPDATE_WRITE,
                        .count = write->count,
                        .queue = write->queue,
                        .database = &write->database,
                        .progress = write->progress,
                        .replaces = write->replaces};
    if (!engine->policy.keeps_points && write->padded_count < TC_LEAF_POINTS)
        update.unused_points = TC_LEAF_POINTS - write->padded_count;
    const uint64_t steps = write->is_bounded
                               ? write->asked_steps
                               : tc_least_write_steps(engine, write->geometry.height,
                                                      write->padded_count, write->asked_steps);
    const uint64_t pages = engine->extent.pages;
    if (write->turn != NULL)
        tc_ticket_lock_acquire(write->turn);
    const tc_status status = tc_update_run(engine, &update, steps, write->is_bounded, error);
    if (write->turn != NULL)
        tc_ticket_lock_release(write->turn);
    engine->content += (engine->extent.pages - pages) * TC_PAGE_SHARES;
    *progress = tc_select(tc_less(update.done, update.count), update.progress, TC_WRITE_DONE);
    engine->replay_steps += update.steps;
    return status;
}

static tc_status conclude_write(tc_engine *engine, tc_status status, tc_error *error)
{
    tc_write *write = &engine->write;
    if (!write->is_prepared)
        tc_panic("no write has been prepared");
    write->is_prepared = false;
    engine->extent.first_interval = write->first_interval;
    engine->extent.last_interval = write->last_interval;
    return status == TC_OK && !engine->has_failed ? TC_OK
                                                  : tc_engine_conclude(engine, status, error);
}

tc_status tc_engine_apply_write(tc_engine *engine, uint64_t *progress, tc_error *error)
{
    *progress = TC_WRITE_DONE;
    tc_mark_secret(progress, sizeof *progress);
    bool is_buffered = false;
    tc_status status = tc_buffer_offer(engine, &is_buffered, error);
    if (status == TC_OK && !is_buffered)
        status = tc_engine_conclude(engine, write_directly(engine, progress, error), error);
    return conclude_write(engine, status, error);
}

tc_status tc_engine_apply_share(tc_engine *engine, tc_share_verdict verdict, uint64_t *progress,
                                tc_error *error)
{
    *progress = tc_select(verdict.is_accepted, TC_WRITE_DONE, engine->write.progress);
    return conclude_write(engine, tc_buffer_take_share(engine, verdict, error), error);
}
