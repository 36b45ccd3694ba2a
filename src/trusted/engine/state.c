/* What all parts of the engine share: its lock, its size, its health, its scratch memory, and its
 * floating-point mode.
 */
#include "trusted/engine/update.h"

#include <time.h>
#include <xmmintrin.h>

#define FLUSH_TO_ZERO 0x8000
#define SUBNORMALS_ARE_ZERO 0x0040
/* Scans pass over every row, so a generation has more than this many groups only where that would
 * leave a series fewer than 64 rows. */
#define USUAL_MOST_GROUPS ((size_t)1 << 19)
#define PAUSE_NANOSECONDS 300000
#define MAX_PAUSES 8

tc_oram_config tc_page_config(const tc_engine *engine, uint64_t capacity)
{
    return (tc_oram_config){.capacity = capacity,
                            .words = engine->page_words,
                            .bucket_slots = engine->settings.bucket,
                            .evict_every = engine->settings.evict_every};
}

uint64_t tc_engine_bytes(const tc_engine *engine, uint64_t page_capacity, uint32_t series_capacity)
{
    const tc_oram_config config = tc_page_config(engine, page_capacity);
    return sizeof *engine + tc_oram_bytes(&config) + tc_position_map_bytes(series_capacity);
}

static size_t generations_bytes(size_t groups)
{
    return TC_GENERATIONS * tc_table_bytes(groups, TC_RUN_COLUMNS) + tc_queue_bytes(groups);
}

size_t tc_buffer_groups(uint32_t series_capacity, uint64_t budget)
{
    const size_t series = series_capacity;
    const size_t bound = tc_max(tc_threshold(USUAL_MOST_GROUPS, 0), series * TC_LEAF_GROUPS);
    size_t groups =
        tc_min(series * (TC_GENERATION_POINTS / TC_LANES), tc_min(bound, TC_MAX_QUEUE_GROUPS));
    while (budget != 0 && generations_bytes(groups) > budget && groups > TC_RUN_GROUPS)
        groups /= 2;
    return groups;
}

uint64_t tc_buffer_bytes(uint32_t series_capacity, uint64_t budget)
{
    return generations_bytes(tc_buffer_groups(series_capacity, budget)) +
           tc_index_bytes(series_capacity);
}

void tc_engine_return_held_blocks(tc_engine *engine)
{
    const tc_held_block *blocks = engine->scratch.start;
    for (size_t i = 0; i < engine->held_blocks; i++)
        tc_oram_insert(engine->pages, blocks[i].key, blocks[i].position, blocks[i].payload);
    engine->held_blocks = 0;
}

/* Subnormal numbers take a slow path on many processors, and all arithmetic is under the lock. */
static void begin_turn(tc_engine *engine)
{
    engine->float_mode = _mm_getcsr();
    _mm_setcsr(engine->float_mode | FLUSH_TO_ZERO | SUBNORMALS_ARE_ZERO);
    tc_engine_return_held_blocks(engine);
}

void tc_engine_lock(tc_engine *engine)
{
    tc_ticket_lock_acquire(&engine->lock);
    begin_turn(engine);
}

void tc_engine_unlock(tc_engine *engine)
{
    const uint64_t capacity = tc_oram_get_config(engine->pages)->capacity;
    tc_engine_stats stats = {
        .policy = engine->policy,
        .height = engine->geometry.height,
        .series_capacity = engine->series_capacity,
        .page_bytes = (uint32_t)(engine->page_words * sizeof(uint64_t)),
        .page_capacity = capacity,
        .memory_bytes = engine->stats.memory_bytes,
        .buffer_bytes = engine->policy.keeps_points ? tc_buffer_bytes(engine->series_capacity,
                                                                      engine->options.buffer_budget)
                                                    : 0,
        .accesses = engine->earlier_accesses + tc_oram_accesses(engine->pages)};
    if (capacity != engine->stats.page_capacity || stats.page_bytes != engine->stats.page_bytes ||
        stats.series_capacity != engine->stats.series_capacity)
        stats.memory_bytes = tc_engine_bytes(engine, capacity, engine->series_capacity);
    (void)pthread_mutex_lock(&engine->publishing);
    engine->stats = stats;
    (void)pthread_mutex_unlock(&engine->publishing);
    _mm_setcsr(engine->float_mode);
    tc_ticket_lock_release(&engine->lock);
}

void tc_engine_settle(tc_engine *engine)
{
    /* Whoever is busy with the ORAM evicts as it goes. */
    if (!tc_ticket_lock_try(&engine->lock))
        return;
    begin_turn(engine);
    tc_oram_settle(engine->pages);
    tc_position_map_settle(engine->directory);
    tc_engine_unlock(engine);
}

/* A client sends its next query only after a reply, so fair turns would let in one at a time. */
bool tc_engine_give_way(tc_engine *engine)
{
    if (!engine->scan_has_come)
        return false;
    tc_engine_unlock(engine);
    for (size_t i = 0; i < MAX_PAUSES && atomic_exchange(&engine->scan_has_come, false); i++)
        (void)nanosleep(&(struct timespec){.tv_nsec = PAUSE_NANOSECONDS}, NULL);
    tc_engine_lock(engine);
    return true;
}

tc_status tc_engine_check(tc_engine *engine, tc_error *error)
{
    if (engine->failure.status != TC_OK)
        *error = engine->failure;
    else if (tc_oram_check(engine->pages, error) == TC_OK &&
             tc_position_map_check(engine->directory, error) == TC_OK)
        return TC_OK;
    engine->has_failed = true;
    return error->status;
}

tc_status tc_engine_conclude(tc_engine *engine, tc_status status, tc_error *error)
{
    TC_SCOPED_ENGINE_LOCK(engine);
    if (status != TC_OK)
        engine->failure = *error;
    return tc_engine_check(engine, error);
}

tc_status tc_engine_get_failure(tc_engine *engine, tc_error *error)
{
    return engine->has_failed ? tc_engine_conclude(engine, TC_OK, error) : TC_OK;
}

void tc_engine_release_scratch(tc_engine *engine)
{
    tc_region_unmap(&engine->scratch);
    tc_region_unmap(&engine->write.memory);
    tc_region_unmap(&engine->buffer.index);
    engine->write.is_prepared = false;
}
