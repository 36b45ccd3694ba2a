/* A scan for summaries. It walks one series' tree depth first. It takes whole each cell that lies
 * inside one window, and opens what lies under each cell that an edge cuts: a page of finer cells,
 * or a leaf, whose points it takes one by one. When it runs out of pages to open it goes on reading
 * random paths, so that every scan of a size class does the same work.
 *
 *     range              |---------------------------|
 *     30 m cells     [    cut    |    whole    |    cut    ]
 *     5 m cells      [ . . c w w ]             [ w w c . . ]     c: cut, w: whole
 *     leaves            [ points ]                [ points ]
 *
 * Each end of the range cuts at most one cell of each tier, and so does each edge between windows.
 * tc_scan_pages is that bound. The host must not learn which blocks are leaves, so every block is
 * treated as both kinds, and masks empty one of the two results.
 *
 * A page gets new positions in the links that the scan will follow, before it follows them. So
 * each of those is a promise, and no more are made than there are reads left. No page is read
 * twice, so a scan holds its pages aside, and they are evicted after the reply.
 *
 * With windows, the taken cells become rows, which are sorted by window, merged and compacted. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/scan.h"

/* The blocks still to open under one open page. */
typedef struct {
    tc_lanes first_times;
    tc_lanes links;
    tc_lanes next_positions;
    uint64_t pending; /* a bit for each lane */
} branch;

/* Cells that an edge cuts, and that cannot be opened. Zeros in the other lanes. */
typedef struct {
    tc_lanes first_times;
    tc_lanes last_times;
    tc_lanes present;
    tc_lanes had_finer; /* the series keeps tiers below theirs */
} cuts;

/* Each end of a range opens at most one leaf. */
#define ENDS 2

typedef struct {
    branch branches[TC_MAX_TIERS];
    cells taken; /* from the page just read */
    tc_lanes taken_windows;
    /* With one window, these two are judged once, after the walk. */
    cuts at_ends[ENDS];
    _Alignas(64) uint64_t end_leaves[ENDS][TC_MAX_PAGE_WORDS];
    uint64_t end_counts[ENDS];
    const tc_buffered *buffered;

    tc_engine *engine;
    bool has_leaves; /* public */
    window_grid grid;
    uint64_t series;
    uint64_t series_type;
    tc_mask is_exact;
    uint64_t flags;
    uint64_t pages_left; /* those not yet promised to a cell */
    tc_mask overrun;
} descent;

/* The block stays out of the ORAM until the reply has left. */
static tc_held_block *hold_page(descent *at, uint64_t key, uint64_t position,
                                uint64_t next_position)
{
    tc_held_block *block = (tc_held_block *)at->engine->scratch.start + at->engine->held_blocks++;
    block->key = key;
    block->position = next_position;
    tc_oram_take(at->engine->pages, key, position, block->payload);
    return block;
}

TC_INLINE uint64_t promise_pages(descent *at, uint64_t wanted)
{
    const uint64_t count = count_lane_bits(wanted);
    const tc_mask too_many = tc_greater(count, at->pages_left);
    at->overrun |= too_many;
    at->pages_left -= count & ~too_many;
    return wanted & ~too_many;
}

TC_INLINE uint64_t flags_of(const tc_geometry *geometry, const cuts *found)
{
    const uint64_t is_base =
        lanes_to_bits(times_in_one_interval(geometry, found->first_times, found->last_times));
    const uint64_t present = lanes_to_bits(found->present);
    const uint64_t had_finer = lanes_to_bits(found->had_finer);
    return (tc_nonzero(present & is_base) & TC_SCAN_STRADDLED) |
           (tc_nonzero(had_finer & ~is_base) & TC_SCAN_EXPIRED) |
           (tc_nonzero(present & ~had_finer & ~is_base) & TC_SCAN_COARSE);
}

TC_INLINE void gather_cuts(cuts *into, tc_lanes mask, const cuts *found)
{
    const tc_lanes taken = lanes_and(mask, found->present);
    into->first_times = lanes_select(taken, found->first_times, into->first_times);
    into->last_times = lanes_select(taken, found->last_times, into->last_times);
    into->present = lanes_or(taken, into->present);
    into->had_finer = lanes_select(taken, found->had_finer, into->had_finer);
}

