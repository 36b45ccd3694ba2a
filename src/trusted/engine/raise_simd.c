/* Adds a tier over a series, when the store's time span outgrows its roots. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/page.h"

/* The cells of the old root that fall in page `number` of their tier, each in its lane. */
static page collect_page(const uint64_t *old_root, const tc_engine *engine, const tc_tier *tier,
                         int64_t number)
{
    page made = {0};
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++) {
        uint64_t spread[TC_MAX_PAGE_WORDS];
        for (size_t i = 0; i < TC_MAX_PAGE_WORDS; i += TC_LANES)
            lanes_store(spread + i, lanes_splat(old_root[i + lane]));
        page one;
        page_unpack(&one, spread, engine->columns);

        const int64_t interval =
            tc_interval_of(&engine->geometry, (int64_t)old_root[TC_PAGE_FIRST_TIMES + lane]);
        const tc_mask belongs =
            tc_equal((uint64_t)tc_divide_floor(&tier->page, interval), (uint64_t)number);
        const tc_lanes place =
            lanes_and(lanes_splat(belongs), only_lane(tc_lane_of(tier, interval)));
        page_assign_if(&made, lanes_unless(cells_empty(&one.cells), place), &one);
    }
    return made;
}

/* A page needs no block if all it holds is one cell over a leaf, or one bare base interval: the
 * cell above can take that cell's place. */
static tc_mask needs_block(const page *made, const tc_geometry *geometry)
{
    const tc_lanes *column = made->cells.column;
    const tc_lanes is_narrow =
        times_in_one_interval(geometry, column[TC_COLUMN_FIRST_TIME], column[TC_COLUMN_LAST_TIME]);
    const tc_lanes can_rise = lanes_or(links_with(made->links, TC_LINK_LEAF),
                                       lanes_unless(linked(made->links), is_narrow));
    const uint64_t filled = lanes_to_bits(cells_empty(&made->cells)) ^ ALL_LANES;
    return tc_nonzero((filled ^ lowest_bit(filled)) | (filled & ~lanes_to_bits(can_rise)));
}

void tc_raise_series(tc_engine *engine, int64_t first_interval, uint64_t series)
{
    const tc_geometry *higher = &engine->geometry;
    const tc_tier *tier = &higher->tiers[higher->height - 2];
    const int64_t first_number = tc_divide_floor(&tier->page, first_interval);
    const tc_root root = tc_directory_visit(engine, series);
    uint64_t old_root[TC_MAX_PAGE_WORDS] = {0};
    uint64_t payload[TC_MAX_PAGE_WORDS];
    tc_oram_take(engine->pages, root.key, root.position, old_root);
    const uint64_t series_type = type_in_page(old_root);

    page new_root = {0};
    /* The old cells lie among eight in a row, the first of which may end its page. */
    for (size_t i = 0; i * tier->page_cells < TC_PAGE_CELLS - 1 + tier->page_cells; i++) {
        const int64_t number = first_number + (int64_t)tc_opaque(i);
        page made = collect_page(old_root, engine, tier, number);
        const tc_mask is_needed = needs_block(&made, higher);
        const uint64_t position = tc_fresh_position(engine);
        const int64_t start = (int64_t)((uint64_t)number * tier->page.divisor);
        page_pack(payload, &made, series_type, engine->columns);
        tc_oram_insert(engine->pages, tc_page_key(tier, series, start) & is_needed, position,
                       payload);
        engine->extent.pages += is_needed & 1;

        const uint64_t joined = lanes_first(lanes_spread_or(made.links));
        made.links = lanes_splat(tc_select(is_needed, position | (joined & TC_LINK_KEEPS), joined));
        cells_total(&made.cells, series_type);
        page_assign_if(&new_root, only_lane((uint64_t)number % TC_PAGE_CELLS), &made);
    }
    page_pack(payload, &new_root, series_type, engine->columns);
    tc_oram_insert(engine->pages, root.key & holds_points(&new_root.cells), root.next_position,
                   payload);
}
