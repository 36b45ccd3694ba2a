#include "owner/summaries/tiers.h"

#include <inttypes.h>
#include <stddef.h>

enum {
    DEFAULT_EVICT_EVERY = 16,
    DEFAULT_BUCKET = 3
};

static uint64_t top_width(const tc_settings *settings)
{
    return settings->tier_intervals[settings->tier_count - 1];
}

/* The greatest divisor that one page can hold, or 1. */
static uint64_t widest_step(uint64_t ratio)
{
    uint64_t step = TC_PAGE_CELLS;
    while (ratio % step != 0)
        step--;
    return step;
}

static bool can_reach(const tc_settings *settings, int64_t width)
{
    const uint64_t top = top_width(settings) * (uint64_t)settings->interval;
    if (width <= 0 || (uint64_t)width % top != 0)
        return false;
    uint64_t ratio = (uint64_t)width / top;
    while (widest_step(ratio) > 1)
        ratio /= widest_step(ratio);
    return ratio == 1;
}

static tc_status add_tier(tc_settings *settings, uint64_t step, tc_error *error)
{
    if (settings->tier_count == TC_MAX_TIERS)
        return tc_fail(error, TC_ERR_USAGE,
                       "too many tiers: with those added above them, the limit is %d",
                       TC_MAX_TIERS);
    settings->tier_intervals[settings->tier_count] = top_width(settings) * step;
    settings->tier_count++;
    return TC_OK;
}

static tc_status climb_to(tc_settings *settings, int64_t width, tc_error *error)
{
    const uint64_t goal = (uint64_t)(width / settings->interval);
    while (top_width(settings) < goal &&
           !tc_tier_spans_all_time(top_width(settings), settings->interval))
        TC_TRY(add_tier(settings, widest_step(goal / top_width(settings)), error));
    return TC_OK;
}

static tc_status climb_to_top(tc_settings *settings, tc_error *error)
{
    while (!tc_tier_spans_all_time(top_width(settings), settings->interval))
        TC_TRY(add_tier(settings, TC_PAGE_CELLS, error));
    return TC_OK;
}

tc_status tc_settings_init(tc_settings *settings, int64_t interval, tc_error *error)
{
    static const int64_t clock_seconds[] = {1, 10, 60, 300, 1800, 10800, 86400};
    TC_TRY(tc_interval_check(interval, error));
    *settings = (tc_settings){.interval = interval,
                              .aggregates = TC_AGGREGATE_ALL,
                              .evict_every = DEFAULT_EVICT_EVERY,
                              .bucket = DEFAULT_BUCKET,
                              .tier_count = 1,
                              .tier_intervals = {1}};
    for (size_t i = 0; i < TC_COUNT_OF(clock_seconds); i++)
        if (can_reach(settings, clock_seconds[i] * TC_SECOND))
            TC_TRY(climb_to(settings, clock_seconds[i] * TC_SECOND, error));
    return climb_to_top(settings, error);
}

tc_status tc_settings_set_tiers(tc_settings *settings, const int64_t *widths, uint32_t count,
                                tc_error *error)
{
    for (uint32_t tier = 1; tier < TC_MAX_TIERS; tier++)
        settings->tier_intervals[tier] = 0;
    settings->tier_count = 1;
    for (uint32_t i = 0;
         i < count && !tc_tier_spans_all_time(top_width(settings), settings->interval); i++) {
        if (!can_reach(settings, widths[i]))
            return tc_fail(error, TC_ERR_USAGE,
                           "tier %" PRIu32 " in the list must be a multiple of %s, by a number "
                           "with no prime factor above 7",
                           i + 1, i == 0 ? "the base interval" : "the one before it");
        TC_TRY(climb_to(settings, widths[i], error));
    }
    return climb_to_top(settings, error);
}

bool tc_settings_find_tier(const tc_settings *settings, int64_t width, uint32_t *tier)
{
    const uint64_t intervals = width < 0 ? 0 : (uint64_t)(width / settings->interval);
    *tier = 0;
    while (*tier + 1 < settings->tier_count && settings->tier_intervals[*tier + 1] <= intervals)
        ++*tier;
    return settings->tier_intervals[*tier] == intervals && width % settings->interval == 0;
}
