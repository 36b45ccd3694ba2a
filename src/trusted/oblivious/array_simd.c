#include "trusted/oblivious/kernels.h"
#include "trusted/oblivious/lanes.h"

/* The positions are compared as a vector of their own. Written as `i == index`, a compiler may
 * count the loop from the secret index. */
TC_INLINE tc_lanes positions_at(size_t start)
{
    return lanes_add(lanes_numbers(), lanes_splat(tc_opaque(start)));
}

static uint64_t access_word(uint64_t *words, size_t length, uint64_t index, uint64_t write_bits,
                            uint64_t value)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES) {
        const tc_lanes here = lanes_is(positions_at(i), index);
        const tc_lanes old = lanes_load(words + i);
        found = lanes_select(here, old, found);
        lanes_store(words + i, lanes_select(lanes_and(here, lanes_splat(write_bits)),
                                            lanes_splat(value), old));
    }
    return lanes_first(lanes_spread_or(found));
}

static uint64_t read_word(const uint64_t *words, size_t length, uint64_t index)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES)
        found = lanes_select(lanes_is(positions_at(i), index), lanes_load(words + i), found);
    return lanes_first(lanes_spread_or(found));
}

static uint64_t contains(const uint64_t *lows, const uint64_t *highs, size_t length, uint64_t low,
                         uint64_t high)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES)
        found = lanes_or(found, lanes_and(lanes_is(lanes_load(lows + i), low),
                                          lanes_is(lanes_load(highs + i), high)));
    return lanes_first(lanes_spread_or(found));
}

const tc_array_kernels TC_SIMD(tc_array_backend) = {access_word, read_word, contains};
