/* Where a time falls in each tier, and the keys of pages. All of it is constant-time.
 *
 * A page of tier t holds the cells of tier t that one cell of tier t + 1 covers. The top tier in
 * use has one page a series, its root. That is a ring, so that the store's height depends on how
 * long its time span is and not on where it lies.
 *
 * A key is | series (22 bits) | place (42) |. Snapshots store keys, so places are a stored format:
 *
 *     0               the root
 *     1 to 2^41 - 1   a page of cells: all possible pages of tier 0 in order, then of tier 1, ...
 *     2^41 + n        the leaf whose first point lies in the nth base interval of all time
 *
 * A leaf's key names no tier, so it holds while the tree above the leaf changes. */
#ifndef TC_ENGINE_GEOMETRY_H
#define TC_ENGINE_GEOMETRY_H

#include "common/summary/scan.h"
#include "trusted/oblivious/divide.h"

#define TC_PLACE_BITS 42
#define TC_PLACE_MASK (((uint64_t)1 << TC_PLACE_BITS) - 1)
#define TC_FIRST_LEAF_PLACE ((uint64_t)1 << (TC_PLACE_BITS - 1))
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
    int64_t latest_interval;
    tc_tier tiers[TC_MAX_TIERS];
    uint64_t first_place[TC_MAX_TIERS];
    /* The width of each tier that a series' type can name, whatever the height. */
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

/* Whether two times, the first no later, share a base interval. */
TC_INLINE tc_mask tc_in_one_interval(const tc_geometry *geometry, int64_t first, int64_t last)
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

TC_INLINE uint64_t tc_leaf_key(const tc_geometry *geometry, uint64_t series, int64_t interval)
{
    return tc_root_key(series) | TC_FIRST_LEAF_PLACE |
           (((uint64_t)interval - (uint64_t)geometry->earliest_interval) & TC_PLACE_MASK);
}

TC_INLINE tc_mask tc_is_leaf_key(uint64_t key)
{
    return tc_nonzero(key & TC_FIRST_LEAF_PLACE);
}

/* The key of what lies under a cell that holds `time`, where `below` is the next tier down. For a
 * leaf, that must be the first time in the first of its cells. */
TC_INLINE uint64_t tc_child_key(const tc_geometry *geometry, const tc_tier *below, uint64_t series,
                                int64_t time, tc_mask is_leaf)
{
    const int64_t interval = tc_interval_of(geometry, time);
    return tc_select(is_leaf, tc_leaf_key(geometry, series, interval),
                     tc_page_key(below, series, interval));
}

/* The first and the last time of a base interval, or the nearest times that exist. */
TC_INLINE int64_t tc_interval_start(const tc_geometry *geometry, int64_t interval)
{
    return tc_select_signed(tc_less_signed(geometry->earliest_interval, interval),
                            (int64_t)((uint64_t)interval * geometry->interval.divisor), INT64_MIN);
}

TC_INLINE int64_t tc_interval_end(const tc_geometry *geometry, int64_t interval)
{
    const uint64_t end = ((uint64_t)interval + 1) * geometry->interval.divisor - 1;
    return tc_select_signed(tc_less_signed(interval, geometry->latest_interval), (int64_t)end,
                            INT64_MAX);
}

/* For a page of cells. */
uint64_t tc_level_of_key(const tc_geometry *geometry, uint64_t key);

#endif
