/* The passes over the write buffer and over its index.
 *
 * The index has a row for each series number: its newest time, and
 *
 *     | database (32) | 0 | has a type (1) | type (8) | points in the filling generation (12) |
 *
 * A write meets it as a table of the same length. The last row of each series in the queue sums up
 * its run; those rows are compacted, and then expanded until each lies at its series' number. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/run.h"

#define ENTRY_COUNT ((uint64_t)0xfff)
#define ENTRY_TYPE_SHIFT 12
#define ENTRY_HAS_TYPE ((uint64_t)TC_SERIES_TYPE_MASK + 1)

/* A run's row is a tag, its first time and its last:
 *
 *     | series (22) | type (8) | points, at most 1,023 (10) | distance to move (24) | */
enum {
    RUN_FIRST_TIME = 1,
    RUN_LAST_TIME
};
#define RUN_COUNT_SHIFT 24
#define RUN_COUNT ((uint64_t)0x3ff)
#define RUN_DISTANCE (((uint64_t)1 << RUN_COUNT_SHIFT) - 1)

/* The tag of an unused row in a segment, which sorts last. */
#define NO_POINT INT64_MAX
/* A step of a flush takes about as long as a scan's pass over 2,000 groups. But people wait for
 * scans, so a flush is due once they have spent an eighth of what it costs. */
#define GROUPS_WORTH_A_STEP 256
/* What a scan spends on a segment besides the pass, in groups. */
#define SEGMENT_GROUPS 64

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

void tc_index_series(tc_engine *engine, uint64_t series)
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

/* Returns whether each run is of a series that may exist, keeps points, and is not too long, and
 * whether the points of each base interval fit in a leaf. */
