/* A scan for points. It walks one series' tree depth first, in order of time or against it, and
 * opens every page and leaf in the range until it has enough points. It then goes on reading random
 * paths, so that every scan of a size class does the same work.
 *
 * Every block gives 64 rows, which are empty unless it was a leaf. Leaves come in order, so one
 * compaction makes the answer. The write buffer's points are the newest, so they count as leaves
 * that come first or last. Both places get rows, and the order decides which are empty.
 *
 * The scan cannot know how many of a page's children it will reach. So it keeps the blocks out of
 * the ORAM, and then goes over them from the last: each tells its parent where it will go. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/run.h"

/* The blocks still to open under one open page. */
typedef struct {
    tc_lanes first_times;
    tc_lanes last_times;
    tc_lanes links;
    uint64_t pending; /* a bit for each lane */
} branch;

typedef struct {
    branch branches[TC_MAX_TIERS];
    tc_lanes gap_firsts;
    tc_lanes gap_lasts;
    tc_lanes dropped; /* rows that hold no point, so far */
    tc_engine *engine;
    uint64_t series;
    int64_t from;
    int64_t to;
    tc_mask descends;
    uint64_t count;
    const tc_buffered *buffered;
    tc_lanes unread; /* the least of the buffered times left over, turned if descending */
    tc_mask has_unread;
} reading;

TC_INLINE void note_gaps(reading *at, tc_lanes mask, tc_lanes firsts, tc_lanes lasts)
{
    at->gap_firsts =
        lanes_select(lanes_and(mask, lanes_less(firsts, at->gap_firsts)), firsts, at->gap_firsts);
    at->gap_lasts = lanes_select(mask, lanes_max(lasts, at->gap_lasts), at->gap_lasts);
}

static void read_page(reading *at, const uint64_t *payload, uint64_t level, tc_mask is_wanted)
{
    page here;
    page_unpack(&here, payload, at->engine->columns);
    const tc_lanes first = here.cells.column[TC_COLUMN_FIRST_TIME];
    const tc_lanes last = here.cells.column[TC_COLUMN_LAST_TIME];
    const tc_lanes touched =
        lanes_and(overlapping(&here.cells, at->from, at->to), lanes_splat(is_wanted));
    const tc_lanes has_points =
        lanes_unless(lanes_less(last, lanes_splat_signed(at->engine->points_from)),
                     links_with(here.links, TC_LINK_KEEPS));
    /* A cell without points is opened only at an end of the range, which it may merely surround. */
    const tc_lanes is_cut = lanes_or(lanes_less(first, lanes_splat_signed(at->from)),
                                     lanes_less(lanes_splat_signed(at->to), last));
    const tc_lanes opens = lanes_or(has_points, lanes_and(is_cut, linked(here.links)));
    note_gaps(at, lanes_unless(opens, touched), first, last);

    const leaf_lanes leaves = leaf_lanes_of(here.links);
    const uint64_t wanted = lanes_to_bits(lanes_and(opens, touched));
    const uint64_t pending =
        (wanted & ~leaves.members) | (sharing_leaves(leaves, wanted) & leaves.heads);
    for (size_t i = 0; i < at->engine->geometry.height; i++) {
        branch *row = &at->branches[i];
        const tc_mask is_level = is_wanted & tc_equal(level, tc_opaque(i));
        row->first_times = lanes_select(lanes_splat(is_level), first, row->first_times);
        row->last_times = lanes_select(lanes_splat(is_level), last, row->last_times);
        row->links = lanes_select(lanes_splat(is_level), here.links, row->links);
        row->pending |= pending & is_level;
    }
}

/* A descending scan turns each leaf around. */
static void read_leaf(reading *at, const uint64_t *leaf, uint64_t count, uint64_t *rows)
{
    const tc_lanes descends = lanes_splat(at->descends);
    for (size_t group = 0; group < TC_LEAF_GROUPS; group++, rows += TC_RUN_COLUMNS * TC_LANES) {
        const size_t opposite = TC_LEAF_GROUPS - 1 - group;
#define IN_ORDER(forwards, backwards)                                                              \
    lanes_select(descends, lanes_exchange(backwards, TC_LANES - 1), forwards)
#define WORDS(offset)                                                                              \
    IN_ORDER(lanes_load(leaf + (offset) + group * TC_LANES),                                       \
             lanes_load(leaf + (offset) + opposite * TC_LANES))
        const tc_lanes times = WORDS(0);
        const tc_lanes values = WORDS(TC_LEAF_POINTS);
        const tc_lanes is_used = IN_ORDER(rows_below(group, count), rows_below(opposite, count));
#undef WORDS
#undef IN_ORDER
        const tc_lanes is_wanted = lanes_and(is_used, in_range(times, at->from, at->to));
        const tc_lanes has_expired = lanes_less(times, lanes_splat_signed(at->engine->points_from));
        note_gaps(at, lanes_and(is_wanted, has_expired), times, times);
        const tc_lanes stays = lanes_unless(has_expired, is_wanted);
        at->count += count_lane_bits(lanes_to_bits(stays));
        store_run_rows(rows, stays, times, values, &at->dropped);
    }
}

