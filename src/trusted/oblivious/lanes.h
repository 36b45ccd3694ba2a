/* Eight 64-bit lanes, in constant time. A *_simd.c file is written once against this header and
 * compiled for each back end. lanes_portable.h defines what those operations mean that differ.
 *
 * A mask has every bit of a lane set or clear. No operation is a masked load or store, whose
 * masked-off lanes would touch no page. */
#ifndef TC_OBLIVIOUS_LANES_H
#define TC_OBLIVIOUS_LANES_H

#include "trusted/oblivious/backend.h"
#include "trusted/oblivious/scalar.h"

#define TC_UNROLL _Pragma("GCC unroll 16")

/* Applies an operator to two registers, taken as vectors of `type`. A back end's LANEWISE does so
 * to all the registers that make up its tc_lanes. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define VECTOR_OF(type, x) ((type __attribute__((vector_size(sizeof(x)))))(x))
#define IN_REGISTER(type, a, sign, b) ((__typeof__(a))(VECTOR_OF(type, a) sign VECTOR_OF(type, b)))
/* NOLINTEND(bugprone-macro-parentheses) */

#define TC_BACKEND_ID_portable 1
#define TC_BACKEND_ID_avx2 2
#define TC_BACKEND_ID_avx512 3

#if TC_SIMD(TC_BACKEND_ID) == TC_BACKEND_ID_avx512
#include "trusted/oblivious/lanes_avx512.h"
#elif TC_SIMD(TC_BACKEND_ID) == TC_BACKEND_ID_avx2
#include "trusted/oblivious/lanes_avx2.h"
#else
#include "trusted/oblivious/lanes_portable.h"
#endif

#if TC_SIMD(TC_BACKEND_ID) != TC_BACKEND_ID_avx512
/* Eight of the sixteen lanes, from `start`, which is public. */
TC_INLINE tc_lanes lanes_slide(tc_lanes low, tc_lanes high, uint32_t start)
{
    uint64_t both[2 * TC_LANES];
    lanes_store(both, low);
    lanes_store(both + TC_LANES, high);
    return lanes_load(both + start);
}
#endif

TC_INLINE tc_lanes lanes_and(tc_lanes a, tc_lanes b)
{
    return LANEWISE(uint64_t, a, &, b);
}

TC_INLINE tc_lanes lanes_or(tc_lanes a, tc_lanes b)
{
    return LANEWISE(uint64_t, a, |, b);
}

TC_INLINE tc_lanes lanes_xor(tc_lanes a, tc_lanes b)
{
    return LANEWISE(uint64_t, a, ^, b);
}

TC_INLINE tc_lanes lanes_add(tc_lanes a, tc_lanes b)
{
    return LANEWISE(uint64_t, a, +, b);
}

TC_INLINE tc_lanes lanes_subtract(tc_lanes a, tc_lanes b)
{
    return LANEWISE(uint64_t, a, -, b);
}

/* Adds the 32-bit halves apart. */
TC_INLINE tc_lanes lanes_add_halves(tc_lanes a, tc_lanes b)
{
    return LANEWISE(uint32_t, a, +, b);
}

TC_INLINE tc_lanes lanes_real_add(tc_lanes a, tc_lanes b)
{
    return LANEWISE(double, a, +, b);
}

TC_INLINE tc_lanes lanes_real_subtract(tc_lanes a, tc_lanes b)
{
    return LANEWISE(double, a, -, b);
}

TC_INLINE tc_lanes lanes_real_multiply(tc_lanes a, tc_lanes b)
{
    return LANEWISE(double, a, *, b);
}

TC_INLINE tc_lanes lanes_unless(tc_lanes mask, tc_lanes x)
{
    return LANEWISE(uint64_t, x, &~, mask);
}

TC_INLINE tc_lanes lanes_shift_left(tc_lanes x, uint32_t bits)
{
    return LANEWISE(uint64_t, x, <<, lanes_splat(bits));
}

TC_INLINE tc_lanes lanes_shift_right(tc_lanes x, uint32_t bits)
{
    return LANEWISE(uint64_t, x, >>, lanes_splat(bits));
}

TC_INLINE tc_lanes lanes_zero(void)
{
    return lanes_splat(0);
}

