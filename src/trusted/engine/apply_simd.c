/* Applies a write's steps to the ORAM, one access each. A round leaves every tree whole. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/page.h"

/* What a page's step leaves for the steps under it. */
typedef struct {
    cells before;
    /* Each page's next position above its present one. 0 where the step under a cell has nothing to
     * do; a present position of 0 where it must make the page. */
    tc_lanes moves;
} parent;

/* A step's way in: where its page is and must go, and what it starts with if it is new. */
typedef struct {
    cells inherited;
    uint64_t move;
} entrance;

/* A cell that gains a page held one base interval at most. The new page starts with that. */
TC_INLINE void enter_from_parent(entrance *way, const tc_geometry *geometry, const parent *parents,
                                 const tc_step *step)
{
    parent above = {0};
    for (uint32_t level = 1; level < geometry->height; level++) {
        const tc_lanes here = lanes_splat(tc_equal(step->level + 1, tc_opaque(level)));
        cells_assign_if(&above.before, here, &parents[level].before);
        above.moves = lanes_select(here, parents[level].moves, above.moves);
    }
    const tc_lanes lane = only_lane(step->lane_in_parent);
    way->move = lanes_pick(lane, above.moves);
    FOR_EACH_COLUMN (c)
        way->inherited.column[c] = lanes_spread_or(lanes_and(lane, above.before.column[c]));

    const uint64_t is_new = tc_nonzero(way->move) & tc_equal((uint32_t)way->move, 0);
    const tc_tier tier = tc_tier_at(geometry, step->level);
    const int64_t time = (int64_t)lanes_first(way->inherited.column[TC_COLUMN_FIRST_TIME]);
    cells_keep(&way->inherited,
               lanes_and(lanes_splat(is_new),
                         only_lane(tc_lane_of(&tier, tc_interval_of(geometry, time)))));
}

/* A changed cell goes on down if it has a page, or has just come to span two base intervals. One
 * that spanned more already and has no page has lost it to retention, and gets no other. */
TC_INLINE void change_page(tc_engine *engine, page *here, const cells *change, const tc_step *step,
                           parent *left)
{
    left->before = here->cells;
    here->series_types = lanes_select(lanes_spread_or(lanes_not(cells_empty(change))),
                                      lanes_splat(step->series_type), here->series_types);
    cells_merge(&here->cells, change, &here->series_types);
    const tc_lanes splits = lanes_unless(within_one_interval(&engine->geometry, &here->cells),
                                         within_one_interval(&engine->geometry, &left->before));
    const tc_lanes has_page = lanes_not(lanes_is_zero(here->links));
    const tc_lanes has_finer =
        lanes_splat(tc_greater(step->level, step->series_type >> TC_KIND_BITS));
    const tc_lanes descends =
        lanes_unless(cells_empty(change), lanes_and(has_finer, lanes_or(has_page, splits)));
    const tc_lanes next_links = fresh_links(&engine->random);
    left->moves = lanes_and(descends, lanes_or(lanes_shift_left(next_links, 32), here->links));
    here->links = lanes_select(descends, next_links, here->links);
}

static void apply_step(tc_engine *engine, parent *parents, const tc_step *step,
                       const uint64_t *change_words)
{
    const tc_geometry *geometry = &engine->geometry;
    const uint64_t is_root = tc_equal(step->level, geometry->height - 1);
    const tc_root root = tc_directory_visit(engine, step->key >> TC_PLACE_BITS & is_root);
    entrance way;
    enter_from_parent(&way, geometry, parents, step);
    const uint64_t descended = tc_nonzero(way.move);
    const uint64_t key = root.key | (step->key & descended);
    const uint64_t position = root.position | (uint32_t)way.move;

    cells change;
    cells_load(&change, change_words);
    const uint64_t owned = tc_nonzero(root.key) & tc_equal(root.database, engine->write.database);

    uint64_t *payload = tc_oram_open(engine->pages, key, position);
    page here;
    parent left;
    page_unpack(&here, payload, engine->columns);
    const uint64_t existed = holds_points(&here.cells);
    /* A series keeps the form of its first point. Mixed forms would misplace cells. */
    const uint64_t fits = ~existed | tc_equal(lanes_first(here.series_types), step->series_type);
    cells_keep(&change, lanes_splat((descended | owned) & fits));
    cells_assign_if(&here.cells, lanes_not(cells_empty(&way.inherited)), &way.inherited);
    change_page(engine, &here, &change, step, &left);
    page_pack(payload, &here, engine->columns);
    const uint64_t exists = holds_points(&here.cells);
    engine->extent.pages += exists & ~existed & 1;
    tc_oram_close(engine->pages, key & exists, root.next_position | way.move >> 32);

    for (uint32_t level = 1; level < geometry->height; level++) {
        const tc_lanes is_level = lanes_splat(tc_equal(step->level, tc_opaque(level)));
        cells_assign_if(&parents[level].before, is_level, &left.before);
        parents[level].moves = lanes_select(is_level, left.moves, parents[level].moves);
    }
}

static void apply(tc_engine *engine, size_t first, size_t count)
{
    const tc_write *write = &engine->write;
    parent parents[TC_MAX_TIERS];
    __builtin_memset(parents, 0, engine->geometry.height * sizeof *parents);
    for (size_t i = first; i < first + count; i++)
        apply_step(engine, parents, &write->steps[i],
                   tc_table_vector(&write->changes, i, TC_WRITE_COLUMNS - TC_CELL_COLUMNS));
}

const tc_apply_kernels TC_SIMD(tc_apply_backend) = {apply};
