/* The engine's promises, one by one. */
#include "model.h"
#include "owner/summaries/cell.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/tiers.h"
#include "support/testing.h"

#define MINUTE (60 * TC_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define START (19700 * DAY)

static const tc_range all_time = {.from = INT64_MIN, .to = INT64_MAX};

static void open_default(model *m, uint32_t series)
{
    const tc_settings settings = default_settings(10 * TC_SECOND);
    model_open(m, &settings, series);
}

static void write_every(model *m, uint32_t series, int64_t from, int64_t step, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        model_add(m, series, from + i * step, (tc_value){.real = (double)(i % 97)});
    model_flush(m);
}

static uint64_t scan_cost(model *m, uint32_t series, tc_range range)
{
    const uint64_t before = tc_engine_get_stats(m->engine).accesses;
    model_assert_scan(m, series, range);
    return tc_engine_get_stats(m->engine).accesses - before;
}

TEST(default_tiers_follow_the_clock)
{
    const uint64_t seconds[] = {10, 60, 300, 1800, 10800, 86400, 691200};
    const tc_settings settings = default_settings(10 * TC_SECOND);
    for (size_t i = 0; i < TC_COUNT_OF(seconds); i++)
        assert_int_equal(settings.tier_intervals[i] * 10, seconds[i]);

    tc_error error;
    tc_settings other = settings;
    assert_fails(tc_settings_set_tiers(&other, (int64_t[]){15 * TC_SECOND}, 1, &error),
                 TC_ERR_USAGE, "multiple of the base interval");
    other = settings;
    other.bucket = 1;
    assert_fails(tc_settings_check(&other, &error), TC_ERR_USAGE, "no stash bound");
    other = settings;
    other.evict_every = TC_MAX_EVICT_EVERY + 1;
    assert_fails(tc_settings_check(&other, &error), TC_ERR_USAGE, "no stash bound");
}

TEST(every_range_costs_the_same)
{
    model m = {0};
    open_default(&m, 2);
    write_every(&m, 1, START, 10 * TC_SECOND, 8640);
    assert_int_equal(scan_cost(&m, 1, (tc_range){.from = START + HOUR, .to = START + HOUR}), 11);
    assert_int_equal(
        scan_cost(&m, 1,
                  (tc_range){.from = START + 70 * TC_SECOND, .to = START + DAY - 70 * TC_SECOND}),
        11);
    assert_int_equal(scan_cost(&m, 1, (tc_range){.from = 5, .to = 4}), 11);
    assert_int_equal(scan_cost(&m, 1, all_time), 11);
    assert_int_equal(scan_cost(&m, 2, all_time), 11);
    assert_int_equal(scan_cost(&m, 99, all_time), 11);
    assert_int_equal(scan_cost(&m, 1, (tc_range){START, START + 12 * HOUR - 1, MINUTE, 0}), 267);
    assert_int_equal(scan_cost(&m, 1, (tc_range){START, START + 1000 * DAY, DAY, 0}), 267);
    model_close(&m);
}

TEST(variance_survives_a_large_mean)
{
    for (int64_t step = TC_SECOND; step <= HOUR; step *= 60) {
        model m = {0};
        uint64_t flags = 0;
        open_default(&m, 1);
        for (int64_t i = 1; i <= 3; i++)
            model_add(&m, 1, START + i * step, (tc_value){.real = 1e9 + (double)i});
        model_flush(&m);
        const tc_cell cell = model_total(&m, 1, INT64_MIN, INT64_MAX, &flags);
        assert_true(tc_cell_variance(&cell) == 1);
        model_close(&m);
    }
}

TEST(sparse_data_and_a_stray_point_stay_cheap)
{
    model m = {0};
    open_default(&m, 1);
    write_every(&m, 1, START, HOUR, (int64_t)24 * 32);
    /* Three hours to a page, a page a day, 5 of eight days, and the root. */
    assert_int_equal(model_pages(&m), 256 + 32 + 5 + 1);
    const uint64_t cost = scan_cost(&m, 1, all_time);
    write_every(&m, 1, INT64_MAX, 0, 1);
    assert_in_range(model_pages(&m), 294, 300);
    assert_in_range(scan_cost(&m, 1, all_time), cost, 2 * cost);
    model_close(&m);
}

TEST(a_write_of_several_slices_over_many_series_is_whole)
{
    model m = {0};
    open_default(&m, 5000);
    for (uint32_t series = 1; series <= 5000; series++)
        model_add(&m, series, START + series * MINUTE, (tc_value){.real = series});
    model_flush(&m);
    model_restart(&m);
    for (uint32_t series = 1; series <= 5000; series += 49)
        model_assert_scan(&m, series, all_time);
    assert_int_equal(model_pages(&m), 5000);
    model_close(&m);
}

TEST(a_series_serves_only_its_own_database)
{
    model m = {0};
    tc_error error;
    uint32_t other = 0;
    uint64_t flags = 0;
    tc_row row;
    open_default(&m, 1);
    assert_ok(tc_engine_add_series(m.engine, MODEL_DATABASE + 1, 1, 8, &other, &error));
    write_every(&m, 1, START, MINUTE, 100);
    write_every(&m, other, START, MINUTE, 100);
    for (uint32_t series = 1; series <= other; series++) {
        const tc_scan scan = {series, MODEL_DATABASE + 1, all_time};
        assert_ok(tc_engine_scan(m.engine, &scan, 1, 1, &flags, &row, &error));
        assert_int_equal(row.cell.count, 0);
    }
    model_assert_scan(&m, 1, all_time);
    model_close(&m);
}

