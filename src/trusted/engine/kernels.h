/* The parts of the engine that each back end provides. */
#ifndef TC_ENGINE_KERNELS_H
#define TC_ENGINE_KERNELS_H

#include "trusted/engine/state.h"
#include "trusted/oblivious/backend.h"

/* A scan's table holds a window and a cell in each row. A write's also holds a key. */
enum {
    TC_SCAN_COLUMNS = 1 + TC_CELL_COLUMNS,
    TC_WRITE_COLUMNS = 2 + TC_CELL_COLUMNS
};
enum {
    TC_POINT_COLUMNS = 3
};

typedef struct {
    /* `table` has a group for each page that the scan reads. Returns the flags. */
    uint64_t (*scan)(tc_engine *engine, const tc_scan *scan, uint32_t window_class,
                     const tc_table *table, tc_row *rows);
} tc_scan_kernels;

typedef struct {
    /* Fills the write's cells and its first and last interval. `sorted` is scratch. */
    void (*summarise)(tc_write *write, const tc_points *points, const tc_table *sorted);
    /* Gives each cell its step, and returns how many there are: a secret. */
    uint64_t (*schedule)(tc_write *write);
    /* Fills the write's changes and steps with `count` steps, from `first`. */
    void (*slice)(tc_write *write, uint64_t first, size_t count);
} tc_plan_kernels;

typedef struct {
    /* Applies one round of the current slice. */
    void (*apply)(tc_engine *engine, size_t first, size_t count);
} tc_apply_kernels;

typedef struct {
    /* Moves a root's cells into pages under a root one tier up, as `higher` describes it. */
    void (*raise)(tc_engine *engine, const tc_geometry *higher, uint64_t series);
} tc_raise_kernels;

/* The most pages that the cells of one root can fall into. */
#define TC_MAX_RAISED_PAGES (TC_PAGE_CELLS / 2 + 1)

TC_SIMD_TABLES(tc_scan_kernels, tc_scan_backend)
TC_SIMD_TABLES(tc_plan_kernels, tc_plan_backend)
TC_SIMD_TABLES(tc_apply_kernels, tc_apply_backend)
TC_SIMD_TABLES(tc_raise_kernels, tc_raise_backend)

#endif
