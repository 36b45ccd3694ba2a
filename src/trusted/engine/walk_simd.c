/* The walk that changes the trees. It goes through the series in order, and through each in order
 * of time. A step takes at most one block out of the ORAM and owes it at most one. Every step runs
 * all of the code below, and masks choose which of these it does:
 *
 *     open     takes a root, or the page under a cell
 *     pull     takes a leaf, moves its points to the carry, and empties its cells
 *     pack     merges queued points into the carry, and makes a leaf of as many whole cells as fit
 *     divide   gives a cell a new page: it has more points than a leaf holds, or it is to keep
 *              summaries of a second base interval
 *     absorb   merges points into a bare cell, and forgets them
 *
 * A pull goes on to pack in the same step, and an open or a divide may go on to absorb. Stored and
 * new points meet only in the carry, so that is where a resend is recognised, and where points are
 * replaced, deleted or expired. Their cells are then made anew, and put_back does the same for all
 * the cells above.
 *
 * Five more points, for a page whose first three cells share a leaf:
 *
 *     cells    [ 30 30  2 |  . ]     one leaf of 62
 *     pull     [  .  .  . |  . ]     the carry holds 62, and then 67
 *     pack     [ 30 30  . |  . ]     a leaf of 60, since the third cell no longer fits
 *     pack     [ 30 30  7 |  . ]     a leaf of 7
 *
 * Invariants, between steps:
 * - Each carried point lies in a cell that a pull emptied, or in the cell being worked on.
 * - No block is taken twice in a round, since none goes back before its end. So a leaf is made only
 *   when the queue has nothing more for its cells, or the round is closing.
 * - A round that has tc_steps_to_finish left can place any carry. Of 128 points, only one cell at
 *   each level can have over 64, so a level costs at most a page and a leaf on either side. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/walk.h"

/* A page, and what is to be done with the cell that holds `time`. */
typedef struct {
    page here;
    uint64_t level;
    int64_t time;

    cell_bounds bounds;
    int64_t first_interval; /* of the page */
    uint64_t lane;          /* a bit */
    uint64_t link;
    int64_t cell_end;
    uint64_t occupied; /* a bit for each lane */
    tc_mask is_root;
    tc_mask keeps; /* the series keeps its points, at this time */
    tc_mask has_page;
    tc_mask divides;
    tc_mask absorbs;
    tc_mask packs;
} site;

static void measure_page(site *spot, const tc_geometry *geometry)
{
    const tc_tier tier = tc_tier_at(geometry, spot->level);
    const int64_t width = (int64_t)tier.cell.divisor;
    spot->first_interval = tc_divide_floor(&tier.page, tc_interval_of(geometry, spot->time)) *
                           (int64_t)tier.page.divisor;
    uint64_t starts[TC_LANES];
    uint64_t ends[TC_LANES];
    for (size_t i = 0; i < TC_LANES; i++) {
        const int64_t first = spot->first_interval + (int64_t)i * width;
        const tc_mask exists = tc_less(i, tier.page_cells) &
                               tc_less_signed(geometry->earliest_interval, first + width) &
                               ~tc_less_signed(geometry->latest_interval, first);
        starts[i] = tc_select(exists, (uint64_t)tc_interval_start(geometry, first), INT64_MAX);
        ends[i] =
            tc_select(exists, (uint64_t)tc_interval_end(geometry, first + width - 1), TC_SIGN_BIT);
    }
    spot->bounds = (cell_bounds){lanes_load(starts), lanes_load(ends)};
    spot->is_root = tc_equal(spot->level, geometry->height - 1);
}

TC_INLINE tc_lanes cell_holding(const site *spot, int64_t time)
{
    return lying_between(lanes_splat_signed(time), spot->bounds.starts, spot->bounds.ends);
}

/* Whether a carried or a queued point lies after `after`, and no later than `until`. */
TC_INLINE tc_mask has_point_within(const walk *at, int64_t after, int64_t until)
{
    tc_lanes found = lanes_zero();
    const run *const runs[] = {&at->carry, &at->window};
    for (size_t i = 0; i < TC_COUNT_OF(runs); i++)
        for (size_t group = 0; group < TC_RUN_GROUPS; group++) {
            const tc_lanes times = run_times(runs[i], group);
            const tc_lanes within = lanes_unless(lanes_less(lanes_splat_signed(until), times),
                                                 lanes_less(lanes_splat_signed(after), times));
            found = lanes_or(found, lanes_and(within, rows_below(group, runs[i]->count)));
        }
    return any_lane(found);
}

