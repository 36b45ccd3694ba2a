#include "owner/summaries/windows.h"

#include <sys/param.h>

/* A class pays for one page with so many of its windows: see tc_scan_pages. */
#define WINDOWS_A_PAGE 4

uint64_t tc_range_windows(const tc_range *range)
{
    if (range->to < range->from)
        return 0;
    if (range->width <= 0)
        return 1;
    const uint64_t width = (uint64_t)range->width;
    const uint64_t length = (uint64_t)range->to - (uint64_t)range->from;
    const int64_t remainder = range->from % range->width;
    const uint64_t place = (uint64_t)(remainder < 0 ? remainder + range->width : remainder);
    const uint64_t lead = (place + width - (uint64_t)range->phase) % width;
    const uint64_t edges = length / width + (length % width + lead >= width);
    return edges == UINT64_MAX ? edges : edges + 1;
}

/* The edges that fall inside a cell of this width. If the phase allows, one edge in every few lies
 * between two cells: by 15 s, with cells of 10 s, every other one. */
static uint64_t edges_within_cells(const tc_range *range, uint64_t edges, uint64_t cell)
{
    uint64_t common = cell;
    for (uint64_t rest = (uint64_t)range->width; rest != 0;) {
        const uint64_t next = common % rest;
        common = rest;
        rest = next;
    }
    return (uint64_t)range->phase % common == 0 ? edges - edges / (cell / common) : edges;
}

uint64_t tc_range_window_class(const tc_range *range, const tc_settings *settings, bool is_exact)
{
    const uint64_t windows = tc_range_windows(range);
    if (windows <= 1)
        return 1;
    if (windows > (uint64_t)1 << 48)
        return (uint64_t)1 << 63;

    /* A scan opens the page under each cell that an edge cuts. The range's own two ends are paid
     * for; the other cut cells are no more than the edges, nor than the cells in the range. */
    const uint64_t interval = (uint64_t)settings->interval;
    const uint64_t length = ((uint64_t)range->to - (uint64_t)range->from) / interval;
    uint64_t pages = 0;
    for (uint32_t tier = !is_exact; tier < settings->tier_count; tier++) {
        const uint64_t intervals = settings->tier_intervals[tier];
        if (intervals <= length)
            pages += MIN(length / intervals,
                         edges_within_cells(range, windows - 1, intervals * interval));
    }
    return tc_size_class(MAX(WINDOWS_A_PAGE * pages, windows));
}

/* Each step from 1 s to 7 d cuts at most one cell a window, under the default tiers. */
uint64_t tc_usual_window_class(uint64_t windows)
{
    return windows <= 1 ? 1 : tc_size_class(WINDOWS_A_PAGE * windows);
}
