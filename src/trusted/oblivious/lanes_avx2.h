/* The AVX2 back end: two registers a vector. Include trusted/oblivious/lanes.h instead. */

#include <immintrin.h>

#define TC_HELD_VECTORS ((size_t)4)

typedef struct {
    __m256i low;
    __m256i high;
} tc_lanes;

#define ON_HALVES(operation, a, b)                                                                 \
    ((tc_lanes){operation((a).low, (b).low), operation((a).high, (b).high)})
#define LANEWISE(type, a, sign, b)                                                                 \
    ((tc_lanes){IN_REGISTER(type, (a).low, sign, (b).low),                                         \
                IN_REGISTER(type, (a).high, sign, (b).high)})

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

TC_INLINE tc_lanes lanes_max_bytes(tc_lanes a, tc_lanes b)
{
    return ON_HALVES(_mm256_max_epu8, a, b);
}

TC_INLINE tc_lanes lanes_select(tc_lanes mask, tc_lanes if_set, tc_lanes if_clear)
{
    return (tc_lanes){if_clear.low ^ (mask.low & (if_set.low ^ if_clear.low)),
                      if_clear.high ^ (mask.high & (if_set.high ^ if_clear.high))};
}

TC_INLINE tc_lanes lanes_equal(tc_lanes a, tc_lanes b)
{
    return lanes_opaque(ON_HALVES(_mm256_cmpeq_epi64, a, b));
}

TC_INLINE tc_lanes lanes_less(tc_lanes a, tc_lanes b)
{
    return lanes_opaque(ON_HALVES(_mm256_cmpgt_epi64, b, a));
}

TC_INLINE tc_lanes lanes_exchange(tc_lanes x, uint32_t pattern)
{
    const __m256i order = _mm256_xor_si256(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
                                           _mm256_set1_epi32((int32_t)(pattern % 4 * 2)));
    const __m256i low = _mm256_permutevar8x32_epi32(x.low, order);
    const __m256i high = _mm256_permutevar8x32_epi32(x.high, order);
    return pattern < 4 ? (tc_lanes){low, high} : (tc_lanes){high, low};
}

TC_INLINE uint64_t lanes_to_bits(tc_lanes mask)
{
    return (uint64_t)(_mm256_movemask_pd(_mm256_castsi256_pd(mask.low)) |
                      _mm256_movemask_pd(_mm256_castsi256_pd(mask.high)) << 4);
}
