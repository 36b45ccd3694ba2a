/* Turns a write's points into a list of steps, without touching the ORAM. A step names a page and
 * holds the cells to merge into it. A page's step comes before those of the pages under it. */
#include "trusted/engine/kernels.h"
#include "trusted/engine/page.h"

/* A key is a series' number above a base interval, counted from the earliest; 0 for padding. */
enum {
    POINT_KEY,
    POINT_OFFSET,
    POINT_VALUE
};
enum {
    CELL_TAG,
    CELL_KEY,
    CELL_FIRST_COLUMN
};

/* A tag holds, from the top: the form; how many pages this cell is the first to need; the row that
 * it must reach, eight to a step; and a distance to move by. */
enum {
    OPENED_SHIFT = 51,
    TARGET_SHIFT = 20,
    FORM_BITS = 8
};
#define OPENED_MASK ((uint64_t)31)
#define TARGET_MASK (((uint64_t)1 << (OPENED_SHIFT - TARGET_SHIFT)) - 1)
#define DISTANCE_MASK (((uint64_t)1 << TARGET_SHIFT) - 1)

TC_INLINE int64_t interval_of_key(const tc_geometry *geometry, uint64_t key)
{
    return (int64_t)(key & TC_PLACE_MASK) + geometry->earliest_interval;
}

/* In base intervals. A tier that cannot be the finest counts as tier 0. */
TC_INLINE tc_divider finest_width(const tc_geometry *geometry, uint64_t tier)
{
    const tc_lanes wanted = lanes_splat(tier);
    tc_lanes divisors = lanes_zero();
    tc_lanes reciprocals = lanes_zero();
    for (size_t i = 0; i < TC_SERIES_TYPE_TIERS; i += TC_LANES) {
        const tc_lanes here = lanes_equal(lanes_add(lanes_numbers(), lanes_splat(i)), wanted);
        divisors = lanes_select(here, lanes_load(geometry->finest_divisors + i), divisors);
        reciprocals = lanes_select(here, lanes_load(geometry->finest_reciprocals + i), reciprocals);
    }
    return (tc_divider){lanes_first(lanes_spread_or(divisors)),
                        lanes_first(lanes_spread_or(reciprocals))};
}

static void key_points(tc_write *write, const tc_points *points, const tc_table *sorted)
{
    const tc_geometry *geometry = &write->geometry;
    int64_t first = write->first_interval;
    int64_t last = write->last_interval;
    for (size_t i = 0; i < points->count; i++) {
        const uint64_t series = points->series[i] & TC_MAX_SERIES;
        const uint64_t series_type = points->series[i] >> TC_SERIES_BITS & TC_SERIES_TYPE_MASK;
        const uint64_t is_real = tc_nonzero(series);
        const tc_divider finest = finest_width(geometry, series_type >> TC_KIND_BITS);
        const int64_t own_interval = tc_interval_of(geometry, points->times[i]);
        /* All the points of a finest cell take its first interval, and so share their steps. */
        const int64_t interval =
            tc_max_signed(own_interval - (int64_t)tc_remainder_floor(&finest, own_interval),
                          geometry->earliest_interval);
        /* That cell must not span several cells of a root, so the span counts it eight times. */
        const int64_t reach = interval + (int64_t)(TC_PAGE_CELLS * (finest.divisor - 1));
        const uint64_t offset =
            (uint64_t)points->times[i] - (uint64_t)interval * geometry->interval.divisor;
        *tc_table_word(sorted, i, POINT_KEY) =
            (tc_root_key(series) | (uint64_t)(interval - geometry->earliest_interval)) & is_real;
        *tc_table_word(sorted, i, POINT_OFFSET) = offset << FORM_BITS | series_type;
        *tc_table_word(sorted, i, POINT_VALUE) = points->values[i].bits;
        first = tc_select_signed(is_real & tc_less_signed(interval, first), interval, first);
        last = tc_select_signed(is_real & tc_less_signed(last, reach), reach, last);
    }
    write->first_interval = first;
    write->last_interval = last;
}