/* The next block in order: the nearest under the lowest page that has one left. */
typedef struct {
    tc_mask exists;
    uint64_t parent_level;
    uint64_t lane; /* a bit */
    uint64_t link;
    int64_t first_time;
    int64_t last_time;
} next_block;

static next_block find_next(const reading *at)
{
    branch lowest = {0};
    uint64_t level = 0;
    for (size_t i = at->engine->geometry.height; i-- > 0;) {
        const branch *row = &at->branches[i];
        const tc_mask has_more = tc_nonzero(row->pending);
        lowest.first_times =
            lanes_select(lanes_splat(has_more), row->first_times, lowest.first_times);
        lowest.last_times = lanes_select(lanes_splat(has_more), row->last_times, lowest.last_times);
        lowest.links = lanes_select(lanes_splat(has_more), row->links, lowest.links);
        lowest.pending = tc_select(has_more, row->pending, lowest.pending);
        level = tc_select(has_more, i, level);
    }
    /* By time and not by lane, because a root is a ring. */
    const tc_lanes pending = lanes_from_bits(lowest.pending);
    const tc_lanes order = lanes_xor(lowest.first_times, lanes_splat(at->descends));
    const tc_lanes lane =
        lanes_and(pending, lanes_is(order, (uint64_t)earliest_of(pending, order)));
    const leaf_lanes leaves = leaf_lanes_of(lowest.links);
    const uint64_t bit = lanes_to_bits(lane);
    const tc_lanes covered = lanes_from_bits(bit | sharing_leaf(leaves, bit & leaves.members));
    return (next_block){.exists = tc_nonzero(bit),
                        .parent_level = level,
                        .lane = bit,
                        .link = lanes_pick(lane, lowest.links),
                        .first_time = (int64_t)lanes_pick(lane, lowest.first_times),
                        .last_time = latest_of(covered, lowest.last_times)};
}

static void read_next(reading *at, uint32_t point_class, tc_held_block *block, uint64_t *rows)
{
    tc_engine *engine = at->engine;
    const tc_geometry *geometry = &engine->geometry;
    const next_block next = find_next(at);
    const tc_mask opens = next.exists & tc_less(at->count, point_class);
    for (size_t i = 0; i < geometry->height; i++)
        at->branches[i].pending ^= next.lane & opens & tc_equal(next.parent_level, tc_opaque(i));

    const uint64_t link = next.link & opens;
    const tc_mask is_leaf = tc_nonzero(link & TC_LINK_LEAF);
    const tc_tier below = tc_tier_at(geometry, next.parent_level - 1);
    block->key = opens & tc_child_key(geometry, &below, at->series, next.first_time, is_leaf);
    block->position = tc_fresh_position(engine);
    block->parent_level = next.parent_level | (~opens & (uint64_t)2 * TC_MAX_TIERS);
    block->lane_in_parent = next.lane;
    tc_oram_take(engine->pages, block->key, link & TC_LINK_POSITION, block->payload);
    read_leaf(at, block->payload, link >> TC_LINK_COUNT_SHIFT, rows);
    read_page(at, block->payload, next.parent_level - 1, opens & ~is_leaf);
}

static void read_root(reading *at, const tc_scan *scan, tc_held_block *block)
{
    tc_engine *engine = at->engine;
    const tc_root root = tc_directory_visit(engine, at->series);
    tc_oram_take(engine->pages, root.key, root.position, block->payload);
    page here;
    page_unpack(&here, block->payload, engine->columns);
    block->key = root.key & holds_points(&here.cells);
    block->position = root.next_position;
    block->parent_level = root_level(engine, at->series) + 1;
    block->lane_in_parent = 0;
    const tc_mask is_wanted =
        tc_equal(root.database, scan->database) & ~tc_less_signed(at->to, at->from);
    read_page(at, block->payload, block->parent_level - 1, is_wanted);
    at->buffered = take_buffered(engine, at->series & is_wanted, newest_in(&here.cells));
}

/* Takes the buffered leaves if it is their turn, while more points are wanted. Returns the rows'
 * end.
 */
static uint64_t *read_buffered(reading *at, bool is_first, uint32_t point_class, uint64_t *rows)
{
    const tc_mask is_turn = is_first ? at->descends : ~at->descends;
    const tc_mask is_reached = is_first ? UINT64_MAX : ~find_next(at).exists;
    for (size_t i = 0; i < at->buffered->count; i++, rows += TC_LEAF_ROW_WORDS) {
        const buffered_leaf *leaf =
            &at->buffered->leaves[is_first ? at->buffered->count - 1 - i : i];
        const tc_mask opens = is_reached & tc_less(at->count, point_class);
        read_leaf(at, leaf->words, leaf->count & is_turn & opens, rows);
        for (size_t group = 0; group < TC_LEAF_GROUPS; group++) {
            const tc_lanes times = lanes_load(leaf->words + group * TC_LANES);
            const tc_lanes is_left = lanes_and(rows_below(group, leaf->count & is_turn & ~opens),
                                               in_range(times, at->from, at->to));
            const tc_lanes order = lanes_xor(times, lanes_splat(at->descends));
            at->unread =
                lanes_select(lanes_and(is_left, lanes_less(order, at->unread)), order, at->unread);
            at->has_unread |= any_lane(is_left);
        }
    }
    return rows;
}

