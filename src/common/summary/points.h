/* Points: the marks that they carry in a write, and what a read of them gives. */
#ifndef TC_SUMMARY_POINTS_H
#define TC_SUMMARY_POINTS_H

#include "common/summary/scan.h"

/* A leaf holds this many points, and so a base interval keeps no more. */
#define TC_LEAF_POINTS 64
#define TC_MAX_POINT_CLASS (1u << 16)

/* In a written point's reference. Unmarked, the nth copy of a point in a write is stored unless its
 * series holds n already; where duplicates are replaced, it takes the place of all at its time. */
#define TC_POINT_ADDS (1u << 30)   /* stored whatever is there, and replaces nothing */
#define TC_POINT_RESENT (1u << 31) /* left out wherever only a summary is kept */

/* The type of a series that holds pieces of strings. Its summaries are of no use, so when its
 * points expire it gets none finer than it has. */
#define TC_TEXT_PIECES_TYPE (31u << TC_KIND_BITS | TC_KIND_TEXT)

/* In the reference of a scan for points: the newest first. */
#define TC_SCAN_DESCENDING (1u << 31)

typedef struct {
    int64_t time;
    tc_value value;
} tc_point;

/* The head of a scan's points. Those of one time come together, by value. */
typedef struct {
    uint64_t flags; /* TC_SCAN_OVERRUN if there may be more, and TC_SCAN_DENIED */
    uint64_t count;
    int64_t resume; /* if so: the `from`, or when descending the `to`, of a scan for the rest */
    /* The first and last time at which points in the range are known by a summary alone, or the
     * first is the greater. Every such time before `resume` is covered, and perhaps some past it.
     */
    int64_t gap_first;
    int64_t gap_last;
} tc_points_head;

/* A scan takes whole leaves until it has as many points as its class, so it needs this much room.
 */
static inline uint32_t tc_point_slots(uint32_t point_class)
{
    return point_class + TC_LEAF_POINTS;
}

/* The pages that it reads, whatever it finds. Unusually scattered points may fill fewer. */
static inline uint32_t tc_point_scan_pages(uint32_t height, uint32_t point_class)
{
    return 2 * height + 1 + point_class / 16;
}

#endif
