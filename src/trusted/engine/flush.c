/* Sealing the write buffer's generations, and moving them into the trees. */
#include "trusted/engine/kernels.h"

/* A scan takes about as long to pass over so many rows as to walk its tree. */
#define SLOWING_ROWS ((uint64_t)1 << 17)

/* Scans go on between series, so for a while the roots are of two tiers. */
tc_status tc_engine_raise(tc_engine *engine, uint32_t height, int64_t first_interval,
                          tc_error *error)
{
    tc_status status = TC_OK;
    tc_engine_lock(engine);
    while (engine->geometry.height < height && status == TC_OK) {
        tc_geometry_init(&engine->geometry, &engine->settings, engine->geometry.height + 1);
        engine->first_unraised = 1;
        for (; engine->ever_written && engine->first_unraised < engine->series_capacity;
             engine->first_unraised++) {
            (void)tc_engine_give_way(engine);
            tc_capacity_await_image(engine);
            status = tc_capacity_grow_ahead(engine, TC_MAX_RAISED_PAGES, error);
            if (status == TC_OK)
                status = tc_capacity_reserve(engine, TC_MAX_RAISED_PAGES, error);
            if (status != TC_OK)
                break;
            tc_raise_series(engine, first_interval, engine->first_unraised);
        }
        engine->first_unraised = UINT32_MAX;
    }
    if (status != TC_OK)
        engine->failure = *error;
    engine->ever_written = true;
    tc_engine_unlock(engine);
    return status;
}

/* A keyed hash gives no shard an eighth more than its part of the series, plus 256, but for a
 * chance of 2^-80. */
static uint64_t steps_of_any_shard(const tc_generation *generation, uint64_t points,
                                   uint64_t series)
{
    const uint64_t part = tc_quotient(series, generation->shards);
    return tc_max(tc_flush_steps(generation->height, points, part + part / 8 + 256),
                  TC_LEAF_POINTS);
}

/* Shards must not show whose series are the busy ones, so each takes as many steps as any could
 * need. Three bounds say how many, and each is the same on all shards. */
static uint64_t least_steps(tc_engine *engine, const tc_generation *generation, size_t rows)
{
    if (generation->shards == 0)
        return tc_least_write_steps(engine, generation->height, rows, 0);
    const uint64_t by_sizes =
        tc_min(steps_of_any_shard(generation, rows, tc_engine_get_stats(engine).series_capacity),
               generation->asked_steps);
    /* Safe: the padded number of pages that the whole cluster's flush touches. */
    const uint64_t by_counts = tc_declassify_word(
        "shard-flush-class",
        tc_size_class(steps_of_any_shard(generation, generation->most_points, generation->series)));
    return tc_max(tc_least_write_steps(engine, generation->height, 0, 0),
                  tc_min(by_sizes, by_counts));
}

/* Scans go on reading the generation itself, so the walk gets a sorted copy. */
static tc_status flush_oldest(tc_engine *engine, tc_error *error)
{
    tc_generation *oldest = tc_generation_at(&engine->buffer, engine->buffer.flushed);
    const size_t groups = tc_generation_groups(oldest);
    const size_t padded = groups < TC_RUN_GROUPS ? TC_RUN_GROUPS : tc_size_class(groups);
    TC_SCOPED(tc_region_unmap) tc_region memory = {0};
    TC_TRY(tc_region_map(&memory, tc_queue_bytes(padded), error));
    tc_sort_generation(&(tc_table){memory.start, groups, TC_RUN_COLUMNS}, oldest);
    TC_TRY(tc_engine_raise(engine, oldest->height, oldest->first_interval, error));
    tc_update update = {.kind = TC_UPDATE_WRITE,
                        .count = oldest->points,
                        .queue = {memory.start, padded, TC_RUN_COLUMNS},
                        .is_flush = true};
    TC_TRY(tc_update_run(engine, &update, least_steps(engine, oldest, groups * TC_LANES), false,
                         error));
    TC_SCOPED(tc_region_unmap) tc_region spent = oldest->memory;
    TC_SCOPED_ENGINE_LOCK(engine);
    *oldest = (tc_generation){0};
    engine->buffer.flushed++;
    return TC_OK;
}

tc_status tc_buffer_flush_held(tc_engine *engine, uint64_t until, tc_error *error)
{
    tc_status status = TC_OK;
    engine->buffer.tenders++;
    while (status == TC_OK && engine->buffer.flushed < until)
        status = flush_oldest(engine, error);
    engine->buffer.tenders--;
    return status == TC_OK ? TC_OK : tc_engine_conclude(engine, status, error);
}

static tc_status flush_until(tc_engine *engine, uint64_t until, tc_error *error)
{
    tc_ticket_lock_acquire(&engine->buffer.flushing);
    const tc_status status = tc_buffer_flush_held(engine, until, error);
    tc_ticket_lock_release(&engine->buffer.flushing);
    return status;
}

/* Unless the filling generation is empty, or this many are waiting. Returns whether it is empty. */
static bool try_to_seal(tc_write_buffer *buffer, uint64_t too_many)
{
    TC_SCOPED_LOCK(&buffer->appending);
    bool is_empty = tc_generation_at(buffer, buffer->sealed)->segments == 0;
    if (!is_empty && buffer->sealed - buffer->flushed < too_many) {
        buffer->sealed++;
        buffer->gathered_rows = 0;
        buffer->scan_debt = 0;
        is_empty = true;
    }
    if (is_empty)
        buffer->wants_flush = false;
    return is_empty;
}

tc_status tc_buffer_seal(tc_engine *engine, tc_error *error)
{
    tc_write_buffer *buffer = &engine->buffer;
    while (!try_to_seal(buffer, TC_GENERATIONS - 1))
        TC_TRY(flush_until(engine, buffer->sealed - (TC_GENERATIONS - 2), error));
    return TC_OK;
}

tc_status tc_engine_flush(tc_engine *engine, tc_error *error)
{
    TC_TRY(tc_buffer_seal(engine, error));
    return flush_until(engine, engine->buffer.sealed, error);
}

bool tc_engine_is_flush_due(const tc_engine *engine, bool has_spare_time)
{
    const tc_write_buffer *buffer = &engine->buffer;
    return buffer->wants_flush || buffer->flushed < buffer->sealed ||
           (has_spare_time && buffer->scan_debt > 0 && buffer->gathered_rows >= SLOWING_ROWS);
}

uint64_t tc_engine_gathered_rows(const tc_engine *engine)
{
    return engine->buffer.gathered_rows;
}

tc_status tc_engine_flush_some(tc_engine *engine, tc_error *error)
{
    (void)try_to_seal(&engine->buffer, 1);
    const uint64_t next = engine->buffer.flushed + 1;
    return flush_until(engine, tc_min(next, engine->buffer.sealed), error);
}
