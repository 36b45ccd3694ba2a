/* A bitonic sort of a table's rows. */
#include "trusted/oblivious/kernels.h"
#include "trusted/oblivious/lanes.h"

enum {
    MIRROR = TC_LANES - 1,
    MAX_LANE_STAGES = 6
};

/* Orders lane i of `low` with lane i ^ pattern of `high`. */
TC_INLINE void order_groups(uint64_t *low, uint64_t *high, size_t words, uint32_t pattern)
{
    tc_lanes swap = lanes_zero();
    for (size_t i = 0; i < words; i += TC_LANES) {
        const tc_lanes a = lanes_load(low + i);
        const tc_lanes b =
            pattern == 0 ? lanes_load(high + i) : lanes_exchange(lanes_load(high + i), pattern);
        if (i == 0)
            swap = lanes_less(b, a);
        const tc_lanes greater = lanes_select(swap, a, b);
        lanes_store(low + i, lanes_select(swap, b, a));
        lanes_store(high + i, pattern == 0 ? greater : lanes_exchange(greater, pattern));
    }
}

/* Orders lane i with lane i ^ pattern, for each pattern in turn. The keys decide every stage first,
 * so that each other column is loaded and stored once. */
TC_INLINE void order_lanes(uint64_t *group, size_t words, const uint32_t *patterns, size_t stages)
{
    tc_lanes swaps[MAX_LANE_STAGES];
    tc_lanes keys = lanes_load(group);
    TC_UNROLL
    for (size_t stage = 0; stage < stages; stage++) {
        const tc_lanes partners = lanes_exchange(keys, patterns[stage]);
        const tc_lanes is_lower =
            lanes_less(lanes_numbers(), lanes_exchange(lanes_numbers(), patterns[stage]));
        swaps[stage] =
            lanes_select(is_lower, lanes_less(partners, keys), lanes_less(keys, partners));
        keys = lanes_select(swaps[stage], partners, keys);
    }
    lanes_store(group, keys);
    for (size_t i = TC_LANES; i < words; i += TC_LANES) {
        tc_lanes column = lanes_load(group + i);
        TC_UNROLL
        for (size_t stage = 0; stage < stages; stage++)
            column = lanes_select(swaps[stage], lanes_exchange(column, patterns[stage]), column);
        lanes_store(group + i, column);
    }
}

/* Sorts `span` groups that are bitonic. Depth first, so that the late stages stay in the cache. */
static void merge_bitonic(const tc_table *table, size_t first, size_t span)
{
    static const uint32_t patterns[] = {4, 2, 1};
    const size_t words = table->columns * TC_LANES;
    if (first >= table->groups)
        return;
    if (span == 1) {
        order_lanes(tc_table_vector(table, first, 0), words, patterns, TC_COUNT_OF(patterns));
        return;
    }
    const size_t half = span / 2;
    for (size_t low = first; low < first + half && low + half < table->groups; low++)
        order_groups(tc_table_vector(table, low, 0), tc_table_vector(table, low + half, 0), words,
                     0);
    merge_bitonic(table, first, half);
    merge_bitonic(table, first + half, half);
}

/* Every comparator puts the lesser row first, so groups past the end act as infinities and can be
 * left out: the table need not be a power of two long. */
static void sort_span(const tc_table *table, size_t first, size_t span)
{
    static const uint32_t patterns[] = {1, 3, 1, 7, 2, 1};
    const size_t words = table->columns * TC_LANES;
    if (first >= table->groups)
        return;
    if (span == 1) {
        order_lanes(tc_table_vector(table, first, 0), words, patterns, TC_COUNT_OF(patterns));
        return;
    }
    const size_t half = span / 2;
    const size_t middle = first + half;
    sort_span(table, first, half);
    if (middle >= table->groups)
        return;
    sort_span(table, middle, half);
    for (size_t i = 0; i < half && middle + i < table->groups; i++)
        order_groups(tc_table_vector(table, middle - 1 - i, 0),
                     tc_table_vector(table, middle + i, 0), words, MIRROR);
    merge_bitonic(table, first, half);
    merge_bitonic(table, middle, half);
}

static void sort(const tc_table *table)
{
    size_t span = 1;
    while (span < table->groups)
        span *= 2;
    sort_span(table, 0, span);
}

const tc_sort_kernels TC_SIMD(tc_sort_backend) = {sort};