/* Whether two expired points of the carry share a cell of this tier. */
static tc_mask is_crowded(const walk *at, uint64_t level)
{
    const tc_geometry *geometry = &at->engine->geometry;
    const tc_tier tier = tc_tier_at(geometry, level);
    tc_mask crowded = 0;
    int64_t earlier = INT64_MIN;
    for (size_t i = 0; i < TC_LEAF_POINTS; i++) {
        const int64_t time = run_time(&at->carry, i);
        const int64_t cell = tc_divide_floor(&tier.cell, tc_interval_of(geometry, time));
        crowded |= tc_equal((uint64_t)cell, (uint64_t)earlier) &
                   tc_less(tc_opaque(i), at->carry.count) & ~tc_less_signed(at->update->to, time);
        earlier = cell;
    }
    return crowded;
}

/* Expired points become summaries, down to the finest tier that is still kept at their time. But a
 * point that is alone in such a cell says no more than its summary would, in a tenth of the memory,
 * so a leaf of those stays. Returns that tier. */
static uint64_t judge_expiry(const walk *at, site *spot)
{
    const tc_update *update = at->update;
    const tc_geometry *geometry = &at->engine->geometry;
    const int64_t interval = tc_interval_of(geometry, spot->time);
    uint64_t finest = 0;
    for (size_t level = 0; level + 1 < geometry->height; level++)
        finest += tc_less_signed(interval, update->first_kept_intervals[level]) & 1;
    const tc_mask is_pieces = tc_equal(at->series_type, TC_TEXT_PIECES_TYPE);
    const tc_mask is_spared = tc_mask_of(update->spares_lone_points) & ~is_pieces &
                              ~tc_less(spot->level, finest) & ~is_crowded(at, finest);
    spot->keeps = at->is_closing | is_spared | tc_less_signed(update->to, spot->time);
    return tc_select(is_pieces & ~tc_less_signed(update->to, spot->cell_end), NO_LEVEL, finest);
}

static void survey(const walk *at, site *spot)
{
    const tc_geometry *geometry = &at->engine->geometry;
    const cells *stored = &spot->here.cells;
    measure_page(spot, geometry);
    const tc_lanes lane = cell_holding(spot, spot->time);
    const uint64_t filled = lanes_to_bits(cells_empty(stored)) ^ ALL_LANES;
    spot->lane = lanes_to_bits(lane);
    spot->link = lanes_pick(lane, spot->here.links);
    spot->cell_end = (int64_t)lanes_pick(lane, spot->bounds.ends);
    spot->occupied = filled | lanes_to_bits(links_with(spot->here.links, TC_LINK_VISITED));
    spot->keeps = tc_keeps_points(&at->engine->policy, at->series_type);
    const uint64_t finest = at->update->kind == TC_UPDATE_EXPIRE ? judge_expiry(at, spot)
                                                                 : tc_finest_tier(at->series_type);

    const tc_mask in_leaf = tc_nonzero(spot->link & TC_LINK_LEAF);
    spot->has_page = tc_nonzero(spot->link & TC_LINK_POSITION) & ~in_leaf;
    const tc_mask is_bare = tc_nonzero(filled & spot->lane) & ~in_leaf & ~spot->has_page;
    const tc_mask summarises = ~in_leaf & ~spot->has_page & (is_bare | ~spot->keeps);
    spot->packs = ~spot->has_page & ~summarises;

    /* A bare cell that spans several intervals has lost its page to retention, and gets no other.
     */
    const int64_t first = (int64_t)lanes_pick(lane, stored->column[TC_COLUMN_FIRST_TIME]);
    const int64_t last = (int64_t)lanes_pick(lane, stored->column[TC_COLUMN_LAST_TIME]);
    const int64_t interval = tc_interval_of(geometry, spot->time);
    const tc_mask is_elsewhere =
        ~tc_equal((uint64_t)tc_interval_of(geometry, first), (uint64_t)interval);
    const tc_mask widens =
        (is_bare & is_elsewhere) |
        has_point_within(at, tc_interval_end(geometry, interval), spot->cell_end);
    spot->divides = summarises & widens & tc_in_one_interval(geometry, first, last) &
                    tc_greater(spot->level, finest);
    spot->absorbs = summarises & ~spot->divides;
}

