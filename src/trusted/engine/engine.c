/* The engine's life, and its scans. */
#include "common/base/secret.h"
#include "common/base/size_class.h"
#include "trusted/engine/kernels.h"

#include <stdlib.h>
#include <xmmintrin.h>

/* A request's scans give way to others after about this many accesses. */
#define ACCESSES_PER_TURN 1024

#define FLUSH_TO_ZERO 0x8000
#define SUBNORMALS_ARE_ZERO 0x0040

uint32_t tc_flush_subnormals(void)
{
    const uint32_t mode = _mm_getcsr();
    _mm_setcsr(mode | FLUSH_TO_ZERO | SUBNORMALS_ARE_ZERO);
    return mode;
}

void tc_restore_subnormals(uint32_t mode)
{
    _mm_setcsr(mode);
}

static tc_status allocate(tc_engine *engine, tc_error *error)
{
    const tc_oram_config config = tc_page_config(engine, 0);
    TC_TRY(tc_oram_create(&config, &engine->pages, error));
    return tc_position_map_create(engine->series_capacity, &engine->directory, error);
}

tc_status tc_engine_create(const tc_settings *settings, const tc_engine_options *options,
                           tc_engine **engine, tc_error *error)
{
    TC_TRY(tc_settings_check(settings, error));
    TC_TRY(tc_backend_obey_environment(error));
    tc_engine *made = tc_alloc(1, sizeof *made);
    made->settings = *settings;
    made->options = *options;
    made->columns = tc_settings_columns(settings);
    made->page_words = (1 + (size_t)__builtin_popcount(made->columns)) * TC_LANES;
    made->series_capacity = TC_MIN_SERIES_CAPACITY;
    made->extent = (tc_extent){.first_interval = INT64_MAX, .last_interval = INT64_MIN};
    tc_mark_secret(&made->extent, sizeof made->extent);
    tc_ticket_lock_init(&made->lock);
    tc_geometry_init(&made->geometry, settings, TC_MIN_HEIGHT);
    tc_random_init(&made->random);
    const tc_status status = allocate(made, error);
    if (status == TC_OK)
        *engine = made;
    else
        tc_engine_destroy(made);
    return status;
}

void tc_engine_release_scratch(tc_engine *engine)
{
    tc_region_unmap(&engine->scan_memory);
    tc_region_unmap(&engine->write.memory);
    tc_region_unmap(&engine->write.slice_memory);
    engine->write.prepared = false;
}

void tc_engine_destroy(tc_engine *engine)
{
    if (engine == NULL)
        return;
    tc_engine_release_scratch(engine);
    tc_position_map_destroy(engine->directory);
    tc_oram_destroy(engine->pages);
    tc_random_free(&engine->random);
    tc_ticket_lock_free(&engine->lock);
    free(engine);
}

void tc_engine_set_budget(tc_engine *engine, uint64_t bytes)
{
    engine->options.memory_budget = bytes;
}

tc_status tc_engine_check(tc_engine *engine, tc_error *error)
{
    if (engine->failure.status != TC_OK) {
        *error = engine->failure;
        return error->status;
    }
    TC_TRY(tc_oram_check(engine->pages, error));
    return tc_position_map_check(engine->directory, error);
}

/* Does as many of the scans as one turn allows, and advances `done`. */
static tc_status scan_some(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                           uint32_t window_class, uint64_t *flags, tc_row *rows, uint32_t *done,
                           tc_error *error)
{
    TC_TRY(tc_engine_check(engine, error));
    const size_t pages = tc_scan_pages(engine->geometry.height, window_class);
    TC_TRY(tc_region_reserve(&engine->scan_memory, tc_table_bytes(pages, TC_SCAN_COLUMNS), error));
    const tc_table table = {engine->scan_memory.start, pages, TC_SCAN_COLUMNS};
    const uint32_t mode = tc_flush_subnormals();
    for (size_t spent = 0; *done < scan_count && spent < ACCESSES_PER_TURN; spent += pages, ++*done)
        flags[*done] = tc_scan_backend()->scan(engine, &scans[*done], window_class, &table,
                                               rows + (size_t)*done * window_class);
    tc_restore_subnormals(mode);
    return tc_engine_check(engine, error);
}

tc_status tc_engine_scan(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                         uint32_t window_class, uint64_t *flags, tc_row *rows, tc_error *error)
{
    if (!tc_is_size_class(window_class) || window_class > TC_MAX_WINDOW_CLASS)
        return tc_fail(error, TC_ERR_INPUT, "a scan's windows must be a power of two, at most %u",
                       TC_MAX_WINDOW_CLASS);
    tc_status status = TC_OK;
    for (uint32_t done = 0; done < scan_count && status == TC_OK;) {
        tc_ticket_lock_acquire(&engine->lock);
        tc_capacity_await_image(engine);
        status = scan_some(engine, scans, scan_count, window_class, flags, rows, &done, error);
        tc_ticket_lock_release(&engine->lock);
    }
    return status;
}

void tc_engine_settle(tc_engine *engine)
{
    /* Whoever is busy with the ORAM evicts as it goes. */
    if (!tc_ticket_lock_try(&engine->lock))
        return;
    tc_oram_settle(engine->pages);
    tc_position_map_settle(engine->directory);
    tc_ticket_lock_release(&engine->lock);
}

tc_engine_stats tc_engine_get_stats(tc_engine *engine)
{
    tc_ticket_lock_acquire(&engine->lock);
    const tc_oram_config *config = tc_oram_get_config(engine->pages);
    const tc_engine_stats figures = {
        .height = engine->geometry.height,
        .series_capacity = engine->series_capacity,
        .page_bytes = (uint32_t)(config->words * sizeof(uint64_t)),
        .page_capacity = config->capacity,
        .memory_bytes = tc_engine_bytes(engine, config->capacity, engine->series_capacity),
        .accesses = engine->earlier_accesses + tc_oram_accesses(engine->pages),
        .load_accesses = config->capacity,
    };
    tc_ticket_lock_release(&engine->lock);
    return figures;
}
