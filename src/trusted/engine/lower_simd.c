/* Finds the store's time span again after an erasure, and takes off the tiers that it no longer
 * needs: the inverse of raise_simd.c.
 *
 * The span then lies within eight cells of the tier below the roots, and those become the new root.
 * Each is found in a page under the old root, which goes, or else within a cell of the old root.
 * The cells of a root share no leaf, so every leaf under them is cut at their edges.
 *
 *     old root   [   a page   |  a leaf of 9 |
 *     its page   [ 30  30   . ]                    the two share a leaf
 *     new root   [ 30  30   .    4    .    5 ...   four leaves */
#include "trusted/engine/kernels.h"
#include "trusted/engine/run.h"

typedef struct {
    const tc_engine *engine;
    int64_t first;
    int64_t last;
    int64_t whole_tier; /* the widest that has a cell which cannot be cut */
} survey;

static tc_mask survey_page(void *context, tc_slot slot, uint64_t *payload)
{
    survey *found = context;
    const tc_geometry *geometry = &found->engine->geometry;
    page here;
    page_unpack(&here, payload, found->engine->columns);
    page_clear(&here, lanes_splat(tc_is_leaf_key(slot.key)));
    const tc_lanes firsts = here.cells.column[TC_COLUMN_FIRST_TIME];
    const tc_lanes lasts = here.cells.column[TC_COLUMN_LAST_TIME];
    const tc_lanes filled = lanes_not(cells_empty(&here.cells));
    found->first = tc_min_signed(found->first, earliest_of(filled, firsts));
    found->last = tc_max_signed(found->last, latest_of(filled, lasts));
    const tc_lanes can_sink =
        lanes_or(linked(here.links), times_in_one_interval(geometry, firsts, lasts));
    const uint64_t tier =
        tc_select(any_lane(lanes_not(can_sink)), tc_level_of_key(geometry, slot.key),
                  tc_min(tc_finest_tier(type_in_page(payload)), geometry->height - 1));
    found->whole_tier = tc_max_signed(found->whole_tier, (int64_t)(tier & any_lane(filled)));
    return UINT64_MAX;
}

/* Takes a block out of the ORAM for good, unless it is the one that served the last cell. */
static void take_once(tc_engine *engine, tc_held_block *held, uint64_t key, uint64_t link)
{
    const tc_mask is_new = tc_nonzero(key) & ~tc_equal(key, held->key);
    tc_held_block taken = {.key = key};
    tc_oram_take(engine->pages, key & is_new, link & is_new & TC_LINK_POSITION, taken.payload);
    tc_copy_if(is_new, held, &taken, sizeof taken);
    engine->extent.pages -= is_new & 1;
}

/* If the cell is over a leaf, gives its points from `from` to `to` a leaf of their own. Leaves the
 * cell in every lane. */
static void isolate_cell(tc_engine *engine, page *source, tc_held_block *leaf, uint64_t series,
                         uint64_t series_type, int64_t from, int64_t to)
{
    const tc_geometry *geometry = &engine->geometry;
    const tc_lanes cell = overlapping(&source->cells, from, to);
    const tc_lanes head = lanes_from_bits(
        lowest_bit(sharing_leaves(leaf_lanes_of(source->links), lanes_to_bits(cell))));
    const uint64_t link = lanes_pick(head, source->links);
    const int64_t time = (int64_t)lanes_pick(head, source->cells.column[TC_COLUMN_FIRST_TIME]);
    const uint64_t old_key = tc_leaf_key(geometry, series, tc_interval_of(geometry, time));
    take_once(engine, leaf, old_key & tc_nonzero(link), link);
    page_clear(source, lanes_not(cell));
    source->links = lanes_spread_or(source->links);
    cells_total(&source->cells, series_type);

    run points = {0};
    run_load_leaf(&points, tc_nonzero(link), leaf->payload, link >> TC_LINK_COUNT_SHIFT,
                  series_type);
    run_drop_first(&points, run_count_until(&points, (int64_t)((uint64_t)from - 1)) &
                                tc_less_signed(INT64_MIN, from));
    const uint64_t count = run_count_until(&points, to);
    const uint64_t key =
        tc_leaf_key(geometry, series, tc_interval_of(geometry, run_time(&points, 0)));
    const uint64_t position = tc_fresh_position(engine);
    uint64_t payload[TC_MAX_PAGE_WORDS];
    run_store_leaf(payload, &points, count, series_type);
    tc_oram_insert(engine->pages, key & tc_nonzero(count), position, payload);
    engine->extent.pages += tc_nonzero(count) & 1;
    page made = {.links = lanes_splat(tc_nonzero(count) & (position | TC_LINK_LEAF | TC_LINK_KEEPS |
                                                           count << TC_LINK_COUNT_SHIFT))};
    summarise_leaf(&made.cells, payload, count, TC_LEAF_POINTS,
                   &(cell_bounds){lanes_splat_signed(from), lanes_splat_signed(to)}, series_type,
                   engine->columns);
    page_assign_if(source, lanes_splat(tc_nonzero(link)), &made);
}

