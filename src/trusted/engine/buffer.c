/* Filling and flushing the write buffer. */
#include "trusted/engine/kernels.h"

/* The index is passed over only if that costs less than the write's own walk. */
#define MAX_SERIES_PER_POINT 8192
/* About what a flush costs for each series. */
#define FLUSH_ACCESSES 12

static size_t filled_groups(const tc_generation *generation)
{
    return generation->ends[generation->segments];
}

/* Scans go on reading the generation itself, so the walk gets a sorted copy. */
static tc_status apply_generation(tc_engine *engine, tc_generation *sealed, tc_error *error)
{
    TC_SCOPED(tc_region_unmap) tc_region memory = {0};
    const size_t groups = tc_size_class(filled_groups(sealed));
    TC_TRY(tc_region_map(&memory, tc_queue_bytes(groups), error));
    tc_update update = {.kind = TC_UPDATE_WRITE,
                        .count = sealed->points,
                        .queue = {memory.start, groups, TC_RUN_COLUMNS}};
    tc_buffer_backend()->sort(&(tc_table){memory.start, filled_groups(sealed), TC_RUN_COLUMNS},
                              sealed->memory.start);
    TC_TRY(tc_update_run(
        engine, &update,
        tc_least_write_steps(engine, engine->geometry.height, groups * TC_LANES, 0), false, error));
    tc_engine_lock(engine);
    sealed->segments = 0;
    sealed->points = 0;
    tc_region_unmap(&sealed->memory);
    tc_engine_unlock(engine);
    return TC_OK;
}

static void seal(tc_engine *engine)
{
    tc_write_buffer *buffer = &engine->buffer;
    (void)pthread_mutex_lock(&buffer->appending);
    tc_engine_lock(engine);
    buffer->seals++;
    buffer->passed_groups = 0;
    buffer->is_due = false;
    tc_engine_unlock(engine);
    (void)pthread_mutex_unlock(&buffer->appending);
}

/* Flushes the older generation. To make room it then seals the other, and leaves that for later. */
static tc_status flush_generation(tc_engine *engine, bool makes_room, tc_error *error)
{
    tc_write_buffer *buffer = &engine->buffer;
    tc_ticket_lock_acquire(&buffer->flushing);
    buffer->is_due = false;
    if (!makes_room && tc_generation_at(buffer, 0)->segments == 0 &&
        tc_generation_at(buffer, 1)->segments > 0)
        seal(engine);
    tc_generation *sealed = tc_generation_at(buffer, 0);
    const tc_status status =
        sealed->segments == 0 ? TC_OK : apply_generation(engine, sealed, error);
    if (status == TC_OK && makes_room) {
        seal(engine);
        buffer->is_due = true;
    }
    tc_ticket_lock_release(&buffer->flushing);
    return status == TC_OK ? TC_OK : tc_engine_conclude(engine, status, error);
}

bool tc_engine_is_flush_due(const tc_engine *engine)
{
    return engine->buffer.is_due;
}

tc_status tc_engine_flush_some(tc_engine *engine, tc_error *error)
{
    return flush_generation(engine, false, error);
}

tc_status tc_engine_flush(tc_engine *engine, tc_error *error)
{
    for (size_t i = 0; i < TC_GENERATIONS; i++)
        TC_TRY(flush_generation(engine, false, error));
    return TC_OK;
}

static tc_status build_index(tc_engine *engine, tc_error *error)
{
    tc_write_buffer *buffer = &engine->buffer;
    TC_TRY(tc_engine_flush(engine, error));
    TC_TRY(tc_region_map(&buffer->index, tc_index_bytes(engine->series_capacity), error));
    buffer->unindexed_newest = INT64_MIN;
    for (uint32_t series = 0; series < engine->series_capacity; series++) {
        tc_engine_lock(engine);
        tc_buffer_backend()->index_series(engine, series);
        tc_engine_unlock(engine);
    }
    return TC_OK;
}

static bool has_room(const tc_generation *filling, size_t groups)
{
    return filling->segments == 0 || (filling->segments < TC_MAX_SEGMENTS &&
                                      tc_table_bytes(filled_groups(filling) + groups,
                                                     TC_RUN_COLUMNS) <= filling->memory.size);
}

static tc_status append(tc_engine *engine, tc_error *error)
{
    tc_write_buffer *buffer = &engine->buffer;
    const tc_write *write = &engine->write;
    const size_t most = tc_buffer_groups(engine->series_capacity, engine->options.buffer_budget);
    tc_generation *filling = tc_generation_at(buffer, 1);
    if (filling->segments == 0)
        TC_TRY(tc_region_reserve(&filling->memory, tc_table_bytes(most, TC_RUN_COLUMNS), error));
    const tc_table rows = {filling->memory.start, most, TC_RUN_COLUMNS};
    const size_t end = filled_groups(filling) + write->queue.groups;
    tc_buffer_backend()->append(tc_table_vector(&rows, filled_groups(filling), 0), write);
    tc_buffer_backend()->index_write(engine, true);
    filling->points += write->count;
    filling->ends[filling->segments + 1] = end;
    filling->segments++;
    if (2 * end >= most || 2 * filling->segments >= TC_MAX_SEGMENTS)
        buffer->is_due = true;
    engine->replay_accesses +=
        FLUSH_ACCESSES * write->queue.groups * engine->series_capacity >> __builtin_ctzll(most);
    return TC_OK;
}

static void skip_index(tc_engine *engine)
{
    const tc_write *write = &engine->write;
    int64_t *newest = &engine->buffer.unindexed_newest;
    for (size_t row = 0; row < write->queue.groups * TC_LANES; row++) {
        const int64_t time = (int64_t)*tc_table_word(&write->queue, row, TC_RUN_TIME);
        *newest = tc_select_signed(tc_less(tc_opaque(row), write->count),
                                   tc_max_signed(*newest, time), *newest);
    }
}

tc_status tc_buffer_offer(tc_engine *engine, bool *is_buffered, tc_error *error)
{
    tc_write_buffer *buffer = &engine->buffer;
    const tc_write *write = &engine->write;
    *is_buffered = false;
    if (!engine->policy.keeps_points || write->asked_steps != 0 ||
        engine->series_capacity > write->padded_count * MAX_SERIES_PER_POINT) {
        skip_index(engine);
        return TC_OK;
    }
    if (buffer->index.start == NULL)
        TC_TRY(build_index(engine, error));
    const tc_verdict verdict = tc_buffer_backend()->judge(engine);
    /* Safe: whether the write touches any page. */
    *is_buffered = engine->ever_written && write->geometry.height == engine->geometry.height &&
                   write->queue.groups <=
                       tc_buffer_groups(engine->series_capacity, engine->options.buffer_budget) &&
                   tc_declassify_mask("write is buffered", verdict.can_wait);
    if (!*is_buffered) {
        tc_buffer_backend()->index_write(engine, false);
        return TC_OK;
    }
    (void)pthread_mutex_lock(&buffer->appending);
    bool fits = has_room(tc_generation_at(buffer, 1), write->queue.groups);
    (void)pthread_mutex_unlock(&buffer->appending);
    /* Safe: whether it touches pages by way of a flush. */
    fits = fits && !tc_declassify_mask("write is buffered", verdict.overfills);
    if (!fits)
        TC_TRY(flush_generation(engine, true, error));
    (void)pthread_mutex_lock(&buffer->appending);
    const tc_status status = append(engine, error);
    (void)pthread_mutex_unlock(&buffer->appending);
    return status;
}