/* As tc_cell_of_point. */
TC_INLINE void cells_of_points(cells *made, tc_lanes kinds, tc_lanes times, tc_lanes values)
{
    const tc_lanes is_sketch = holds_registers(kinds);
    tc_lanes *column = made->column;
    column[TC_COLUMN_COUNT] = lanes_splat(1);
    column[TC_COLUMN_FIRST_TIME] = column[TC_COLUMN_LAST_TIME] = times;
    column[TC_COLUMN_MIN_TIME] = column[TC_COLUMN_MAX_TIME] = lanes_unless(is_sketch, times);
    column[TC_COLUMN_SUM] = column[TC_COLUMN_MIN] = column[TC_COLUMN_MAX] = values;
    column[TC_COLUMN_FIRST] = column[TC_COLUMN_LAST] = values;
    column[TC_COLUMN_EXCESS] = column[TC_COLUMN_EXCESS_SQUARES] = lanes_zero();
    column[TC_COLUMN_SUM_REST] =
        lanes_unless(lanes_is(kinds, TC_KIND_FLOAT), lanes_less(values, lanes_zero()));

    const tc_lanes numbers =
        lanes_and(lanes_shift_right(values, 32), lanes_splat(TC_REGISTERS - 1));
    const tc_lanes operands =
        lanes_select(lanes_is_zero(lanes_and(numbers, lanes_splat(1))),
                     lanes_and(values, lanes_splat(UINT32_MAX)), lanes_shift_left(values, 32));
    TC_UNROLL
    for (size_t i = 0; i < REGISTER_COLUMNS; i++) {
        const tc_lanes here = lanes_and(lanes_is(lanes_shift_right(numbers, 1), i), operands);
        column[FIRST_REGISTER_COLUMN + i] =
            lanes_select(is_sketch, here, column[FIRST_REGISTER_COLUMN + i]);
    }
}

/* The series of the last point met, and the form of its first. */
typedef struct {
    uint64_t series;
    uint64_t series_type;
} series_run;

/* Gives each point its series' form, and returns a bit for each that came with it. A point of
 * another form was keyed for other cells, so it must be left out. */
TC_INLINE uint64_t unify_forms(series_run *run, const uint64_t *keys, const uint64_t *offsets,
                               uint64_t *series_types)
{
    uint64_t agreeing = 0;
    for (size_t i = 0; i < TC_LANES; i++) {
        const uint64_t series = keys[i] >> TC_PLACE_BITS;
        const uint64_t series_type = offsets[i] & TC_SERIES_TYPE_MASK;
        *run = (series_run){
            series, tc_select(tc_equal(series, run->series), run->series_type, series_type)};
        series_types[i] = run->series_type;
        agreeing |= tc_equal(series_type, run->series_type) & (uint64_t)1 << i;
    }
    return agreeing;
}

static void summarise(tc_write *write, const tc_points *points, const tc_table *sorted)
{
    const tc_geometry *geometry = &write->geometry;
    key_points(write, points, sorted);
    tc_table_sort(sorted);
    series_run run = {0};
    for (size_t group = 0; group < sorted->groups; group++) {
        const uint64_t *keys = tc_table_vector(sorted, group, POINT_KEY);
        const uint64_t *offsets = tc_table_vector(sorted, group, POINT_OFFSET);
        uint64_t times[TC_LANES];
        for (size_t i = 0; i < TC_LANES; i++)
            times[i] = (uint64_t)interval_of_key(geometry, keys[i]) * geometry->interval.divisor +
                       (offsets[i] >> FORM_BITS);
        uint64_t form_words[TC_LANES];
        const tc_lanes agreeing = lanes_from_bits(unify_forms(&run, keys, offsets, form_words));
        const tc_lanes series_types = lanes_load(form_words);
        cells made;
        cells_of_points(&made, kinds_of(series_types), lanes_load(times),
                        lanes_load(tc_table_vector(sorted, group, POINT_VALUE)));
        cells_keep(&made, agreeing);
        lanes_store(tc_table_vector(&write->cells, group, CELL_TAG),
                    lanes_shift_left(series_types, TC_SERIES_TYPE_SHIFT));
        lanes_store(tc_table_vector(&write->cells, group, CELL_KEY), lanes_load(keys));
        cells_store(tc_table_vector(&write->cells, group, CELL_FIRST_COLUMN), &made);
    }
    cells_merge_runs(&write->cells, CELL_KEY);
}

