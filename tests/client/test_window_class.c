/* A range's class against a count of the cells that its edges cut. */
#include "owner/summaries/tiers.h"
#include "owner/summaries/windows.h"
#include "support/testing.h"

/* The cells that hold an end of the range are paid for apart. No time here is before 1970. */
static uint64_t cut_cells(const tc_range *range, const tc_settings *settings)
{
    uint64_t count = 0;
    for (uint32_t tier = 0; tier + 1 < settings->tier_count; tier++) {
        const int64_t cell = (int64_t)settings->tier_intervals[tier] * settings->interval;
        int64_t counted = range->from / cell;
        for (int64_t edge = range->phase; edge <= range->to; edge += range->width)
            if (edge % cell != 0 && edge / cell > counted && edge / cell < range->to / cell) {
                counted = edge / cell;
                count++;
            }
    }
    return count;
}

TEST(a_class_pays_for_every_cut_cell)
{
    static const int64_t units[] = {1, 5, 60, 300, 3600, 86400};
    tc_settings settings;
    tc_error error;
    assert_ok(tc_settings_init(&settings, 10 * TC_SECOND, &error));
    uint64_t seed = 1;
    size_t tight = 0;
    for (size_t i = 0; i < 4000; i++) {
        const int64_t unit = units[seeded_below(&seed, TC_COUNT_OF(units))] * TC_SECOND;
        const uint64_t multiple = 1 + seeded_below(&seed, 40);
        tc_range range = {.width = unit * (int64_t)multiple,
                          .phase = unit * (int64_t)(i % 2 * seeded_below(&seed, multiple))};
        range.from = (int64_t)seeded_below(&seed, 100 * (uint64_t)range.width);
        range.to = range.from + (int64_t)seeded_below(&seed, 300 * (uint64_t)range.width);
        const uint64_t class = tc_range_window_class(&range, &settings, true);
        const uint64_t pages = cut_cells(&range, &settings);
        assert_true(pages <= tc_scan_pages(0, (uint32_t) class, true) - tc_scan_pages(0, 0, true));
        tight += class / 2 < 4 * pages || class / 2 < tc_range_windows(&range);
    }
    assert_true(tight > 3600);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_class_pays_for_every_cut_cell)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
