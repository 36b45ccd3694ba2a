#include "trusted/oblivious/kernels.h"
#include "trusted/oblivious/lanes.h"

static uint64_t access_word(uint64_t *words, size_t length, uint64_t index, uint64_t write_bits,
                            uint64_t value)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES) {
        const tc_lanes here = lanes_is(lanes_counting_from(i), index);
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
        found = lanes_select(lanes_is(lanes_counting_from(i), index), lanes_load(words + i), found);
    return lanes_first(lanes_spread_or(found));
}

static uint64_t find(const uint64_t *words, size_t length, uint64_t word)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES)
        found =
            lanes_select(lanes_is(lanes_load(words + i), word), lanes_counting_from(i + 1), found);
    return lanes_first(lanes_spread_max(found));
}

const tc_array_kernels TC_SIMD(tc_array_backend) = {access_word, read_word, find};
