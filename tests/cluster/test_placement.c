#include "owner/cluster/placement.h"
#include "support/testing.h"
#include "trusted/engine/engine.h"

#define SHARDS 2
#define SERIES 64
#define POINTS 256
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
    int64_t times[POINTS];
    uint32_t references[POINTS];
} batch;

/* Of the series whose numbers are `shard` modulo SHARDS, or with SHARDS of all. */
static uint64_t accesses_to_write(tc_engine *engine, const batch *whole, uint32_t shard,
                                  uint32_t steps)
{
    static const tc_value values[POINTS];
    tc_error error;
    uint32_t own[POINTS];
    for (size_t i = 0; i < POINTS; i++)
        own[i] =
            shard == SHARDS || whole->references[i] % SHARDS == shard ? whole->references[i] : 0;
    const tc_points points = {POINTS, DATABASE, own, whole->times, values, .steps = steps};
    const uint64_t before = tc_engine_get_stats(engine).accesses;
    assert_ok(tc_engine_prepare_write(engine, &points, &error));
    assert_ok(tc_engine_apply_write(engine, &(uint64_t){0}, &error));
    return tc_engine_get_stats(engine).accesses - before;
}

static batch draw(uint64_t *seed, int64_t seconds)
{
    batch drawn;
    const uint32_t series = 1 + (uint32_t)seeded_below(seed, 1 + seeded_below(seed, SERIES / 2));
    const uint64_t span = 1 + seeded_below(seed, (uint64_t)seconds >> seeded_below(seed, 12));
    for (size_t i = 0; i < POINTS; i++) {
        /* Nearly all in one shard. */
        drawn.references[i] = i == 0 ? 1 : SHARDS * (1 + (uint32_t)seeded_below(seed, series));
        drawn.times[i] = ((int64_t)seeded_below(seed, span) - seconds / 2) * TC_SECOND;
    }
    return drawn;
}

static void compare_shards(int64_t seconds)
{
    tc_error error;
    tc_settings settings;
    tc_engine *engine = NULL;
    uint32_t first = 0, unequal_unpadded = 0;
    uint64_t seed = (uint64_t)seconds;
    assert_ok(tc_settings_init(&settings, 10 * TC_SECOND, &error));
    assert_ok(
        tc_engine_create(&settings, (tc_policy){0}, &(tc_engine_options){0}, &engine, &error));
    assert_ok(tc_engine_add_series(engine, DATABASE, SERIES, SERIES, &first, &error));
    const batch ends = {{-seconds / 2 * TC_SECOND, seconds / 2 * TC_SECOND}, {1, 1}};
    (void)accesses_to_write(engine, &ends, SHARDS, 0);

    for (uint32_t round = 0; round < 12; round++) {
        const batch points = draw(&seed, seconds);
        const uint32_t steps = tc_placement_write_steps(
            &settings, tc_engine_get_stats(engine).height, points.times, points.references, POINTS);
        assert_int_equal(accesses_to_write(engine, &points, 0, steps),
                         accesses_to_write(engine, &points, 1, steps));
        unequal_unpadded +=
            accesses_to_write(engine, &points, 0, 0) != accesses_to_write(engine, &points, 1, 0);
    }
    assert_true(unequal_unpadded > 0);
    tc_engine_destroy(engine);
}

TEST(a_shard_with_nearly_all_of_a_write_works_as_much_as_one_with_nearly_none)
{
    compare_shards(7200);
    compare_shards((int64_t)86400 * 30);
    compare_shards((int64_t)86400 * 9000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(series_are_spread_evenly_and_stay_within_a_shards_copies),
        cmocka_unit_test(a_shard_with_nearly_all_of_a_write_works_as_much_as_one_with_nearly_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
