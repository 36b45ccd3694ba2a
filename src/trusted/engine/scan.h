/* What the two halves of a scan for summaries share. For *_simd.c files. */
#ifndef TC_ENGINE_SCAN_H
#define TC_ENGINE_SCAN_H

#include "trusted/engine/page.h"

/* A row of a scan's table is | window (32 bits) | distance to compact (24) | and then a cell. */
#define SCAN_COLUMNS (1 + TC_CELL_COLUMNS)
#define WINDOW_SHIFT 24
/* The window of an empty row, which sorts last. */
#define NO_WINDOW ((uint64_t)UINT32_MAX)

/* A range cut into windows. */
typedef struct {
    tc_range range;
    tc_divider width;
    uint64_t lead;    /* how far into its window the range begins */
    bool has_windows; /* public */
} window_grid;

/* In two parts, because the time since the first window began may not fit in a word. */
TC_INLINE tc_lanes windows_of(const window_grid *grid, tc_lanes times)
{
    if (!grid->has_windows)
        return lanes_zero();
    uint64_t words[TC_LANES];
    lanes_store(words, lanes_subtract(times, lanes_splat_signed(grid->range.from)));
    TC_UNROLL
    for (size_t i = 0; i < TC_LANES; i++) {
        const uint64_t whole = tc_divide(&grid->width, words[i]);
        const uint64_t rest = words[i] - whole * grid->width.divisor;
        words[i] = whole - ~tc_less(rest + grid->lead, grid->width.divisor);
    }
    return lanes_and(lanes_load(words), lanes_splat(tc_nonzero((uint64_t)grid->range.width)));
}

/* Up to eight leaves, one to a lane. A count is 0 for a page that was no leaf. */
typedef struct {
    _Alignas(64) uint64_t words[TC_MAX_PAGE_WORDS][TC_LANES];
    uint64_t counts[TC_LANES];
} leaf_batch;

/* Writes TC_LEAF_POINTS groups of rows: one for each window of each leaf, among empty ones. */
#define summarise_windows TC_SIMD(tc_summarise_windows)
void summarise_windows(uint64_t *groups, const leaf_batch *leaves, const window_grid *grid,
                       uint64_t series_type);

/* Merges into `total` those of a leaf's `count` points that lie in the range. */
#define total_leaf TC_SIMD(tc_total_leaf)
void total_leaf(cells *total, const uint64_t *leaf, uint64_t count, const tc_range *range,
                uint64_t series_type);

/* Brings to the front the rows that hold points: all, or the first of each window. */
#define compact_rows TC_SIMD(tc_compact_rows)
void compact_rows(const tc_table *table, bool firsts_only);

#endif