/* The lanes of the leaf to pull for the cell: its own, one that encloses it, or a neighbour's that
 * has room. */
static uint64_t choose_leaf(const site *spot)
{
    const tc_lanes links = spot->here.links;
    const leaf_lanes leaves = leaf_lanes_of(links);
    const uint64_t left = highest_bit(spot->occupied & (spot->lane - 1));
    const uint64_t right = lowest_bit(spot->occupied & (0 - 2 * spot->lane));
    /* Only a full leaf's count has this bit. */
    const uint64_t full = (uint64_t)TC_LEAF_POINTS << TC_LINK_COUNT_SHIFT;
    const uint64_t open_heads =
        leaves.heads & ~lanes_to_bits(links_with(links, TC_LINK_VISITED | full));
    const uint64_t on_left = sharing_leaf(leaves, left & leaves.members);
    const uint64_t on_right = sharing_leaf(leaves, right & open_heads);
    const uint64_t neighbours =
        tc_select(tc_nonzero(on_left & (right | open_heads)), on_left, on_right);
    return tc_select(tc_nonzero(spot->link & TC_LINK_LEAF),
                     sharing_leaf(leaves, spot->lane & leaves.members),
                     neighbours & ~spot->is_root);
}

/* A new page starts with the bare cell that it goes under, if there was one. */
TC_INLINE void inherit(page *child, tc_mask divides, const site *spot, const tc_tier *below,
                       const tc_geometry *geometry)
{
    cells above;
    FOR_EACH_COLUMN (c)
        above.column[c] =
            lanes_spread_or(lanes_and(lanes_from_bits(spot->lane), spot->here.cells.column[c]));
    const int64_t time = (int64_t)lanes_first(above.column[TC_COLUMN_FIRST_TIME]);
    const tc_lanes lane = only_lane(tc_lane_of(below, tc_interval_of(geometry, time)));
    cells_assign_if(&child->cells, lanes_and(lanes_splat(divides), lane), &above);
}

/* Notes that the step owes the page under the cell. */
TC_INLINE void record_child(walk *at, step_record *record, tc_mask opens, const site *spot)
{
    const tc_geometry *geometry = &at->engine->geometry;
    const tc_tier below = tc_tier_at(geometry, spot->level - 1);
    const int64_t interval = tc_interval_of(geometry, spot->time);
    record->key |= opens & tc_page_key(&below, at->series, interval);
    record->opened_level = tc_select(opens, spot->level - 1, record->opened_level);
    record->lane_in_parent |= opens & spot->lane;
    const int64_t first = tc_divide_floor(&below.page, interval) * (int64_t)below.page.divisor;
    for (size_t level = 0; level + 1 < geometry->height; level++) {
        const tc_mask is_child = opens & tc_equal(spot->level, tc_opaque(level + 1));
        at->first_intervals[level] = tc_select_signed(is_child, first, at->first_intervals[level]);
    }
}

static void enter_series(walk *at, const destination *next, const tc_root *root,
                         const uint64_t *payload, tc_mask exists)
{
    tc_update *update = at->update;
    uint64_t series_type = type_in_page(payload);
    if (update->kind == TC_UPDATE_WRITE) {
        const uint64_t queued =
            at->window.words[0][TC_RUN_TAG][0] >> TC_TAG_TYPE_SHIFT & TC_SERIES_TYPE_MASK;
        const tc_mask is_refused =
            ~tc_nonzero(root->key) |
            (update->database == NULL ? 0 : ~tc_equal(root->database, *update->database)) |
            (exists & ~tc_equal(series_type, queued));
        at->is_refused = tc_select(next->needs_root, is_refused, at->is_refused);
        series_type = tc_select(exists, series_type, queued);
        const uint64_t start = next->next_series << TC_PROGRESS_SERIES_SHIFT;
        update->progress =
            tc_select(next->needs_root & tc_less(update->progress, start), start, update->progress);
    } else {
        /* Padding in the list is done at once: no series is open after it. */
        update->done += next->needs_root & tc_equal(next->next_series, 0) & 1;
    }
    at->series = tc_select(next->needs_root, next->next_series, at->series);
    at->series_type = tc_select(next->needs_root, series_type, at->series_type);
}

