#include "owner/summaries/windows.h"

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

/* The edges that fall inside a base interval. If the phase is whole intervals, so is one edge in
 * every few: by 15 s, with 10 s intervals, every other one. */
static uint64_t edges_within_intervals(const tc_range *range, uint64_t edges, uint64_t interval)
{
    uint64_t common = interval;
    for (uint64_t rest = (uint64_t)range->width; rest != 0;) {
        const uint64_t next = common % rest;
        common = rest;
        rest = next;
    }
    return (uint64_t)range->phase % common == 0 ? edges - edges / (interval / common) : edges;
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
    const uint64_t width = (uint64_t)range->width;
    const uint64_t phase = (uint64_t)range->phase;
    const uint64_t inside = is_exact ? edges_within_intervals(range, windows - 1, interval) : 0;
    uint64_t pages = length < inside ? length : inside;
    for (uint32_t tier = 1; tier < settings->tier_count; tier++) {
        const uint64_t cell = settings->tier_intervals[tier];
        const bool aligned = width % interval == 0 && phase % interval == 0 &&
                             width / interval % cell == 0 && phase / interval % cell == 0;
        if (!aligned)
            pages += length / cell < windows - 1 ? length / cell : windows - 1;
    }
    return tc_size_class(4 * pages > windows ? 4 * pages : windows);
}
