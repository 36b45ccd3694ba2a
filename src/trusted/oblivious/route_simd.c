/* Compaction and expansion: a pass for each bit of the rows' distances. Low bits go first when rows
 * move to the front: two never meet, because the later one has at least as far to go. An expansion
 * is the same, run backwards.
 *
 * Several passes share one sweep over the table, each as far behind the last as it must be, so that
 * all but the first work in the cache. */
#include "trusted/oblivious/kernels.h"
#include "trusted/oblivious/lanes.h"

enum {
    LANE_PASSES = 3,
    GROUP_PASSES = 7 /* in a sweep */
};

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

/* The same for less than a group. Rows arrive from the group itself and from `neighbour`, which is
 * NULL at the table's end. */
TC_INLINE void move_lanes(uint64_t *group, const uint64_t *neighbour, size_t words,
                          uint32_t distance, bool to_front)
{
    const tc_lanes leaving = moves_by(group, distance);
    const tc_lanes entering = neighbour == NULL ? lanes_zero() : moves_by(neighbour, distance);
    for (size_t i = 0; i < words; i += TC_LANES) {
        const tc_lanes column = lanes_load(group + i);
        const tc_lanes own = lanes_and(leaving, column);
        const tc_lanes other =
            neighbour == NULL ? lanes_zero() : lanes_and(entering, lanes_load(neighbour + i));
        const tc_lanes arrived = to_front ? lanes_slide(own, other, distance)
                                          : lanes_slide(other, own, (uint32_t)TC_LANES - distance);
        lanes_store(group + i, lanes_or(lanes_unless(leaving, column), arrived));
    }
}

/* The `i`th of `count`, from the first when moving to the front and from the last otherwise. */
TC_INLINE size_t in_order(size_t i, size_t count, bool to_front)
{
    return to_front ? i : count - 1 - i;
}

TC_INLINE void sweep_lanes(const tc_table *table, bool to_front)
{
    const size_t words = table->columns * TC_LANES;
    for (size_t lead = 0; lead < table->groups + LANE_PASSES - 1; lead++) {
        TC_UNROLL
        for (size_t pass = 0; pass < LANE_PASSES; pass++) {
            if (lead - pass >= table->groups)
                continue;
            uint64_t *group =
                tc_table_vector(table, in_order(lead - pass, table->groups, to_front), 0);
            const bool is_last = lead - pass + 1 == table->groups;
            move_lanes(group,
                       is_last    ? NULL
                       : to_front ? group + words
                                  : group - words,
                       words, 1U << in_order(pass, LANE_PASSES, to_front), to_front);
        }
    }
}

/* Passes that move by multiples of a stride keep a row in its chain: the groups that far apart. */
TC_INLINE void sweep_chain(const tc_table *table, size_t first, size_t stride_bits, bool to_front)
{
    const size_t stride = (size_t)1 << stride_bits;
    const size_t words = table->columns * TC_LANES;
    const size_t length = (table->groups - first + stride - 1) >> stride_bits;
    const size_t leads = length + (length < 1 << GROUP_PASSES ? length : 1 << GROUP_PASSES);
    for (size_t i = 0; i < leads; i++)
        for (size_t pass = 0; pass < GROUP_PASSES; pass++) {
            const size_t step = (size_t)1 << in_order(pass, GROUP_PASSES, to_front);
            const size_t near = in_order(i, leads, to_front) - 2 * (step - 1);
            if (near >= length || near + step >= length)
                continue;
            uint64_t *front = tc_table_vector(table, first + near * stride, 0);
            uint64_t *back = front + step * stride * words;
            move_groups(to_front ? front : back, to_front ? back : front, words,
                        step * stride * TC_LANES);
        }
}

TC_INLINE void sweep_groups(const tc_table *table, bool to_front)
{
    size_t sweeps = 0;
    while ((size_t)1 << sweeps * GROUP_PASSES < table->groups)
        sweeps++;
    for (size_t sweep = 0; sweep < sweeps; sweep++) {
        const size_t stride_bits = in_order(sweep, sweeps, to_front) * GROUP_PASSES;
        for (size_t first = 0; first < (size_t)1 << stride_bits; first++)
            sweep_chain(table, first, stride_bits, to_front);
    }
}

static void compact(const tc_table *table)
{
    sweep_lanes(table, true);
    sweep_groups(table, true);
}

static void expand(const tc_table *table)
{
    sweep_groups(table, false);
    sweep_lanes(table, false);
}

const tc_route_kernels TC_SIMD(tc_route_backend) = {compact, expand};
