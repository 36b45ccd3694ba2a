/* The promises of a store that keeps points, one by one. */
#include "point_list.h"
#include "support/testing.h"

#include <stdlib.h>

#define MINUTE (60 * TC_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define START (19700 * DAY)

static model open_store(uint32_t series, uint32_t replaces)
{
    model m = {.policy = {1, replaces}};
    const tc_settings settings = default_settings(10 * TC_SECOND);
    model_open(&m, &settings, series);
    return m;
}

static void write_every(model *m, int64_t from, int64_t step, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        model_add(m, 1, from + i * step, (tc_value){.real = (double)(i % 97)});
    model_flush(m);
}

static void write_one(model *m, int64_t time, double value)
{
    list_write(m, &(raw_point){1, time, {.real = value}, false}, 1, 0);
}

static tc_cell total(model *m)
{
    return model_total(m, 1, INT64_MIN, INT64_MAX, &(uint64_t){0});
}

static uint64_t accesses(const model *m)
{
    return tc_engine_get_stats(m->engine).accesses;
}

TEST(leaves_are_packed_alike_whether_writes_are_large_or_small)
{
    /* A day at 10 s: three leaves and a page each half hour, 8 pages above, and the root. Each root
     * that the tree outgrew leaves a few unshared leaves. */
    static const struct {
        int64_t step;
        int64_t count;
        uint64_t pages;
    } cases[] = {{10 * TC_SECOND, 8640, 48 * 4 + 8 + 1}, {TC_SECOND, 3600, 60 + 12 + 2 + 1}};
    for (size_t i = 0; i < TC_COUNT_OF(cases); i++)
        for (int64_t batch = cases[i].count; batch >= 1; batch /= 40) {
            model m = open_store(1, 0);
            for (int64_t done = 0; done < cases[i].count; done += batch)
                write_every(&m, START + done * cases[i].step, cases[i].step, batch);
            assert_in_range(model_pages(&m), cases[i].pages, cases[i].pages + 14);
            model_close(&m);
        }
}

TEST(a_regrouped_resend_counts_once_after_a_restart)
{
    model m = open_store(1, 0);
    const raw_point both[] = {{1, 10, {.real = 5}, false}, {1, 20, {.real = 7}, false}};
    list_write(&m, both, 1, 0);
    list_write(&m, both, 2, 0);
    model_restart(&m);
    list_write(&m, both, 2, 0);
    assert_true(total(&m).sum.real == 12);
    model_close(&m);
}

TEST(a_replaced_value_leaves_every_tier)
{
    model m = open_store(1, 1);
    write_every(&m, START, 10 * TC_SECOND, 2000);
    write_one(&m, START + HOUR, 900);
    assert_true(total(&m).max.real == 900);
    write_one(&m, START + HOUR, 9);
    assert_true(total(&m).count == 2000 && total(&m).max.real == 96);
    model_assert_scan(&m, 1, (tc_range){START, START + DAY, 30 * MINUTE, 0});
    model_close(&m);
}

TEST(an_interval_keeps_64_points_and_then_only_its_summary)
{
    model m = open_store(1, 0);
    write_every(&m, START, 1, TC_LEAF_POINTS);
    (void)list_assert_points(&m, 1, START, START + DAY, false, TC_LEAF_POINTS);
    write_one(&m, START, -1);
    assert_false(m.points[0].is_kept);
    (void)list_assert_points(&m, 1, START, START + DAY, false, TC_LEAF_POINTS);
    const uint64_t pages = model_pages(&m);
    write_every(&m, START, 1000, 30000);
    assert_int_equal(model_pages(&m), pages);
    assert_int_equal(total(&m).count, 30065);
    model_close(&m);
}

TEST(a_read_of_points_costs_the_same_wherever_it_lies_and_whatever_it_finds)
{
    model m = open_store(2, 0);
    write_every(&m, START, 10 * TC_SECOND, 8640);
    const uint64_t before = accesses(&m);
    assert_int_equal(list_assert_points(&m, 1, START + HOUR + 1, START + 3 * HOUR, true, 1024), 1);
    const uint64_t cost = accesses(&m) - before;
    assert_int_equal(list_assert_points(&m, 1, START, START, false, 1024), 1);
    assert_int_equal(list_assert_points(&m, 2, INT64_MIN, INT64_MAX, false, 1024), 1);
    assert_int_equal(accesses(&m) - before, 3 * cost);
    model_close(&m);
}

static void expire(model *m, uint32_t tiers, int64_t cutoff)
{
    tc_error error;
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] = i < tiers ? cutoff : INT64_MIN;
    assert_ok(tc_engine_expire(m->engine, cutoffs, INT64_MIN, &error));
    for (size_t i = 0; i < m->count; i++)
        m->points[i].is_kept &= m->points[i].time >= cutoff;
}

