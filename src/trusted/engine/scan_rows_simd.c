/* A scan's rows: making them from the points of leaves, and packing them. */
#include "trusted/engine/scan.h"

TC_INLINE tc_lanes window_of_point(const leaf_batch *leaves, size_t point, const window_grid *grid)
{
    const tc_lanes times = lanes_load(leaves->words[point]);
    const tc_lanes counts = lanes_and(in_range(times, grid->range.from, grid->range.to),
                                      lanes_less(lanes_splat(point), lanes_load(leaves->counts)));
    return lanes_and(lanes_or(windows_of(grid, times), lanes_not(counts)), lanes_splat(NO_WINDOW));
}

/* Each lane keeps a running cell, which it gives up at the last point of a window. */
void summarise_windows(uint64_t *groups, const leaf_batch *leaves, const window_grid *grid,
                       uint64_t series_type)
{
    cells running = {0};
    tc_lanes window = window_of_point(leaves, 0, grid);
    for (size_t i = 0; i < TC_LEAF_POINTS; i++, groups += SCAN_COLUMNS * TC_LANES) {
        const tc_lanes next =
            i + 1 < TC_LEAF_POINTS ? window_of_point(leaves, i + 1, grid) : lanes_splat(NO_WINDOW);
        cells point;
        cells_of_points(&point, series_type, lanes_load(leaves->words[i]),
                        lanes_load(leaves->words[TC_LEAF_POINTS + i]));
        cells_merge(&running, &point, series_type);
        const tc_lanes goes_on = lanes_equal(window, next);
        const tc_lanes ends =
            lanes_unless(lanes_or(goes_on, lanes_is(window, NO_WINDOW)), lanes_splat(UINT64_MAX));
        lanes_store(groups, lanes_shift_left(window, WINDOW_SHIFT));
        FOR_EACH_COLUMN (c)
            lanes_store(groups + (1 + c) * TC_LANES, lanes_and(ends, running.column[c]));
        cells_keep(&running, goes_on);
        window = next;
    }
}

void total_leaf(cells *total, const uint64_t *leaf, uint64_t count, const tc_range *range,
                uint64_t series_type)
{
    for (size_t i = 0; i < TC_LEAF_POINTS; i += TC_LANES) {
        const tc_lanes times = lanes_load(leaf + i);
        cells points;
        cells_of_points(&points, series_type, times, lanes_load(leaf + TC_LEAF_POINTS + i));
        cells_keep(&points, lanes_and(in_range(times, range->from, range->to),
                                      lanes_less(lanes_counting_from(i), lanes_splat(count))));
        cells_merge(total, &points, series_type);
    }
}

void compact_rows(const tc_table *table, bool firsts_only)
{
    tc_lanes tags = lanes_splat(UINT64_MAX);
    tc_lanes dropped = lanes_zero();
    for (size_t group = 0; group < table->groups; group++) {
        const tc_lanes earlier = tags;
        tags = lanes_load(tc_table_vector(table, group, 0));
        tc_lanes stays = lanes_not(
            lanes_is_zero(lanes_load(tc_table_vector(table, group, 1 + TC_COLUMN_COUNT))));
        if (firsts_only) {
            stays =
                lanes_unless(lanes_equal(tags, lanes_slide(earlier, tags, TC_LANES - 1)), stays);
            cells row;
            cells_load(&row, tc_table_vector(table, group, 1));
            cells_keep(&row, stays);
            cells_store(tc_table_vector(table, group, 1), &row);
        }
        const tc_lanes distances = lanes_distances(stays, &dropped);
        lanes_store(tc_table_vector(table, group, 0), lanes_and(stays, lanes_or(tags, distances)));
    }
    tc_table_compact(table);
}
