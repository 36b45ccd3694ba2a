/* A page of cells in registers, and sets of its lanes as bits. For *_simd.c files. */
#ifndef TC_ENGINE_PAGE_H
#define TC_ENGINE_PAGE_H

#include "trusted/engine/cells.h"
#include "trusted/engine/state.h"

#define ALL_LANES ((uint64_t)0xff)

typedef struct {
    tc_lanes links; /* without the series' type */
    cells cells;
} page;

TC_INLINE uint64_t type_in_page(const uint64_t *payload)
{
    return payload[0] >> TC_LINK_TYPE_SHIFT & TC_SERIES_TYPE_MASK;
}

/* Columns that the store does not keep read as zeros. */
TC_INLINE void page_unpack(page *to, const uint64_t *payload, uint32_t columns)
{
    to->links = lanes_unless(lanes_splat((uint64_t)TC_SERIES_TYPE_MASK << TC_LINK_TYPE_SHIFT),
                             lanes_load(payload));
    FOR_EACH_COLUMN (c) {
        const bool kept = columns >> c & 1;
        payload += kept ? TC_LANES : 0;
        to->cells.column[c] = kept ? lanes_load(payload) : lanes_zero();
    }
}

/* Fills TC_MAX_PAGE_WORDS. */
TC_INLINE void page_pack(uint64_t *payload, const page *from, uint64_t series_type,
                         uint32_t columns)
{
    const uint64_t *end = payload + TC_MAX_PAGE_WORDS;
    lanes_store(payload, lanes_or(lanes_splat(series_type << TC_LINK_TYPE_SHIFT),
                                  lanes_unless(lanes_splat(TC_LINK_VISITED), from->links)));
    FOR_EACH_COLUMN (c) {
        if (columns >> c & 1) {
            payload += TC_LANES;
            lanes_store(payload, from->cells.column[c]);
        }
    }
    for (payload += TC_LANES; payload < end; payload += TC_LANES)
        lanes_store(payload, lanes_zero());
}

TC_INLINE void page_assign_if(page *to, tc_lanes mask, const page *from)
{
    to->links = lanes_select(mask, from->links, to->links);
    cells_assign_if(&to->cells, mask, &from->cells);
}

TC_INLINE void page_clear(page *x, tc_lanes mask)
{
    x->links = lanes_unless(mask, x->links);
    cells_keep(&x->cells, lanes_not(mask));
}

TC_INLINE tc_lanes links_with(tc_lanes links, uint64_t bits)
{
    return lanes_not(lanes_is_zero(lanes_and(links, lanes_splat(bits))));
}

/* The cells that have a page or a leaf under them. */
TC_INLINE tc_lanes linked(tc_lanes links)
{
    return links_with(links, TC_LINK_POSITION | TC_LINK_LEAF);
}

/* The cells that hold a time from `from` to `to`, or times on both sides of that range. */
TC_INLINE tc_lanes overlapping(const cells *x, int64_t from, int64_t to)
{
    const tc_lanes early = lanes_less(x->column[TC_COLUMN_LAST_TIME], lanes_splat_signed(from));
    const tc_lanes late = lanes_less(lanes_splat_signed(to), x->column[TC_COLUMN_FIRST_TIME]);
    return lanes_not(lanes_or(cells_empty(x), lanes_or(early, late)));
}

TC_INLINE tc_lanes lying_between(tc_lanes times, tc_lanes from, tc_lanes to)
{
    return lanes_not(lanes_or(lanes_less(times, from), lanes_less(to, times)));
}

TC_INLINE tc_lanes in_range(tc_lanes times, int64_t from, int64_t to)
{
    return lying_between(times, lanes_splat_signed(from), lanes_splat_signed(to));
}

TC_INLINE tc_mask any_lane(tc_lanes mask)
{
    return tc_nonzero(lanes_to_bits(mask));
}

/* Only a page with points is kept. */
TC_INLINE tc_mask holds_points(const cells *x)
{
    return any_lane(lanes_not(cells_empty(x)));
}

TC_INLINE tc_lanes only_lane(uint64_t lane)
{
    return lanes_is(lanes_numbers(), lane);
}

/* The greatest of the marked times, or INT64_MIN; and the least, or INT64_MAX. */
TC_INLINE int64_t latest_of(tc_lanes mask, tc_lanes times)
{
    return (int64_t)lanes_first(
        lanes_spread_max(lanes_select(mask, times, lanes_splat(TC_SIGN_BIT))));
}

TC_INLINE int64_t earliest_of(tc_lanes mask, tc_lanes times)
{
    return ~latest_of(mask, lanes_not(times));
}

TC_INLINE int64_t newest_in(const cells *x)
{
    return latest_of(lanes_not(cells_empty(x)), x->column[TC_COLUMN_LAST_TIME]);
}

/* The series' points after `after`, the last time in its tree. */
#define take_buffered TC_SIMD(tc_take_buffered)
const tc_buffered *take_buffered(tc_engine *engine, uint64_t series, int64_t after);

/* While the trees are being raised, the later series are still a tier lower. */
TC_INLINE uint64_t root_level(const tc_engine *engine, uint64_t series)
{
    return engine->geometry.height - 1 + ~tc_less(series, engine->first_unraised);
}

TC_INLINE uint64_t lowest_bit(uint64_t bits)
{
    return bits & (0 - bits);
}

TC_INLINE uint64_t highest_bit(uint64_t bits)
{
    bits |= bits >> 1;
    bits |= bits >> 2;
    bits |= bits >> 4;
    return bits ^ bits >> 1;
}

TC_INLINE uint64_t count_lane_bits(uint64_t bits)
{
    bits = (bits & 0x55) + (bits >> 1 & 0x55);
    bits = (bits & 0x33) + (bits >> 2 & 0x33);
    return (bits & 0x0f) + (bits >> 4);
}

/* The lanes whose points are in a leaf, and the first lane of each leaf. */
typedef struct {
    uint64_t members;
    uint64_t heads;
} leaf_lanes;

TC_INLINE leaf_lanes leaf_lanes_of(tc_lanes links)
{
    const uint64_t members = lanes_to_bits(links_with(links, TC_LINK_LEAF));
    return (leaf_lanes){members, members & lanes_to_bits(links_with(links, TC_LINK_POSITION))};
}

/* The lanes that share a leaf with the one lane in `bit`, which is a member or none. */
TC_INLINE uint64_t sharing_leaf(leaf_lanes leaves, uint64_t bit)
{
    const uint64_t head = highest_bit(leaves.heads & (2 * bit - 1) & tc_nonzero(bit));
    return (lowest_bit(leaves.heads & (0 - 2 * head)) - head) & leaves.members;
}

/* The lanes that share a leaf with any of these. */
TC_INLINE uint64_t sharing_leaves(leaf_lanes leaves, uint64_t bits)
{
    uint64_t sharing = 0;
    TC_UNROLL
    for (uint64_t bit = 1; bit < ALL_LANES; bit *= 2)
        sharing |= sharing_leaf(leaves, bits & leaves.members & bit);
    return sharing;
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
    for (size_t i = 0; i < TC_LANES; i++) {
        const tc_mask shares = tc_in_one_interval(geometry, (int64_t)firsts[i], (int64_t)lasts[i]);
        bits |= shares & (uint64_t)1 << i;
    }
    return lanes_from_bits(bits);
}

#endif
