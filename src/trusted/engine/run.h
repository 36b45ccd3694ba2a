/* A run: up to TC_RUN_POINTS points of one series, in order of time and then of rank. How many it
 * holds is secret, and the rows after them hold anything. For *_simd.c files. */
#ifndef TC_ENGINE_RUN_H
#define TC_ENGINE_RUN_H

#include "trusted/engine/page.h"
#include "trusted/engine/update.h"

_Static_assert(TC_RUN_GROUPS == TC_SHORT_GROUPS && TC_RUN_COLUMNS == TC_WIDE_COLUMNS,
               "a run is a short, wide table");

typedef struct {
    _Alignas(64) uint64_t words[TC_RUN_GROUPS][TC_RUN_COLUMNS][TC_LANES];
    uint64_t count;
} run;

/* The times that each cell of a page covers. One that covers none starts after it ends. */
typedef struct {
    tc_lanes starts;
    tc_lanes ends;
} cell_bounds;

TC_INLINE tc_table run_table(run *points)
{
    return (tc_table){&points->words[0][0][0], TC_RUN_GROUPS, TC_RUN_COLUMNS};
}

/* `row` is public. */
TC_INLINE int64_t run_time(const run *points, size_t row)
{
    return (int64_t)points->words[row / TC_LANES][TC_RUN_TIME][row % TC_LANES];
}

TC_INLINE tc_lanes run_times(const run *points, size_t group)
{
    return lanes_load(points->words[group][TC_RUN_TIME]);
}

/* The rows of a group that are among the first `count`. */
TC_INLINE tc_lanes rows_below(size_t group, uint64_t count)
{
    return lanes_less(lanes_counting_from(group * TC_LANES), lanes_splat(count));
}

/* How many points lie at or before `limit`. */
TC_INLINE uint64_t run_count_until(const run *points, int64_t limit)
{
    uint64_t count = 0;
    for (size_t group = 0; group < TC_RUN_GROUPS; group++)
        count += count_lane_bits(lanes_to_bits(
            lanes_unless(lanes_less(lanes_splat_signed(limit), run_times(points, group)),
                         rows_below(group, points->count))));
    return count;
}

/* The time in a secret row, or INT64_MAX if the run is shorter. */
TC_INLINE int64_t run_time_in_row(const run *points, uint64_t row)
{
    tc_lanes found = lanes_zero();
    for (size_t group = 0; group < TC_RUN_GROUPS; group++)
        found = lanes_select(lanes_is(lanes_counting_from(group * TC_LANES), row),
                             run_times(points, group), found);
    return tc_select_signed(tc_less(row, points->count),
                            (int64_t)lanes_first(lanes_spread_or(found)), INT64_MAX);
}

/* Fills a group of a table of TC_RUN_COLUMNS that is about to be compacted. */
TC_INLINE void store_run_rows(uint64_t *group, tc_lanes stays, tc_lanes times, tc_lanes ranks,
                              tc_lanes *dropped)
{
    lanes_store(group + TC_RUN_TAG * TC_LANES, lanes_and(stays, lanes_distances(stays, dropped)));
    lanes_store(group + TC_RUN_TIME * TC_LANES, lanes_and(stays, times));
    lanes_store(group + TC_RUN_RANK * TC_LANES, lanes_and(stays, ranks));
}

TC_INLINE void run_drop_first(run *points, uint64_t count)
{
    const tc_table table = run_table(points);
    tc_table_rotate(&table, TC_RUN_TIME, count);
    tc_table_rotate(&table, TC_RUN_RANK, count);
    points->count -= count;
}

/* If the mask is set, replaces the run by a leaf's `count` points. */
#define run_load_leaf TC_SIMD(tc_run_load_leaf)
void run_load_leaf(run *points, tc_mask mask, const uint64_t *leaf, uint64_t count,
                   uint64_t series_type);
/* Makes a leaf of the first `count`. */
#define run_store_leaf TC_SIMD(tc_run_store_leaf)
void run_store_leaf(uint64_t *leaf, const run *points, uint64_t count, uint64_t series_type);

/* Merges in the first `count` of `incoming`, which must fit, as their tags say: a copy that the run
 * holds already is left out, and one that replaces removes those held at its time. */
#define run_merge TC_SIMD(tc_run_merge)
void run_merge(run *held, const run *incoming, uint64_t count, tc_mask drops_resent, bool replaces);

/* Removes the points from `from` to `to`. */
#define run_delete TC_SIMD(tc_run_delete)
void run_delete(run *points, int64_t from, int64_t to);

/* The cells of a leaf's `count` points. Those of a sketch must all lie in one cell. `most`
 * is a public bound on the count. */
#define summarise_leaf TC_SIMD(tc_summarise_leaf)
void summarise_leaf(cells *made, const uint64_t *leaf, uint64_t count, size_t most,
                    const cell_bounds *bounds, uint64_t series_type, uint32_t columns);

#endif
