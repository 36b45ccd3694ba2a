/* The windows of GROUP BY time. Each is known by the time at which it starts.
 *
 * In a time zone, windows follow the local clock: one that holds a smaller change of the clock than
 * its own width grows or shrinks by it, and narrower ones are cut there. */
#ifndef TC_INFLUXQL_GRID_H
#define TC_INFLUXQL_GRID_H

#include "common/summary/scan.h"
#include "owner/influxql/datum.h"
#include "owner/text/zone.h"

/* Both ends are included. */
typedef struct {
    int64_t from;
    int64_t to;
} ql_span;

#define QL_ALL_TIME ((ql_span){INT64_MIN, INT64_MAX})

static inline ql_span ql_overlap(ql_span left, ql_span right)
{
    return (ql_span){left.from > right.from ? left.from : right.from,
                     left.to < right.to ? left.to : right.to};
}

typedef struct {
    int64_t width;       /* 0 for a single window */
    int64_t offset;      /* 0 to width - 1 */
    const tc_zone *zone; /* or NULL */
} ql_grid;

/* These two need a width. They give the start of the window that holds `time`, and of the next. */
int64_t ql_window_start(const ql_grid *grid, int64_t time);
ql_wide ql_window_after(const ql_grid *grid, int64_t time);

/* A part of a span in which the windows are evenly spaced, so that one scan reads them. */
typedef struct {
    tc_range range;
    int64_t first_start; /* of the first window, which may have begun in the stretch before */
    ql_wide even_start;  /* where the spacing alone would put it */
} ql_stretch;

/* Takes the next stretch off the front of a span; false if that is empty. */
bool ql_take_stretch(const ql_grid *grid, ql_span *span, ql_stretch *stretch);

static inline int64_t ql_stretch_window(const ql_stretch *stretch, uint64_t window)
{
    return window == 0 ? stretch->first_start
                       : ql_clamp(stretch->even_start + (ql_wide)window * stretch->range.width);
}

/* Counts a window twice where it lies in two stretches. Saturates at INT64_MAX. */
uint64_t ql_count_windows(const ql_grid *grid, ql_span span);

/* In seconds; `zone` may be NULL. */
int32_t ql_zone_offset(const tc_zone *zone, int64_t time);

#endif
