/* The passes over the write buffer and over its index.
 *
 * The index has a row for each series number: its newest time, and
 *
 *     | database (32) | 0 | has a type (1) | type (8) | points in the filling generation (8) |
 *
 * A write meets it as a table of the same length. The last row of each series in the queue sums up
 * its run; those rows are compacted, and then expanded until each lies at its series' number. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/run.h"

#define ENTRY_COUNT ((uint64_t)0xff)
#define ENTRY_TYPE_SHIFT 8
#define ENTRY_HAS_TYPE ((uint64_t)TC_SERIES_TYPE_MASK + 1)

/* A run's row is a tag, its first time and its last:
 *
 *     | series (22) | type (8) | 0 | points, at most 255 (8) | distance to move (24) | */
enum {
    RUN_FIRST_TIME = 1,
    RUN_LAST_TIME
};
#define RUN_COUNT_SHIFT 24
#define RUN_DISTANCE (((uint64_t)1 << RUN_COUNT_SHIFT) - 1)

/* The tag of an unused row in a segment, which sorts last. */
#define NO_POINT INT64_MAX
/* A flush is due once scans have passed over this many groups for each one that is buffered. */
#define PASSES_WORTH_A_FLUSH 512

TC_INLINE tc_table index_of(const tc_engine *engine)
{
    return (tc_table){engine->buffer.index.start, engine->series_capacity / TC_LANES,
                      TC_INDEX_COLUMNS};
}

TC_INLINE tc_table runs_of(const tc_engine *engine, size_t groups)
{
    const tc_table index = index_of(engine);
    return (tc_table){tc_table_vector(&index, index.groups, 0), groups, TC_WIDE_COLUMNS};
}

TC_INLINE tc_lanes types_in_tags(tc_lanes tags)
{
    return lanes_and(lanes_shift_right(tags, TC_TAG_TYPE_SHIFT), lanes_splat(TC_SERIES_TYPE_MASK));
}

static void index_series(tc_engine *engine, uint64_t series)
{
    const tc_root root = tc_directory_visit(engine, series);
    uint64_t *payload = tc_oram_open(engine->pages, root.key, root.position);
    page here;
    page_unpack(&here, payload, engine->columns);
    const tc_mask exists = holds_points(&here.cells);
    const tc_table index = index_of(engine);
    *tc_table_word(&index, series, TC_INDEX_ENTRY) =
        root.database << 32 | (exists & (ENTRY_HAS_TYPE | type_in_page(payload)))
                                  << ENTRY_TYPE_SHIFT;
    *tc_table_word(&index, series, TC_INDEX_NEWEST) = (uint64_t)newest_in(&here.cells);
    tc_oram_close(engine->pages, root.key & exists, root.next_position);
}

/* Returns whether each run is of a series that may exist, keeps points, and fits in a leaf. */
static tc_mask list_runs(const tc_engine *engine)
{
    const tc_write *write = &engine->write;
    const tc_table *queue = &write->queue;
    const size_t series_groups = engine->series_capacity / TC_LANES;
    const tc_table runs = runs_of(engine, queue->groups);
    tc_mask are_small = UINT64_MAX;
    uint64_t length = 0;
    uint64_t first_time = 0;
    uint64_t skipped = 0;
    for (size_t row = 0; row < queue->groups * TC_LANES; row++) {
        const uint64_t tag = *tc_table_word(queue, row, TC_RUN_TAG);
        const uint64_t time = *tc_table_word(queue, row, TC_RUN_TIME);
        const uint64_t next =
            *tc_table_word(queue, (row + 1) & (queue->groups * TC_LANES - 1), TC_RUN_TAG);
        first_time = tc_select(tc_equal(length++, 0), time, first_time);
        const tc_mask ends =
            tc_less(tc_opaque(row), write->count) &
            (tc_nonzero((tag ^ next) >> TC_PLACE_BITS) | tc_equal(row + 1, write->count));
        const tc_mask stays = ends & tc_less(tag >> TC_PLACE_BITS, engine->series_capacity);
        are_small &= ~ends | (stays & tc_less(length, TC_LEAF_POINTS + 1) &
                              tc_keeps_points(&engine->policy,
                                              tag >> TC_TAG_TYPE_SHIFT & TC_SERIES_TYPE_MASK));
        *tc_table_word(&runs, row, TC_RUN_TAG) =
            stays & (tag >> TC_TAG_TYPE_SHIFT << TC_TAG_TYPE_SHIFT |
                     tc_min(length, ENTRY_COUNT) << RUN_COUNT_SHIFT | skipped);
        *tc_table_word(&runs, row, RUN_FIRST_TIME) = stays & first_time;
        *tc_table_word(&runs, row, RUN_LAST_TIME) = stays & time;
        skipped += ~stays & 1;
        length &= ~ends;
    }
    tc_table_compact(&runs);

    const size_t used = runs.groups < series_groups ? runs.groups : series_groups;
    __builtin_memset(tc_table_vector(&runs, used, 0), 0,
                     tc_table_bytes(series_groups - used, TC_WIDE_COLUMNS));
    for (size_t group = 0; group < used; group++) {
        uint64_t *words = tc_table_vector(&runs, group, TC_RUN_TAG);
        const tc_lanes tags = lanes_load(words);
        const tc_lanes distances = lanes_subtract(lanes_shift_right(tags, TC_PLACE_BITS),
                                                  lanes_counting_from(group * TC_LANES));
        lanes_store(words, lanes_unless(lanes_is_zero(tags),
                                        lanes_select(lanes_splat(RUN_DISTANCE), distances, tags)));
    }
    const tc_table by_series = runs_of(engine, series_groups);
    tc_table_expand_wide(&by_series);
    return are_small;
}