static void lower_series(tc_engine *engine, uint64_t series)
{
    const tc_geometry *geometry = &engine->geometry;
    const tc_tier *tier = &geometry->tiers[geometry->height - 2];
    const int64_t width = (int64_t)tier->cell.divisor;
    /* All eight cells must lie before the end of time. */
    const int64_t first_number = tc_divide_floor(
        &tier->cell, tc_min_signed(engine->extent.first_interval,
                                   geometry->latest_interval - (TC_PAGE_CELLS - 1) * width));
    const tc_root root = tc_directory_visit(engine, series);
    tc_held_block held = {0}, leaf = {0};
    tc_oram_take(engine->pages, root.key, root.position, held.payload);
    const uint64_t series_type = type_in_page(held.payload);
    page old_root, source, new_root = {0};
    page_unpack(&old_root, held.payload, engine->columns);
    for (size_t i = 0; i < TC_PAGE_CELLS; i++) {
        const int64_t number = first_number + (int64_t)tc_opaque(i);
        const int64_t from = tc_interval_start(geometry, number * width);
        const int64_t to = tc_interval_end(geometry, number * width + width - 1);
        const uint64_t link = lanes_pick(overlapping(&old_root.cells, from, to), old_root.links);
        const tc_mask has_page =
            tc_nonzero(link & TC_LINK_POSITION) & tc_equal(link & TC_LINK_LEAF, 0);
        take_once(engine, &held, tc_page_key(tier, series, number * width) & has_page, link);
        page_unpack(&source, held.payload, engine->columns);
        page_assign_if(&source, lanes_splat(~has_page), &old_root);
        isolate_cell(engine, &source, &leaf, series, series_type, from, to);
        page_assign_if(&new_root, only_lane((uint64_t)number % TC_PAGE_CELLS), &source);
    }
    page_pack(held.payload, &new_root, series_type, engine->columns);
    tc_oram_insert(engine->pages, root.key & holds_points(&new_root.cells), root.next_position,
                   held.payload);
}

tc_status tc_fit_height(tc_engine *engine, tc_error *error)
{
    tc_geometry *geometry = &engine->geometry;
    survey found = {engine, INT64_MAX, INT64_MIN, 0};
    tc_oram_sweep(engine->pages, survey_page, &found);
    /* A whole cell counts eight times, as in a write. */
    const tc_tier whole = tc_tier_at(geometry, (uint64_t)found.whole_tier);
    const int64_t margin = (int64_t)whole.cell.divisor - 1;
    const int64_t first = tc_interval_of(geometry, found.first) - margin;
    const int64_t last = tc_interval_of(geometry, found.last) + TC_PAGE_CELLS * margin;
    engine->extent.first_interval = tc_max_signed(engine->extent.first_interval, first);
    engine->extent.last_interval = tc_min_signed(engine->extent.last_interval, last);
    /* With an eighth to spare, or a span that hovers at an edge would rise and fall by turns. */
    const uint64_t span = (uint64_t)(last - first) & tc_less_signed(first, last);
    const uint64_t needed = tc_height_for_span(&engine->settings, span + span / 8);
    /* Safe to reveal: the store's time span, to within a tier. */
    const uint64_t height = tc_declassify_word("height", tc_min(needed, geometry->height));
    while (geometry->height > height) {
        for (uint32_t series = 1; series < engine->series_capacity; series++) {
            TC_TRY(tc_capacity_reserve(engine, TC_PAGE_CELLS, error));
            lower_series(engine, series);
        }
        tc_geometry_init(geometry, &engine->settings, geometry->height - 1);
    }
    return tc_capacity_shrink(engine, error);
}
