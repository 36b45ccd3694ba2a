/* Taking data out: dropping series, deleting a range, expiring points and tiers. Each ends with a
 * sweep over every slot, which leaves no copy in memory of what went. */
#include "trusted/engine/kernels.h"
#include "trusted/oblivious/array.h"

/* How many pages of summaries a leaf is taken to become, for the memory budget. */
#define PAGES_PER_LEAF 32

typedef struct {
    const tc_geometry *geometry;
    const uint64_t *bitmap; /* of series; NULL for none */
    size_t bitmap_words;
    uint64_t first_kept_place[TC_MAX_TIERS];
    uint64_t pages_kept;
    int64_t since;
    tc_page_counts *counts;
} pass;

static tc_mask is_listed(const pass *job, uint64_t key)
{
    const uint64_t series = key >> TC_PLACE_BITS;
    const uint64_t word = tc_array_read(job->bitmap, job->bitmap_words, series / 64);
    return tc_mask_of(word >> series % 64 & 1);
}

/* Never a leaf. */
static tc_mask has_expired(const pass *job, uint64_t key)
{
    const uint64_t place = key & TC_PLACE_MASK;
    tc_mask expired = 0;
    for (uint32_t level = 0; level + 1 < job->geometry->height; level++)
        expired |= ~tc_less(place, job->geometry->first_place[level]) &
                   tc_less(place, job->first_kept_place[level]);
    return expired;
}

static tc_mask keep_if(pass *job, tc_mask keep, uint64_t key)
{
    job->pages_kept += keep & tc_nonzero(key) & 1;
    return keep;
}

static tc_mask drop_page(void *context, tc_slot slot, uint64_t *payload)
{
    (void)payload;
    pass *job = context;
    return keep_if(job, job->bitmap == NULL ? UINT64_MAX : ~is_listed(job, slot.key), slot.key);
}

static tc_mask expire_page(void *context, tc_slot slot, uint64_t *payload)
{
    pass *job = context;
    uint64_t children[TC_PAGE_CELLS];
    tc_child_keys(job->geometry, slot.key, payload, children);
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++)
        payload[lane] &=
            ~(has_expired(job, children[lane]) & ~tc_is_leaf_key(slot.key) & TC_LINK_POSITION);
    return keep_if(job, ~has_expired(job, slot.key), slot.key);
}

static tc_mask count_page(void *context, tc_slot slot, uint64_t *payload)
{
    pass *job = context;
    const uint64_t one =
        tc_nonzero(slot.key) & (job->bitmap == NULL ? UINT64_MAX : is_listed(job, slot.key)) & 1;
    const uint64_t level = tc_level_of_key(job->geometry, slot.key) | tc_is_leaf_key(slot.key);
    for (uint32_t i = 0; i < job->geometry->height; i++)
        job->counts->by_tier[i] += one & tc_equal(level, tc_opaque(i));
    job->counts->leaves += one & tc_is_leaf_key(slot.key);
    for (const uint64_t *cell = payload + TC_LANES; cell < payload + 2 * TC_LANES; cell++)
        job->counts->has_recent |=
            tc_mask_of(one) & ~tc_is_leaf_key(slot.key) &
            tc_nonzero(cell[TC_COLUMN_COUNT * TC_LANES]) &
            ~tc_less_signed((int64_t)cell[TC_COLUMN_LAST_TIME * TC_LANES], job->since);
    return UINT64_MAX;
}

static tc_status sweep(tc_engine *engine, tc_oram_visitor visit, pass *job, tc_error *error)
{
    TC_TRY(tc_engine_flush(engine, error));
    TC_SCOPED_ENGINE_LOCK(engine);
    tc_oram_sweep(engine->pages, visit, job);
    engine->extent.pages = job->pages_kept;
    engine->content = job->pages_kept * TC_PAGE_SHARES;
    tc_engine_release_scratch(engine); /* it holds the last write and the last answer */
    TC_TRY(tc_engine_check(engine, error));
    return tc_capacity_shrink(engine, error);
}

tc_status tc_engine_drop(tc_engine *engine, const uint64_t *bitmap, size_t words, tc_error *error)
{
    pass job = {.geometry = &engine->geometry, .bitmap = bitmap, .bitmap_words = words};
    return sweep(engine, drop_page, &job, error);
}

/* Enough for `series` (public) that have nothing in the range, or for both ends of one. */
static tc_status update_range(tc_engine *engine, tc_update *update, uint64_t series,
                              tc_error *error)
{
    TC_TRY(tc_engine_flush(engine, error));
    const uint64_t height = engine->geometry.height;
    update->resume = update->from;
    return tc_update_run(engine, update,
                         tc_size_class(series + 2 * height + tc_steps_to_finish(height, height)),
                         false, error);
}

