#include "common/base/memory.h"
#include "owner/cluster/placement.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/tiers.h"
#include "owner/support/frames.h"
#include "support/testing.h"
#include "trusted/engine/engine.h"

#define SHARDS 2
#define SERIES 200
#define POINTS 4096
#define DATABASE 1

TEST(series_are_spread_evenly_and_stay_within_a_shards_copies)
{
    TC_SCOPED(tc_placement_free) tc_placement one = {.key = {1}}, other = {.key = {2}};
    uint32_t held[6] = {0}, agreements = 0;
    for (uint32_t number = 1; number <= 6000; number++) {
        const uint32_t shard = tc_placement_shard(&one, number, 6);
        held[shard]++;
        agreements += shard == tc_placement_shard(&other, number, 6);
        assert_int_equal(shard % 2, tc_placement_shard(&one, number, 2));
        assert_int_equal(shard, tc_placement_shard(&one, tc_series_reference(number, 1), 6));
    }
    for (size_t shard = 0; shard < TC_COUNT_OF(held); shard++)
        assert_in_range(held[shard], 880, 1120);
    assert_in_range(agreements, 880, 1120);
}

typedef struct {
    uint32_t count;
    int64_t times[POINTS];
    uint32_t references[POINTS];
} batch;

/* A shard holds the series whose numbers are its index modulo SHARDS. */
typedef struct {
    tc_settings settings;
    tc_policy policy;
    tc_engine *shards[SHARDS];
    uint64_t written;
} cluster;

static void cluster_free(cluster *all)
{
    for (size_t i = 0; i < SHARDS; i++)
        tc_engine_destroy(all->shards[i]);
}

static cluster cluster_make(tc_policy policy)
{
    tc_error error;
    cluster made = {.policy = policy};
    assert_ok(tc_settings_init(&made.settings, 10 * TC_SECOND, &error));
    for (size_t i = 0; i < SHARDS; i++) {
        assert_ok(tc_engine_create(&made.settings, policy, &(tc_engine_options){0}, &made.shards[i],
                                   &error));
        assert_ok(
            tc_engine_add_series(made.shards[i], DATABASE, SERIES, 256, &(uint32_t){0}, &error));
    }
    return made;
}

/* Bounded, unless `steps` is 0. Returns the accesses that it made. */
static uint64_t write_share(cluster *all, size_t shard, const batch *whole, uint32_t steps,
                            uint64_t *progress)
{
    static const tc_value values[POINTS];
    tc_error error;
    tc_engine *engine = all->shards[shard];
    uint32_t own[POINTS] = {0};
    for (size_t i = 0; i < whole->count; i++)
        own[i] = whole->references[i] % SHARDS == shard ? whole->references[i] | TC_POINT_ADDS : 0;
    const tc_points points = {(uint32_t)tc_size_class(whole->count),
                              DATABASE,
                              own,
                              whole->times,
                              values,
                              steps,
                              steps != 0,
                              .progress = *progress};
    const uint64_t before = tc_engine_get_stats(engine).accesses;
    assert_ok(tc_engine_prepare_write(engine, &points, &error));
    assert_ok(tc_engine_apply_write(engine, progress, &error));
    return tc_engine_get_stats(engine).accesses - before;
}

/* Each shard by itself. Returns the accesses of the first, less those of the second. */
static int64_t write_unbounded(cluster *all, const batch *whole)
{
    all->written += whole->count;
    const uint64_t first = write_share(all, 0, whole, 0, &(uint64_t){0});
    return (int64_t)(first - write_share(all, 1, whole, 0, &(uint64_t){0}));
}

static uint32_t first_steps(cluster *all, const batch *whole)
{
    return tc_placement_write_steps(&all->settings, all->policy,
                                    tc_engine_get_stats(all->shards[0]).height, whole->times,
                                    whole->references, whole->count);
}

/* As a cluster does, from `steps`. Returns the number of tries. */
static uint32_t write_equally(cluster *all, const batch *whole, uint32_t steps)
{
    uint64_t progress[SHARDS] = {0};
    uint32_t tries = 0;
    for (; progress[0] != TC_WRITE_DONE || progress[1] != TC_WRITE_DONE; tries++, steps *= 2)
        assert_int_equal(write_share(all, 0, whole, steps, &progress[0]),
                         write_share(all, 1, whole, steps, &progress[1]));
    all->written += whole->count;
    return tries;
}

static void assert_each_point_counts_once(cluster *all)
{
    tc_error error;
    uint64_t count = 0;
    for (uint32_t series = 1; series <= SERIES; series++) {
        const tc_scan scan = {series, DATABASE, {INT64_MIN, INT64_MAX, 0, 0}};
        tc_row row;
        assert_ok(tc_engine_scan(all->shards[series % SHARDS], &scan, 1, 1, &(uint64_t){0}, &row,
                                 &error));
        count += row.cell.count;
    }
    assert_int_equal(count, all->written);
}

/* Gives both shards their full height, since raising it is work of its own. */
static void write_ends(cluster *all, int64_t seconds)
{
    const int64_t end = seconds / 2 * TC_SECOND;
    const batch ends = {8, {-end, -end, end, end}, {1, 2, 1, 2, 1, 2, 1, 2}};
    assert_int_equal(write_unbounded(all, &ends), 0);
}

