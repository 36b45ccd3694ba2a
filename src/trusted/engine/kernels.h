/* The parts of the engine that each back end provides. All but the batch's need the lock. */
#ifndef TC_ENGINE_KERNELS_H
#define TC_ENGINE_KERNELS_H

#include "trusted/engine/update.h"
#include "trusted/oblivious/backend.h"

typedef struct {
    /* The scratch that a scan of so many pages needs. */
    size_t (*bytes)(size_t pages, uint32_t window_class, bool has_leaves);
    /* Returns the flags. */
    uint64_t (*scan)(tc_engine *engine, const tc_scan *scan, uint32_t window_class, tc_row *rows);
} tc_scan_kernels;

typedef struct {
    size_t (*bytes)(size_t pages);
    void (*read)(tc_engine *engine, const tc_scan *scan, uint32_t point_class, tc_points_head *head,
                 tc_point *points);
} tc_read_points_kernels;

typedef struct {
    /* Fills the write's queue and count, and widens its first and last interval. `scratch` has a
     * word for each row of the queue. */
    void (*enqueue)(tc_write *write, const tc_policy *policy, const tc_points *points,
                    uint64_t *scratch);
} tc_batch_kernels;

typedef struct {
    tc_mask can_wait;  /* every point is new, and no series has too many for a generation */
    tc_mask overfills; /* some series would have more in the filling generation */
} tc_verdict;

/* Only the first needs the lock. */
typedef struct {
    void (*index_series)(tc_engine *engine, uint64_t series);
    /* These two are for the prepared write, in this order. */
    tc_verdict (*judge)(tc_engine *engine);
    void (*index_write)(tc_engine *engine, bool is_buffered);
    void (*append)(uint64_t *segment, const tc_write *write);
    /* Makes a queue of a generation's rows. */
    void (*sort)(const tc_table *queue, const tc_generation *generation);
} tc_buffer_kernels;

typedef struct {
    size_t (*bytes)(size_t steps);
    tc_status (*round)(tc_engine *engine, tc_update *update, size_t steps, tc_error *error);
} tc_walk_kernels;

typedef struct {
    /* Moves a root's cells into pages under a root one tier up, to the engine's height. */
    void (*raise)(tc_engine *engine, int64_t first_interval, uint64_t series);
} tc_raise_kernels;

typedef struct {
    tc_status (*fit_height)(tc_engine *engine, tc_error *error);
} tc_lower_kernels;

/* The most pages that the cells of one root can fall into. */
#define TC_MAX_RAISED_PAGES (TC_PAGE_CELLS / 2 + 1)

TC_SIMD_TABLES(tc_scan_kernels, tc_scan_backend)
TC_SIMD_TABLES(tc_read_points_kernels, tc_read_points_backend)
TC_SIMD_TABLES(tc_batch_kernels, tc_batch_backend)
TC_SIMD_TABLES(tc_buffer_kernels, tc_buffer_backend)
TC_SIMD_TABLES(tc_walk_kernels, tc_walk_backend)
TC_SIMD_TABLES(tc_raise_kernels, tc_raise_backend)
TC_SIMD_TABLES(tc_lower_kernels, tc_lower_backend)

#endif
