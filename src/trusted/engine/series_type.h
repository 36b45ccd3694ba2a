/* What follows from a series' type, which is secret: | finest tier (5 bits) | tc_kind (3) |. */
#ifndef TC_ENGINE_SERIES_TYPE_H
#define TC_ENGINE_SERIES_TYPE_H

#include "common/summary/points.h"
#include "trusted/oblivious/scalar.h"

#define TC_SERIES_TYPE_MASK 0xff
#define TC_KIND_MASK ((1u << TC_KIND_BITS) - 1)

TC_INLINE uint64_t tc_type_in_reference(uint32_t reference)
{
    return reference >> TC_SERIES_BITS & TC_SERIES_TYPE_MASK;
}

TC_INLINE tc_mask tc_has_kind(uint64_t series_type, tc_kind kind)
{
    return tc_equal(series_type & TC_KIND_MASK, kind);
}

TC_INLINE tc_mask tc_holds_registers(uint64_t series_type)
{
    return ~tc_less(series_type & TC_KIND_MASK, TC_KIND_REGISTER_ADD);
}

TC_INLINE uint64_t tc_finest_tier(uint64_t series_type)
{
    return series_type >> TC_KIND_BITS & ~tc_equal(series_type, TC_TEXT_PIECES_TYPE);
}

/* Sketches, and any other series that leaves out the finest tiers, keep no points. */
TC_INLINE tc_mask tc_keeps_points(const tc_policy *policy, uint64_t series_type)
{
    return tc_nonzero(policy->keeps_points) & ~tc_holds_registers(series_type) &
           tc_equal(tc_finest_tier(series_type), 0);
}

#endif