static void draw(batch *drawn, uint64_t *seed, int64_t seconds)
{
    const uint32_t series = 1 + (uint32_t)seeded_below(seed, 1 + seeded_below(seed, 8));
    const uint64_t span = 1 + seeded_below(seed, (uint64_t)seconds >> seeded_below(seed, 8));
    drawn->count = 256;
    for (size_t i = 0; i < drawn->count; i++) {
        /* Nearly all in one shard. */
        drawn->references[i] = i == 0 ? 1 : SHARDS * (1 + (uint32_t)seeded_below(seed, series));
        drawn->times[i] = ((int64_t)seeded_below(seed, span) - seconds / 2) * TC_SECOND;
    }
}

static void compare_shards(tc_policy policy, int64_t seconds)
{
    static batch points;
    TC_SCOPED(cluster_free) cluster all = cluster_make(policy);
    uint64_t seed = (uint64_t)seconds;
    uint32_t unequal_unbounded = 0, resumed = 0;
    write_ends(&all, seconds);
    for (uint32_t round = 0; round < 6; round++) {
        draw(&points, &seed, seconds);
        (void)write_equally(&all, &points, first_steps(&all, &points));
        resumed += write_equally(&all, &points, 2) > 1;
        unequal_unbounded += write_unbounded(&all, &points) != 0;
    }
    assert_true(unequal_unbounded > 0 && resumed > 0);
    assert_each_point_counts_once(&all);
}

static const tc_policy policies[] = {
    {0}, {.keeps_points = 1}, {.keeps_points = 1, .replaces_duplicates = 1}};

TEST(a_shard_with_nearly_all_of_a_write_works_as_much_as_one_with_nearly_none)
{
    for (size_t i = 0; i < TC_COUNT_OF(policies); i++) {
        compare_shards(policies[i], 7200);
        compare_shards(policies[i], (int64_t)86400 * (i == 2 ? 30 : 9000));
    }
}

/* The worst case: every series lies in one shard. */
static void check_first_tries(tc_policy policy, uint32_t series, uint32_t points_each,
                              int64_t period)
{
    static batch points;
    TC_SCOPED(cluster_free) cluster all = cluster_make(policy);
    write_ends(&all, (int64_t)86400 * 30);
    points.count = series * points_each;
    uint32_t short_tries = 0;
    for (int64_t round = 0; round < 8; round++) {
        for (uint32_t i = 0; i < points.count; i++) {
            points.references[i] = SHARDS * (1 + i % series);
            points.times[i] = (round * points_each + i / series) * period;
        }
        const uint32_t steps = first_steps(&all, &points);
        if (round % 2 == 0)
            assert_int_equal(write_equally(&all, &points, steps), 1);
        else
            short_tries += steps <= 64 || write_equally(&all, &points, steps / 8) > 1;
    }
    assert_int_equal(short_tries, 4);
}

TEST(usual_writes_finish_in_one_try_which_is_not_far_too_long)
{
    for (size_t i = 0; i < 2; i++) {
        check_first_tries(policies[i], 1, 8, 10 * TC_SECOND);
        check_first_tries(policies[i], 100, 1, 10 * TC_SECOND);
        check_first_tries(policies[i], 100, 25, 10 * TC_SECOND);
        check_first_tries(policies[i], 1, 4096, TC_SECOND);
        check_first_tries(policies[i], 4, 500, 60 * TC_SECOND);
    }
}

static uint32_t share_of(uint32_t shards, uint32_t first_series, uint32_t series, uint32_t kind)
{
    TC_SCOPED(tc_placement_free) tc_placement placement = {.key = {3}};
    TC_SCOPED(tc_buffer_free) tc_buffer frame = {0};
    const tc_write_request *request =
        tc_frame_begin(&frame, TC_REQUEST_WRITE, (tc_shape){16384, 0});
    for (uint32_t i = 0; i < 10000; i++) {
        tc_write_view_of(request).series[i] = tc_series_reference(first_series + i % series, kind);
        tc_write_view_of(request).times[i] = i / series;
    }
    return tc_placement_share(&placement, shards, (tc_policy){1, 0}, 1, request).places;
}

TEST(a_share_follows_from_the_writes_size_and_its_heaviest_series)
{
    assert_int_equal(share_of(4, 1, 10000, TC_KIND_FLOAT), 4864);
    assert_int_equal(share_of(4, 77777, 10000, TC_KIND_INTEGER), 4864);
    assert_int_equal(share_of(4, 1, 5000, TC_KIND_FLOAT), share_of(4, 1, 2500, TC_KIND_FLOAT));
    assert_int_equal(share_of(2, 1, 20, TC_KIND_FLOAT), 16384);
    assert_int_equal(share_of(2, 1, 19, TC_KIND_FLOAT), 0);
    assert_int_equal(share_of(4, 1, 10000, TC_KIND_REGISTER_ADD), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(series_are_spread_evenly_and_stay_within_a_shards_copies),
        cmocka_unit_test(a_shard_with_nearly_all_of_a_write_works_as_much_as_one_with_nearly_none),
        cmocka_unit_test(usual_writes_finish_in_one_try_which_is_not_far_too_long),
        cmocka_unit_test(a_share_follows_from_the_writes_size_and_its_heaviest_series),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