/* Follows these lanes' links later. */
TC_INLINE void open_later(descent *at, uint64_t *payload, const page *here, uint64_t level,
                          uint64_t lanes)
{
    const uint64_t pending = promise_pages(at, lanes);
    const tc_lanes bits = lanes_load(tc_random_words(&at->engine->random, TC_LANES));
    const tc_lanes next_positions =
        lanes_or(lanes_and(bits, lanes_splat(TC_LINK_POSITION)), lanes_splat(TC_PLACED));
    lanes_store(payload,
                lanes_select(lanes_and(lanes_from_bits(pending), lanes_splat(TC_LINK_POSITION)),
                             next_positions, lanes_load(payload)));
    for (uint32_t i = !at->has_leaves; i < at->engine->geometry.height; i++) {
        branch *row = &at->branches[i];
        const tc_mask is_level = tc_equal(level, tc_opaque(i));
        const tc_lanes mask = lanes_splat(is_level);
        row->first_times =
            lanes_select(mask, here->cells.column[TC_COLUMN_FIRST_TIME], row->first_times);
        row->links = lanes_select(mask, here->links, row->links);
        row->next_positions = lanes_select(mask, next_positions, row->next_positions);
        row->pending |= pending & is_level;
    }
}

/* Sorts an open page's cells into those taken, those to open, and those outside the range. */
static void read_page(descent *at, uint64_t *payload, uint64_t level, tc_mask is_wanted)
{
    const tc_range *range = &at->grid.range;
    page here;
    page_unpack(&here, payload, at->engine->columns);
    const tc_lanes first = here.cells.column[TC_COLUMN_FIRST_TIME];
    const tc_lanes last = here.cells.column[TC_COLUMN_LAST_TIME];
    at->taken_windows = windows_of(&at->grid, first);

    const tc_lanes touched =
        lanes_and(overlapping(&here.cells, range->from, range->to), lanes_splat(is_wanted));
    const tc_lanes begins_early = lanes_less(first, lanes_splat_signed(range->from));
    const tc_lanes ends_late = lanes_less(lanes_splat_signed(range->to), last);
    const tc_lanes spans_windows =
        lanes_not(lanes_equal(at->taken_windows, windows_of(&at->grid, last)));
    const tc_lanes cut =
        lanes_and(touched, lanes_or(spans_windows, lanes_or(begins_early, ends_late)));
    uint64_t opened =
        lanes_to_bits(lanes_and(cut, linked(here.links))) & (tc_nonzero(level) | at->is_exact);
    uint64_t followed = opened;
    if (at->has_leaves) {
        /* All of a leaf's points will count, so none of its cells may. */
        const leaf_lanes leaves = leaf_lanes_of(here.links);
        opened |= sharing_leaves(leaves, opened);
        followed = opened & (leaves.heads | ~leaves.members);
    }
    const tc_lanes indivisible = lanes_unless(lanes_from_bits(opened), cut);
    const cuts found = {
        lanes_and(indivisible, first), lanes_and(indivisible, last), indivisible,
        lanes_and(indivisible, lanes_splat(tc_greater(level, tc_finest_tier(at->series_type))))};
    if (at->grid.has_windows) {
        at->flags |= flags_of(&at->engine->geometry, &found);
    } else {
        gather_cuts(&at->at_ends[0], begins_early, &found);
        gather_cuts(&at->at_ends[1], lanes_not(begins_early), &found);
    }
    at->taken = here.cells;
    cells_keep(&at->taken, lanes_unless(lanes_or(lanes_from_bits(opened), begins_early), touched));
    open_later(at, payload, &here, level, followed);
}

static void read_root(descent *at, const tc_scan *scan)
{
    tc_engine *engine = at->engine;
    const tc_root root = tc_directory_visit(engine, at->series);
    const tc_mask is_wanted =
        tc_equal(root.database, scan->database) & ~tc_less_signed(scan->range.to, scan->range.from);
    tc_held_block *block = hold_page(at, root.key, root.position, root.next_position);
    read_page(at, block->payload, root_level(engine, at->series), is_wanted);
    page root_page;
    page_unpack(&root_page, block->payload, engine->columns);
    block->key &= holds_points(&root_page.cells);
    at->buffered = take_buffered(engine, at->series & is_wanted, newest_in(&root_page.cells));
}

/* With windows, a block goes into the next lane of the batch. Without, into the first free end. */
TC_INLINE void keep_leaf(descent *at, leaf_batch *batch, size_t lane, const uint64_t *payload,
                         uint64_t count)
{
    if (batch != NULL) {
        for (size_t i = 0; i < TC_MAX_PAGE_WORDS; i++)
            batch->words[i][lane] = payload[i];
        batch->counts[lane] = count;
        return;
    }
    for (size_t end = 0; end < ENDS; end++) {
        const tc_mask is_free = tc_equal(at->end_counts[end], 0);
        for (size_t i = 0; i < TC_MAX_PAGE_WORDS; i += TC_LANES)
            lanes_store(at->end_leaves[end] + i,
                        lanes_select(lanes_splat(is_free), lanes_load(payload + i),
                                     lanes_load(at->end_leaves[end] + i)));
        at->end_counts[end] |= count & is_free;
        count &= ~is_free;
    }
}

