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
    size_t (*bytes)(size_t steps);
    tc_status (*round)(tc_engine *engine, tc_update *update, size_t steps, tc_error *error);
} tc_walk_kernels;

typedef struct {
    /* Moves a root's cells into pages under a root one tier up, as `higher` describes it. */
    void (*raise)(tc_engine *engine, const tc_geometry *higher, uint64_t series);
} tc_raise_kernels;

/* The most pages that the cells of one root can fall into. */
#define TC_MAX_RAISED_PAGES (TC_PAGE_CELLS / 2 + 1)

TC_SIMD_TABLES(tc_scan_kernels, tc_scan_backend)
TC_SIMD_TABLES(tc_read_points_kernels, tc_read_points_backend)
TC_SIMD_TABLES(tc_batch_kernels, tc_batch_backend)
TC_SIMD_TABLES(tc_walk_kernels, tc_walk_backend)
TC_SIMD_TABLES(tc_raise_kernels, tc_raise_backend)

#endif
