/* The ORAM's size, which follows the number of pages in powers of two, and the memory budget. */
#include "common/base/secret.h"
#include "trusted/engine/state.h"

#include <inttypes.h>

/* The page count is secret, so it is consulted only when this share of the capacity may have been
 * used since the last time. */
#define HEADROOM_SHARE 16
#define MAX_PAGE_CAPACITY (TC_LANES << (TC_MAX_LEVELS + 1))
#define MEBIBYTE_BITS 20

tc_oram_config tc_page_config(const tc_engine *engine, uint64_t capacity)
{
    return (tc_oram_config){.capacity = capacity,
                            .words = (1 + (size_t)__builtin_popcount(engine->columns)) * TC_LANES,
                            .bucket_slots = engine->settings.bucket,
                            .evict_every = engine->settings.evict_every,
                            .evict_on_thread = engine->options.evict_on_thread};
}

uint64_t tc_engine_bytes(const tc_engine *engine, uint64_t page_capacity, uint32_t series_capacity)
{
    const tc_oram_config config = tc_page_config(engine, page_capacity);
    return sizeof *engine + tc_oram_bytes(&config) + tc_position_map_bytes(series_capacity);
}

static uint64_t present_capacity(const tc_engine *engine)
{
    return tc_oram_get_config(engine->pages)->capacity;
}

/* The least capacity, from `least`, that holds `pages` and the headroom. Constant time. */
static uint64_t capacity_for(uint64_t pages, uint64_t least)
{
    uint64_t capacity = least;
    for (uint64_t size = least; size < MAX_PAGE_CAPACITY; size *= 2)
        capacity += size & tc_greater(pages, size - size / HEADROOM_SHARE);
    return capacity;
}

static uint64_t reveal_capacity_for(uint64_t pages, uint64_t least)
{
    /* Safe to reveal: the store's size, to within a factor of two. */
    return tc_declassify_word("capacity-class", capacity_for(pages, least));
}

tc_status tc_capacity_afford(const tc_engine *engine, uint64_t pages, uint32_t series_capacity,
                             tc_error *error)
{
    const uint64_t budget = engine->options.memory_budget;
    const uint64_t capacity = present_capacity(engine);
    if (budget == 0 || tc_engine_bytes(engine, capacity_for(capacity + pages, capacity),
                                       series_capacity) <= budget)
        return TC_OK;
    const uint64_t bytes = tc_engine_bytes(
        engine, reveal_capacity_for(engine->extent.pages + pages, capacity), series_capacity);
    if (bytes <= budget)
        return TC_OK;
    return tc_fail(error, TC_ERR_FULL,
                   "the store has reached its memory budget: this write could need %" PRIu64
                   " MiB for summaries, and %" PRIu64 " MiB are allowed; queries still work",
                   (bytes >> MEBIBYTE_BITS) + 1, budget >> MEBIBYTE_BITS);
}

static tc_status grow(tc_engine *engine, bool holds_lock, tc_error *error)
{
    if (holds_lock)
        return tc_oram_grow(engine->pages, error);
    TC_TRY(tc_oram_prepare_growth(engine->pages, error));
    tc_ticket_lock_acquire(&engine->lock);
    const tc_status status = tc_oram_grow(engine->pages, error);
    tc_ticket_lock_release(&engine->lock);
    return status;
}

tc_status tc_capacity_reserve(tc_engine *engine, uint64_t pages, bool holds_lock, tc_error *error)
{
    if (pages <= engine->headroom) {
        engine->headroom -= pages;
        return TC_OK;
    }
    const uint64_t capacity =
        reveal_capacity_for(engine->extent.pages + pages, present_capacity(engine));
    while (present_capacity(engine) < capacity)
        TC_TRY(grow(engine, holds_lock, error));
    engine->headroom = capacity / HEADROOM_SHARE;
    return TC_OK;
}

/* A position serves a smaller tree as well: its leaf there has never been shown either. */
static uint64_t copy_page(void *smaller, tc_slot slot, uint64_t *payload)
{
    tc_oram_insert(smaller, slot.key, slot.position, payload);
    return UINT64_MAX;
}

tc_status tc_capacity_shrink(tc_engine *engine, tc_error *error)
{
    /* With room for half as much again, so that a store near a boundary does not swing. */
    const uint64_t pages = engine->extent.pages + engine->extent.pages / 2;
    const uint64_t present = present_capacity(engine);
    const uint64_t most = present - present / HEADROOM_SHARE;
    const uint64_t capacity =
        reveal_capacity_for(tc_select(tc_less(pages, most), pages, most), TC_MIN_PAGE_CAPACITY);
    if (capacity == present)
        return TC_OK;

    const tc_oram_config config = tc_page_config(engine, capacity);
    tc_oram *smaller = NULL;
    if (tc_oram_create(&config, &smaller, error) != TC_OK)
        return TC_OK; /* the larger one still serves */
    tc_oram_sweep(engine->pages, copy_page, smaller);
    engine->earlier_accesses += tc_oram_accesses(engine->pages);
    tc_oram_destroy(engine->pages);
    engine->pages = smaller;
    engine->headroom = 0;
    return tc_engine_check(engine, error);
}
