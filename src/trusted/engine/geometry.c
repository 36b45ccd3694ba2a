#include "trusted/engine/geometry.h"

/* A root's cells share no leaf, so a lower root leaves each series a dozen nearly empty ones. */
#define TALL_HEIGHT 4

void tc_geometry_init(tc_geometry *geometry, const tc_settings *settings, uint32_t height)
{
    *geometry =
        (tc_geometry){.height = height, .interval = tc_divider_for((uint64_t)settings->interval)};
    geometry->earliest_interval = tc_interval_of(geometry, INT64_MIN);
    geometry->latest_interval = tc_interval_of(geometry, INT64_MAX);

    const uint64_t widest = tc_divide(&geometry->interval, TC_MAX_FINEST_WIDTH);
    for (uint32_t tier = 0; tier < TC_SERIES_TYPE_TIERS; tier++) {
        const bool is_usable =
            tier < settings->tier_count && settings->tier_intervals[tier] <= widest;
        const tc_divider width = tc_divider_for(is_usable ? settings->tier_intervals[tier] : 1);
        geometry->finest_divisors[tier] = width.divisor;
        geometry->finest_reciprocals[tier] = width.reciprocal;
    }

    uint64_t next_place = 1;
    for (uint32_t level = 0; level < height; level++) {
        tc_tier *tier = &geometry->tiers[level];
        const uint64_t width = settings->tier_intervals[level];
        tier->cell = tc_divider_for(width);
        tier->page = tc_divider_for(level + 1 < height ? settings->tier_intervals[level + 1]
                                                       : width * TC_PAGE_CELLS);
        tier->page_cells = tc_divide(&tier->cell, tier->page.divisor);

        const int64_t first_page = tc_divide_floor(&tier->page, geometry->earliest_interval);
        const int64_t last_page = tc_divide_floor(&tier->page, geometry->latest_interval);
        geometry->first_place[level] = next_place;
        tier->place_of_page_0 = next_place - (uint64_t)first_page;
        next_place += (uint64_t)(last_page - first_page) + 1;
    }
}

uint64_t tc_height_for_span(const tc_settings *settings, uint64_t span)
{
    const uint32_t least = settings->aggregates & TC_STARTS_TALL ? TALL_HEIGHT : TC_MIN_HEIGHT;
    uint64_t height = TC_MIN_HEIGHT;
    for (uint32_t top = TC_MIN_HEIGHT - 1; top + 1 < settings->tier_count; top++)
        height += (tc_greater(span, settings->tier_intervals[top] * (TC_PAGE_CELLS - 1)) |
                   tc_mask_of(top + 1 < least)) &
                  1;
    return height;
}

uint64_t tc_level_of_key(const tc_geometry *geometry, uint64_t key)
{
    const uint64_t place = key & TC_PLACE_MASK;
    uint64_t level = 0;
    for (uint32_t i = 1; i < geometry->height; i++)
        level += ~tc_less(place, geometry->first_place[i]) & 1;
    return tc_select(tc_equal(place, 0), geometry->height - 1, level);
}