/* The first half of a step: opens a page or pulls a leaf. Returns whether it opened one. */
static tc_mask fetch(walk *at, const destination *next, tc_mask works, site *spot,
                     step_record *record)
{
    tc_engine *engine = at->engine;
    const tc_geometry *geometry = &engine->geometry;
    const tc_mask descends = works & spot->has_page;
    const tc_mask divides = works & spot->divides;
    const uint64_t pulled = choose_leaf(spot) & works & spot->packs & tc_equal(at->carry.count, 0);
    const tc_lanes head = lanes_from_bits(lowest_bit(pulled));
    const uint64_t leaf_link = lanes_pick(head, spot->here.links);
    const int64_t leaf_time =
        (int64_t)lanes_pick(head, spot->here.cells.column[TC_COLUMN_FIRST_TIME]);

    const tc_root root = tc_directory_visit(engine, next->next_series & next->needs_root);
    record->key = root.key;
    record->position = tc_select(next->needs_root, root.next_position, tc_fresh_position(engine));
    record->opened_level = tc_select(next->needs_root, geometry->height - 1, NO_LEVEL);
    record->lane_in_parent = 0;
    record_child(at, record, descends | divides, spot);

    const uint64_t leaf_key =
        tc_leaf_key(geometry, at->series, tc_interval_of(geometry, leaf_time));
    _Alignas(64) uint64_t payload[TC_MAX_PAGE_WORDS] = {0};
    tc_oram_take(engine->pages, (record->key & ~divides) | (leaf_key & tc_nonzero(pulled)),
                 (root.position | (spot->link & descends) | leaf_link) & TC_LINK_POSITION, payload);

    page child;
    page_unpack(&child, payload, engine->columns);
    const tc_mask was_stored = (next->needs_root | descends) & holds_points(&child.cells);
    engine->extent.pages -= (was_stored | tc_nonzero(pulled)) & 1;
    enter_series(at, next, &root, payload, was_stored);
    const tc_tier below = tc_tier_at(geometry, spot->level - 1);
    inherit(&child, divides, spot, &below, geometry);

    if (engine->policy.keeps_points)
        run_load_leaf(&at->carry, tc_nonzero(pulled), payload, leaf_link >> TC_LINK_COUNT_SHIFT,
                      at->series_type);
    page_clear(&spot->here, lanes_from_bits(pulled));
    const tc_mask opens = next->needs_root | descends | divides;
    page_assign_if(&spot->here, lanes_splat(opens), &child);
    spot->level -= (descends | divides) & 1;
    return opens;
}

/* The last time that the step's points may have: up to the next cell that is taken, for a leaf. */
static int64_t reach_of(const walk *at, const site *spot)
{
    const uint64_t later = spot->occupied & (0 - 2 * spot->lane);
    const uint64_t free_lanes = tc_select(spot->absorbs, ALL_LANES, lowest_bit(later) - 1);
    const tc_mask fills_page =
        tc_equal(spot->level, 0) & ~spot->keeps & ~tc_holds_registers(at->series_type);
    return tc_select_signed(tc_select(spot->absorbs, fills_page, ~spot->is_root),
                            latest_of(lanes_from_bits(free_lanes), spot->bounds.ends),
                            spot->cell_end);
}

/* The first point of the series that is still in the queue. */
typedef struct {
    tc_mask exists;
    int64_t time; /* or a lower bound, if it lies past the window */
} horizon;

static horizon take_queued(walk *at, tc_mask works, tc_mask absorbs, int64_t reach)
{
    tc_update *update = at->update;
    const run *window = &at->window;
    /* An absorbing step must not begin a carry, which a store without leaves could not place. */
    const uint64_t room = tc_select(absorbs & tc_equal(at->carry.count, 0), TC_LEAF_POINTS,
                                    TC_RUN_POINTS - at->carry.count);
    const uint64_t count = tc_min(run_count_until(window, reach), room) & works;
    if (at->engine->policy.keeps_points) {
        run_merge(&at->carry, window, count, absorbs, at->update->replaces);
    } else {
        at->carry = *window;
        at->carry.count = count;
    }
    const uint64_t spent = count | (window->count & at->is_refused);
    update->done += spent;
    update->progress += spent;
    const tc_mask is_full = tc_equal(window->count, TC_RUN_POINTS);
    return (horizon){tc_less(count, window->count) | is_full,
                     run_time_in_row(window, tc_min(count, TC_RUN_POINTS - 1))};
}

