/* Moving rows by secret distances: compaction, expansion, extraction and rotation. Each visits
 * every row, and a mask decides whether it moves.
 *
 * Compaction makes a pass for each bit of the rows' distances, low bits first. Two rows never meet,
 * because the later one has at least as far to go, and at most as much further as there are free
 * rows between them.
 *
 *     column 0:  | the caller's bits | distance (as many bits as number the rows) |
 *
 *     . a . . b c     distances 1, 3, 3
 *     a . . b c .     after the pass for 1
 *     a b c . . .     after the pass for 2
 *
 * Several passes share one sweep over the table, each as far behind the last as it must be, so that
 * all but the first work in the cache. */
#include "trusted/oblivious/lanes.h"
#include "trusted/oblivious/table.h"

#define LANE_PASSES 3
#define SHORT_PASSES 7
#define GROUP_PASSES 7 /* in a sweep */

TC_INLINE tc_lanes moves_by(const uint64_t *group, size_t distance)
{
    return lanes_is(lanes_and(lanes_load(group), lanes_splat(distance)), distance);
}

/* Moves the rows of `from` whose distance has the bit `distance`, a whole number of groups. */
TC_INLINE void move_groups(uint64_t *to, uint64_t *from, size_t words, size_t distance)
{
    const tc_lanes moving = moves_by(from, distance);
    for (size_t i = 0; i < words; i += TC_LANES) {
        const tc_lanes column = lanes_load(from + i);
        lanes_store(to + i, lanes_select(moving, column, lanes_load(to + i)));
        lanes_store(from + i, lanes_unless(moving, column));
    }
}

/* The same for less than a group. Rows arrive from the group itself and from the next. */
TC_INLINE void move_lanes(uint64_t *group, bool is_last, size_t words, uint32_t distance)
{
    const tc_lanes leaving = moves_by(group, distance);
    const tc_lanes entering = is_last ? lanes_zero() : moves_by(group + words, distance);
    for (size_t i = 0; i < words; i += TC_LANES) {
        const tc_lanes column = lanes_load(group + i);
        const tc_lanes next =
            is_last ? lanes_zero() : lanes_and(entering, lanes_load(group + words + i));
        lanes_store(group + i, lanes_or(lanes_unless(leaving, column),
                                        lanes_slide(lanes_and(leaving, column), next, distance)));
    }
}

TC_INLINE void sweep_lanes(const tc_table *table)
{
    for (size_t lead = 0; lead < table->groups + LANE_PASSES - 1; lead++) {
        TC_UNROLL
        for (size_t pass = 0; pass < LANE_PASSES; pass++)
            if (lead - pass < table->groups)
                move_lanes(tc_table_vector(table, lead - pass, 0), lead - pass + 1 == table->groups,
                           table->columns * TC_LANES, 1U << pass);
    }
}

/* Passes that move by multiples of a stride keep a row in its chain: the groups that far apart. */
TC_INLINE void sweep_chain(const tc_table *table, size_t first, size_t stride_bits)
{
    const size_t stride = (size_t)1 << stride_bits;
    const size_t words = table->columns * TC_LANES;
    const size_t length = (table->groups - first + stride - 1) >> stride_bits;
    const size_t leads = length + (length < 1 << GROUP_PASSES ? length : 1 << GROUP_PASSES);
    for (size_t i = 0; i < leads; i++)
        for (size_t step = 1; step < 1 << GROUP_PASSES && step < length; step *= 2) {
            const size_t near = i - 2 * (step - 1);
            if (near >= length || near + step >= length)
                continue;
            uint64_t *front = tc_table_vector(table, first + near * stride, 0);
            move_groups(front, front + step * stride * words, words, step * stride * TC_LANES);
        }
}

TC_INLINE void sweep_all(const tc_table *table)
{
    sweep_lanes(table);
    for (size_t bits = 0; (size_t)1 << bits < table->groups; bits += GROUP_PASSES)
        for (size_t first = 0; first < (size_t)1 << bits; first++)
            sweep_chain(table, first, bits);
}

/* On copies of the shape, which no store can then be taken to change. */
void tc_table_compact(const tc_table *table)
{
    if (table->columns == TC_WIDE_COLUMNS)
        sweep_all(&(tc_table){table->words, table->groups, TC_WIDE_COLUMNS});
    else
        sweep_all(&(tc_table){table->words, table->groups, table->columns});
}

/* A compaction run backwards: high bits first, and each pass from the last row. The early passes
 * can have reached only a few groups. */
