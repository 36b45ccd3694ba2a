/* Random histories of a store that keeps points, against a plain list of them: shuffled, repeated,
 * replaced, deleted, dense, sparse, buffered and expired, with restarts. TIMECLAVE_SEEDS runs more
 * of them.
 */
#include "common/base/memory.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/tiers.h"
#include "point_list.h"
#include "support/backends.h"

#include <stdlib.h>

enum {
    DEFAULT_SEEDS = 6,
    EVENTS = 14,
    MOST_POINTS = 700
};

static const tc_kind kinds[] = {TC_KIND_FLOAT, TC_KIND_INTEGER, TC_KIND_TEXT, TC_KIND_REGISTER_ADD};

typedef struct {
    model m;
    uint64_t seed;
    int64_t centre;
    uint64_t reach; /* how far from the centre points fall; it grows, and the trees with it */
    int64_t first_kept;
    raw_point last_write[MOST_POINTS];
    size_t last_count;
} world;

static uint64_t below(world *w, uint64_t bound)
{
    return seeded_below(&w->seed, bound);
}

static uint32_t any_series(world *w)
{
    const uint32_t index = (uint32_t)below(w, below(w, 2) ? TC_COUNT_OF(kinds) : 1);
    return tc_series_reference(index + 1, kinds[index]);
}

static int64_t any_time(world *w)
{
    if (w->last_count > 0 && below(w, 4) == 0)
        return w->last_write[below(w, w->last_count)].time;
    if (w->m.count > 0 && below(w, 3) != 0)
        return w->m.points[below(w, w->m.count)].time -
               (int64_t)below(w, 2) * (w->centre > 0 ? 1 : -1);
    return w->centre + (int64_t)(below(w, w->reach) - w->reach / 2);
}

/* Few enough that copies are common. */
static tc_value any_value(world *w, uint32_t series)
{
    const int64_t number = (int64_t)below(w, 9) - 4;
    if (series >> TC_SERIES_BITS == TC_KIND_REGISTER_ADD)
        return tc_register_update((uint32_t)below(w, TC_REGISTERS), (uint32_t)number);
    if (series >> TC_SERIES_BITS == TC_KIND_FLOAT)
        return (tc_value){.real = (double)number / 3};
    return (tc_value){.integer = number * (INT64_MAX / 5)};
}

/* Some runs of points, from a hundred to an interval to one in thousands, and some stored ones. */
static void write_some(world *w)
{
    static const int64_t hundredths[] = {0, 1, 2, 10, 45, 100, 600, 3000, 36000, 864000};
    raw_point *points = w->last_write;
    size_t count = 0;
    for (uint64_t runs = 1 + below(w, 4); runs > 0; runs--) {
        const uint32_t series = any_series(w);
        const int64_t step =
            w->m.settings.interval / 100 * hundredths[below(w, TC_COUNT_OF(hundredths))];
        const uint32_t marks = below(w, 8) == 0 ? TC_POINT_ADDS : 0;
        const bool is_stored = w->m.count > 0 && below(w, 4) == 0;
        int64_t time = any_time(w);
        for (uint64_t left = 1 + below(w, below(w, 3) ? MOST_POINTS / 4 : 4); left > 0; left--) {
            raw_point point = {series, time, any_value(w, series), false};
            if (is_stored)
                point = w->m.points[below(w, w->m.count)];
            point.series |= marks;
            if (point.time >= w->first_kept)
                points[count++] = point;
            if (__builtin_add_overflow(time, step, &time))
                break;
        }
    }
    for (size_t i = count; i > 1; i--) {
        const size_t other = below(w, i);
        const raw_point moved = points[i - 1];
        points[i - 1] = points[other];
        points[other] = moved;
    }
    list_write(&w->m, points, w->last_count = count, below(w, 4) == 0 ? 8 : 0);
}

/* As agents do: a few new points of some series in each of several writes, which the buffer takes.
 */
static void append_some(world *w)
{
    for (uint64_t writes = 1 + below(w, 12); writes > 0; writes--) {
        size_t count = 0;
        for (uint32_t index = 0; kinds[index] != TC_KIND_REGISTER_ADD; index++) {
            const uint32_t series = tc_series_reference(index + 1, kinds[index]);
            int64_t time = w->centre > w->first_kept ? w->centre : w->first_kept;
            for (const raw_point *old = w->m.points; old < w->m.points + w->m.count; old++)
                time = old->series == series && old->time > time ? old->time : time;
            time++;
            for (uint64_t left = below(w, below(w, 2) ? 3 : 150); left > 0; left--) {
                w->last_write[count++] = (raw_point){series, time, any_value(w, series), false};
                time += (int64_t)below(w, 3) * w->m.settings.interval / 3;
            }
        }
        list_write(&w->m, w->last_write, w->last_count = count, 0);
        list_flush(&w->m, below(w, 12) == 0);
    }
}

/* A part of the last write, marked as a gateway that remembers it would. */
static void resend(world *w)
{
    const size_t count = below(w, w->last_count + 1);
    for (size_t i = 0; i < count; i++)
        w->last_write[i].series = (w->last_write[i].series & ~TC_POINT_ADDS) | TC_POINT_RESENT;
    list_write(&w->m, w->last_write, count, 0);
}