/* Eight series, as the index and the write have them. */
typedef struct {
    tc_lanes entries;  /* with their counts brought up to date */
    tc_lanes added;    /* points */
    tc_lanes types;    /* of those, as an entry holds one */
    tc_lanes is_taken; /* the series is written, and is the write's database's and of its type */
} meeting;

TC_INLINE meeting meet(const tc_engine *engine, size_t group, uint64_t seals)
{
    const tc_table index = index_of(engine);
    const tc_table runs = runs_of(engine, index.groups);
    const tc_lanes tags = lanes_load(tc_table_vector(&runs, group, TC_RUN_TAG));
    const uint64_t stale = seals == engine->buffer.counted_seals ? 0 : ENTRY_COUNT;
    meeting met = {
        .entries = lanes_unless(lanes_splat(stale),
                                lanes_load(tc_table_vector(&index, group, TC_INDEX_ENTRY))),
        .added = lanes_and(lanes_shift_right(tags, RUN_COUNT_SHIFT), lanes_splat(ENTRY_COUNT)),
        .types = lanes_shift_left(lanes_or(types_in_tags(tags), lanes_splat(ENTRY_HAS_TYPE)),
                                  ENTRY_TYPE_SHIFT)};
    const tc_lanes known = lanes_and(met.entries, lanes_splat(UINT32_MAX & ~ENTRY_COUNT));
    const tc_lanes databases = lanes_shift_right(met.entries, 32);
    met.is_taken =
        lanes_unless(lanes_or(lanes_is_zero(met.added), lanes_is_zero(databases)),
                     lanes_and(lanes_is(databases, engine->write.database),
                               lanes_or(lanes_is_zero(known), lanes_equal(known, met.types))));
    return met;
}

static tc_verdict judge(tc_engine *engine)
{
    const tc_mask are_small = list_runs(engine);
    const tc_table index = index_of(engine);
    const tc_table runs = runs_of(engine, index.groups);
    const uint64_t seals = engine->buffer.seals;
    tc_lanes cannot_wait = lanes_zero();
    tc_lanes overfills = lanes_zero();
    for (size_t group = 0; group < index.groups; group++) {
        const meeting met = meet(engine, group, seals);
        const tc_lanes newest =
            lanes_max(lanes_load(tc_table_vector(&index, group, TC_INDEX_NEWEST)),
                      lanes_splat_signed(engine->buffer.unindexed_newest));
        const tc_lanes is_new =
            lanes_less(newest, lanes_load(tc_table_vector(&runs, group, RUN_FIRST_TIME)));
        cannot_wait = lanes_or(cannot_wait, lanes_not(lanes_or(lanes_is_zero(met.added),
                                                               lanes_and(met.is_taken, is_new))));
        const tc_lanes total =
            lanes_add(met.added, lanes_and(met.entries, lanes_splat(ENTRY_COUNT)));
        overfills = lanes_or(overfills, lanes_less(lanes_splat(TC_LEAF_POINTS), total));
    }
    return (tc_verdict){are_small & ~any_lane(cannot_wait), any_lane(overfills)};
}

static void index_write(tc_engine *engine, bool is_buffered)
{
    const tc_table index = index_of(engine);
    const tc_table runs = runs_of(engine, index.groups);
    const uint64_t seals = engine->buffer.seals;
    for (size_t group = 0; group < index.groups; group++) {
        const meeting met = meet(engine, group, seals);
        uint64_t *newest = tc_table_vector(&index, group, TC_INDEX_NEWEST);
        const tc_lanes last = lanes_load(tc_table_vector(&runs, group, RUN_LAST_TIME));
        lanes_store(newest, lanes_select(met.is_taken, lanes_max(last, lanes_load(newest)),
                                         lanes_load(newest)));
        lanes_store(tc_table_vector(&index, group, TC_INDEX_ENTRY),
                    lanes_add(lanes_or(met.entries, lanes_and(met.is_taken, met.types)),
                              is_buffered ? met.added : lanes_zero()));
    }
    engine->buffer.counted_seals = seals;
}

