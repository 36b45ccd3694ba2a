/* Batcher's bitonic sort: a fixed network of comparators, each of which reads two rows and writes
 * both back, swapped by a mask if need be. So the addresses follow from the table's shape alone.
 *
 * To sort a span, sort each half, and then compare row i with row n - 1 - i. That leaves the lesser
 * half in front, and each half bitonic: it rises and then falls, or is a rotation of such a run. A
 * bitonic span is merged by comparing row i with row i + n/2, and merging each half.
 *
 *     2 7 | 3 5     the halves are sorted
 *     2 3 | 7 5     rows 0 and 3, 1 and 2
 *     2 3 | 5 7     rows 0 and 1, 2 and 3
 *
 * A row's number is | group | lane (3 bits) |. Rows in different groups meet as whole vectors, and
 * rows in one group meet by exchanging lanes: lane i with lane i ^ pattern. */
#include "common/base/size_class.h"
#include "trusted/oblivious/lanes.h"
#include "trusted/oblivious/table.h"

typedef struct {
    tc_table table;
    size_t keys;        /* the columns that decide: 1 or TC_WIDE_COLUMNS */
    size_t sorted_span; /* in groups */
} sorting;

#define MIRROR (TC_LANES - 1)
#define MAX_LANE_STAGES 6

/* `keys` is 1 or TC_WIDE_COLUMNS, and known to the compiler. */
TC_INLINE tc_lanes precedes(const tc_lanes *a, const tc_lanes *b, size_t keys)
{
    tc_lanes less = lanes_less(a[keys - 1], b[keys - 1]);
    TC_UNROLL
    for (size_t i = 2; i <= keys; i++)
        less = lanes_select(lanes_equal(a[keys - i], b[keys - i]), less,
                            lanes_less(a[keys - i], b[keys - i]));
    return less;
}

TC_INLINE tc_lanes mirror_if(bool mirrors, tc_lanes x)
{
    return mirrors ? lanes_exchange(x, MIRROR) : x;
}

TC_INLINE void order_groups(uint64_t *low, uint64_t *high, size_t columns, size_t keys,
                            bool mirrors)
{
    tc_lanes a[TC_WIDE_COLUMNS];
    tc_lanes b[TC_WIDE_COLUMNS];
    TC_UNROLL
    for (size_t c = 0; c < keys; c++) {
        a[c] = lanes_load(low + c * TC_LANES);
        b[c] = mirror_if(mirrors, lanes_load(high + c * TC_LANES));
    }
    const tc_lanes swap = precedes(b, a, keys);
    for (size_t i = 0; i < columns * TC_LANES; i += TC_LANES) {
        const tc_lanes x = lanes_load(low + i);
        const tc_lanes y = mirror_if(mirrors, lanes_load(high + i));
        lanes_store(low + i, lanes_select(swap, y, x));
        lanes_store(high + i, mirror_if(mirrors, lanes_select(swap, x, y)));
    }
}

/* Orders lane i with lane i ^ pattern, for each pattern in turn. The keys decide every stage first,
 * so that each other column is loaded and stored once. */
TC_INLINE void order_lanes(uint64_t *group, size_t columns, size_t keys, const uint32_t *patterns,
                           size_t stages)
{
    tc_lanes swaps[MAX_LANE_STAGES];
    tc_lanes own[TC_WIDE_COLUMNS];
    TC_UNROLL
    for (size_t c = 0; c < keys; c++)
        own[c] = lanes_load(group + c * TC_LANES);
    TC_UNROLL
    for (size_t stage = 0; stage < stages; stage++) {
        tc_lanes partners[TC_WIDE_COLUMNS];
        TC_UNROLL
        for (size_t c = 0; c < keys; c++)
            partners[c] = lanes_exchange(own[c], patterns[stage]);
        const tc_lanes is_lower =
            lanes_less(lanes_numbers(), lanes_exchange(lanes_numbers(), patterns[stage]));
        const tc_lanes asks = lanes_and(is_lower, precedes(partners, own, keys));
        swaps[stage] = lanes_or(asks, lanes_exchange(asks, patterns[stage]));
        TC_UNROLL
        for (size_t c = 0; c < keys; c++)
            own[c] = lanes_select(swaps[stage], partners[c], own[c]);
    }
    TC_UNROLL
    for (size_t c = 0; c < keys; c++)
        lanes_store(group + c * TC_LANES, own[c]);
    for (size_t c = keys; c < columns; c++) {
        tc_lanes column = lanes_load(group + c * TC_LANES);
        TC_UNROLL
        for (size_t stage = 0; stage < stages; stage++)
            column = lanes_select(swaps[stage], lanes_exchange(column, patterns[stage]), column);
        lanes_store(group + c * TC_LANES, column);
    }
}

