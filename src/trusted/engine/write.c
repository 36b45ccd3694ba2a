/* A write from end to end: summarise, raise the trees if need be, then apply slice by slice. */
#include "common/base/secret.h"
#include "trusted/engine/kernels.h"

/* Bounds a write's scratch memory, at about 1 KiB a step. */
#define MAX_SLICE_STEPS 16384

static uint64_t slice_steps(const tc_write *write)
{
    return write->step_count < MAX_SLICE_STEPS ? write->step_count : MAX_SLICE_STEPS;
}

static tc_status summarise(tc_engine *engine, const tc_points *points, tc_error *error)
{
    tc_write *write = &engine->write;
    const size_t groups = points->count / TC_LANES;
    const size_t cell_bytes = tc_table_bytes(groups, TC_WRITE_COLUMNS);
    TC_TRY(tc_region_reserve(&write->memory, cell_bytes + tc_table_bytes(groups, TC_POINT_COLUMNS),
                             error));
    write->cells = (tc_table){write->memory.start, groups, TC_WRITE_COLUMNS};
    write->geometry = engine->geometry;
    write->database = points->database;
    write->first_interval = engine->extent.first_interval;
    write->last_interval = engine->extent.last_interval;

    const tc_table sorted = {tc_table_vector(&write->cells, groups, 0), groups, TC_POINT_COLUMNS};
    const uint32_t mode = tc_flush_subnormals();
    tc_plan_backend()->summarise(write, points, &sorted);
    tc_restore_subnormals(mode);
    return TC_OK;
}

static void schedule(tc_engine *engine, uint64_t least_steps)
{
    tc_write *write = &engine->write;
    const uint64_t span = ((uint64_t)write->last_interval - (uint64_t)write->first_interval) &
                          tc_less_signed(write->first_interval, write->last_interval);
    /* Safe to reveal: the store's time span, to within a tier, which is a factor of two or more. */
    const uint64_t height =
        tc_declassify_word("height", tc_height_for_span(&engine->settings, span));
    if (height != write->geometry.height)
        tc_geometry_init(&write->geometry, &engine->settings, (uint32_t)height);

    const uint64_t steps = tc_plan_backend()->schedule(write);
    /* A write of nothing must look like a write of one point. */
    const uint64_t least = least_steps > height ? least_steps : height;
    /* Safe to reveal: the padded number of pages that the write touches. */
    write->step_count = tc_declassify_word(
        "write-pages-class", tc_size_class(tc_select(tc_less(steps, least), least, steps)));
}

tc_status tc_engine_prepare_write(tc_engine *engine, const tc_points *points, tc_error *error)
{
    if (!tc_is_size_class(points->count) || points->count < TC_LANES ||
        points->count > TC_MAX_WRITE_POINTS || points->least_steps > TC_MAX_WRITE_STEPS)
        return tc_fail(error, TC_ERR_INPUT, "a write's points must be a power of two, 8 to %u",
                       TC_MAX_WRITE_POINTS);
    tc_write *write = &engine->write;
    write->prepared = false;
    tc_ticket_lock_acquire(&engine->lock);
    const tc_status health = tc_engine_check(engine, error);
    tc_ticket_lock_release(&engine->lock);
    TC_TRY(health);
    TC_TRY(summarise(engine, points, error));
    schedule(engine, points->least_steps);

    const uint64_t raises =
        engine->ever_written ? write->geometry.height - engine->geometry.height : 0;
    /* Only a series with a root gains pages, and most parts of a sketch have none. */
    const uint64_t page_capacity = tc_oram_get_config(engine->pages)->capacity;
    const uint64_t roots =
        engine->series_capacity < page_capacity ? engine->series_capacity : page_capacity;
    const tc_status status =
        tc_capacity_afford(engine, write->step_count + raises * roots * TC_MAX_RAISED_PAGES,
                           engine->series_capacity, error);
    write->prepared = status == TC_OK;
    return status;
}

/* In one turn, because until it ends the series differ in height. */
static tc_status raise_trees(tc_engine *engine, tc_error *error)
{
    const tc_write *write = &engine->write;
    while (engine->ever_written && engine->geometry.height < write->geometry.height) {
        tc_geometry higher;
        tc_geometry_init(&higher, &engine->settings, engine->geometry.height + 1);
        for (uint32_t series = 1; series < engine->series_capacity; series++) {
            TC_TRY(tc_capacity_reserve(engine, TC_MAX_RAISED_PAGES, true, error));
            tc_raise_backend()->raise(engine, &higher, series);
        }
        engine->geometry = higher;
    }
    engine->geometry = write->geometry;
    engine->extent.first_interval = write->first_interval;
    engine->extent.last_interval = write->last_interval;
    engine->ever_written = true;
    return TC_OK;
}

static tc_status apply_slice(tc_engine *engine, uint64_t first, tc_error *error)
{
    tc_write *write = &engine->write;
    const uint64_t count = slice_steps(write);
    const uint64_t full_round = tc_round_steps(write->geometry.height);
    const uint64_t round = count < full_round ? count : full_round;
    tc_plan_backend()->slice(write, first, count);
    for (uint64_t done = 0; done < count; done += round) {
        TC_TRY(tc_capacity_reserve(engine, round, false, error));
        tc_ticket_lock_acquire(&engine->lock);
        tc_apply_backend()->apply(engine, done, round);
        tc_ticket_lock_release(&engine->lock);
    }
    return TC_OK;
}

static tc_status apply(tc_engine *engine, tc_error *error)
{
    tc_write *write = &engine->write;
    const size_t groups =
        slice_steps(write) > write->cells.groups ? slice_steps(write) : write->cells.groups;
    TC_TRY(tc_region_reserve(
        &write->slice_memory,
        tc_table_bytes(groups, TC_WRITE_COLUMNS) + slice_steps(write) * sizeof(tc_step), error));
    write->changes = (tc_table){write->slice_memory.start, groups, TC_WRITE_COLUMNS};
    write->steps = (tc_step *)tc_table_vector(&write->changes, groups, 0);

    tc_ticket_lock_acquire(&engine->lock);
    const tc_status raised = raise_trees(engine, error);
    tc_ticket_lock_release(&engine->lock);
    TC_TRY(raised);
    for (uint64_t first = 0; first < write->step_count; first += slice_steps(write))
        TC_TRY(apply_slice(engine, first, error));
    return TC_OK;
}

tc_status tc_engine_apply_write(tc_engine *engine, tc_error *error)
{
    if (!engine->write.prepared)
        tc_panic("no write has been prepared");
    const uint32_t mode = tc_flush_subnormals();
    tc_status status = apply(engine, error);
    tc_restore_subnormals(mode);
    engine->write.prepared = false;

    tc_ticket_lock_acquire(&engine->lock);
    if (status != TC_OK)
        engine->failure = *error;
    status = tc_engine_check(engine, error);
    tc_ticket_lock_release(&engine->lock);
    return status;
}
