/* A page in registers. For *_simd.c files. */
#ifndef TC_ENGINE_PAGE_H
#define TC_ENGINE_PAGE_H

#include "trusted/engine/cells.h"
#include "trusted/engine/state.h"

typedef struct {
    tc_lanes links;
    tc_lanes series_types;
    cells cells;
} page;

/* Columns that the store does not keep read as zeros. */
TC_INLINE void page_unpack(page *to, const uint64_t *payload, uint32_t columns)
{
    to->links = lanes_and(lanes_load(payload), lanes_splat(UINT32_MAX));
    to->series_types = lanes_shift_right(lanes_load(payload), 32);
    FOR_EACH_COLUMN (c) {
        const bool kept = columns >> c & 1;
        payload += kept ? TC_LANES : 0;
        to->cells.column[c] = kept ? lanes_load(payload) : lanes_zero();
    }
}

TC_INLINE void page_pack_links(uint64_t *payload, const page *from)
{
    lanes_store(payload, lanes_or(lanes_shift_left(from->series_types, 32), from->links));
}

TC_INLINE void page_pack(uint64_t *payload, const page *from, uint32_t columns)
{
    page_pack_links(payload, from);
    FOR_EACH_COLUMN (c) {
        if (columns >> c & 1) {
            payload += TC_LANES;
            lanes_store(payload, from->cells.column[c]);
        }
    }
}

TC_INLINE tc_lanes fresh_links(tc_random *random)
{
    const tc_lanes bits = lanes_load(tc_random_words(random, TC_LANES));
    return lanes_or(lanes_and(bits, lanes_splat(UINT32_MAX)), lanes_splat(TC_PLACED));
}

/* A mask. Only a page with points is kept. */
TC_INLINE uint64_t holds_points(const cells *x)
{
    return tc_nonzero(lanes_to_bits(cells_empty(x)) ^ 0xff);
}

TC_INLINE tc_lanes only_lane(uint64_t lane)
{
    return lanes_is(lanes_numbers(), lane);
}

TC_INLINE tc_lanes times_in_one_interval(const tc_geometry *geometry, tc_lanes first_times,
                                         tc_lanes last_times)
{
    uint64_t firsts[TC_LANES];
    uint64_t lasts[TC_LANES];
    lanes_store(firsts, first_times);
    lanes_store(lasts, last_times);
    uint64_t bits = 0;
    TC_UNROLL
    for (size_t i = 0; i < TC_LANES; i++)
        bits |= tc_in_one_interval(geometry, (int64_t)firsts[i], (int64_t)lasts[i]) & (uint64_t)1
                                                                                          << i;
    return lanes_from_bits(bits);
}

/* The cells that are empty or lie within one base interval. */
TC_INLINE tc_lanes within_one_interval(const tc_geometry *geometry, const cells *x)
{
    return times_in_one_interval(geometry, x->column[TC_COLUMN_FIRST_TIME],
                                 x->column[TC_COLUMN_LAST_TIME]);
}

#endif