void tc_table_expand_wide(const tc_table *table, size_t used)
{
    const tc_table copy = {table->words, table->groups, TC_WIDE_COLUMNS};
    const size_t words = TC_WIDE_COLUMNS * TC_LANES;
    for (size_t step = copy.groups / 2; step > 0; step /= 2)
        for (size_t group = copy.groups; group-- > step;)
            if (((group - step) & (2 * step - 1)) < used)
                move_groups(tc_table_vector(&copy, group, 0),
                            tc_table_vector(&copy, group - step, 0), words, step * TC_LANES);
    TC_UNROLL
    for (uint32_t pass = 1; pass <= LANE_PASSES; pass++)
        for (size_t group = copy.groups; group-- > 0;) {
            const uint32_t distance = TC_LANES >> pass;
            uint64_t *own = tc_table_vector(&copy, group, 0);
            const uint64_t *before = group == 0 ? own : own - words;
            const tc_lanes leaving = moves_by(own, distance);
            const tc_lanes entering = group == 0 ? lanes_zero() : moves_by(before, distance);
            for (size_t i = 0; i < words; i += TC_LANES) {
                const tc_lanes column = lanes_load(own + i);
                const tc_lanes arrived =
                    lanes_slide(lanes_and(entering, lanes_load(before + i)),
                                lanes_and(leaving, column), (uint32_t)TC_LANES - distance);
                lanes_store(own + i, lanes_or(lanes_unless(leaving, column), arrived));
            }
        }
}

void tc_table_extract(const tc_table *ring, const tc_table *source, uint64_t first)
{
    const size_t ring_groups = ring->groups;
    const size_t source_groups = source->groups;
    const uint64_t *from = source->words;
    uint64_t *to = ring->words;
    const tc_lanes length = lanes_splat(ring_groups * TC_LANES);
    const tc_lanes wrap = lanes_splat(source_groups * TC_LANES - 1);
    for (size_t place = 0; place < ring_groups; place++) {
        tc_lanes found[TC_WIDE_COLUMNS] = {lanes_zero(), lanes_zero(), lanes_zero()};
        tc_lanes past_first =
            lanes_subtract(lanes_counting_from(place * TC_LANES), lanes_splat(first));
        for (size_t group = place; group < source_groups; group += ring_groups) {
            const tc_lanes wanted = lanes_less(lanes_and(past_first, wrap), length);
            TC_UNROLL
            for (size_t c = 0; c < TC_WIDE_COLUMNS; c++)
                found[c] = lanes_select(
                    wanted, lanes_load(from + (group * TC_WIDE_COLUMNS + c) * TC_LANES), found[c]);
            past_first = lanes_add(past_first, length);
        }
        TC_UNROLL
        for (size_t c = 0; c < TC_WIDE_COLUMNS; c++)
            lanes_store(to + (place * TC_WIDE_COLUMNS + c) * TC_LANES, found[c]);
    }
}

/* A pass for each bit of `first`. The sizes are constants, so that a column stays in registers. */
void tc_table_rotate(const tc_table *table, size_t column, uint64_t first)
{
    uint64_t *words = tc_table_vector(table, 0, column);
    tc_lanes rows[TC_SHORT_GROUPS];
    TC_UNROLL
    for (size_t i = 0; i < TC_SHORT_GROUPS; i++)
        rows[i] = lanes_load(words + i * TC_WIDE_COLUMNS * TC_LANES);
    TC_UNROLL
    for (uint32_t pass = 0; pass < SHORT_PASSES; pass++) {
        const uint32_t distance = 1U << pass;
        const tc_lanes turns = lanes_splat(tc_nonzero(first & distance));
        tc_lanes turned[TC_SHORT_GROUPS];
        TC_UNROLL
        for (size_t i = 0; i < TC_SHORT_GROUPS; i++)
            turned[i] = distance < TC_LANES
                            ? lanes_slide(rows[i], rows[(i + 1) % TC_SHORT_GROUPS], distance)
                            : rows[(i + distance / TC_LANES) % TC_SHORT_GROUPS];
        TC_UNROLL
        for (size_t i = 0; i < TC_SHORT_GROUPS; i++)
            rows[i] = lanes_select(turns, turned[i], rows[i]);
    }
    TC_UNROLL
    for (size_t i = 0; i < TC_SHORT_GROUPS; i++)
        lanes_store(words + i * TC_WIDE_COLUMNS * TC_LANES, rows[i]);
}
