#include "common/summary/settings.h"

#include "common/summary/cell.h"

#include <inttypes.h>
#include <stddef.h>

bool tc_tier_spans_all_time(uint64_t width, int64_t interval)
{
    return width * (TC_PAGE_CELLS - 1) > UINT64_MAX / (uint64_t)interval + 1;
}

tc_status tc_interval_check(int64_t interval, tc_error *error)
{
    if (interval < TC_MIN_INTERVAL || interval > TC_MAX_INTERVAL)
        return tc_fail(error, TC_ERR_USAGE, "the base interval must be from 10ms to 1d");
    return TC_OK;
}

static bool tiers_are_sound(const tc_settings *settings)
{
    if (settings->tier_count < 2 || settings->tier_count > TC_MAX_TIERS ||
        settings->tier_intervals[0] != 1)
        return false;
    for (uint32_t tier = 1; tier < settings->tier_count; tier++) {
        const uint64_t below = settings->tier_intervals[tier - 1];
        const uint64_t width = settings->tier_intervals[tier];
        if (tc_tier_spans_all_time(below, settings->interval) || width % below != 0 ||
            width / below < 2 || width / below > TC_PAGE_CELLS)
            return false;
    }
    return tc_tier_spans_all_time(settings->tier_intervals[settings->tier_count - 1],
                                  settings->interval);
}

tc_status tc_settings_check(const tc_settings *settings, tc_error *error)
{
    TC_TRY(tc_interval_check(settings->interval, error));
    if (!tiers_are_sound(settings))
        return tc_fail(error, TC_ERR_USAGE, "the tiers do not form a ladder over all time");
    if ((settings->aggregates & ~(TC_AGGREGATE_ALL | TC_STARTS_TALL)) != 0)
        return tc_fail(error, TC_ERR_USAGE, "the settings name an unknown aggregate");
    if (settings->bucket < TC_MIN_BUCKET || settings->bucket > TC_MAX_BUCKET)
        return tc_fail(error, TC_ERR_USAGE,
                       "no stash bound is known for buckets of %" PRIu32
                       ": --bucket takes %d to %d",
                       settings->bucket, TC_MIN_BUCKET, TC_MAX_BUCKET);
    if (settings->evict_every < 1 || settings->evict_every > TC_MAX_EVICT_EVERY)
        return tc_fail(error, TC_ERR_USAGE,
                       "no stash bound is known for evicting every %" PRIu32
                       " accesses: --evict-every takes 1 to %d",
                       settings->evict_every, TC_MAX_EVICT_EVERY);
    return TC_OK;
}

tc_status tc_policy_check(tc_policy policy, tc_error *error)
{
    if (policy.keeps_points > 1 || policy.replaces_duplicates > policy.keeps_points)
        return tc_fail(error, TC_ERR_USAGE,
                       "only a store that keeps points can replace duplicates");
    return TC_OK;
}

uint32_t tc_settings_columns(const tc_settings *settings)
{
    static const struct {
        uint32_t aggregates;
        uint32_t columns;
    } needs[] = {
        {0, 1 << TC_COLUMN_COUNT | 1 << TC_COLUMN_FIRST_TIME | 1 << TC_COLUMN_LAST_TIME},
        {TC_AGGREGATE_SUM, 1 << TC_COLUMN_SUM | 1 << TC_COLUMN_SUM_REST},
        {TC_AGGREGATE_VARIANCE,
         1 << TC_COLUMN_MIN | 1 << TC_COLUMN_EXCESS | 1 << TC_COLUMN_EXCESS_SQUARES},
        {TC_AGGREGATE_MIN, 1 << TC_COLUMN_MIN},
        {TC_AGGREGATE_MAX, 1 << TC_COLUMN_MAX},
        {TC_AGGREGATE_FIRST, 1 << TC_COLUMN_FIRST},
        {TC_AGGREGATE_LAST, 1 << TC_COLUMN_LAST},
        {TC_AGGREGATE_MIN | TC_AGGREGATE_TIMES, 1 << TC_COLUMN_MIN_TIME},
        {TC_AGGREGATE_MAX | TC_AGGREGATE_TIMES, 1 << TC_COLUMN_MAX_TIME},
    };
    uint32_t columns = 0;
    for (size_t i = 0; i < TC_COUNT_OF(needs); i++)
        if ((settings->aggregates & needs[i].aggregates) == needs[i].aggregates)
            columns |= needs[i].columns;
    return columns;
}