/* Opens the first pending block of the lowest tier that has one. */
static void read_next(descent *at, leaf_batch *batch, size_t lane_in_batch)
{
    tc_engine *engine = at->engine;
    const tc_geometry *geometry = &engine->geometry;
    tc_mask found = 0;
    uint64_t level = 0;
    branch next = {0};
    for (uint32_t i = !at->has_leaves; i < geometry->height; i++) {
        branch *row = &at->branches[i];
        const tc_mask chosen = tc_nonzero(row->pending) & ~found;
        const uint64_t bit = lowest_bit(row->pending) & chosen;
        found |= chosen;
        level |= i & chosen;
        next.pending |= bit;
        row->pending ^= bit;
        next.first_times = lanes_select(lanes_splat(chosen), row->first_times, next.first_times);
        next.links = lanes_select(lanes_splat(chosen), row->links, next.links);
        next.next_positions =
            lanes_select(lanes_splat(chosen), row->next_positions, next.next_positions);
    }
    const tc_lanes lane = lanes_from_bits(next.pending);
    const uint64_t link = lanes_pick(lane, next.links);
    const tc_mask is_leaf = tc_nonzero(link & TC_LINK_LEAF);
    const tc_tier below = tc_tier_at(geometry, level - 1);
    const uint64_t key = found & tc_child_key(geometry, &below, at->series,
                                              (int64_t)lanes_pick(lane, next.first_times), is_leaf);
    uint64_t *payload =
        hold_page(at, key, link & TC_LINK_POSITION, lanes_pick(lane, next.next_positions))->payload;
    if (at->has_leaves)
        keep_leaf(at, batch, lane_in_batch, payload, link >> TC_LINK_COUNT_SHIFT);
    read_page(at, payload, level - 1, found & ~is_leaf);
}

static void begin_descent(descent *at, tc_engine *engine, const tc_scan *scan,
                          uint32_t window_class)
{
    for (uint32_t i = 0; i < engine->geometry.height; i++)
        at->branches[i] = (branch){0};
    for (size_t end = 0; end < ENDS; end++) {
        at->at_ends[end] = (cuts){0};
        at->end_counts[end] = 0;
    }
    at->flags = 0;
    at->engine = engine;
    at->has_leaves = engine->policy.keeps_points;
    at->series = scan->series & TC_MAX_SERIES;
    at->series_type = tc_type_in_reference(scan->series);
    at->is_exact = tc_nonzero(scan->series & TC_SCAN_EXACT);
    at->pages_left = tc_scan_pages(engine->geometry.height, window_class, at->has_leaves) - 1;

    window_grid *grid = &at->grid;
    const uint64_t width = (uint64_t)scan->range.width;
    *grid = (window_grid){.range = scan->range,
                          .width = tc_divider_for(width | (tc_equal(width, 0) & 1)),
                          .has_windows = window_class > 1};
    const uint64_t place = tc_remainder_floor(&grid->width, scan->range.from);
    const uint64_t phase = tc_remainder_floor(&grid->width, scan->range.phase);
    grid->lead = place - phase + (grid->width.divisor & tc_less(place, phase));

    /* Every window must have a row. */
    const uint64_t length = (uint64_t)scan->range.to - (uint64_t)scan->range.from;
    const uint64_t whole = tc_divide(&grid->width, length);
    const tc_mask one_more = ~tc_less(length - whole * width + grid->lead, width);
    at->overrun = (~tc_less(whole, window_class) | ~tc_less(whole - one_more, window_class)) &
                  tc_nonzero(width) & ~tc_less_signed(scan->range.to, scan->range.from);
}

static void keep_taken(const descent *at, uint64_t *group)
{
    lanes_store(group, lanes_shift_left(lanes_and(at->taken_windows, lanes_splat(NO_WINDOW)),
                                        WINDOW_SHIFT));
    cells_store(group + TC_LANES, &at->taken);
}

/* Of rows from leaves: TC_LEAF_POINTS groups for every eight blocks. */
static size_t leaf_groups(size_t blocks)
{
    return (blocks + TC_LANES - 1) / TC_LANES * TC_LEAF_POINTS;
}

