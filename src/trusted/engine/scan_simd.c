/* The planner. A scan walks a series' tree depth first. It takes whole each cell that lies inside
 * one window, and opens the page under each cell that an edge cuts. When it runs out of pages to
 * open it goes on reading random paths, so that every scan of a size class does the same work. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/page.h"

/* Column 0 of the table: the form, the window, and for a time the distance to compact by. */
enum {
    WINDOW_SHIFT = 24
};
#define WINDOW_MASK ((uint64_t)UINT32_MAX)

/* The pages still to open under one open page. */
typedef struct {
    tc_lanes first_times;
    tc_lanes moves;   /* each page's next position above its present one */
    uint64_t pending; /* a bit for each lane */
} branch;

/* Cells that an edge cuts, and that have no page under them. Zeros in the other lanes. */
typedef struct {
    tc_lanes first_times;
    tc_lanes last_times;
    tc_lanes present;
    tc_lanes had_finer; /* the series keeps tiers below theirs */
} cuts;

typedef struct {
    branch branches[TC_MAX_TIERS];
    cells taken; /* from the page just read */
    tc_lanes taken_windows;
    /* One window cuts at most a cell at each end, so those are judged once, after the walk. */
    cuts at_ends[2];
    uint64_t flags;
    tc_engine *engine;
    tc_range range;
    tc_divider width;
    uint64_t lead;    /* how far into its window the range begins */
    bool has_windows; /* public */
    uint64_t series;
    uint64_t finest_tier;
    uint64_t pages_left; /* those not yet promised to a cell */
    uint64_t overrun;
} walk;

TC_INLINE uint64_t count_lane_bits(uint64_t bits)
{
    bits = (bits & 0x55) + (bits >> 1 & 0x55);
    bits = (bits & 0x33) + (bits >> 2 & 0x33);
    return (bits & 0x0f) + (bits >> 4);
}

/* In two parts, because the time since the first window began may not fit in a word. */
TC_INLINE tc_lanes windows_of(const walk *at, tc_lanes times)
{
    if (!at->has_windows)
        return lanes_zero();
    uint64_t words[TC_LANES];
    lanes_store(words, lanes_subtract(times, lanes_splat((uint64_t)at->range.from)));
    TC_UNROLL
    for (size_t i = 0; i < TC_LANES; i++) {
        const uint64_t whole = tc_divide(&at->width, words[i]);
        const uint64_t rest = words[i] - whole * at->width.divisor;
        words[i] = whole - ~tc_less(rest + at->lead, at->width.divisor);
    }
    return lanes_and(lanes_load(words), lanes_splat(tc_nonzero((uint64_t)at->range.width)));
}

/* A cell's link is replaced now, so its page must be opened later. Promise no more than are left.
 */