static tc_range any_range(world *w)
{
    const int64_t a = below(w, 6) == 0 ? INT64_MIN : any_time(w);
    const int64_t b = below(w, 6) == 0 ? INT64_MAX : any_time(w);
    return (tc_range){.from = a < b ? a : b, .to = a < b ? b : a};
}

static void change(world *w)
{
    const tc_range range = any_range(w);
    const uint64_t choice = below(w, 16);
    if (choice < 10) {
        w->m.write_replaces = choice % 5 == 1;
        (choice % 2 ? append_some : write_some)(w);
        if (choice < 3)
            resend(w);
    } else if (choice < 13) {
        list_delete(&w->m, any_series(w), range.from, range.to);
    } else if (choice == 13 && range.from > w->first_kept && range.from > INT64_MIN / 2) {
        w->first_kept = list_expire_points(&w->m, range.from);
    } else if (choice == 14) {
        const uint32_t keeps = !w->m.policy.keeps_points || below(w, 3) != 0;
        list_set_policy(&w->m, (tc_policy){keeps, keeps & (uint32_t)below(w, 2)});
    } else {
        model_restart(&w->m);
    }
}

/* A far-off point comes and goes, and the trees end no higher than their span needs. */
static void stray(world *w)
{
    tc_error error;
    const uint32_t height = tc_engine_get_stats(w->m.engine).height;
    const int64_t time = INT64_MAX - (int64_t)(below(w, 2) * below(w, INT64_MAX / 2));
    list_write(&w->m, &(raw_point){1, time, {.real = 1}, false}, 1, 0);
    list_delete(&w->m, 1, time, time);
    assert_ok(tc_engine_fit_height(w->m.engine, &error));
    assert_in_range(tc_engine_get_stats(w->m.engine).height, 2, height + 2);
}

static void check(world *w)
{
    const uint32_t series = any_series(w);
    tc_range range = any_range(w);
    (void)list_assert_points(&w->m, series, range.from, range.to, below(w, 2),
                             TC_LEAF_POINTS << below(w, 3));
    model_assert_scan(&w->m, series, range);
    range.width = (int64_t)(((uint64_t)range.to - (uint64_t)range.from) / (3 + below(w, 20)) + 1);
    range.phase = (int64_t)below(w, (uint64_t)range.width);
    model_assert_scan(&w->m, series, range);
}

static uint64_t run_world(uint64_t seed)
{
    static const int64_t centres[] = {1, 1700000000 * TC_SECOND + 1, -TC_SECOND * 999999999 - 1};
    static const int64_t intervals[] = {10 * TC_SECOND, TC_MIN_INTERVAL, 7 * TC_SECOND};
    TC_SCOPED(tc_free_pointer) world *w = tc_alloc(1, sizeof *w);
    *w = (world){.seed = seed, .centre = centres[seed % 3], .first_kept = INT64_MIN};
    w->m.policy = (tc_policy){seed % 7 != 5, seed % 7 != 5 && seed % 2};
    tc_error error;
    tc_settings settings = default_settings(intervals[below(w, TC_COUNT_OF(intervals))]);
    const int64_t tiers[] = {2 * settings.interval, 6 * settings.interval, 420 * settings.interval};
    if (below(w, 3) == 0)
        assert_ok(tc_settings_set_tiers(&settings, tiers, TC_COUNT_OF(tiers), &error));
    settings.aggregates |= seed % 3 == 1 ? TC_STARTS_TALL : 0;
    w->m.shards = seed % 4 == 3 ? 2 : 0;
    w->reach = 9 * (uint64_t)settings.interval;
    model_open(&w->m, &settings, TC_COUNT_OF(kinds));
    for (uint32_t event = 0; event < EVENTS; event++) {
        change(w);
        if (event % 5 == seed % 5)
            stray(w);
        check(w);
        check(w);
        w->reach *= 1 + below(w, 3);
    }
    if (seed % 4 == 0 && w->first_kept == INT64_MIN) {
        const raw_point ends[] = {{1, INT64_MIN, {.real = 1}, false},
                                  {1, INT64_MAX, {.real = 2}, false}};
        list_write(&w->m, ends, TC_COUNT_OF(ends), 0);
    }
    for (uint32_t i = 0; i < TC_COUNT_OF(kinds); i++) {
        const uint32_t series = tc_series_reference(i + 1, kinds[i]);
        (void)list_assert_points(&w->m, series, INT64_MIN, INT64_MAX, i % 2, 1024);
        model_assert_scan(&w->m, series, (tc_range){.from = INT64_MIN, .to = INT64_MAX});
        list_delete(&w->m, series, INT64_MIN, INT64_MAX);
    }
    assert_int_equal(model_pages(&w->m), 0); /* none was lost on the way */
    model_close(&w->m);
    return w->m.digest;
}

TEST(points_and_answers_agree_with_a_plain_list_and_across_back_ends)
{
    assert_seeds_agree_across_backends(run_world, DEFAULT_SEEDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_and_answers_agree_with_a_plain_list_and_across_back_ends),
    };
    return run_on_every_backend(tests, TC_COUNT_OF(tests));
}