/* How many of the pages over `key` are not also over `previous`, whose page numbers it replaces. */
TC_INLINE uint64_t pages_opened(const tc_geometry *geometry, uint64_t key, uint64_t previous,
                                int64_t *pages)
{
    const int64_t interval = interval_of_key(geometry, key);
    uint64_t opened = 0;
    for (uint32_t level = 0; level + 1 < geometry->height; level++) {
        const int64_t number = tc_divide_floor(&geometry->tiers[level].page, interval);
        opened -= tc_nonzero((uint64_t)(number ^ pages[level]));
        pages[level] = number;
    }
    return tc_select(tc_nonzero((key ^ previous) >> TC_PLACE_BITS), geometry->height, opened);
}

/* Only the first row of each run, which holds its merge, keeps its key. */
static uint64_t schedule(tc_write *write)
{
    const tc_geometry *geometry = &write->geometry;
    const uint64_t round = tc_round_steps(geometry->height);
    int64_t pages[TC_MAX_TIERS] = {0};
    uint64_t previous = 0;
    uint64_t steps = 0;
    for (size_t row = 0; row < write->cells.groups * TC_LANES; row++) {
        uint64_t *key = tc_table_word(&write->cells, row, CELL_KEY);
        const uint64_t is_head = tc_nonzero(*key) & tc_nonzero(*key ^ previous);
        uint64_t opened = pages_opened(geometry, *key, previous, pages) & is_head;

        /* Pages that do not fit in this round begin the next, again from the root. */
        const uint64_t room = (0 - steps) & (round - 1);
        const uint64_t restarts = tc_greater(opened, room);
        opened = tc_select(restarts, geometry->height, opened);
        steps += (room & restarts) + opened;

        const uint64_t lane = (uint64_t)interval_of_key(geometry, *key) -
                              (uint64_t)pages[0] * geometry->tiers[0].page_cells;
        const uint64_t target = ((steps - 1) * TC_LANES + lane) & TARGET_MASK;
        *tc_table_word(&write->cells, row, CELL_TAG) |=
            opened << OPENED_SHIFT | target << TARGET_SHIFT;
        previous = *key;
        *key &= is_head;
    }
    return steps;
}

/* Copies the cells whose steps are in the slice, and packs them at the front. */
static void gather_slice(const tc_write *write, uint64_t first, size_t count)
{
    const tc_table packed = {write->changes.words, write->cells.groups, TC_WRITE_COLUMNS};
    uint64_t skipped = 0;
    for (size_t group = 0; group < packed.groups; group++) {
        const uint64_t *from = tc_table_vector(&write->cells, group, CELL_TAG);
        const uint64_t *keys = tc_table_vector(&write->cells, group, CELL_KEY);
        uint64_t *to = tc_table_vector(&packed, group, CELL_TAG);
        uint64_t wanted_bits = 0;
        for (size_t i = 0; i < TC_LANES; i++) {
            const uint64_t target = (from[i] >> TARGET_SHIFT & TARGET_MASK) - first * TC_LANES;
            const uint64_t wanted = tc_nonzero(keys[i]) & tc_less(target, count * TC_LANES);
            to[i] = ((from[i] - (first * TC_LANES << TARGET_SHIFT)) | skipped) & wanted;
            skipped += ~wanted & 1;
            wanted_bits |= wanted & (uint64_t)1 << i;
        }
        const tc_lanes wanted = lanes_from_bits(wanted_bits);
        for (size_t c = CELL_KEY; c < TC_WRITE_COLUMNS; c++)
            lanes_store(to + c * TC_LANES, lanes_and(wanted, lanes_load(from + c * TC_LANES)));
    }
    tc_table_compact(&packed);
}

