/* The inside of a tc_engine. For this folder and its checks. */
#ifndef TC_ENGINE_STATE_H
#define TC_ENGINE_STATE_H

#include "trusted/engine/engine.h"
#include "trusted/engine/geometry.h"
#include "trusted/engine/ticket_lock.h"
#include "trusted/oblivious/random.h"
#include "trusted/oblivious/table.h"
#include "trusted/oram/oram.h"
#include "trusted/oram/position_map.h"

#define TC_MIN_SERIES_CAPACITY 32

/* A page's payload is a vector of links, then a vector for each column that the store keeps. A link
 * is the position of the page under a cell. It is 0 if the cell's points share one base interval,
 * which needs no page, or if that page has expired. The upper half of each link's word repeats the
 * series' form. */
#define TC_PAGE_FIRST_TIMES ((1 + TC_COLUMN_FIRST_TIME) * TC_LANES)
#define TC_MAX_PAGE_WORDS ((1 + TC_CELL_COLUMNS) * TC_LANES)

/* What the store holds, in brief. Secret. */
typedef struct {
    uint64_t series;
    uint64_t pages;
    int64_t first_interval;
    int64_t last_interval; /* below the first while there are no points */
} tc_extent;

/* One visit to a page, in a write. Secret. */
typedef struct {
    uint64_t key; /* 0 for padding */
    uint64_t level;
    uint64_t lane_in_parent;
    uint64_t series_type;
} tc_step;

/* A write between its two calls. */
typedef struct {
    bool prepared;
    /* Kept for the next write: mapping them again would cost a tenth of its time. */
    tc_region memory;
    tc_region slice_memory;
    tc_table cells;   /* one for each point; see plan_simd.c */
    tc_table changes; /* a group for each step of a slice */
    tc_step *steps;
    tc_geometry geometry;
    uint64_t step_count; /* public */
    uint64_t database;
    int64_t first_interval;
    int64_t last_interval;
} tc_write;

struct tc_engine {
    tc_settings settings;
    tc_engine_options options;
    uint32_t columns; /* tc_settings_columns */

    /* A turn is needed to use the rest. The changing thread may read what only it changes. */
    tc_ticket_lock lock;
    tc_geometry geometry;
    tc_oram *pages;
    size_t page_words; /* public */
    /* For each series, its database above its root's position. Database 0 means no such series. */
    tc_position_map *directory;
    uint32_t series_capacity;
    tc_extent extent;
    bool ever_written;
    uint64_t earlier_accesses; /* to ORAMs since replaced */
    tc_error failure;          /* sticks */
    tc_random random;
    tc_region scan_memory;

    tc_write write;
};

/* engine.c */

/* The engine's lasting failure, if it has one. */
TC_MUST_USE tc_status tc_engine_check(tc_engine *engine, tc_error *error);
void tc_engine_release_scratch(tc_engine *engine);
/* Subnormal numbers take a slow path on many processors. Returns the mode to restore. */
uint32_t tc_flush_subnormals(void);
void tc_restore_subnormals(uint32_t mode);

/* directory.c */

/* Where a root is, and where it must go next. All zeros if there is no such series. */
typedef struct {
    uint64_t key;
    uint64_t position;
    uint64_t next_position;
    uint64_t database;
} tc_root;

tc_root tc_directory_visit(tc_engine *engine, uint64_t series);
TC_MUST_USE tc_status tc_directory_resize(tc_engine *engine, uint32_t capacity, tc_error *error);

/* capacity.c */

tc_oram_config tc_page_config(const tc_engine *engine, uint64_t capacity);
uint64_t tc_engine_bytes(const tc_engine *engine, uint64_t page_capacity, uint32_t series_capacity);
/* Refuses if up to `pages` more (public), with this series capacity, might pass the budget. */
TC_MUST_USE tc_status tc_capacity_afford(const tc_engine *engine, uint64_t pages,
                                         uint32_t series_capacity, tc_error *error);
/* Makes room for `pages` (public) beyond those that the extent counts. It is cheap, and shows only
 * the capacity that results. Without the lock, it takes it while the ORAM grows. */
TC_MUST_USE tc_status tc_capacity_reserve(tc_engine *engine, uint64_t pages, bool holds_lock,
                                          tc_error *error);
/* Rebuilds the ORAM with each page cut, or extended with zeros, to `words`. Needs the lock. */
TC_MUST_USE tc_status tc_capacity_set_page_words(tc_engine *engine, size_t words, tc_error *error);
/* Sizes an empty ORAM at once for the pages that the extent counts, before they are loaded. */
TC_MUST_USE tc_status tc_capacity_fit(tc_engine *engine, tc_error *error);
/* Bounds what reads make a snapshot hold in memory. Needs the lock, and gives it up while it waits.
 */
void tc_capacity_await_image(tc_engine *engine);
/* Gives memory back if about a third of it is unused. */
TC_MUST_USE tc_status tc_capacity_shrink(tc_engine *engine, tc_error *error);

#endif