static void relink(tc_engine *engine, tc_held_block *blocks, size_t count)
{
    tc_lanes moved[TC_MAX_TIERS] = {0}; /* for each level, where its next page's children went */
    for (tc_held_block *block = blocks + count; block-- > blocks;) {
        const tc_mask is_page = ~tc_is_leaf_key(block->key);
        tc_lanes positions = lanes_zero();
        for (size_t level = 0; level < engine->geometry.height; level++) {
            const tc_lanes is_own =
                lanes_splat(is_page & tc_equal(block->parent_level, tc_opaque(level + 1)));
            const tc_lanes is_parent = lanes_from_bits(
                block->lane_in_parent & tc_equal(block->parent_level, tc_opaque(level)));
            positions = lanes_select(is_own, moved[level], positions);
            moved[level] = lanes_select(is_parent, lanes_splat(block->position),
                                        lanes_unless(is_own, moved[level]));
        }
        const tc_lanes changed =
            lanes_unless(lanes_is_zero(positions), lanes_splat(TC_LINK_POSITION));
        lanes_store(block->payload, lanes_select(changed, positions, lanes_load(block->payload)));
    }
    engine->held_blocks = count;
}

static tc_points_head head_of(const reading *at)
{
    const next_block next = find_next(at);
    const tc_lanes all = lanes_splat(UINT64_MAX);
    const int64_t in_tree = tc_select_signed(at->descends, ~tc_min_signed(next.last_time, at->to),
                                             tc_max_signed(next.first_time, at->from));
    const int64_t order = tc_min_signed(tc_select_signed(next.exists, in_tree, INT64_MAX),
                                        earliest_of(all, at->unread));
    const tc_mask has_more = next.exists | at->has_unread;
    return (tc_points_head){.flags = has_more & TC_SCAN_OVERRUN,
                            .count = at->count,
                            .resume = (order ^ (int64_t)at->descends) & (int64_t)has_more,
                            .gap_first = tc_max_signed(earliest_of(all, at->gap_firsts), at->from),
                            .gap_last = tc_min_signed(latest_of(all, at->gap_lasts), at->to)};
}

void tc_scan_points(tc_engine *engine, const tc_scan *scan, uint32_t point_class,
                    tc_points_head *head, tc_point *points)
{
    const size_t pages = tc_point_scan_pages(engine->geometry.height, point_class);
    tc_held_block *blocks = engine->scratch.start;
    reading at = {.gap_firsts = lanes_splat(INT64_MAX),
                  .gap_lasts = lanes_splat(TC_SIGN_BIT),
                  .unread = lanes_splat(INT64_MAX),
                  .engine = engine,
                  .series = scan->series & TC_MAX_SERIES,
                  .from = scan->range.from,
                  .to = scan->range.to,
                  .descends = tc_nonzero(scan->series & TC_SCAN_DESCENDING)};
    /* A store without leaves has narrower pages, which fill only the start of each. */
    __builtin_memset(blocks, 0, pages * sizeof *blocks);
    read_root(&at, scan, blocks);
    const tc_table rows = {(uint64_t *)(blocks + pages),
                           (pages - 1 + 2 * at.buffered->count) * TC_LEAF_GROUPS, TC_RUN_COLUMNS};
    uint64_t *next_rows = read_buffered(&at, true, point_class, rows.words);
    for (size_t i = 1; i < pages; i++, next_rows += TC_LEAF_ROW_WORDS)
        read_next(&at, point_class, &blocks[i], next_rows);
    (void)read_buffered(&at, false, point_class, next_rows);
    relink(engine, blocks, pages);

    tc_table_compact(&rows);
    /* A buffered leaf may end among the points of one time. Those then wait for the next scan. */
    const int64_t unread = earliest_of(lanes_splat(UINT64_MAX), at.unread);
    const uint64_t found = at.count;
    for (size_t i = 0; i < tc_point_slots(point_class); i++) {
        const uint64_t time = *tc_table_word(&rows, i, TC_RUN_TIME);
        const tc_mask waits = at.has_unread & tc_less(tc_opaque(i), found) &
                              tc_equal(time ^ at.descends, (uint64_t)unread);
        at.count -= waits & 1;
        points[i] = (tc_point){(int64_t)(time & ~waits),
                               {.bits = *tc_table_word(&rows, i, TC_RUN_RANK) & ~waits}};
    }
    *head = head_of(&at);
}