TEST(points_go_with_the_base_tier_and_leave_the_tiers_that_are_kept)
{
    for (int64_t step = TC_SECOND; step < HOUR; step *= 7) {
        model m = open_store(1, 0);
        write_every(&m, START, step, 3000);
        const int64_t cutoff = (START + 2000 * step) / (30 * MINUTE) * (30 * MINUTE);
        expire(&m, 2, cutoff);
        model_restart(&m);
        model_assert_scan(&m, 1, (tc_range){START, START + 3000 * step, 5 * MINUTE, 0});
        (void)list_assert_points(&m, 1, START, INT64_MAX, false, 1024);
        expire(&m, 3, cutoff);
        model_assert_scan(&m, 1, (tc_range){START, START + 3000 * step, 30 * MINUTE, 0});
        list_delete(&m, 1, INT64_MIN, INT64_MAX);
        assert_int_equal(model_pages(&m), 0);
        model_close(&m);
    }
}

TEST(expired_points_that_are_their_own_summaries_take_no_more_memory)
{
    model m = open_store(1, 0);
    write_every(&m, START, HOUR, 2000);
    const uint64_t pages = model_pages(&m);
    expire(&m, 2, START + 60 * DAY);
    assert_int_equal(model_pages(&m), pages);
    (void)list_assert_points(&m, 1, START, INT64_MAX, true, 256);
    model_close(&m);
}

TEST(agents_writes_wait_in_the_buffer_and_are_read_from_there)
{
    enum {
        SERIES = 500
    };
    model m = open_store(SERIES, 0);
    write_every(&m, START - DAY, DAY, 2);
    uint64_t written = 0;
    for (int64_t i = 1; i <= 150; i++) {
        for (uint32_t series = 1; series <= SERIES; series++)
            model_add(&m, series, START + i * MINUTE, (tc_value){.real = (double)(series % 7) - 3});
        const uint64_t before = accesses(&m);
        model_flush(&m);
        list_flush(&m, i == 128);
        written += accesses(&m) - before;
        if (i % 25 != 0)
            continue;
        const uint32_t series = (uint32_t)i * 3;
        model_assert_scan(&m, series, (tc_range){START, START + DAY, 7 * MINUTE, 0});
        (void)list_assert_points(&m, series, START + MINUTE, INT64_MAX, i % 2, TC_LEAF_POINTS);
    }
    assert_in_range(written, 1, m.count / 8);

    tc_error error;
    tc_row row;
    const tc_scan strangers = {9, MODEL_DATABASE + 1, {.to = INT64_MAX}};
    assert_ok(tc_engine_scan(m.engine, &strangers, 1, 1, &(uint64_t){0}, &row, &error));
    assert_int_equal(row.cell.count, 0);
    model_restart(&m);
    (void)list_assert_points(&m, SERIES, INT64_MIN, INT64_MAX, false, 256);
    model_close(&m);
}

TEST(a_small_write_among_many_series_is_buffered_and_holds_up_no_other)
{
    model m = open_store(65536, 0);
    write_one(&m, START + HOUR, 1);
    const uint64_t before = accesses(&m);
    write_one(&m, START + 2 * HOUR, 2);
    list_write(&m, &(raw_point){2, START, {.real = 3}, false}, 1, 0);
    assert_int_equal(accesses(&m), before);
    assert_int_equal(total(&m).count, 2);
    model_close(&m);
}

TEST(a_series_that_outgrows_a_generation_is_still_read_whole)
{
    model m = open_store(200, 0);
    for (int64_t write = 0; write < 24; write++) {
        write_every(&m, START + write * HOUR, 10 * TC_SECOND, 37 + write * 13);
        model_assert_scan(&m, 1, (tc_range){START, START + DAY, 17 * MINUTE, 0});
        (void)list_assert_points(&m, 1, START + MINUTE, INT64_MAX, write % 2, 256);
    }
    model_close(&m);
}

/* The accesses of the flush that follows shares with points of so many series. */
static uint64_t flush_after_shares(uint32_t busy_series)
{
    model m = open_store(1000, 0);
    write_every(&m, START - DAY, 2 * DAY, 2);
    list_flush(&m, 1);
    uint32_t series[264] = {0};
    int64_t times[264] = {0};
    const tc_value values[264] = {0};
    for (int64_t write = 1; write <= 100; write++) {
        tc_error error;
        tc_share_verdict verdict;
        uint64_t progress = 0;
        for (uint32_t i = 0; i < busy_series; i++) {
            series[i] = 2 + i;
            times[i] = START + write * 10 * TC_SECOND;
        }
        const tc_points share = {264,    MODEL_DATABASE, series,      times,
                                 values, 8192,           .shards = 4, .most_points = 264};
        assert_ok(tc_engine_prepare_write(m.engine, &share, &error));
        assert_ok(tc_engine_judge_share(m.engine, &verdict, &error));
        assert_ok(tc_engine_apply_share(m.engine, verdict, &progress, &error));
        assert_int_equal(progress, TC_WRITE_DONE);
    }
    const uint64_t before = accesses(&m);
    list_flush(&m, 1);
    const uint64_t taken = accesses(&m) - before;
    model_close(&m);
    return taken;
}

