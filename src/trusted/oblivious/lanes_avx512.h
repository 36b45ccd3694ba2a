/* The AVX-512 back end. Include trusted/oblivious/lanes.h instead. */
#ifndef TC_OBLIVIOUS_LANES_AVX512_H
#define TC_OBLIVIOUS_LANES_AVX512_H

#include <immintrin.h>

#define TC_HELD_VECTORS ((size_t)16)

typedef __m512i tc_lanes;

#define ON_REALS(operation)                                                                        \
    _mm512_castpd_si512(operation(_mm512_castsi512_pd(a), _mm512_castsi512_pd(b)))

TC_INLINE tc_lanes lanes_opaque(tc_lanes x)
{
    __asm__("" : "+v"(x));
    return x;
}

TC_INLINE tc_lanes lanes_widen_mask(__mmask8 bits)
{
    return lanes_opaque(_mm512_movm_epi64(bits));
}

TC_INLINE tc_lanes lanes_load(const uint64_t *words)
{
    return _mm512_loadu_si512(words);
}

TC_INLINE void lanes_store(uint64_t *words, tc_lanes x)
{
    _mm512_storeu_si512(words, x);
}

TC_INLINE tc_lanes lanes_splat(uint64_t word)
{
    return _mm512_set1_epi64((int64_t)word);
}

TC_INLINE uint64_t lanes_first(tc_lanes x)
{
    return (uint64_t)_mm_cvtsi128_si64(_mm512_castsi512_si128(x));
}

TC_INLINE tc_lanes lanes_and(tc_lanes a, tc_lanes b)
{
    return _mm512_and_si512(a, b);
}

TC_INLINE tc_lanes lanes_or(tc_lanes a, tc_lanes b)
{
    return _mm512_or_si512(a, b);
}

TC_INLINE tc_lanes lanes_xor(tc_lanes a, tc_lanes b)
{
    return _mm512_xor_si512(a, b);
}

TC_INLINE tc_lanes lanes_add(tc_lanes a, tc_lanes b)
{
    return _mm512_add_epi64(a, b);
}

TC_INLINE tc_lanes lanes_subtract(tc_lanes a, tc_lanes b)
{
    return _mm512_sub_epi64(a, b);
}

TC_INLINE tc_lanes lanes_add_halves(tc_lanes a, tc_lanes b)
{
    return _mm512_add_epi32(a, b);
}

TC_INLINE tc_lanes lanes_max_bytes(tc_lanes a, tc_lanes b)
{
    return _mm512_max_epu8(a, b);
}

TC_INLINE tc_lanes lanes_unless(tc_lanes mask, tc_lanes x)
{
    return _mm512_andnot_si512(mask, x);
}

TC_INLINE tc_lanes lanes_select(tc_lanes mask, tc_lanes if_set, tc_lanes if_clear)
{
    return _mm512_ternarylogic_epi64(if_clear, mask, if_set, 0xb8);
}

TC_INLINE tc_lanes lanes_shift_left(tc_lanes x, uint32_t bits)
{
    return _mm512_slli_epi64(x, bits);
}

TC_INLINE tc_lanes lanes_shift_right(tc_lanes x, uint32_t bits)
{
    return _mm512_srli_epi64(x, bits);
}

TC_INLINE tc_lanes lanes_equal(tc_lanes a, tc_lanes b)
{
    return lanes_widen_mask(_mm512_cmpeq_epi64_mask(a, b));
}

TC_INLINE tc_lanes lanes_less(tc_lanes a, tc_lanes b)
{
    return lanes_widen_mask(_mm512_cmplt_epi64_mask(a, b));
}

TC_INLINE tc_lanes lanes_real_add(tc_lanes a, tc_lanes b)
{
    return ON_REALS(_mm512_add_pd);
}

TC_INLINE tc_lanes lanes_real_subtract(tc_lanes a, tc_lanes b)
{
    return ON_REALS(_mm512_sub_pd);
}

TC_INLINE tc_lanes lanes_real_multiply(tc_lanes a, tc_lanes b)
{
    return ON_REALS(_mm512_mul_pd);
}

TC_INLINE tc_lanes lanes_exchange(tc_lanes x, uint32_t pattern)
{
    const tc_lanes numbers = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
    return _mm512_permutexvar_epi64(lanes_xor(numbers, lanes_splat(pattern)), x);
}

TC_INLINE tc_lanes lanes_slide(tc_lanes low, tc_lanes high, uint32_t start)
{
    const tc_lanes numbers = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
    return _mm512_permutex2var_epi64(low, lanes_add(numbers, lanes_splat(start)), high);
}

TC_INLINE uint64_t lanes_to_bits(tc_lanes mask)
{
    return _mm512_movepi64_mask(mask);
}

#endif