/* Calls one of the two above on a table's groups, with the sizes of a wide table as constants. */
#define BY_KEY(order, groups, ...)                                                                 \
    (how->keys == TC_WIDE_COLUMNS ? order(groups, TC_WIDE_COLUMNS, TC_WIDE_COLUMNS, __VA_ARGS__)   \
     : how->table.columns == TC_WIDE_COLUMNS ? order(groups, TC_WIDE_COLUMNS, 1, __VA_ARGS__)      \
                                             : order(groups, how->table.columns, 1, __VA_ARGS__))
#define GROUP(number) tc_table_vector(&how->table, number, 0)
#define GROUPS(low, high) GROUP(low), GROUP(high)

TC_INLINE void order_pair(const sorting *how, size_t low, size_t high)
{
    if (high < how->table.groups)
        BY_KEY(order_groups, GROUPS(low, high), false);
}

/* Depth first, so that the late stages stay in the cache, and two stages to a pass. */
static void merge_bitonic(const sorting *shared, size_t first, size_t span)
{
    static const uint32_t patterns[] = {4, 2, 1};
    const sorting *how = &(sorting){shared->table, shared->keys, 0};
    const size_t quarter = span / 4;
    for (size_t low = first; low < first + quarter; low++) {
        order_pair(how, low, low + 2 * quarter);
        order_pair(how, low + quarter, low + 3 * quarter);
        order_pair(how, low, low + quarter);
        order_pair(how, low + 2 * quarter, low + 3 * quarter);
    }
    if (span == 2)
        order_pair(how, first, first + 1);
    for (size_t part = first;
         part < first + span && part<how->table.groups; part += span> 4 ? quarter : 1)
        if (span > 4)
            merge_bitonic(shared, part, quarter);
        else
            BY_KEY(order_lanes, GROUP(part), patterns, TC_COUNT_OF(patterns));
}

/* Every comparator puts the lesser row first, so groups past the end act as infinities and can be
 * left out: the table need not be a power of two long. */
static void sort_span(const sorting *how, size_t first, size_t span)
{
    static const uint32_t patterns[] = {1, 3, 1, 7, 2, 1};
    if (first >= how->table.groups || span <= how->sorted_span)
        return;
    if (span == 1) {
        BY_KEY(order_lanes, GROUP(first), patterns, TC_COUNT_OF(patterns));
        return;
    }
    const size_t half = span / 2;
    const size_t middle = first + half;
    sort_span(how, first, half);
    if (middle >= how->table.groups)
        return;
    sort_span(how, middle, half);
    for (size_t i = 0; i < half && middle + i < how->table.groups; i++)
        BY_KEY(order_groups, GROUPS(middle - 1 - i, middle + i), true);
    merge_bitonic(how, first, half);
    merge_bitonic(how, middle, half);
}

void tc_table_sort(const tc_table *table, size_t sorted_groups)
{
    sort_span(&(sorting){*table, 1, sorted_groups}, 0, tc_size_class(table->groups));
}

void tc_table_sort_wide(const tc_table *table)
{
    sort_span(&(sorting){*table, TC_WIDE_COLUMNS, 0}, 0, tc_size_class(table->groups));
}

void tc_table_merge_wide(const tc_table *table)
{
    merge_bitonic(&(sorting){*table, TC_WIDE_COLUMNS, 0}, 0, table->groups);
}