/* 0 to 7. */
TC_INLINE tc_lanes lanes_numbers(void)
{
    static const uint64_t numbers[TC_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return lanes_load(numbers);
}

TC_INLINE tc_lanes lanes_not(tc_lanes x)
{
    return lanes_xor(x, lanes_splat(UINT64_MAX));
}

TC_INLINE tc_lanes lanes_is_zero(tc_lanes x)
{
    return lanes_equal(x, lanes_zero());
}

TC_INLINE tc_lanes lanes_is(tc_lanes x, uint64_t word)
{
    return lanes_equal(x, lanes_splat(word));
}

/* The inverse of lanes_to_bits. */
TC_INLINE tc_lanes lanes_from_bits(uint64_t bits)
{
    static const uint64_t singles[TC_LANES] = {1, 2, 4, 8, 16, 32, 64, 128};
    return lanes_equal(lanes_and(lanes_splat(bits), lanes_load(singles)), lanes_load(singles));
}

TC_INLINE tc_lanes lanes_max(tc_lanes left, tc_lanes right)
{
    return lanes_select(lanes_less(left, right), right, left);
}

/* The OR of all lanes, in every lane. */
TC_INLINE tc_lanes lanes_spread_or(tc_lanes x)
{
    x = lanes_or(x, lanes_exchange(x, 4));
    x = lanes_or(x, lanes_exchange(x, 2));
    return lanes_or(x, lanes_exchange(x, 1));
}

TC_INLINE tc_lanes lanes_spread_max(tc_lanes x)
{
    x = lanes_max(x, lanes_exchange(x, 4));
    x = lanes_max(x, lanes_exchange(x, 2));
    return lanes_max(x, lanes_exchange(x, 1));
}

TC_INLINE tc_lanes lanes_splat_signed(int64_t word)
{
    return lanes_splat((uint64_t)word);
}

/* The numbers of the eight rows from `first`. Compared as a vector of their own, they keep a
 * compiler from counting a loop towards a secret bound. */
TC_INLINE tc_lanes lanes_counting_from(size_t first)
{
    return lanes_add(lanes_numbers(), lanes_splat(tc_opaque(first)));
}

/* The last lane, in every lane. */
TC_INLINE tc_lanes lanes_last(tc_lanes x)
{
    return lanes_splat(lanes_first(lanes_exchange(x, TC_LANES - 1)));
}

/* The sum of each lane and those before it. */
TC_INLINE tc_lanes lanes_running_sum(tc_lanes x)
{
    x = lanes_add(x, lanes_slide(lanes_zero(), x, TC_LANES - 1));
    x = lanes_add(x, lanes_slide(lanes_zero(), x, TC_LANES - 2));
    return lanes_add(x, lanes_slide(lanes_zero(), x, TC_LANES - 4));
}

/* How far a compaction must move the rows that stay. `dropped` counts the others, over all groups.
 */
TC_INLINE tc_lanes lanes_distances(tc_lanes stays, tc_lanes *dropped)
{
    const tc_lanes here = lanes_running_sum(lanes_unless(stays, lanes_splat(1)));
    const tc_lanes distances = lanes_add(*dropped, here);
    *dropped = lanes_add(*dropped, lanes_last(here));
    return distances;
}

/* The one lane that `mask` marks, or 0. */
TC_INLINE uint64_t lanes_pick(tc_lanes mask, tc_lanes x)
{
    return lanes_first(lanes_spread_or(lanes_and(mask, x)));
}

/* Unsigned to double. Each half is placed in a double's mantissa and the exponent is subtracted,
 * where the compiler's own conversion would branch on the top bit. */
TC_INLINE tc_lanes lanes_to_real(tc_lanes x)
{
    const tc_lanes two_52 = lanes_splat(0x4330000000000000);
    const tc_lanes two_84 = lanes_splat(0x4530000000000000);
    const tc_lanes low = lanes_or(lanes_and(x, lanes_splat(UINT32_MAX)), two_52);
    const tc_lanes high = lanes_or(lanes_shift_right(x, 32), two_84);
    return lanes_real_add(lanes_real_subtract(high, two_84), lanes_real_subtract(low, two_52));
}

#endif