TEST(points_of_another_series_type_are_ignored)
{
    model m = {0};
    uint64_t flags = 0;
    const uint32_t other = tc_series_reference(1, tc_series_type(TC_KIND_REGISTER_OR, 4));
    open_default(&m, 1);
    write_every(&m, 1, START, MINUTE, 100);
    write_every(&m, other, START + HOUR, MINUTE, 100);
    model_add(&m, 1, START, (tc_value){.real = 5});
    write_every(&m, other, START + 4 * HOUR, MINUTE, 100);
    assert_int_equal(model_total(&m, 1, INT64_MIN, INT64_MAX, &flags).count, 101);
    model_assert_scan(&m, 1, (tc_range){START, START + 8 * HOUR, MINUTE, 0});
    model_close(&m);
}

TEST(too_small_a_class_is_flagged_and_harms_nothing)
{
    model m = {0};
    tc_error error;
    uint64_t flags = 0;
    tc_row rows[64];
    open_default(&m, 1);
    write_every(&m, 1, START, 30 * TC_SECOND, 2000);
    const tc_scan scan = {1, MODEL_DATABASE, {START, START + 10 * HOUR, 610 * TC_SECOND, 0}};
    for (uint32_t window_class = 1; window_class <= 64; window_class *= 8) {
        assert_ok(tc_engine_scan(m.engine, &scan, 1, window_class, &flags, rows, &error));
        assert_true(flags & TC_SCAN_OVERRUN);
    }
    model_assert_scan(&m, 1, scan.range);
    model_close(&m);
}

TEST(dropping_a_series_frees_its_pages_and_leaves_the_rest)
{
    model m = {0};
    tc_error error;
    uint64_t flags = 0;
    open_default(&m, 2);
    write_every(&m, 1, START, HOUR, 50);
    write_every(&m, 2, START, 10 * TC_SECOND, 8000);
    assert_int_equal(tc_engine_get_stats(m.engine).page_capacity, 1728);
    assert_ok(tc_engine_drop(m.engine, (uint64_t[8]){1 << 2}, 8, &error));
    assert_int_equal(tc_engine_get_stats(m.engine).page_capacity, 153);
    assert_int_equal(model_total(&m, 2, INT64_MIN, INT64_MAX, &flags).count, 0);
    model_assert_scan(&m, 1, (tc_range){START, START + 3 * DAY, HOUR, 0});
    model_close(&m);
}

TEST(expiry_removes_fine_tiers_and_says_when_they_are_missed)
{
    model m = {0};
    tc_error error;
    uint64_t flags = 0;
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] = i == 1 ? START + 2 * HOUR : INT64_MIN;
    open_default(&m, 1);
    write_every(&m, 1, START, 10 * TC_SECOND, 1080);
    const uint64_t before = model_pages(&m);
    assert_ok(tc_engine_expire(m.engine, cutoffs, INT64_MIN, &error));
    assert_int_equal(before - model_pages(&m), 120 + 24);

    write_every(&m, 1, START + 1, MINUTE, 5);
    model_restart(&m);
    model_assert_scan(&m, 1, (tc_range){START, START + DAY, 5 * MINUTE, 0});
    model_assert_scan(&m, 1, (tc_range){START + 2 * HOUR, START + 3 * HOUR, 10 * TC_SECOND, 0});
    assert_int_equal(model_total(&m, 1, START, START + MINUTE, &flags).count, 35);
    assert_int_equal(flags, TC_SCAN_EXPIRED);
    model_close(&m);
}

TEST(a_full_store_refuses_writes_and_still_answers)
{
    model m = {.options.memory_budget = 3 << 20};
    tc_error error;
    open_default(&m, 1);
    write_every(&m, 1, START, 10 * TC_SECOND, 1000);
    for (int64_t i = 0; i < 8000; i++)
        model_add(&m, 1, START + DAY + i * 10 * TC_SECOND, (tc_value){.real = 1});
    assert_fails(model_try_flush(&m, &error), TC_ERR_FULL, "memory budget");
    assert_in_range(tc_engine_get_stats(m.engine).memory_bytes, 1, 3 << 20);
    model_assert_scan(&m, 1, all_time);
    model_close(&m);
}

TEST(fewer_aggregates_make_smaller_pages)
{
    model m = {0};
    uint64_t flags = 0;
    tc_settings settings = default_settings(10 * TC_SECOND);
    settings.aggregates = TC_AGGREGATE_MAX;
    model_open(&m, &settings, 1);
    write_every(&m, 1, START, MINUTE, 50);
    write_every(&m, 1, START + 9 * DAY, MINUTE, 60);
    model_restart(&m);
    const tc_cell cell = model_total(&m, 1, START + MINUTE, START + 9 * DAY + 55 * MINUTE, &flags);
    assert_true(cell.count == 105 && cell.max.real == 55 && cell.sum.bits == 0);
    assert_int_equal(tc_engine_get_stats(m.engine).page_bytes, 320);
    model_close(&m);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(default_tiers_follow_the_clock),
        cmocka_unit_test(every_range_costs_the_same),
        cmocka_unit_test(variance_survives_a_large_mean),
        cmocka_unit_test(sparse_data_and_a_stray_point_stay_cheap),
        cmocka_unit_test(a_write_of_several_slices_over_many_series_is_whole),
        cmocka_unit_test(a_series_serves_only_its_own_database),
        cmocka_unit_test(points_of_another_series_type_are_ignored),
        cmocka_unit_test(too_small_a_class_is_flagged_and_harms_nothing),
        cmocka_unit_test(dropping_a_series_frees_its_pages_and_leaves_the_rest),
        cmocka_unit_test(expiry_removes_fine_tiers_and_says_when_they_are_missed),
        cmocka_unit_test(a_full_store_refuses_writes_and_still_answers),
        cmocka_unit_test(fewer_aggregates_make_smaller_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