/* Bare cells have no points to take out, so only those wholly inside the range go. */
static void delete_range(walk *at, site *spot)
{
    const int64_t from = at->update->from;
    const int64_t to = at->update->to;
    const tc_lanes *column = spot->here.cells.column;
    const tc_lanes inside = lanes_and(in_range(column[TC_COLUMN_FIRST_TIME], from, to),
                                      in_range(column[TC_COLUMN_LAST_TIME], from, to));
    const uint64_t not_bare = TC_LINK_POSITION | TC_LINK_LEAF | TC_LINK_VISITED;
    page_clear(&spot->here, lanes_unless(links_with(spot->here.links, not_bare), inside));
    run_delete(&at->carry, from, to);
}

/* Makes a leaf of the carry's first `count`, or absorbs them. */
static void place_points(walk *at, site *spot, uint64_t count, tc_mask packs, step_record *record)
{
    const tc_geometry *geometry = &at->engine->geometry;
    cells made;
    run_store_leaf(record->leaf, &at->carry, count, at->series_type);
    summarise_leaf(&made, record->leaf, count, TC_LEAF_POINTS - at->update->unused_points,
                   &spot->bounds, at->series_type, at->engine->columns);
    cells_merge(&spot->here.cells, &made, at->series_type);

    const uint64_t members = (lanes_to_bits(cells_empty(&made)) ^ ALL_LANES) & packs;
    const tc_lanes head = lanes_and(lanes_from_bits(lowest_bit(members)),
                                    lanes_splat(record->position | count << TC_LINK_COUNT_SHIFT));
    const tc_lanes flags = lanes_splat(TC_LINK_LEAF | TC_LINK_KEEPS | TC_LINK_VISITED);
    spot->here.links =
        lanes_select(lanes_from_bits(members), lanes_or(head, flags), spot->here.links);
    record->key |=
        tc_nonzero(members) &
        tc_leaf_key(geometry, at->series, tc_interval_of(geometry, run_time(&at->carry, 0)));
    /* Without leaves, a step absorbs all that it carries. */
    if (at->engine->policy.keeps_points)
        run_drop_first(&at->carry, count);
    else
        at->carry.count -= count;
}

/* The second half of a step. Returns whether the cell has too many points for a leaf, and divides.
 */
static tc_mask work(walk *at, site *spot, tc_mask packs, tc_mask absorbs, step_record *record)
{
    const tc_mask carried = tc_nonzero(at->carry.count);
    const int64_t reach = reach_of(at, spot);
    horizon next = {0};
    if (at->update->kind == TC_UPDATE_WRITE)
        next = take_queued(at, packs | absorbs, absorbs, reach);
    const run *carry = &at->carry;
    const tc_mask is_full = tc_equal(carry->count, TC_RUN_POINTS);

    /* The 65th point does not fit, so the leaf ends before its cell. When the carry can take no
     * more, the next queued point may be that 65th. */
    const tc_mask is_queued =
        is_full & next.exists & tc_less_signed(next.time, run_time(carry, TC_LEAF_POINTS));
    const int64_t surplus = tc_select_signed(is_queued, next.time, run_time(carry, TC_LEAF_POINTS));
    const tc_mask overflows =
        tc_greater(carry->count, TC_LEAF_POINTS) & ~tc_less_signed(reach, surplus);
    const uint64_t surplus_start = lanes_pick(cell_holding(spot, surplus), spot->bounds.starts);
    const tc_mask is_oversize =
        packs & overflows & ~tc_less_signed(run_time(carry, 0), (int64_t)surplus_start);
    const int64_t leaf_end = tc_select_signed(overflows, (int64_t)(surplus_start - 1), reach);
    packs &= ~is_oversize & ~(next.exists & ~tc_less_signed(leaf_end, next.time));

    /* A base interval with too many points keeps their summary. Stored ones stay in the carry for
     * as long as the queue may bring their copies. */
    const tc_mask is_dense = is_oversize & tc_equal(spot->level, 0);
    const int64_t cell_end = (int64_t)lanes_pick(cell_holding(spot, surplus), spot->bounds.ends);
    const tc_mask is_stuck = is_full & tc_equal((uint64_t)run_time(carry, 0), (uint64_t)next.time);
    const tc_mask waits = (carried | is_dense) & next.exists & ~is_stuck;
    uint64_t absorbed = run_count_until(carry, tc_select_signed(is_dense, cell_end, reach));
    const uint64_t settled = run_count_until(carry, (int64_t)((uint64_t)next.time - 1)) &
                             tc_less_signed(INT64_MIN, next.time);
    absorbed = tc_min(tc_min(absorbed, settled | ~waits), TC_LEAF_POINTS) & (absorbs | is_dense);

    spot->time = tc_select_signed(is_oversize, surplus, spot->time);
    spot->lane = lanes_to_bits(cell_holding(spot, spot->time));
    place_points(at, spot, absorbed | (run_count_until(carry, leaf_end) & packs), packs, record);
    return is_oversize & ~is_dense;
}