/* The table has a group for each page's cells, and after those the rows from leaves. */
static void scan_windows(descent *at, tc_table table, uint32_t window_class)
{
    const size_t pages = table.groups;
    const size_t blocks = pages - 1 + at->buffered->count;
    const tc_table from_leaves = {tc_table_vector(&table, pages, 0), leaf_groups(blocks),
                                  SCAN_COLUMNS};
    leaf_batch batch = {0};
    keep_taken(at, table.words);
    for (size_t i = 0; i < blocks; i++) {
        if (i + 1 < pages) {
            read_next(at, &batch, i % TC_LANES);
            keep_taken(at, tc_table_vector(&table, i + 1, 0));
        } else {
            const buffered_leaf *leaf = &at->buffered->leaves[i + 1 - pages];
            keep_leaf(at, &batch, i % TC_LANES, leaf->words, leaf->count);
        }
        if (at->has_leaves && (i % TC_LANES == TC_LANES - 1 || i + 1 == blocks)) {
            summarise_windows(tc_table_vector(&from_leaves, i / TC_LANES * TC_LEAF_POINTS, 0),
                              &batch, &at->grid, at->series_type);
            lanes_store(batch.counts, lanes_zero());
        }
    }
    if (at->has_leaves) {
        /* A leaf gives a row, and one more for each edge inside it. */
        compact_rows(&from_leaves, false);
        table.groups += (window_class + blocks + TC_LANES - 1) / TC_LANES;
    }
    for (size_t group = 0; group < table.groups; group++) {
        uint64_t *tags = tc_table_vector(&table, group, 0);
        const tc_lanes is_empty =
            lanes_is_zero(lanes_load(tc_table_vector(&table, group, 1 + TC_COLUMN_COUNT)));
        lanes_store(tags, lanes_and(lanes_or(lanes_load(tags), is_empty),
                                    lanes_splat(NO_WINDOW << WINDOW_SHIFT)));
    }
    tc_table_sort(&table, 0);
    cells_merge_runs(&table, at->series_type);
    compact_rows(&table, true);
}

static void scan_one_window(descent *at, tc_table table)
{
    cells total = at->taken;
    for (size_t i = 1; i < table.groups; i++) {
        read_next(at, NULL, 0);
        cells_merge(&total, &at->taken, at->series_type);
    }
    for (size_t end = 0; end < ENDS; end++) {
        at->flags |= flags_of(&at->engine->geometry, &at->at_ends[end]);
        if (at->has_leaves)
            total_leaf(&total, at->end_leaves[end], at->end_counts[end], &at->grid.range,
                       at->series_type);
    }
    const buffered_leaf *leaves = at->buffered->leaves;
    for (size_t i = 0; i < at->buffered->count; i++)
        total_leaf(&total, leaves[i].words, leaves[i].count, &at->grid.range, at->series_type);
    cells_total(&total, at->series_type);
    lanes_store(table.words, lanes_zero());
    cells_store(table.words + TC_LANES, &total);
}

static void write_row(tc_row *row, const uint64_t *first_word, uint32_t columns)
{
    uint64_t words[TC_CELL_COLUMNS];
    FOR_EACH_COLUMN (c)
        words[c] = first_word[(1 + c) * TC_LANES] & tc_mask_of(columns >> c & 1);
    row->window = *first_word >> WINDOW_SHIFT;
    __builtin_memcpy(&row->cell, words, sizeof words);
}

uint64_t tc_scan_series(tc_engine *engine, const tc_scan *scan, uint32_t window_class, tc_row *rows)
{
    descent at;
    begin_descent(&at, engine, scan, window_class);
    const size_t pages = tc_scan_pages(engine->geometry.height, window_class, at.has_leaves);
    tc_held_block *blocks = engine->scratch.start;
    const tc_table table = {(uint64_t *)(blocks + pages), pages, SCAN_COLUMNS};
    read_root(&at, scan);
    if (at.grid.has_windows)
        scan_windows(&at, table, window_class);
    else
        scan_one_window(&at, table);
    for (size_t row = 0; row < window_class; row++)
        write_row(&rows[row], tc_table_word(&table, row, 0), engine->columns);
    return at.flags | (at.overrun & TC_SCAN_OVERRUN);
}

size_t tc_scan_bytes(size_t pages, uint32_t window_class, bool has_leaves)
{
    return pages * sizeof(tc_held_block) +
           tc_table_bytes(pages + (has_leaves && window_class > 1
                                       ? leaf_groups(pages + TC_MAX_BUFFERED_LEAVES)
                                       : 0),
                          SCAN_COLUMNS);
}
