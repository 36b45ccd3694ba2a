/* Filling the write buffer. */
#include "trusted/engine/kernels.h"

#include <time.h>

#define SERIES_PER_SEGMENT 32
#define MAX_PACE_MILLISECONDS 160

static size_t generation_groups(const tc_engine *engine)
{
    return tc_buffer_groups(engine->series_capacity, engine->options.buffer_budget);
}

static size_t write_groups(const tc_engine *engine)
{
    return engine->write.padded_count / TC_LANES;
}

static tc_status build_index(tc_engine *engine, tc_error *error)
{
    tc_write_buffer *buffer = &engine->buffer;
    if (buffer->index.start != NULL)
        return TC_OK;
    TC_TRY(tc_engine_flush(engine, error));
    TC_TRY(tc_region_map(&buffer->index, tc_index_bytes(engine->series_capacity), error));
    TC_SCOPED_ENGINE_LOCK(engine);

    for (uint32_t series = 0; series < engine->series_capacity; series++) {
        (void)tc_engine_give_way(engine);
        tc_capacity_await_image(engine);
        tc_index_series(engine, series);
    }
    return TC_OK;
}

/* Once the last generation is filling, each write waits a little for the flush, and longer as the
 * room runs out. Or else one of them would wait for all of it. */
static void pace(tc_write_buffer *buffer, uint64_t percent_used)
{
    const uint64_t milliseconds = MAX_PACE_MILLISECONDS * percent_used * percent_used / 10000;
    for (uint64_t i = 0; i < milliseconds && buffer->tenders > 0 &&
                         buffer->sealed - buffer->flushed == TC_GENERATIONS - 1;
         i++)
        (void)nanosleep(&(struct timespec){.tv_nsec = TC_SECOND / 1000}, NULL);
}

/* Seals the filling generation if, by public sizes, the prepared write does not belong in it. */
static tc_status make_room(tc_engine *engine, tc_error *error)
{
    (void)pthread_mutex_lock(&engine->buffer.appending);
    const tc_generation *filling = tc_generation_at(&engine->buffer, engine->buffer.sealed);
    const uint64_t room = filling->most_groups * filling->most_segments;
    const uint64_t used =
        tc_max((tc_generation_groups(filling) + write_groups(engine)) * filling->most_segments,
               (filling->segments + 1) * filling->most_groups);
    const bool fits = used <= room && filling->height == engine->write.geometry.height;
    (void)pthread_mutex_unlock(&engine->buffer.appending);
    if (!fits)
        return tc_buffer_seal(engine, error);
    pace(&engine->buffer, tc_quotient(100 * used, room));
    return TC_OK;
}

static tc_status begin_generation(tc_engine *engine, tc_generation *fresh, tc_error *error)
{
    const size_t groups = tc_max(generation_groups(engine), write_groups(engine));
    const size_t segments =
        tc_max(TC_GENERATION_POINTS, engine->series_capacity / SERIES_PER_SEGMENT);
    const size_t row_bytes = tc_table_bytes(groups, TC_RUN_COLUMNS);
    TC_TRY(tc_region_map(&fresh->memory, row_bytes + (segments + 1) * sizeof(size_t), error));
    fresh->rows = fresh->memory.start;
    fresh->ends = (size_t *)(fresh->rows + row_bytes / sizeof *fresh->rows);
    fresh->most_groups = groups;
    fresh->most_segments = segments;
    fresh->height = engine->write.geometry.height;
    fresh->first_interval = engine->extent.first_interval;
    return TC_OK;
}

static tc_status append(tc_engine *engine, tc_mask overfills, tc_error *error)
{
    /* Safe: whether the write touches pages by way of a flush. */
    if (tc_declassify_mask("write is buffered", overfills))
        TC_TRY(tc_buffer_seal(engine, error));
    TC_SCOPED_LOCK(&engine->buffer.appending);

    const tc_write *write = &engine->write;
    tc_generation *filling = tc_generation_at(&engine->buffer, engine->buffer.sealed);
    if (filling->segments == 0)
        TC_TRY(begin_generation(engine, filling, error));
    const size_t start = tc_generation_groups(filling);
    const size_t end = start + write_groups(engine);
    tc_fill_segment(filling->rows + start * TC_RUN_COLUMNS * TC_LANES, write);
    tc_index_write(engine, true);
    filling->points += write->count;
    engine->content += write->count;
    filling->shards |= write->shards;
    filling->asked_steps += write->asked_steps;
    filling->most_points += write->most_points;
    filling->series = engine->extent.series;
    filling->ends[filling->segments + 1] = end;
    filling->segments++;
    /* At half, so that a generation grows full, and spares steps, only where flushes can hardly
     * keep up. But the replicas of a shard must keep to the same generations. */
    const size_t halves = filling->shards == 0 ? 1 : 2;
    if (2 * end >= halves * filling->most_groups ||
        2 * filling->segments >= halves * filling->most_segments)
        engine->buffer.wants_flush = true;
    engine->buffer.gathered_rows = end * TC_LANES;
    /* A replay flushes only full generations. */
    const uint64_t rows =
        tc_min(filling->most_groups, filling->most_segments * write_groups(engine)) * TC_LANES;
    engine->replay_steps += tc_quotient(
        tc_flush_steps(filling->height, rows, engine->series_capacity) * write->padded_count, rows);
    return TC_OK;
}

tc_status tc_buffer_offer(tc_engine *engine, bool *is_buffered, tc_error *error)
{
    const tc_write *write = &engine->write;
    *is_buffered = false;
    /* Once there is an index, it must hear of every write. */
    if (engine->buffer.index.start == NULL &&
        (!engine->policy.keeps_points || write->asked_steps != 0))
        return TC_OK;
    TC_TRY(build_index(engine, error));
    TC_TRY(make_room(engine, error));
    const tc_verdict verdict = tc_judge_write(engine);
    /* Safe: whether the write touches any page. */
    *is_buffered = write->asked_steps == 0 && write_groups(engine) <= generation_groups(engine) &&
                   tc_declassify_mask("write is buffered", verdict.can_wait);
    if (*is_buffered)
        return append(engine, verdict.overfills, error);
    tc_index_write(engine, false);
    return TC_OK;
}

tc_status tc_engine_judge_share(tc_engine *engine, tc_share_verdict *verdict, tc_error *error)
{
    TC_TRY(build_index(engine, error));
    TC_TRY(make_room(engine, error));
    const tc_verdict found = tc_judge_write(engine);
    *verdict = (tc_share_verdict){found.can_wait & ~found.overfills,
                                  engine->buffer.sealed != engine->buffer.announced};
    return TC_OK;
}

/* Every seal of the node that judged is made here too, so an accepted share overfills nowhere. */
tc_status tc_buffer_take_share(tc_engine *engine, tc_share_verdict verdict, tc_error *error)
{
    TC_TRY(build_index(engine, error));
    TC_TRY(verdict.follows_seal ? tc_buffer_seal(engine, error) : make_room(engine, error));
    if (verdict.follows_seal)
        engine->buffer.announced = engine->buffer.sealed;
    engine->write.count &= verdict.is_accepted;
    return append(engine, tc_judge_write(engine).overfills, error);
}
