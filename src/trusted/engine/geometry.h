/* Where a time falls in each tier, and the keys of pages. All of it is constant-time.
 *
 * A page of tier t holds the cells of tier t that one cell of tier t + 1 covers. The top tier in
 * use has one page a series, its root. That is a ring, so that the store's height depends on how
 * long its time span is and not on where it lies. */
#ifndef TC_ENGINE_GEOMETRY_H
#define TC_ENGINE_GEOMETRY_H

#include "common/summary/scan.h"
#include "trusted/oblivious/divide.h"

/* A page's key is its series' number, and below that a number for its tier and time: 0 for a root.
 * Snapshots store keys, so this numbering is part of their format. */
#define TC_PLACE_BITS 42
#define TC_PLACE_MASK (((uint64_t)1 << TC_PLACE_BITS) - 1)
#define TC_MIN_HEIGHT 2
#define TC_SERIES_TYPE_TIERS (256 >> TC_KIND_BITS)

typedef struct {
    tc_divider cell; /* widths, in base intervals */
    tc_divider page;
    uint64_t page_cells;
    uint64_t place_of_page_0; /* modulo 2^64: earlier pages have lower places */
} tc_tier;

/* Public. */
typedef struct {
    uint32_t height;
    tc_divider interval;
    int64_t earliest_interval;
    tc_tier tiers[TC_MAX_TIERS];
    uint64_t first_place[TC_MAX_TIERS];
    /* The width of each tier that a series' form can name, whatever the height. */
    uint64_t finest_divisors[TC_SERIES_TYPE_TIERS];
    uint64_t finest_reciprocals[TC_SERIES_TYPE_TIERS];
} tc_geometry;

void tc_geometry_init(tc_geometry *geometry, const tc_settings *settings, uint32_t height);

/* The least height whose roots hold this many base intervals between the first and the last. */
uint64_t tc_height_for_span(const tc_settings *settings, uint64_t span);

TC_INLINE int64_t tc_interval_of(const tc_geometry *geometry, int64_t time)
{
    return tc_divide_floor(&geometry->interval, time);
}

/* A mask: whether two times, the first no later, share a base interval. */
TC_INLINE uint64_t tc_in_one_interval(const tc_geometry *geometry, int64_t first, int64_t last)
{
    return tc_less((uint64_t)last - (uint64_t)first,
                   geometry->interval.divisor - tc_remainder_floor(&geometry->interval, first));
}

/* Tier `level`, which is secret. Tier 0 stands in for one past the height. */
TC_INLINE tc_tier tc_tier_at(const tc_geometry *geometry, uint64_t level)
{
    tc_tier found = geometry->tiers[0];
    for (uint32_t i = 1; i < geometry->height; i++) {
        const tc_tier *tier = &geometry->tiers[i];
        const uint64_t here = tc_equal(level, tc_opaque(i));
        found.cell.divisor = tc_select(here, tier->cell.divisor, found.cell.divisor);
        found.cell.reciprocal = tc_select(here, tier->cell.reciprocal, found.cell.reciprocal);
        found.page.divisor = tc_select(here, tier->page.divisor, found.page.divisor);
        found.page.reciprocal = tc_select(here, tier->page.reciprocal, found.page.reciprocal);
        found.page_cells = tc_select(here, tier->page_cells, found.page_cells);
        found.place_of_page_0 = tc_select(here, tier->place_of_page_0, found.place_of_page_0);
    }
    return found;
}

/* Which of its page's cells holds this base interval. */
TC_INLINE uint64_t tc_lane_of(const tc_tier *tier, int64_t interval)
{
    return (uint64_t)tc_divide_floor(&tier->cell, interval) -
           (uint64_t)tc_divide_floor(&tier->page, interval) * tier->page_cells;
}

TC_INLINE uint64_t tc_root_key(uint64_t series)
{
    return series << TC_PLACE_BITS;
}

/* For a tier below the roots. */
TC_INLINE uint64_t tc_page_key(const tc_tier *tier, uint64_t series, int64_t interval)
{
    const uint64_t page = (uint64_t)tc_divide_floor(&tier->page, interval);
    return tc_root_key(series) | ((tier->place_of_page_0 + page) & TC_PLACE_MASK);
}

uint64_t tc_level_of_key(const tc_geometry *geometry, uint64_t key);

/* The keys of the pages under a page's cells, given their first times. Meaningless for a cell with
 * no page under it. */
void tc_child_keys(const tc_geometry *geometry, uint64_t key,
                   const uint64_t first_times[TC_PAGE_CELLS], uint64_t keys[TC_PAGE_CELLS]);

#endif
