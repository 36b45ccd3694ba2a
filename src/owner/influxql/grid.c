#include "owner/influxql/grid.h"

#include "owner/summaries/windows.h"
#include "owner/text/calendar.h"

int32_t ql_zone_offset(const tc_zone *zone, int64_t time)
{
    return zone == NULL ? 0 : tc_zone_offset(zone, tc_floor_divide(time, TC_SECOND));
}

static int64_t phase_at(const ql_grid *grid, int64_t time)
{
    if (grid->zone == NULL)
        return grid->offset;
    const int64_t shift =
        tc_floor_remainder(ql_zone_offset(grid->zone, time) * TC_SECOND, grid->width);
    return tc_floor_remainder(grid->offset - shift, grid->width);
}

/* The start of the window that would hold `time` if the clock never changed. */
static ql_wide even_start(const ql_grid *grid, int64_t time)
{
    const int64_t past = tc_floor_remainder(time, grid->width) - phase_at(grid, time);
    return (ql_wide)time - (past < 0 ? past + grid->width : past);
}

/* Finds the first change of the clock after `time`, and up to `until`, that moves the windows. */
static bool find_shift(const ql_grid *grid, int64_t time, int64_t until, int64_t *shift)
{
    if (grid->zone == NULL)
        return false;
    const int64_t phase = phase_at(grid, time);
    for (int64_t second = tc_floor_divide(time, TC_SECOND);;) {
        second = tc_zone_next_transition(grid->zone, second);
        if (second > tc_floor_divide(until, TC_SECOND))
            return false;
        *shift = second * TC_SECOND;
        if (phase_at(grid, *shift) != phase)
            return true;
    }
}

/* Whether the clock shows a time of the same window on both sides of a shift. */
static bool window_outlasts(const ql_grid *grid, int64_t shift)
{
    const int64_t change =
        (ql_zone_offset(grid->zone, shift) - ql_zone_offset(grid->zone, shift - 1)) * TC_SECOND;
    return change > -grid->width && even_start(grid, shift - 1) == even_start(grid, shift) + change;
}

/* Finds the last shift from `from` to `to`. Zones only look ahead, so this goes back by years. */
static bool find_last_shift(const ql_grid *grid, int64_t from, int64_t to, int64_t *shift)
{
    const int64_t year = 365 * TC_DAY_SECONDS * TC_SECOND;
    bool found = false;
    while (grid->zone != NULL && !found && to >= from && to > INT64_MIN) {
        const int64_t before = ql_clamp((ql_wide)to - from < year ? (ql_wide)from - 1 : to - year);
        for (int64_t next = before; find_shift(grid, next, to, &next); found = true)
            *shift = next;
        to = before;
    }
    return found;
}

int64_t ql_window_start(const ql_grid *grid, int64_t time)
{
    for (;;) {
        const int64_t start = ql_clamp(even_start(grid, time));
        int64_t shift;
        if (!find_last_shift(grid, start, time, &shift))
            return start;
        if (!window_outlasts(grid, shift))
            return shift;
        time = shift - 1;
    }
}

ql_wide ql_window_after(const ql_grid *grid, int64_t time)
{
    for (;;) {
        const ql_wide next = even_start(grid, time) + grid->width;
        int64_t shift;
        if (!find_shift(grid, time, ql_clamp(next), &shift))
            return next;
        if (!window_outlasts(grid, shift))
            return shift;
        time = shift;
    }
}

/* Takes the range off the front of a span that is not empty. */
static tc_range take_range(const ql_grid *grid, ql_span *span)
{
    tc_range range = {.from = span->from, .to = span->to, .width = grid->width};
    range.phase = grid->width == 0 ? 0 : phase_at(grid, range.from);
    int64_t shift;
    if (grid->width != 0 && find_shift(grid, range.from, range.to, &shift)) {
        range.to = shift - 1;
        span->from = shift;
    } else {
        *span = (ql_span){.from = 1, .to = 0};
    }
    return range;
}

bool ql_take_stretch(const ql_grid *grid, ql_span *span, ql_stretch *stretch)
{
    if (span->from > span->to)
        return false;
    *stretch = (ql_stretch){.range = take_range(grid, span)};
    if (grid->width != 0) {
        stretch->first_start = ql_window_start(grid, stretch->range.from);
        stretch->even_start = even_start(grid, stretch->range.from);
    }
    return true;
}

uint64_t ql_count_windows(const ql_grid *grid, ql_span span)
{
    ql_wide count = 0;
    while (span.from <= span.to) {
        const tc_range range = take_range(grid, &span);
        count += tc_range_windows(&range);
    }
    return (uint64_t)ql_clamp(count);
}