/* Keeps the page for later steps. One that has just been opened marks its cell in the page above.
 */
static void keep_page(walk *at, const site *spot, const step_record *record)
{
    const tc_lanes visited =
        lanes_and(lanes_from_bits(record->lane_in_parent), lanes_splat(TC_LINK_VISITED));
    for (size_t level = 0; level < at->engine->geometry.height; level++) {
        page *open = &at->path[level];
        page_clear(open, is_level(record->opened_level, level));
        page_assign_if(open, is_level(record->version_level, level), &spot->here);
        open->links =
            lanes_or(open->links, lanes_and(is_level(record->opened_level + 1, level), visited));
    }
    at->level = tc_min(tc_select(tc_less(record->version_level, NO_LEVEL), spot->level, at->level),
                       record->opened_level);
}

static void take_step(walk *at, uint64_t steps_left, step_record *record)
{
    const tc_geometry *geometry = &at->engine->geometry;
    const destination next = choose_destination(at);
    site spot = {.level = next.level, .time = next.time};
    for (size_t level = 0; level < geometry->height; level++)
        page_assign_if(&spot.here, is_level(spot.level, level), &at->path[level]);
    survey(at, &spot);

    /* A step that closes the round does nothing else: it chose its time before it knew. */
    at->is_refused &= ~next.needs_root & ~next.is_idle;
    const tc_mask in_page = ~next.is_idle & ~next.needs_root & ~at->is_refused;
    const tc_mask closes = in_page & ~at->is_closing & (spot.packs | tc_nonzero(at->carry.count)) &
                           tc_less(steps_left, tc_steps_to_finish(spot.level, geometry->height));
    at->is_closing |= closes;
    const tc_mask opened = fetch(at, &next, in_page & ~closes, &spot, record);
    const tc_mask is_active = ((in_page & ~closes) | opened) & ~at->is_refused;

    if (at->update->kind == TC_UPDATE_DELETE)
        delete_range(at, &spot);
    const tc_mask carries = tc_nonzero(at->carry.count);
    const tc_mask is_queued =
        tc_nonzero(at->window.count) & tc_less_signed(spot.time, run_time(&at->carry, 0));
    spot.time = tc_select_signed(carries & ~is_queued, run_time(&at->carry, 0), spot.time);
    survey(at, &spot);
    const tc_mask has_points = is_active & (carries | tc_nonzero(at->window.count));
    const tc_mask divides =
        work(at, &spot, has_points & spot.packs & ~opened, has_points & spot.absorbs, record);
    record_child(at, record, divides, &spot);

    record->version = spot.here;
    record->version_level = tc_select(is_active | opened, spot.level, NO_LEVEL);
    record->series_type = at->series_type;
    keep_page(at, &spot, record);
}

tc_status tc_walk_round(tc_engine *engine, tc_update *update, size_t steps, tc_error *error)
{
    TC_TRY(tc_region_reserve(&engine->scratch, sizeof(walk) + steps * sizeof(step_record), error));
    walk *at = engine->scratch.start;
    __builtin_memset(at, 0, sizeof *at);
    at->engine = engine;
    at->update = update;
    for (size_t step = 0; step < steps; step++, update->steps++) {
        if (update->kind == TC_UPDATE_WRITE)
            peek_queue(at);
        take_step(at, steps - step, &at->records[step]);
    }
    return put_back(at, steps, error);
}
