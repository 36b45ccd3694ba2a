/* The parts of the engine that each back end provides. All but the batch's need the lock. */
#ifndef TC_ENGINE_KERNELS_H
#define TC_ENGINE_KERNELS_H

#include "trusted/engine/update.h"

/* The scratch that a scan of so many pages needs. */
#define tc_scan_bytes TC_SIMD(tc_scan_bytes)
size_t TC_KERNEL(tc_scan_bytes, size_t pages, uint32_t window_class, bool has_leaves);
/* Returns the flags. */
#define tc_scan_series TC_SIMD(tc_scan_series)
uint64_t TC_KERNEL(tc_scan_series, tc_engine *engine, const tc_scan *scan, uint32_t window_class,
                   tc_row *rows);

/* A block gives this many words of rows to a scan for points. */
#define TC_LEAF_ROW_WORDS (TC_LEAF_GROUPS * TC_RUN_COLUMNS * TC_LANES)
static inline size_t tc_point_scan_bytes(size_t pages)
{
    return pages * sizeof(tc_held_block) +
           (pages + 2 * TC_MAX_BUFFERED_LEAVES) * TC_LEAF_ROW_WORDS * sizeof(uint64_t);
}

#define tc_scan_points TC_SIMD(tc_scan_points)
void TC_KERNEL(tc_scan_points, tc_engine *engine, const tc_scan *scan, uint32_t point_class,
               tc_points_head *head, tc_point *points);

/* Fills the write's queue and count, and widens its first and last interval. `scratch` has a word
 * for each row of the queue. */
#define tc_enqueue TC_SIMD(tc_enqueue)
void TC_KERNEL(tc_enqueue, tc_write *write, const tc_policy *policy, const tc_points *points,
               uint64_t *scratch);

typedef struct {
    tc_mask can_wait;  /* every point is new, and no series has too many for a generation */
    tc_mask overfills; /* some series would have more in the filling generation */
} tc_verdict;

/* Of the write buffer's five, only this one needs the lock. */
#define tc_index_series TC_SIMD(tc_index_series)
void TC_KERNEL(tc_index_series, tc_engine *engine, uint64_t series);
/* These two are for the prepared write, in this order. */
#define tc_judge_write TC_SIMD(tc_judge_write)
tc_verdict TC_KERNEL(tc_judge_write, tc_engine *engine);
#define tc_index_write TC_SIMD(tc_index_write)
void TC_KERNEL(tc_index_write, tc_engine *engine, bool is_buffered);
#define tc_fill_segment TC_SIMD(tc_fill_segment)
void TC_KERNEL(tc_fill_segment, uint64_t *segment, const tc_write *write);
/* Makes a queue of a generation's rows. */
#define tc_sort_generation TC_SIMD(tc_sort_generation)
void TC_KERNEL(tc_sort_generation, const tc_table *queue, const tc_generation *generation);

#define tc_walk_round TC_SIMD(tc_walk_round)
tc_status TC_KERNEL(tc_walk_round, tc_engine *engine, tc_update *update, size_t steps,
                    tc_error *error);

/* The most pages that the cells of one root can fall into. */
#define TC_MAX_RAISED_PAGES (TC_PAGE_CELLS / 2 + 1)
/* Moves a root's cells into pages under a root one tier up, to the engine's height. */
#define tc_raise_series TC_SIMD(tc_raise_series)
void TC_KERNEL(tc_raise_series, tc_engine *engine, int64_t first_interval, uint64_t series);
#define tc_fit_height TC_SIMD(tc_fit_height)
tc_status TC_KERNEL(tc_fit_height, tc_engine *engine, tc_error *error);

#endif
