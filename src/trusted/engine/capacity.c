/* The ORAM's size, which follows the number of pages in steps of an eighth, and the memory budget.
 */
#include "common/base/crypto.h"
#include "trusted/engine/state.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

#define MEBIBYTE_BITS 20
#define IMAGE_WAIT_NANOSECONDS 1000000
/* A smaller ORAM grows in a few milliseconds. */
#define LARGE_CAPACITY 4096

static uint64_t present_capacity(const tc_engine *engine)
{
    return tc_oram_get_config(engine->pages)->capacity;
}

static bool is_large(const tc_engine *engine)
{
    return present_capacity(engine) >= tc_threshold(LARGE_CAPACITY, 150);
}

/* The least capacity that holds `pages`, but no less than `least`, which is public. */
static uint64_t reveal_capacity_for(uint64_t pages, uint64_t least)
{
    /* Safe to reveal: the number of pages, to within an eighth. */
    return tc_declassify_word("capacity-class",
                              tc_oram_capacity_for(tc_select(tc_less(pages, least), least, pages)));
}

bool tc_capacity_is_within(const tc_engine *engine, uint64_t pages, uint32_t series_capacity,
                           uint64_t bytes)
{
    const uint64_t buffer = engine->policy.keeps_points
                                ? tc_buffer_bytes(series_capacity, engine->options.buffer_budget)
                                : 0;
    return bytes == 0 || tc_engine_bytes(engine, pages, series_capacity) + buffer <= bytes;
}

/* The write buffer is left out, so that no store is refused for memory that it may never use. */
static tc_status check_limit(const tc_engine *engine, uint64_t capacity, tc_error *error)
{
    const uint64_t needed = tc_engine_bytes(engine, capacity, engine->series_capacity);
    const uint64_t limit = engine->options.memory_limit;
    if (limit == 0 || needed <= limit)
        return TC_OK;
    return tc_fail(error, TC_ERR_FULL,
                   "out of memory: the store needs %" PRIu64 " MiB, and may have %" PRIu64 " here",
                   needed >> MEBIBYTE_BITS, limit >> MEBIBYTE_BITS);
}

tc_status tc_capacity_afford(const tc_engine *engine, uint64_t pages, uint32_t series_capacity,
                             tc_error *error)
{
    const uint64_t budget = engine->options.memory_budget;
    if (budget == 0)
        return TC_OK;
    pages += is_large(engine) ? TC_MAX_ROUND_STEPS : 0; /* it grows that far ahead */
    uint64_t too_many = 0;                              /* pages: the least that do not fit */
    for (uint64_t bit = (uint64_t)1 << 31; bit > 0; bit /= 2) {
        const uint64_t present = present_capacity(engine);
        const uint64_t tried = too_many + bit - 1 < present ? present : too_many + bit - 1;
        too_many += tc_capacity_is_within(engine, tried, series_capacity, budget) ? bit : 0;
    }
    /* Safe to reveal: whether the store and the write together pass the end of a size class. */
    if (tc_declassify_mask("capacity-class", tc_less(engine->extent.pages + pages, too_many)))
        return TC_OK;
    return tc_fail(error, TC_ERR_FULL,
                   "the store has reached its memory budget of %" PRIu64 " MiB; queries still work",
                   budget >> MEBIBYTE_BITS);
}

tc_status tc_capacity_reserve(tc_engine *engine, uint64_t pages, tc_error *error)
{
    const uint64_t capacity =
        reveal_capacity_for(engine->extent.pages + pages, present_capacity(engine));
    if (present_capacity(engine) < capacity)
        TC_TRY(check_limit(engine, capacity, error));
    while (present_capacity(engine) < capacity)
        TC_TRY(tc_oram_grow(engine->pages, error));
    return TC_OK;
}

tc_status tc_capacity_grow_ahead(tc_engine *engine, uint64_t pages, tc_error *error)
{
    const uint64_t present = present_capacity(engine);
    if (!is_large(engine) ||
        reveal_capacity_for(engine->extent.pages + pages, present) == present ||
        check_limit(engine, tc_oram_capacity_for(present + 1), error) != TC_OK)
        return TC_OK;
    tc_engine_unlock(engine);
    const tc_status status = tc_oram_map_next(engine->pages, error);
    tc_engine_lock(engine);
    TC_TRY(status);
    while (present_capacity(engine) == present) {
        TC_TRY(tc_oram_grow_some(engine->pages, error));
        tc_engine_unlock(engine);
        tc_engine_lock(engine);
        (void)tc_engine_give_way(engine);
    }
    return TC_OK;
}

typedef struct {
    tc_oram *to;
    uint64_t *payload; /* zeros past the words that are kept */
    size_t kept_words;
} page_copy;

/* A position serves another tree as well: its leaf there has never been shown either. */
static tc_mask copy_page(void *context, tc_slot slot, uint64_t *payload)
{
    const page_copy *copy = context;
    memcpy(copy->payload, payload, copy->kept_words * sizeof *payload);
    tc_oram_insert(copy->to, slot.key, slot.position, copy->payload);
    return UINT64_MAX;
}

/* If this fails, the ORAM is as it was. */
static tc_status rebuild(tc_engine *engine, uint64_t capacity, size_t words, tc_error *error)
{
    tc_oram_config config = tc_page_config(engine, capacity);
    config.words = words;
    TC_SCOPED(tc_free_pointer) uint64_t *payload = tc_alloc(words, sizeof *payload);
    page_copy copy = {NULL, payload, words < engine->page_words ? words : engine->page_words};
    TC_TRY(tc_oram_create(&config, &copy.to, error));
    tc_oram_sweep(engine->pages, copy_page, &copy);
    tc_wipe(payload, words * sizeof *payload);
    engine->earlier_accesses += tc_oram_accesses(engine->pages);
    tc_oram_destroy(engine->pages);
    engine->pages = copy.to;
    engine->page_words = words;
    return TC_OK;
}

tc_status tc_capacity_set_page_words(tc_engine *engine, size_t words, tc_error *error)
{
    TC_TRY(tc_engine_check(engine, error));
    if (words != engine->page_words)
        TC_TRY(rebuild(engine, present_capacity(engine), words, error));
    return tc_engine_check(engine, error);
}

tc_status tc_capacity_fit(tc_engine *engine, tc_error *error)
{
    const uint64_t capacity = reveal_capacity_for(engine->extent.pages, present_capacity(engine));
    TC_TRY(check_limit(engine, capacity, error));
    return capacity == present_capacity(engine)
               ? TC_OK
               : rebuild(engine, capacity, engine->page_words, error);
}

tc_status tc_capacity_shrink(tc_engine *engine, tc_error *error)
{
    /* To one step above what is needed, and only by two steps or more, so that a store which
     * expires as much as it gains does not shrink each time. */
    const uint64_t present = present_capacity(engine);
    const uint64_t roomy = tc_oram_capacity_for(tc_oram_capacity_for(engine->extent.pages) + 1);
    const tc_mask is_worth_it = tc_less(tc_oram_capacity_for(roomy + 1), present);
    const uint64_t capacity = reveal_capacity_for(tc_select(is_worth_it, roomy, present), 0);
    if (capacity < present)
        tc_oram_shrink(engine->pages, capacity);
    return tc_engine_check(engine, error);
}

void tc_capacity_await_image(tc_engine *engine)
{
    while (tc_oram_image_is_behind(engine->pages)) {
        tc_engine_unlock(engine);
        (void)nanosleep(&(struct timespec){.tv_nsec = IMAGE_WAIT_NANOSECONDS}, NULL);
        tc_engine_lock(engine);
    }
}
