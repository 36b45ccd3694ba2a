/* Passes over all pages: dropping series, expiring tiers, and counting what is left. */
#include "trusted/engine/state.h"
#include "trusted/oblivious/array.h"

typedef struct {
    const tc_geometry *geometry;
    const uint64_t *bitmap; /* of series; NULL for none */
    size_t bitmap_words;
    uint64_t first_kept_place[TC_MAX_TIERS];
    uint64_t pages_kept;
    uint64_t *pages_by_tier;
} pass;

static uint64_t is_listed(const pass *job, uint64_t key)
{
    const uint64_t series = key >> TC_PLACE_BITS;
    const uint64_t word = tc_array_read(job->bitmap, job->bitmap_words, series / 64);
    return tc_mask_of(word >> series % 64 & 1);
}

static uint64_t has_expired(const pass *job, uint64_t key)
{
    const uint64_t place = key & TC_PLACE_MASK;
    uint64_t expired = 0;
    for (uint32_t level = 0; level + 1 < job->geometry->height; level++)
        expired |= ~tc_less(place, job->geometry->first_place[level]) &
                   tc_less(place, job->first_kept_place[level]);
    return expired;
}

static uint64_t keep_if(pass *job, uint64_t keep, uint64_t key)
{
    job->pages_kept += keep & tc_nonzero(key) & 1;
    return keep;
}

static uint64_t drop_page(void *context, tc_slot slot, uint64_t *payload)
{
    (void)payload;
    return keep_if(context, ~is_listed(context, slot.key), slot.key);
}

static uint64_t expire_page(void *context, tc_slot slot, uint64_t *payload)
{
    pass *job = context;
    uint64_t children[TC_PAGE_CELLS];
    tc_child_keys(job->geometry, slot.key, payload + TC_PAGE_FIRST_TIMES, children);
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++)
        payload[lane] &= ~(has_expired(job, children[lane]) & UINT32_MAX);
    return keep_if(job, ~has_expired(job, slot.key), slot.key);
}

static uint64_t count_page(void *context, tc_slot slot, uint64_t *payload)
{
    (void)payload;
    pass *job = context;
    const uint64_t counts =
        tc_nonzero(slot.key) & (job->bitmap == NULL ? UINT64_MAX : is_listed(job, slot.key));
    const uint64_t level = tc_level_of_key(job->geometry, slot.key);
    for (uint32_t i = 0; i < job->geometry->height; i++)
        job->pages_by_tier[i] += counts & tc_equal(level, tc_opaque(i)) & 1;
    return UINT64_MAX;
}

static tc_status erase(tc_engine *engine, tc_oram_visitor visit, pass *job, tc_error *error)
{
    tc_ticket_lock_acquire(&engine->lock);
    tc_oram_sweep(engine->pages, visit, job);
    engine->extent.pages = job->pages_kept;
    tc_engine_release_scratch(engine); /* it holds the last write and the last answer */
    tc_status status = tc_engine_check(engine, error);
    if (status == TC_OK)
        status = tc_capacity_shrink(engine, error);
    tc_ticket_lock_release(&engine->lock);
    return status;
}

tc_status tc_engine_drop(tc_engine *engine, const uint64_t *bitmap, size_t words, tc_error *error)
{
    pass job = {.geometry = &engine->geometry, .bitmap = bitmap, .bitmap_words = words};
    return erase(engine, drop_page, &job, error);
}

tc_status tc_engine_expire(tc_engine *engine, const int64_t cutoffs[TC_MAX_TIERS], tc_error *error)
{
    const tc_geometry *geometry = &engine->geometry;
    pass job = {.geometry = geometry};
    int64_t cutoff = INT64_MIN;
    for (uint32_t level = engine->settings.tier_count; level-- > 0;) {
        cutoff = tc_max_signed(cutoff, cutoffs[level]);
        if (level + 1 < geometry->height)
            job.first_kept_place[level] =
                tc_page_key(&geometry->tiers[level], 0, tc_interval_of(geometry, cutoff));
    }
    return erase(engine, expire_page, &job, error);
}

void tc_engine_count_pages(tc_engine *engine, const uint64_t *bitmap, size_t words,
                           uint64_t pages[TC_MAX_TIERS])
{
    for (size_t level = 0; level < TC_MAX_TIERS; level++)
        pages[level] = 0;
    pass job = {.geometry = &engine->geometry,
                .bitmap = bitmap,
                .bitmap_words = words,
                .pages_by_tier = pages};
    tc_ticket_lock_acquire(&engine->lock);
    tc_oram_sweep(engine->pages, count_page, &job);
    tc_ticket_lock_release(&engine->lock);
}
