/* What the enclave is asked for, and what it answers: fixed-size records. */
#ifndef TC_SUMMARY_SCAN_H
#define TC_SUMMARY_SCAN_H

#include "common/base/size_class.h"
#include "common/summary/cell.h"
#include "common/summary/settings.h"

/* Series are numbered from 1; 0 is padding. A reference is the number with a byte above it, the
 * series' type: its tc_kind and, above that, the finest tier that it keeps. */
#define TC_SERIES_BITS 22
#define TC_MAX_SERIES ((1u << TC_SERIES_BITS) - 1)
#define TC_MAX_WRITE_POINTS (1u << 16)
#define TC_MAX_WRITE_STEPS (1u << 23)
#define TC_MAX_WINDOW_CLASS (1u << 16)

/* The widest that a series' finest tier may be. */
#define TC_MAX_FINEST_WIDTH (366 * TC_MAX_INTERVAL)

/* In a scan's reference: open the leaf under a base interval that an edge cuts. Without it, such an
 * interval may count whole, as where no points are kept, and the scan needs fewer pages. */
#define TC_SCAN_EXACT (1u << 30)

/* The times from `from` to `to`, both included, cut into windows. */
typedef struct {
    int64_t from;
    int64_t to;
    int64_t width; /* 0 for one window */
    int64_t phase; /* windows begin where time modulo width is this: 0 to width - 1 */
} tc_range;

typedef struct {
    uint32_t series;   /* a reference */
    uint32_t database; /* must own the series, or the scan finds nothing */
    tc_range range;
} tc_scan;

/* A scan's answer is a word of these flags and one row for each window of its size class. */
enum {
    /* An edge cut a base interval whose points were not to be had. It counted with its first. */
    TC_SCAN_STRADDLED = 1 << 0,
    /* The same befell a wider cell, because retention has removed the finer ones. */
    TC_SCAN_EXPIRED = 1 << 1,
    /* The size class was too small for the range, so the rows are incomplete. */
    TC_SCAN_OVERRUN = 1 << 2,
    /* The credential may not see this range or resolution. */
    TC_SCAN_DENIED = 1 << 3,
    /* An edge cut a cell of the series' finest tier. It counted with its first point. */
    TC_SCAN_COARSE = 1 << 4,
};

/* Windows that hold points come first, in order. The remaining rows are all zeros. */
typedef struct {
    uint64_t window; /* 0 is the window that holds `from` */
    tc_cell cell;
} tc_row;

/* The pages that a scan reads, whatever it asks for: a walk down each end of the range, to a leaf
 * if the store has them, and a page for every four windows. */
static inline uint32_t tc_scan_pages(uint32_t height, uint32_t window_class, bool has_leaves)
{
    return 2 * (height + has_leaves) - 1 + window_class / 4;
}

#endif