tc_status tc_engine_delete(tc_engine *engine, const uint64_t *series, size_t count, int64_t from,
                           int64_t to, tc_error *error)
{
    tc_update update = {.kind = TC_UPDATE_DELETE,
                        .count = count & ~tc_less_signed(to, from),
                        .series = series,
                        .series_length = count,
                        .from = from,
                        .to = to};
    TC_TRY(update_range(engine, &update, count, error));
    return tc_engine_drop(engine, NULL, 0, error);
}

/* The first base interval of the page of this tier that holds `time`. */
static int64_t page_start(const tc_geometry *geometry, uint32_t level, int64_t time)
{
    const int64_t interval = tc_interval_of(geometry, time);
    return interval - (int64_t)tc_remainder_floor(&geometry->tiers[level].page, interval);
}

tc_status tc_engine_expire(tc_engine *engine, const int64_t cutoffs[TC_MAX_TIERS],
                           int64_t points_cutoff, tc_error *error)
{
    TC_TRY(tc_engine_flush(engine, error));
    const tc_geometry *geometry = &engine->geometry;
    pass job = {.geometry = geometry};
    tc_update update = {.kind = TC_UPDATE_EXPIRE, .from = INT64_MIN, .spares_lone_points = true};
    int64_t cutoff = INT64_MIN;
    for (uint32_t level = engine->settings.tier_count; level-- > 0;) {
        cutoff = tc_max_signed(cutoff, cutoffs[level]);
        if (level + 1 >= geometry->height)
            continue;
        update.first_kept_intervals[level] = page_start(geometry, level, cutoff);
        job.first_kept_place[level] =
            tc_page_key(&geometry->tiers[level], 0, update.first_kept_intervals[level]);
    }
    if (engine->policy.keeps_points) {
        const int64_t points_from = tc_interval_start(
            geometry, page_start(geometry, 0, tc_max_signed(cutoff, points_cutoff)));
        update.count = engine->extent.series & tc_less_signed(INT64_MIN, points_from);
        update.to = (int64_t)((uint64_t)points_from - 1);
        tc_engine_lock(engine);
        engine->points_from = points_from;
        tc_engine_unlock(engine);
        TC_TRY(update_range(engine, &update, engine->series_capacity, error));
    }
    return sweep(engine, expire_page, &job, error);
}

tc_status tc_engine_prepare_policy(tc_engine *engine, tc_policy policy, tc_error *error)
{
    TC_TRY(tc_policy_check(policy, error));
    if (policy.keeps_points == engine->policy.keeps_points)
        return TC_OK;
    TC_TRY(tc_engine_flush(engine, error));
    /* Either way the pages are copied, so for a moment there are two of each. */
    const uint64_t growth =
        policy.keeps_points ? TC_MAX_PAGE_WORDS / (4 * TC_LANES) : PAGES_PER_LEAF;
    return tc_capacity_afford(engine, engine->extent.pages * growth, engine->series_capacity,
                              error);
}

tc_status tc_engine_set_policy(tc_engine *engine, tc_policy policy, tc_error *error)
{
    if (engine->policy.keeps_points && !policy.keeps_points) {
        tc_update update = {.kind = TC_UPDATE_EXPIRE,
                            .count = engine->extent.series,
                            .from = INT64_MIN,
                            .to = INT64_MAX};
        for (uint32_t level = 0; level < TC_MAX_TIERS; level++)
            update.first_kept_intervals[level] = INT64_MIN;
        TC_TRY(update_range(engine, &update, engine->series_capacity, error));
        TC_TRY(tc_engine_drop(engine, NULL, 0, error));
    }
    tc_engine_lock(engine);
    const tc_status status = tc_engine_adopt_policy(engine, policy, error);
    tc_engine_unlock(engine);
    return tc_engine_conclude(engine, status, error);
}

tc_page_counts tc_engine_count_pages(tc_engine *engine, const uint64_t *bitmap, size_t words,
                                     int64_t since)
{
    tc_page_counts counts = {0};
    tc_error sticks; /* and so comes out at the next call */
    (void)!tc_engine_flush(engine, &sticks);
    pass job = {.geometry = &engine->geometry,
                .bitmap = bitmap,
                .bitmap_words = words,
                .since = since,
                .counts = &counts};
    TC_SCOPED_ENGINE_LOCK(engine);
    tc_oram_sweep(engine->pages, count_page, &job);
    return counts;
}

tc_status tc_engine_fit_height(tc_engine *engine, tc_error *error)
{
    TC_TRY(tc_engine_flush(engine, error));
    tc_engine_lock(engine);
    const tc_status status = tc_fit_height(engine, error);
    tc_engine_unlock(engine);
    return tc_engine_conclude(engine, status, error);
}