TC_INLINE tc_lanes promise_pages(walk *at, tc_lanes wanted)
{
    const uint64_t count = count_lane_bits(lanes_to_bits(wanted));
    const uint64_t too_many = tc_greater(count, at->pages_left);
    at->overrun |= too_many;
    at->pages_left -= count & ~too_many;
    return lanes_unless(lanes_splat(too_many), wanted);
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

/* Sorts an open page's cells into those taken, those to open, and those outside the range.
 * Returns a mask that says whether the page holds points. */
static uint64_t read_page(walk *at, uint64_t *payload, uint64_t level, uint64_t allowed)
{
    tc_engine *engine = at->engine;
    page here;
    page_unpack(&here, payload, engine->columns);
    const tc_lanes first = here.cells.column[TC_COLUMN_FIRST_TIME];
    const tc_lanes last = here.cells.column[TC_COLUMN_LAST_TIME];
    const tc_lanes from = lanes_splat((uint64_t)at->range.from);
    const tc_lanes to = lanes_splat((uint64_t)at->range.to);
    at->taken_windows = windows_of(at, first);

    const tc_lanes outside =
        lanes_or(cells_empty(&here.cells), lanes_or(lanes_less(last, from), lanes_less(to, first)));
    const tc_lanes touched = lanes_unless(outside, lanes_splat(allowed));
    const tc_lanes begins_early = lanes_less(first, from);
    const tc_lanes spans_windows = lanes_not(lanes_equal(at->taken_windows, windows_of(at, last)));
    const tc_lanes cut =
        lanes_and(touched, lanes_or(spans_windows, lanes_or(begins_early, lanes_less(to, last))));
    const tc_lanes divisible = lanes_unless(lanes_is_zero(here.links), cut);
    const tc_lanes indivisible = lanes_unless(divisible, cut);
    const cuts found = {lanes_and(indivisible, first), lanes_and(indivisible, last), indivisible,
                        lanes_and(indivisible, lanes_splat(tc_greater(level, at->finest_tier)))};
    if (at->has_windows) {
        at->flags |= flags_of(&engine->geometry, &found);
    } else {
        gather_cuts(&at->at_ends[0], begins_early, &found);
        gather_cuts(&at->at_ends[1], lanes_not(begins_early), &found);
    }
    at->taken = here.cells;
    cells_keep(&at->taken, lanes_unless(lanes_or(divisible, begins_early), touched));

    const tc_lanes opening = promise_pages(at, divisible);
    const tc_lanes next_links = fresh_links(&engine->random);
    const tc_lanes moves = lanes_or(lanes_shift_left(next_links, 32), here.links);
    const uint64_t pending = lanes_to_bits(opening);
    here.links = lanes_select(opening, next_links, here.links);
    page_pack_links(payload, &here);
    for (uint32_t i = 1; i < engine->geometry.height; i++) {
        branch *row = &at->branches[i];
        const uint64_t is_level = tc_equal(level, tc_opaque(i));
        row->first_times = lanes_select(lanes_splat(is_level), first, row->first_times);
        row->moves = lanes_select(lanes_splat(is_level), moves, row->moves);
        row->pending |= pending & is_level;
    }
    return holds_points(&here.cells);
}

static void read_root(walk *at, const tc_scan *scan)
{
    tc_engine *engine = at->engine;
    const tc_root root = tc_directory_visit(engine, at->series);
    const uint64_t allowed =
        tc_equal(root.database, scan->database) & ~tc_less_signed(at->range.to, at->range.from);
    const uint64_t exists = read_page(at, tc_oram_open(engine->pages, root.key, root.position),
                                      engine->geometry.height - 1, allowed);
    tc_oram_close(engine->pages, root.key & exists, root.next_position);
}

/* Opens the first pending page of the lowest tier that has one. */
static void read_next(walk *at)
{
    tc_engine *engine = at->engine;
    uint64_t found = 0;
    uint64_t level = 0;
    uint64_t lane_bit = 0;
    tc_lanes first_times = lanes_zero();
    tc_lanes moves = lanes_zero();
    for (uint32_t i = 1; i < engine->geometry.height; i++) {
        branch *row = &at->branches[i];
        const uint64_t chosen = tc_nonzero(row->pending) & ~found;
        const uint64_t bit = row->pending & (0 - row->pending) & chosen;
        found |= chosen;
        level |= (i - 1) & chosen;
        lane_bit |= bit;
        row->pending ^= bit;
        first_times = lanes_select(lanes_splat(chosen), row->first_times, first_times);
        moves = lanes_select(lanes_splat(chosen), row->moves, moves);
    }
    const tc_lanes lane = lanes_from_bits(lane_bit);
    const uint64_t move = lanes_pick(lane, moves);
    const tc_tier tier = tc_tier_at(&engine->geometry, level);
    const int64_t interval =
        tc_interval_of(&engine->geometry, (int64_t)lanes_pick(lane, first_times));
    const uint64_t key = tc_page_key(&tier, at->series, interval) & found;
    (void)read_page(at, tc_oram_open(engine->pages, key, (uint32_t)move), level, found);
    tc_oram_close(engine->pages, key, move >> 32);
}

static void begin_walk(walk *at, tc_engine *engine, const tc_scan *scan, uint32_t window_class)
{
    for (uint32_t i = 0; i < engine->geometry.height; i++)
        at->branches[i] = (branch){lanes_zero(), lanes_zero(), 0};
    at->at_ends[0] = at->at_ends[1] = (cuts){0};
    at->flags = 0;
    at->engine = engine;
    at->range = scan->range;
    at->series = scan->series & TC_MAX_SERIES;
    at->finest_tier = (scan->series >> TC_SERIES_BITS & TC_SERIES_TYPE_MASK) >> TC_KIND_BITS;
    at->pages_left = tc_scan_pages(engine->geometry.height, window_class) - 1;
    at->has_windows = window_class > 1;

    const uint64_t width = (uint64_t)scan->range.width;
    at->width = tc_divider_for(width | (tc_equal(width, 0) & 1));
    const uint64_t place = tc_remainder_floor(&at->width, scan->range.from);
    const uint64_t phase = tc_remainder_floor(&at->width, scan->range.phase);
    at->lead = place - phase + (at->width.divisor & tc_less(place, phase));

    /* Every window must have a row. */
    const uint64_t length = (uint64_t)scan->range.to - (uint64_t)scan->range.from;
    const uint64_t whole = tc_divide(&at->width, length);
    const uint64_t one_more = ~tc_less(length - whole * width + at->lead, width);
    at->overrun = (~tc_less(whole, window_class) | ~tc_less(whole - one_more, window_class)) &
                  tc_nonzero(width) & ~tc_less_signed(scan->range.to, scan->range.from);
}

static void write_row(tc_row *row, uint64_t window, const uint64_t *first_word, uint32_t columns)
{
    uint64_t words[TC_CELL_COLUMNS];
    FOR_EACH_COLUMN (c)
        words[c] = first_word[c * TC_LANES] & tc_mask_of(columns >> c & 1);
    row->window = window;
    __builtin_memcpy(&row->cell, words, sizeof words);
}

/* Empty rows sort last. */
static void keep_taken(const walk *at, const tc_table *table, size_t group, uint64_t series_type)
{
    const tc_lanes windows =
        lanes_and(lanes_or(at->taken_windows, cells_empty(&at->taken)), lanes_splat(WINDOW_MASK));
    lanes_store(tc_table_vector(table, group, 0),
                lanes_or(lanes_splat(series_type << TC_SERIES_TYPE_SHIFT),
                         lanes_shift_left(windows, WINDOW_SHIFT)));
    cells_store(tc_table_vector(table, group, 1), &at->taken);
}

/* Brings the first row of each window to the front, and empties the others. */
static void compact_windows(const tc_table *table)
{
    uint64_t previous = UINT64_MAX;
    uint64_t skipped = 0;
    for (size_t group = 0; group < table->groups; group++) {
        uint64_t *tags = tc_table_vector(table, group, 0);
        const uint64_t *counts = tc_table_vector(table, group, 1 + TC_COLUMN_COUNT);
        uint64_t head_bits = 0;
        for (size_t i = 0; i < TC_LANES; i++) {
            const uint64_t is_head = tc_nonzero(counts[i]) & ~tc_equal(tags[i], previous);
            previous = tags[i];
            tags[i] = (tags[i] | skipped) & is_head;
            skipped += ~is_head & 1;
            head_bits |= is_head & (uint64_t)1 << i;
        }
        cells heads;
        cells_load(&heads, tc_table_vector(table, group, 1));
        cells_keep(&heads, lanes_from_bits(head_bits));
        cells_store(tc_table_vector(table, group, 1), &heads);
    }
    tc_table_compact(table);
}

static void scan_windows(walk *at, const tc_table *table, uint64_t series_type)
{
    keep_taken(at, table, 0, series_type);
    for (size_t group = 1; group < table->groups; group++) {
        read_next(at);
        keep_taken(at, table, group, series_type);
    }
    tc_table_sort(table);
    cells_merge_runs(table, 0);
    compact_windows(table);
}

static void scan_one_window(walk *at, const tc_table *table, uint64_t series_type)
{
    const tc_lanes series_types = lanes_splat(series_type);
    cells total = at->taken;
    for (size_t i = 1; i < table->groups; i++) {
        read_next(at);
        cells_merge(&total, &at->taken, &series_types);
    }
    for (size_t end = 0; end < TC_COUNT_OF(at->at_ends); end++)
        at->flags |= flags_of(&at->engine->geometry, &at->at_ends[end]);
    cells_total(&total, series_type);
    lanes_store(tc_table_vector(table, 0, 0), lanes_zero());
    cells_store(tc_table_vector(table, 0, 1), &total);
}

static uint64_t scan_series(tc_engine *engine, const tc_scan *scan, uint32_t window_class,
                            const tc_table *table, tc_row *rows)
{
    const uint64_t series_type = scan->series >> TC_SERIES_BITS & TC_SERIES_TYPE_MASK;
    walk at;
    begin_walk(&at, engine, scan, window_class);
    read_root(&at, scan);
    if (at.has_windows)
        scan_windows(&at, table, series_type);
    else
        scan_one_window(&at, table, series_type);
    for (size_t row = 0; row < window_class; row++)
        write_row(&rows[row], *tc_table_word(table, row, 0) >> WINDOW_SHIFT & WINDOW_MASK,
                  tc_table_word(table, row, 1), engine->columns);
    return at.flags | (at.overrun & TC_SCAN_OVERRUN);
}

const tc_scan_kernels TC_SIMD(tc_scan_backend) = {scan_series};