TEST(a_shards_flush_does_not_show_how_many_of_its_series_are_busy)
{
    assert_int_equal(flush_after_shares(0), flush_after_shares(264));
}

TEST(a_write_to_another_databases_series_is_never_seen)
{
    model m = open_store(1, 0);
    tc_error error;
    tc_row row;
    uint32_t other = 0;
    write_one(&m, START, 1);
    assert_ok(tc_engine_add_series(m.engine, MODEL_DATABASE + 1, 1, 8, &other, &error));
    model_add(&m, other, START + 1, (tc_value){.real = 1});
    model_flush(&m);
    const tc_scan scan = {other, MODEL_DATABASE + 1, {.to = INT64_MAX}};
    assert_ok(tc_engine_scan(m.engine, &scan, 1, 1, &(uint64_t){0}, &row, &error));
    assert_int_equal(row.cell.count, 0);
    model_close(&m);
}

/* Writes that the buffer takes, to series from far too dense to very sparse. Returns a digest of
 * how the store lies: its pages, and how far bounded tries at late points get. */
static uint64_t layout_after_flushing_every(uint64_t writes_between, uint64_t seed)
{
    enum {
        SERIES = 16,
        LATE_POINTS = 512
    };
    model m = open_store(SERIES, 0);
    int64_t newest[SERIES] = {0};
    for (uint64_t write = 1; write <= 150; write++) {
        for (uint32_t i = 0; i < SERIES; i++)
            for (uint64_t left = seeded_below(&seed, 12); left > 0; left--) {
                newest[i] += 1 + (int64_t)seeded_below(&seed, (uint64_t)(TC_SECOND / 8) << i);
                model_add(&m, i + 1, START + newest[i], (tc_value){.real = 1});
            }
        model_flush(&m);
        list_flush(&m, write % writes_between == 0);
    }
    uint64_t digest = model_pages(&m);
    uint32_t series[LATE_POINTS];
    int64_t times[LATE_POINTS];
    const tc_value values[LATE_POINTS] = {0};
    for (uint32_t i = 0; i < LATE_POINTS; i++) {
        series[i] = 1 + i % SERIES;
        times[i] = START + (int64_t)seeded_below(&seed, (uint64_t)newest[i % SERIES]);
    }
    tc_points late = {LATE_POINTS, MODEL_DATABASE, series, times, values, 64, .is_bounded = true};
    while (late.progress != TC_WRITE_DONE) {
        tc_error error;
        uint64_t progress = 0;
        assert_ok(tc_engine_prepare_write(m.engine, &late, &error));
        assert_ok(tc_engine_apply_write(m.engine, &progress, &error));
        late.progress = progress;
        digest = digest * 31 + progress;
    }
    model_close(&m);
    return digest;
}

TEST(when_flushes_come_does_not_change_how_the_store_lies)
{
    const char *asked = getenv("TIMECLAVE_SEEDS");
    for (uint64_t seed = 0; seed < (asked == NULL ? 3 : strtoull(asked, NULL, 10)); seed++) {
        const uint64_t eager = layout_after_flushing_every(1, seed);
        assert_int_equal(layout_after_flushing_every(4, seed), eager);
        assert_int_equal(layout_after_flushing_every(1000, seed), eager);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(leaves_are_packed_alike_whether_writes_are_large_or_small),
        cmocka_unit_test(a_regrouped_resend_counts_once_after_a_restart),
        cmocka_unit_test(a_replaced_value_leaves_every_tier),
        cmocka_unit_test(an_interval_keeps_64_points_and_then_only_its_summary),
        cmocka_unit_test(a_read_of_points_costs_the_same_wherever_it_lies_and_whatever_it_finds),
        cmocka_unit_test(points_go_with_the_base_tier_and_leave_the_tiers_that_are_kept),
        cmocka_unit_test(expired_points_that_are_their_own_summaries_take_no_more_memory),
        cmocka_unit_test(agents_writes_wait_in_the_buffer_and_are_read_from_there),
        cmocka_unit_test(a_small_write_among_many_series_is_buffered_and_holds_up_no_other),
        cmocka_unit_test(a_series_that_outgrows_a_generation_is_still_read_whole),
        cmocka_unit_test(a_shards_flush_does_not_show_how_many_of_its_series_are_busy),
        cmocka_unit_test(a_write_to_another_databases_series_is_never_seen),
        cmocka_unit_test(when_flushes_come_does_not_change_how_the_store_lies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