static tc_mask list_runs(const tc_engine *engine)
{
    const tc_write *write = &engine->write;
    const tc_table *queue = &write->queue;
    const size_t series_groups = engine->series_capacity / TC_LANES;
    const tc_table runs = runs_of(engine, write->padded_count / TC_LANES);
    tc_mask are_small = UINT64_MAX;
    uint64_t length = 0;
    uint64_t first_time = 0;
    uint64_t earlier_interval = 0;
    uint64_t alike = 0;
    uint64_t skipped = 0;
    for (size_t row = 0; row < write->padded_count; row++) {
        const uint64_t tag = *tc_table_word(queue, row, TC_RUN_TAG);
        const uint64_t time = *tc_table_word(queue, row, TC_RUN_TIME);
        const uint64_t next =
            *tc_table_word(queue, (row + 1) & (queue->groups * TC_LANES - 1), TC_RUN_TAG);
        const uint64_t interval = (uint64_t)tc_interval_of(&write->geometry, (int64_t)time);
        alike = (alike + 1) & tc_nonzero(length) & tc_equal(interval, earlier_interval);
        earlier_interval = interval;
        are_small &= tc_less(alike, TC_LEAF_POINTS) | ~tc_less(tc_opaque(row), write->count);
        first_time = tc_select(tc_equal(length++, 0), time, first_time);
        const tc_mask ends =
            tc_less(tc_opaque(row), write->count) &
            (tc_nonzero((tag ^ next) >> TC_PLACE_BITS) | tc_equal(row + 1, write->count));
        const tc_mask stays = ends & tc_less(tag >> TC_PLACE_BITS, engine->series_capacity);
        are_small &= ~ends | (stays & tc_less(length, TC_GENERATION_POINTS + 1) &
                              tc_keeps_points(&engine->policy,
                                              tag >> TC_TAG_TYPE_SHIFT & TC_SERIES_TYPE_MASK));
        *tc_table_word(&runs, row, TC_RUN_TAG) =
            stays & (tag >> TC_TAG_TYPE_SHIFT << TC_TAG_TYPE_SHIFT |
                     tc_min(length, RUN_COUNT) << RUN_COUNT_SHIFT | skipped);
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
    tc_table_expand_wide(&by_series, used);
    return are_small;
}

/* Eight series, as the index and the write have them. */
typedef struct {
    tc_lanes entries;  /* with their counts brought up to date */
    tc_lanes added;    /* points */
    tc_lanes types;    /* of those, as an entry holds one */
    tc_lanes is_taken; /* the series is written, and is the write's database's and of its type */
} meeting;

TC_INLINE meeting meet(const tc_engine *engine, size_t group, uint64_t filling)
{
    const tc_table index = index_of(engine);
    const tc_table runs = runs_of(engine, index.groups);
    const tc_lanes tags = lanes_load(tc_table_vector(&runs, group, TC_RUN_TAG));
    const uint64_t stale = filling == engine->buffer.counted ? 0 : ENTRY_COUNT;
    meeting met = {
        .entries = lanes_unless(lanes_splat(stale),
                                lanes_load(tc_table_vector(&index, group, TC_INDEX_ENTRY))),
        .added = lanes_and(lanes_shift_right(tags, RUN_COUNT_SHIFT), lanes_splat(RUN_COUNT)),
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

tc_verdict tc_judge_write(tc_engine *engine)
{
    const tc_mask are_small = list_runs(engine);
    const tc_table index = index_of(engine);
    const tc_table runs = runs_of(engine, index.groups);
    const uint64_t filling = engine->buffer.sealed;
    tc_lanes cannot_wait = lanes_zero();
    tc_lanes overfills = lanes_zero();
    for (size_t group = 0; group < index.groups; group++) {
        const meeting met = meet(engine, group, filling);
        const tc_lanes newest = lanes_load(tc_table_vector(&index, group, TC_INDEX_NEWEST));
        const tc_lanes is_new =
            lanes_less(newest, lanes_load(tc_table_vector(&runs, group, RUN_FIRST_TIME)));
        cannot_wait = lanes_or(cannot_wait, lanes_not(lanes_or(lanes_is_zero(met.added),
                                                               lanes_and(met.is_taken, is_new))));
        const tc_lanes total =
            lanes_add(met.added, lanes_and(met.entries, lanes_splat(ENTRY_COUNT)));
        overfills = lanes_or(overfills, lanes_less(lanes_splat(TC_GENERATION_POINTS), total));
    }
    return (tc_verdict){are_small & ~any_lane(cannot_wait), any_lane(overfills)};
}

void tc_index_write(tc_engine *engine, bool is_buffered)
{
    const tc_table index = index_of(engine);
    const tc_table runs = runs_of(engine, index.groups);
    const uint64_t filling = engine->buffer.sealed;
    for (size_t group = 0; group < index.groups; group++) {
        const meeting met = meet(engine, group, filling);
        uint64_t *newest = tc_table_vector(&index, group, TC_INDEX_NEWEST);
        const tc_lanes last = lanes_load(tc_table_vector(&runs, group, RUN_LAST_TIME));
        lanes_store(newest, lanes_select(met.is_taken, lanes_max(last, lanes_load(newest)),
                                         lanes_load(newest)));
        lanes_store(tc_table_vector(&index, group, TC_INDEX_ENTRY),
                    lanes_add(lanes_or(met.entries, lanes_and(met.is_taken, met.types)),
                              is_buffered ? met.added : lanes_zero()));
    }
    engine->buffer.counted = filling;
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

/* The points of a series all get one tag. */
void tc_fill_segment(uint64_t *segment, const tc_write *write)
{
    for (size_t group = 0; group < write->padded_count / TC_LANES; group++) {
        const uint64_t *from = tc_table_vector(&write->queue, group, 0);
        const tc_lanes tags = lanes_select(
            lanes_splat(((uint64_t)1 << TC_TAG_TYPE_SHIFT) - 1),
            lanes_splat((uint64_t)TC_ALWAYS_NEW << TC_TAG_COPY_SHIFT), lanes_load(from));
        copy_group(segment + group * TC_RUN_COLUMNS * TC_LANES, from,
                   lanes_select(rows_below(group, write->count), tags, lanes_splat(NO_POINT)));
    }
}

/* The rows of a series lie in order of time, so their numbers can stand for their times in the
 * sort. They go in the bits of a tag that a walk does not read. */
void tc_sort_generation(const tc_table *queue, const tc_generation *generation)
{
    for (size_t group = 0; group < queue->groups; group++) {
        const uint64_t *from = generation->rows + group * TC_RUN_COLUMNS * TC_LANES;
        const tc_lanes rows = lanes_counting_from(group * TC_LANES);
        const tc_lanes numbers = lanes_or(
            lanes_and(rows, lanes_splat(((uint64_t)1 << TC_TAG_COPY_SHIFT) - 1)),
            lanes_shift_left(lanes_shift_right(rows, TC_TAG_COPY_SHIFT), TC_TAG_SPARE_SHIFT));
        copy_group(tc_table_vector(queue, group, 0), from, lanes_or(lanes_load(from), numbers));
    }
    size_t edges = 0;
    for (size_t i = 1; i <= generation->segments; i++)
        edges |= generation->ends[i];
    tc_table_sort(queue, lowest_bit(edges));
}

/* Turns `length` words, a power of two, until word `first` (secret) modulo that is first. As many
 * again after them are scratch. */
TC_INLINE void rotate(uint64_t *words, size_t length, uint64_t first)
{
    for (size_t distance = 1; distance < length; distance *= 2) {
        const tc_lanes turns = lanes_splat(tc_nonzero(first & distance));
        for (size_t i = 0; i < distance; i += TC_LANES)
            lanes_store(words + length + i, lanes_load(words + i));
        for (size_t i = 0; i < length; i += TC_LANES)
            lanes_store(words + i, lanes_select(turns, lanes_load(words + i + distance),
                                                lanes_load(words + i)));
    }
}

/* A series' points are a run in each segment, so row r can go to slot r modulo the longest run and
 * meet no other. A rotation then puts the run after the `count` found so far. Returns the new
 * count.
 */
static uint64_t take_run(tc_buffered *taken, buffered_leaf *leaves, size_t leaf_count,
                         uint64_t count, const tc_table *segment)
{
    const size_t slots = tc_min(tc_size_class(segment->groups) * TC_LANES, TC_GENERATION_POINTS);
    const tc_lanes after = lanes_splat_signed(taken->after);
    const tc_lanes tag = lanes_splat(taken->series << TC_PLACE_BITS);
    tc_lanes found = lanes_zero();
    tc_lanes ends = lanes_zero();
    const uint64_t *from = segment->words;
    for (size_t row = 0, rows = segment->groups * TC_LANES; row < rows; row += TC_LANES) {
        const tc_lanes times = lanes_load(from + TC_RUN_TIME * TC_LANES);
        /* With the lowest bit, which is set only in NO_POINT. */
        const tc_lanes wanted = lanes_and(
            lanes_equal(lanes_and(lanes_load(from), lanes_splat(~TC_PLACE_MASK | 1)), tag),
            lanes_less(after, times));
        uint64_t *time_slots = taken->times + (row & (slots - 1));
        uint64_t *value_slots = taken->values + (row & (slots - 1));
        lanes_store(time_slots, lanes_select(wanted, times, lanes_load(time_slots)));
        lanes_store(value_slots, lanes_select(wanted, lanes_load(from + TC_RUN_RANK * TC_LANES),
                                              lanes_load(value_slots)));
        found = lanes_subtract(found, wanted);
        ends = lanes_select(wanted, lanes_counting_from(row + 1), ends);
        from += TC_RUN_COLUMNS * TC_LANES;
    }
    const uint64_t total = count + lanes_first(lanes_last(lanes_running_sum(found)));
    rotate(taken->times, slots, lanes_first(lanes_spread_max(ends)) - total);
    rotate(taken->values, slots, lanes_first(lanes_spread_max(ends)) - total);
    for (size_t group = 0; group < leaf_count * TC_LEAF_GROUPS; group++) {
        const tc_lanes is_new = lanes_unless(rows_below(group, count), rows_below(group, total));
        const size_t slot = group * TC_LANES & (slots - 1);
        uint64_t *times = leaves[group / TC_LEAF_GROUPS].words + group % TC_LEAF_GROUPS * TC_LANES;
        uint64_t *values = times + TC_LEAF_POINTS;
        lanes_store(times,
                    lanes_select(is_new, lanes_load(taken->times + slot), lanes_load(times)));
        lanes_store(values,
                    lanes_select(is_new, lanes_load(taken->values + slot), lanes_load(values)));
    }
    return total;
}

static size_t leaves_for(size_t groups)
{
    return tc_min((groups + TC_LEAF_GROUPS - 1) / TC_LEAF_GROUPS, TC_GENERATION_LEAVES);
}

/* Returns the cost, in groups. */
static size_t take_generation(tc_buffered *taken, const tc_generation *generation)
{
    const size_t segments = generation->segments;
    if (segments == 0)
        return 0;
    const size_t *ends = generation->ends;
    buffered_leaf *leaves = taken->leaves + taken->count;
    __builtin_memset(leaves, 0, leaves_for(ends[segments]) * sizeof *leaves);
    uint64_t count = 0;
    for (size_t i = 0; i < segments; i++)
        count = take_run(taken, leaves, leaves_for(ends[i + 1]), count,
                         &(tc_table){generation->rows + ends[i] * TC_RUN_COLUMNS * TC_LANES,
                                     ends[i + 1] - ends[i], TC_RUN_COLUMNS});
    for (size_t i = 0; i < leaves_for(ends[segments]); i++, taken->count++) {
        leaves[i].count = tc_min(count, TC_LEAF_POINTS);
        count -= leaves[i].count;
    }
    return ends[segments] + segments * SEGMENT_GROUPS;
}

const tc_buffered *take_buffered(tc_engine *engine, uint64_t series, int64_t after)
{
    tc_write_buffer *buffer = &engine->buffer;
    tc_buffered *taken = engine->buffered;
    taken->series = series;
    taken->after = after;
    taken->count = 0;
    const uint64_t filling = buffer->sealed;
    for (uint64_t number = buffer->flushed; number < filling; number++)
        (void)take_generation(taken, tc_generation_at(buffer, number));
    const size_t cost = take_generation(taken, tc_generation_at(buffer, filling));
    const uint64_t steps =
        tc_flush_steps(engine->geometry.height, cost * TC_LANES, engine->series_capacity);
    if (cost > 0 && atomic_fetch_add(&buffer->scan_debt, cost) > GROUPS_WORTH_A_STEP * steps)
        buffer->wants_flush = true;
    return taken;
}