/* Moves each packed cell to its lane of its step. */
static void spread_slice(const tc_write *write, size_t count)
{
    const tc_table spread = {write->changes.words, count, TC_WRITE_COLUMNS};
    const size_t packed = count < write->cells.groups ? count : write->cells.groups;
    __builtin_memset(tc_table_vector(&spread, packed, 0), 0,
                     tc_table_bytes(count - packed, TC_WRITE_COLUMNS));
    for (size_t group = 0; group < packed; group++) {
        uint64_t *tag_words = tc_table_vector(&spread, group, CELL_TAG);
        const tc_lanes tags = lanes_load(tag_words);
        const tc_lanes targets =
            lanes_and(lanes_shift_right(tags, TARGET_SHIFT), lanes_splat(TARGET_MASK));
        const tc_lanes rows = lanes_add(lanes_numbers(), lanes_splat(tc_opaque(group * TC_LANES)));
        const tc_lanes retagged =
            lanes_select(lanes_splat(DISTANCE_MASK), lanes_subtract(targets, rows), tags);
        const tc_lanes keys = lanes_load(tc_table_vector(&spread, group, CELL_KEY));
        lanes_store(tag_words, lanes_unless(lanes_is_zero(keys), retagged));
    }
    tc_table_expand(&spread);
}

/* The state of a walk over the steps from the last, which meets pages before their parents. */
typedef struct {
    cells gathered[TC_MAX_TIERS]; /* for each tier, the totals of the pages met under its next */
    uint64_t key;
    uint64_t series_type;
    uint64_t level;
    uint64_t opened; /* by the last base page met: the levels below this one have steps */
} climb;

/* A step with cells of its own is a base page. The steps just before it are the pages over it. */
TC_INLINE tc_step next_step(climb *at, const tc_geometry *geometry, const uint64_t *group)
{
    const tc_lanes tags = lanes_load(group + CELL_TAG * TC_LANES);
    const tc_lanes later = lanes_is_zero(lanes_and(tags, lanes_splat(OPENED_MASK << OPENED_SHIFT)));
    const uint64_t tag = lanes_pick(lanes_not(later), tags);
    const uint64_t is_base = tc_nonzero(tag);
    at->key = tc_select(
        is_base, lanes_pick(lanes_not(later), lanes_load(group + CELL_KEY * TC_LANES)), at->key);
    at->series_type = tc_select(is_base, tag >> TC_SERIES_TYPE_SHIFT, at->series_type);
    at->opened = tc_select(is_base, tag >> OPENED_SHIFT & OPENED_MASK, at->opened);
    at->level = (at->level + 1) & ~is_base;

    const uint64_t is_real = tc_less(at->level, at->opened);
    const uint64_t series = at->key >> TC_PLACE_BITS;
    const int64_t interval = interval_of_key(geometry, at->key);
    const tc_tier tier = tc_tier_at(geometry, at->level);
    const tc_tier parent = tc_tier_at(geometry, at->level + 1);
    const uint64_t key = tc_select(tc_equal(at->level, geometry->height - 1), tc_root_key(series),
                                   tc_page_key(&tier, series, interval));
    return (tc_step){.key = key & is_real,
                     .level = tc_select(is_real, at->level, TC_MAX_TIERS),
                     .lane_in_parent = tc_lane_of(&parent, interval),
                     .series_type = at->series_type};
}

/* Gives each step above the base the totals of the steps under it. */
static void total_upwards(const tc_write *write, size_t count)
{
    const tc_geometry *geometry = &write->geometry;
    climb at = {0};
    for (size_t i = count; i-- > 0;) {
        uint64_t *group = tc_table_vector(&write->changes, i, 0);
        const tc_step step = write->steps[i] = next_step(&at, geometry, group);
        cells change;
        cells_load(&change, group + CELL_FIRST_COLUMN * TC_LANES);
        for (uint32_t level = 1; level < geometry->height; level++)
            cells_assign_if(&change, lanes_splat(tc_equal(step.level, tc_opaque(level))),
                            &at.gathered[level]);
        cells_store(group + CELL_FIRST_COLUMN * TC_LANES, &change);

        cells_total(&change, step.series_type);
        for (uint32_t level = 1; level < geometry->height; level++) {
            const tc_lanes is_parent = lanes_splat(tc_equal(step.level + 1, tc_opaque(level)));
            cells_keep(&at.gathered[level], lanes_splat(~tc_equal(step.level, tc_opaque(level))));
            cells_assign_if(&at.gathered[level],
                            lanes_and(is_parent, only_lane(step.lane_in_parent)), &change);
        }
    }
}

static void slice(tc_write *write, uint64_t first, size_t count)
{
    gather_slice(write, first, count);
    spread_slice(write, count);
    total_upwards(write, count);
}

const tc_plan_kernels TC_SIMD(tc_plan_backend) = {summarise, schedule, slice};
