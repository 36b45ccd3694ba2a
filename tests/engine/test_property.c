/* Random writes, restarts and scans, against the raw points. TIMECLAVE_SEEDS runs more of them. */
#include "model.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/tiers.h"
#include "support/backends.h"

#include <stdlib.h>

enum {
    SERIES = 7,
    DEFAULT_SEEDS = 12
};

typedef struct {
    model m;
    uint64_t seed;
    int64_t centre;
    uint64_t reach; /* how far from the centre points fall; it grows, and the trees with it */
} world;

static uint32_t any_series(world *w)
{
    static const tc_kind kinds[SERIES] = {
        TC_KIND_FLOAT,        TC_KIND_FLOAT,       TC_KIND_INTEGER,          TC_KIND_BOOLEAN,
        TC_KIND_REGISTER_ADD, TC_KIND_REGISTER_OR, TC_KIND_REGISTER_BYTE_MAX};
    const uint32_t index = (uint32_t)seeded_below(&w->seed, seeded_below(&w->seed, 3) ? SERIES : 3);
    const uint32_t finest_tier = index < 4 ? 0 : (index + (uint32_t)w->centre) % 3;
    return tc_series_reference(index + 1, tc_series_type(kinds[index], finest_tier));
}

static int64_t moved(int64_t time, uint64_t by)
{
    return (int64_t)((uint64_t)time + by);
}

static int64_t any_time(world *w)
{
    const uint64_t interval = (uint64_t)w->m.settings.interval;
    const int64_t known =
        w->m.count == 0 ? w->centre : w->m.points[seeded_below(&w->seed, w->m.count)].time;
    switch (seeded_below(&w->seed, 5)) {
    case 0:
        return known;
    case 1:
        return moved(known, seeded_below(&w->seed, 3 * interval));
    case 2:
        return known - known % (int64_t)interval;
    default:
        return moved(w->centre, seeded_below(&w->seed, w->reach) - w->reach / 2);
    }
}

static tc_value any_value(world *w, uint32_t series)
{
    const uint64_t bits = seeded_next(&w->seed);
    switch (series & TC_MAX_SERIES) {
    case 1:
        return (tc_value){.real = (double)(bits % 41) / 3 - 7};
    case 2:
        return (tc_value){.real = 1e9 + (double)(bits % 1000) / 7};
    case 3:
        return (tc_value){.bits = w->centre % 2 == 0 ? bits : INT64_MAX - bits % 9};
    case 4:
        return (tc_value){.bits = bits % 2};
    default:
        return tc_register_update((uint32_t)(bits >> 60), (uint32_t)(bits & bits >> 20));
    }
}

static tc_range any_range(world *w)
{
    const tc_settings *settings = &w->m.settings;
    const int64_t a = seeded_below(&w->seed, 12) == 0 ? INT64_MIN : any_time(w);
    const int64_t b = seeded_below(&w->seed, 12) == 0 ? INT64_MAX : any_time(w);
    const bool in_order = (a < b) == (seeded_below(&w->seed, 20) != 0);
    tc_range range = {.from = in_order ? a : b, .to = in_order ? b : a};
    if (seeded_below(&w->seed, 3) == 0)
        return range;

    const uint64_t rough =
        ((uint64_t)range.to - (uint64_t)range.from) / (4 + seeded_below(&w->seed, 60)) + 1;
    uint64_t unit = 1;
    if (seeded_below(&w->seed, 4) != 0)
        for (uint32_t tier = 0; tier < settings->tier_count; tier++)
            if (settings->tier_intervals[tier] <= rough / (uint64_t)settings->interval)
                unit = settings->tier_intervals[tier] * (uint64_t)settings->interval;
    range.width =
        (int64_t)(seeded_below(&w->seed, 2) == 0 && unit > 1 ? unit : rough / unit * unit);
    if (seeded_below(&w->seed, 4) == 0)
        range.phase = (int64_t)seeded_below(&w->seed, (uint64_t)range.width);
    return range;
}

static tc_settings any_settings(uint64_t *seed)
{
    static const int64_t intervals[] = {10 * TC_SECOND, TC_MIN_INTERVAL, 7 * TC_SECOND,
                                        TC_MAX_INTERVAL};
    tc_error error;
    tc_settings settings = default_settings(intervals[seeded_below(seed, TC_COUNT_OF(intervals))]);
    const int64_t tiers[] = {2 * settings.interval, 6 * settings.interval, 420 * settings.interval};
    if (seeded_below(seed, 3) == 0)
        assert_ok(tc_settings_set_tiers(&settings, tiers, TC_COUNT_OF(tiers), &error));
    settings.evict_every = 1 + (uint32_t)seeded_below(seed, TC_MAX_EVICT_EVERY);
    settings.bucket = seeded_below(seed, 3) == 0 ? 3 + (uint32_t)seeded_below(seed, 2) : 2;
    return settings;
}

/* In a series of its own. What is left gets about the height that it had. */
static void add_and_drop_stray(world *w)
{
    tc_error error;
    const uint32_t height = tc_engine_get_stats(w->m.engine).height;
    model_add(&w->m, SERIES + 1, INT64_MIN / 2, (tc_value){.real = 1});
    model_flush(&w->m);
    w->m.written = --w->m.count;
    assert_ok(tc_engine_drop(w->m.engine, (uint64_t[8]){1 << (SERIES + 1)}, 8, &error));
    assert_ok(tc_engine_fit_height(w->m.engine, &error));
    assert_in_range(tc_engine_get_stats(w->m.engine).height, 2, height + 2);
}

static uint64_t run_world(uint64_t seed)
{
    world w = {.seed = seed};
    const tc_settings settings = any_settings(&w.seed);
    const int64_t centres[] = {0, 1700000000 * TC_SECOND + 1, -TC_SECOND * 999999999 - 1,
                               INT64_MAX - 400000 * TC_SECOND};
    w.centre = centres[seed % TC_COUNT_OF(centres)];
    w.reach = 9 * (uint64_t)settings.interval;
    model_open(&w.m, &settings, SERIES + 1);
    for (uint32_t round = 0; round < 6; round++) {
        for (uint64_t left = seeded_below(&w.seed, round % 2 ? 12 : 200); left > 0; left--) {
            const uint32_t series = any_series(&w);
            model_add(&w.m, series, any_time(&w), any_value(&w, series));
        }
        if (round == 4 && seed % 3 == 0)
            model_add(&w.m, 1, seed % 2 ? INT64_MIN : INT64_MAX, (tc_value){.real = 1});
        model_flush(&w.m);
        if (round % 3 == seed % 3)
            add_and_drop_stray(&w);
        if (seeded_below(&w.seed, 5) == 0)
            model_restart(&w.m);
        for (uint32_t i = 0; i < 12; i++)
            model_assert_scan(&w.m, any_series(&w), any_range(&w));
        w.reach *= 1 + seeded_below(&w.seed, 9);
    }
    model_close(&w.m);
    return w.m.digest;
}

TEST(answers_agree_with_the_raw_points_and_across_back_ends)
{
    assert_seeds_agree_across_backends(run_world, DEFAULT_SEEDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_agree_with_the_raw_points_and_across_back_ends),
    };
    return run_on_every_backend(tests, TC_COUNT_OF(tests));
}
