/* The rate of growth, against stores whose true rate is known. */
#include "owner/client/admin/growth.h"
#include "support/testing.h"

#define HOUR ((int64_t)3600)
#define DAY (24 * HOUR)
#define START ((int64_t)1800000000)
#define MEGABYTE 1e6

/* Memory, as the ORAM takes it: in steps of an eighth. */
static uint64_t in_steps(double bytes)
{
    double step = MEGABYTE;
    while (step < bytes)
        step *= 1.125;
    return (uint64_t)step;
}

static double memory_rate_after(tc_growth *growth, int64_t time, double bytes)
{
    tc_growth_add(growth, (tc_growth_sample){START + time, {in_steps(bytes)}});
    return tc_growth_rate(growth, TC_GROWTH_MEMORY);
}

static void steady_growth_is_seen_through_the_steps(void **state)
{
    (void)state;
    const double rate = 10 * MEGABYTE / DAY;
    tc_growth growth = {0};
    for (int64_t time = 0; time < 365 * DAY; time += HOUR) {
        const double found = memory_rate_after(&growth, time, rate * (double)time);
        if (time >= 2 * DAY)
            assert_in_range(100 * found / rate, 65, 135);
    }
    assert_in_range(growth.count, 50, TC_MAX_GROWTH_SAMPLES / 2);
}

static void a_store_under_retention_levels_off(void **state)
{
    (void)state;
    tc_growth growth = {0};
    for (int64_t time = 0; time < 365 * DAY; time += HOUR) {
        const double kept = (double)(time < 30 * DAY ? time : 30 * DAY);
        const double found = memory_rate_after(&growth, time, kept * 100);
        if (time > 2 * DAY && time < 30 * DAY)
            assert_true(found > 0);
        if (time > 45 * DAY)
            assert_true(found == 0);
    }
}

static void one_import_is_soon_forgotten(void **state)
{
    (void)state;
    tc_growth growth = {0};
    for (int64_t time = 0; time < DAY; time += 60) {
        const double found =
            memory_rate_after(&growth, time, time < 5 * HOUR ? MEGABYTE : 500 * MEGABYTE);
        if (time < 5 * HOUR || time > 6 * HOUR)
            assert_true(found == 0);
    }
}

static void two_looks_give_a_rate_once_they_are_an_hour_apart(void **state)
{
    (void)state;
    tc_growth growth = {0};
    tc_growth_add(&growth, (tc_growth_sample){START, {0, 1000000}});
    tc_growth_add(&growth, (tc_growth_sample){START + HOUR - 1, {0, 1359900}});
    assert_false(tc_growth_is_known(&growth));
    assert_true(tc_growth_rate(&growth, TC_GROWTH_DISK) == 0);
    tc_growth_add(&growth, (tc_growth_sample){START + HOUR, {0, 1360000}});
    assert_float_equal(tc_growth_rate(&growth, TC_GROWTH_DISK), 100, 0.001);

    /* A clock that was set back voids what seems to lie ahead. */
    tc_growth_add(&growth, (tc_growth_sample){START - 1, {0, 1360000}});
    assert_int_equal(growth.count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steady_growth_is_seen_through_the_steps),
        cmocka_unit_test(a_store_under_retention_levels_off),
        cmocka_unit_test(one_import_is_soon_forgotten),
        cmocka_unit_test(two_looks_give_a_rate_once_they_are_an_hour_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
