#include "trusted/oblivious/array.h"
#include "trusted/oblivious/lanes.h"

uint64_t tc_array_access(uint64_t *words, size_t length, uint64_t index, uint64_t write_bits,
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

uint64_t tc_array_read(const uint64_t *words, size_t length, uint64_t index)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES)
        found = lanes_select(lanes_is(lanes_counting_from(i), index), lanes_load(words + i), found);
    return lanes_first(lanes_spread_or(found));
}

uint64_t tc_array_find(const uint64_t *words, size_t length, uint64_t word)
{
    tc_lanes found = lanes_zero();
    for (size_t i = 0; i < length; i += TC_LANES)
        found =
            lanes_select(lanes_is(lanes_load(words + i), word), lanes_counting_from(i + 1), found);
    return lanes_first(lanes_spread_max(found));
}