/* Copies rows, and turns their ranks into values or back. */
TC_INLINE void copy_group(uint64_t *to, const uint64_t *from, tc_lanes tags)
{
    const tc_lanes is_float =
        lanes_is(lanes_and(types_in_tags(tags), lanes_splat(TC_KIND_MASK)), TC_KIND_FLOAT);
    lanes_store(to + TC_RUN_TAG * TC_LANES, tags);
    lanes_store(to + TC_RUN_TIME * TC_LANES, lanes_load(from + TC_RUN_TIME * TC_LANES));
    lanes_store(to + TC_RUN_RANK * TC_LANES,
                rank_of(lanes_load(from + TC_RUN_RANK * TC_LANES), is_float));
}

/* The points of a series all get one tag, so that they sort by time. */
static void append(uint64_t *segment, const tc_write *write)
{
    for (size_t group = 0; group < write->queue.groups; group++) {
        const uint64_t *from = tc_table_vector(&write->queue, group, 0);
        const tc_lanes tags = lanes_select(
            lanes_splat(((uint64_t)1 << TC_TAG_TYPE_SHIFT) - 1),
            lanes_splat((uint64_t)TC_ALWAYS_NEW << TC_TAG_COPY_SHIFT), lanes_load(from));
        copy_group(segment + group * TC_RUN_COLUMNS * TC_LANES, from,
                   lanes_select(rows_below(group, write->count), tags, lanes_splat(NO_POINT)));
    }
}

static void sort(const tc_table *queue, const uint64_t *rows)
{
    for (size_t i = 0; i < queue->groups * TC_RUN_COLUMNS * TC_LANES;
         i += TC_RUN_COLUMNS * TC_LANES)
        copy_group(queue->words + i, rows + i, lanes_load(rows + i));
    tc_table_sort_wide(queue);
}

/* A series' points are a run in each segment, so row r can go to slot r modulo 128 and meet no
 * other. A rotation then puts the run after those found so far. */
static void take_run(buffered_leaf *leaf, const tc_table *segment, uint64_t series, int64_t after)
{
    run found = {0};
    tc_lanes count = lanes_zero();
    tc_lanes ends = lanes_zero();
    for (size_t group = 0; group < segment->groups; group++) {
        const uint64_t *from = tc_table_vector(segment, group, 0);
        const tc_lanes tags = lanes_load(from + TC_RUN_TAG * TC_LANES);
        const tc_lanes times = lanes_load(from + TC_RUN_TIME * TC_LANES);
        /* With the lowest bit, which is set only in NO_POINT. */
        const tc_lanes wanted = lanes_and(
            lanes_is(lanes_and(tags, lanes_splat(~TC_PLACE_MASK | 1)), series << TC_PLACE_BITS),
            lanes_less(lanes_splat_signed(after), times));
        uint64_t(*slots)[TC_LANES] = found.words[group % TC_RUN_GROUPS];
        lanes_store(slots[TC_RUN_TIME],
                    lanes_select(wanted, times, lanes_load(slots[TC_RUN_TIME])));
        lanes_store(slots[TC_RUN_RANK],
                    lanes_select(wanted, lanes_load(from + TC_RUN_RANK * TC_LANES),
                                 lanes_load(slots[TC_RUN_RANK])));
        count = lanes_subtract(count, wanted);
        ends = lanes_select(wanted, lanes_counting_from(group * TC_LANES + 1), ends);
    }
    leaf->count += lanes_first(lanes_last(lanes_running_sum(count)));
    run_drop_first(&found, lanes_first(lanes_spread_max(ends)) - leaf->count);
    for (size_t i = 0; i < TC_MAX_PAGE_WORDS; i += TC_LANES)
        lanes_store(
            leaf->words + i,
            lanes_or(
                lanes_load(leaf->words + i),
                lanes_load(
                    found.words[i / TC_LANES % TC_LEAF_GROUPS][TC_RUN_TIME + i / TC_LEAF_POINTS])));
}

size_t take_buffered(tc_engine *engine, uint64_t series, int64_t after,
                     buffered_leaf leaves[TC_GENERATIONS])
{
    tc_write_buffer *buffer = &engine->buffer;
    size_t taken = 0;
    size_t groups = 0;
    for (size_t age = 0; age < TC_GENERATIONS; age++) {
        const tc_generation *generation = tc_generation_at(buffer, age);
        const size_t segments = generation->segments;
        if (segments == 0)
            continue;
        const tc_table rows = {generation->memory.start, generation->ends[segments],
                               TC_RUN_COLUMNS};
        leaves[taken] = (buffered_leaf){0};
        for (const size_t *end = generation->ends; end < generation->ends + segments; end++)
            take_run(
                &leaves[taken],
                &(tc_table){tc_table_vector(&rows, end[0], 0), end[1] - end[0], TC_RUN_COLUMNS},
                series, after);
        taken++;
        groups += rows.groups;
    }
    buffer->passed_groups += groups;
    if (buffer->passed_groups > PASSES_WORTH_A_FLUSH * groups && groups > 0)
        buffer->is_due = true;
    return taken;
}

const tc_buffer_kernels TC_SIMD(tc_buffer_backend) = {index_series, judge, index_write, append,
                                                      sort};
