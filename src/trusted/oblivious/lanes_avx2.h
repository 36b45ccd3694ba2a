/* The AVX2 back end: two registers a vector. Include trusted/oblivious/lanes.h instead. */
#ifndef TC_OBLIVIOUS_LANES_AVX2_H
#define TC_OBLIVIOUS_LANES_AVX2_H

#include <immintrin.h>

#define TC_HELD_VECTORS ((size_t)4)

typedef struct {
    __m256i low;
    __m256i high;
} tc_lanes;

#define ON_HALVES(operation, a, b)                                                                 \
    ((tc_lanes){operation((a).low, (b).low), operation((a).high, (b).high)})
#define ON_REAL_HALF(operation, half)                                                              \
    _mm256_castpd_si256(operation(_mm256_castsi256_pd(a.half), _mm256_castsi256_pd(b.half)))
#define ON_REALS(operation)                                                                        \
    ((tc_lanes){ON_REAL_HALF(operation, low), ON_REAL_HALF(operation, high)})

TC_INLINE tc_lanes lanes_opaque(tc_lanes x)
{
    __asm__("" : "+x"(x.low), "+x"(x.high));
    return x;
}

TC_INLINE tc_lanes lanes_load(const uint64_t *words)
{
    return (tc_lanes){_mm256_loadu_si256((const __m256i *)words),
                      _mm256_loadu_si256((const __m256i *)(words + 4))};
}

TC_INLINE void lanes_store(uint64_t *words, tc_lanes x)
{
    _mm256_storeu_si256((__m256i *)words, x.low);
    _mm256_storeu_si256((__m256i *)(words + 4), x.high);
}

TC_INLINE tc_lanes lanes_splat(uint64_t word)
{
    const __m256i half = _mm256_set1_epi64x((int64_t)word);
    return (tc_lanes){half, half};
}

TC_INLINE uint64_t lanes_first(tc_lanes x)
{
    return (uint64_t)_mm_cvtsi128_si64(_mm256_castsi256_si128(x.low));
}

TC_INLINE tc_lanes lanes_and(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_and_si256, a, b);
}

TC_INLINE tc_lanes lanes_or(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_or_si256, a, b);
}

TC_INLINE tc_lanes lanes_xor(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_xor_si256, a, b);
}

TC_INLINE tc_lanes lanes_add(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_add_epi64, a, b);
}

TC_INLINE tc_lanes lanes_subtract(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_sub_epi64, a, b);
}

TC_INLINE tc_lanes lanes_add_halves(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_add_epi32, a, b);
}

TC_INLINE tc_lanes lanes_max_bytes(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_max_epu8, a, b);
}

TC_INLINE tc_lanes lanes_unless(tc_lanes mask, tc_lanes x)
{
    return ON_HALVES(_mm256_andnot_si256, mask, x);
}

TC_INLINE tc_lanes lanes_select(tc_lanes mask, tc_lanes if_set, tc_lanes if_clear)
{
    return lanes_xor(if_clear, lanes_and(mask, lanes_xor(if_set, if_clear)));
}

TC_INLINE tc_lanes lanes_shift_left(tc_lanes x, uint32_t bits)
{
    return (tc_lanes){_mm256_slli_epi64(x.low, (int32_t)bits),
                      _mm256_slli_epi64(x.high, (int32_t)bits)};
}

TC_INLINE tc_lanes lanes_shift_right(tc_lanes x, uint32_t bits)
{
    return (tc_lanes){_mm256_srli_epi64(x.low, (int32_t)bits),
                      _mm256_srli_epi64(x.high, (int32_t)bits)};
}

TC_INLINE tc_lanes lanes_equal(tc_lanes a, tc_lanes b)
{
    return lanes_opaque(ON_HALVES(_mm256_cmpeq_epi64, a, b));
}

TC_INLINE tc_lanes lanes_less(tc_lanes a, tc_lanes b)
{
    return lanes_opaque(ON_HALVES(_mm256_cmpgt_epi64, b, a));
}

TC_INLINE tc_lanes lanes_real_add(tc_lanes a, tc_lanes b)
{
    return ON_REALS(_mm256_add_pd);
}

TC_INLINE tc_lanes lanes_real_subtract(tc_lanes a, tc_lanes b)
{
    return ON_REALS(_mm256_sub_pd);
}

TC_INLINE tc_lanes lanes_real_multiply(tc_lanes a, tc_lanes b)
{
    return ON_REALS(_mm256_mul_pd);
}

TC_INLINE tc_lanes lanes_exchange(tc_lanes x, uint32_t pattern)
{
    const __m256i order = _mm256_xor_si256(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
                                           _mm256_set1_epi32((int32_t)(pattern % 4 * 2)));
    const __m256i low = _mm256_permutevar8x32_epi32(x.low, order);
    const __m256i high = _mm256_permutevar8x32_epi32(x.high, order);
    return pattern < 4 ? (tc_lanes){low, high} : (tc_lanes){high, low};
}

TC_INLINE tc_lanes lanes_slide(tc_lanes low, tc_lanes high, uint32_t start)
{
    uint64_t both[2 * TC_LANES];
    lanes_store(both, low);
    lanes_store(both + TC_LANES, high);
    return lanes_load(both + start);
}

TC_INLINE uint64_t lanes_to_bits(tc_lanes mask)
{
    return (uint64_t)(_mm256_movemask_pd(_mm256_castsi256_pd(mask.low)) |
                      _mm256_movemask_pd(_mm256_castsi256_pd(mask.high)) << 4);
}

#endif
