/* Adds a tier over a series, when the store's time span outgrows its roots. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/page.h"

/* The cells of the old root that fall in page `number` of their tier, each in its lane. */
static void collect_page(page *made, const uint64_t *old_root, const tc_engine *engine,
                         const tc_tier *tier, int64_t number)
{
    *made = (page){0};
    for (size_t lane = 0; lane < TC_PAGE_CELLS; lane++) {
        uint64_t spread[TC_MAX_PAGE_WORDS];
        for (size_t i = 0; i < tc_oram_get_config(engine->pages)->words; i += TC_LANES)
            lanes_store(spread + i, lanes_splat(old_root[i + lane]));
        page one;
        page_unpack(&one, spread, engine->columns);

        const int64_t interval =
            tc_interval_of(&engine->geometry, (int64_t)old_root[TC_PAGE_FIRST_TIMES + lane]);
        const uint64_t belongs =
            tc_equal((uint64_t)tc_divide_floor(&tier->page, interval), (uint64_t)number);
        const tc_lanes place =
            lanes_unless(cells_empty(&one.cells),
                         lanes_and(lanes_splat(belongs), only_lane(tc_lane_of(tier, interval))));
        cells_assign_if(&made->cells, place, &one.cells);
        made->links = lanes_select(place, one.links, made->links);
        made->series_types = one.series_types;
    }
}

static void raise_series(tc_engine *engine, const tc_geometry *higher, uint64_t series)
{
    const tc_tier *tier = &higher->tiers[higher->height - 2];
    const int64_t first_number = tc_divide_floor(&tier->page, engine->extent.first_interval);
    const tc_root root = tc_directory_visit(engine, series);
    uint64_t *payload = tc_oram_open(engine->pages, root.key, root.position);

    page new_root = {0};
    tc_slot slots[TC_MAX_RAISED_PAGES];
    uint64_t payloads[TC_MAX_RAISED_PAGES][TC_MAX_PAGE_WORDS];
    size_t count = 0;
    /* The old cells lie among eight in a row, the first of which may end its page. */
    for (; count * tier->page_cells < TC_PAGE_CELLS - 1 + tier->page_cells; count++) {
        const int64_t number = first_number + (int64_t)count;
        page made;
        collect_page(&made, payload, engine, tier, number);
        page_pack(payloads[count], &made, engine->columns);

        cells_total(&made.cells, lanes_first(made.series_types));
        const uint64_t needed = ~lanes_first(within_one_interval(higher, &made.cells));
        const tc_lanes lane = only_lane((uint64_t)number % TC_PAGE_CELLS);
        slots[count] = (tc_slot){
            tc_page_key(tier, series, (int64_t)((uint64_t)number * tier->page.divisor)) & needed,
            tc_position_from(*tc_random_words(&engine->random, 1)) & needed};
        cells_assign_if(&new_root.cells, lane, &made.cells);
        new_root.links = lanes_select(lane, lanes_splat(slots[count].position), new_root.links);
        new_root.series_types = made.series_types;
        engine->extent.pages += needed & 1;
    }
    page_pack(payload, &new_root, engine->columns);
    tc_oram_close(engine->pages, root.key & holds_points(&new_root.cells), root.next_position);
    for (size_t i = 0; i < count; i++)
        tc_oram_insert(engine->pages, slots[i].key, slots[i].position, payloads[i]);
}

const tc_raise_kernels TC_SIMD(tc_raise_backend) = {raise_series};
