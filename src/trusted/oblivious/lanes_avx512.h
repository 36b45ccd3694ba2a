/* The AVX-512 back end. Include trusted/oblivious/lanes.h instead. */

#include <immintrin.h>

#define TC_HELD_VECTORS ((size_t)16)

typedef __m512i tc_lanes;

#define LANEWISE(type, a, sign, b) IN_REGISTER(type, a, sign, b)

TC_INLINE tc_lanes lanes_opaque(tc_lanes x)
{
    __asm__("" : "+v"(x));
    return x;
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

TC_INLINE tc_lanes lanes_max_bytes(tc_lanes a, tc_lanes b)
{
    return _mm512_max_epu8(a, b);
}

TC_INLINE tc_lanes lanes_select(tc_lanes mask, tc_lanes if_set, tc_lanes if_clear)
{
    return _mm512_ternarylogic_epi64(if_clear, mask, if_set, 0xb8);
}

TC_INLINE tc_lanes lanes_equal(tc_lanes a, tc_lanes b)
{
    return lanes_opaque(_mm512_movm_epi64(_mm512_cmpeq_epi64_mask(a, b)));
}

TC_INLINE tc_lanes lanes_less(tc_lanes a, tc_lanes b)
{
    return lanes_opaque(_mm512_movm_epi64(_mm512_cmplt_epi64_mask(a, b)));
}

TC_INLINE tc_lanes lanes_exchange(tc_lanes x, uint32_t pattern)
{
    const tc_lanes numbers = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
    return _mm512_permutexvar_epi64(numbers ^ lanes_splat(pattern), x);
}

TC_INLINE tc_lanes lanes_slide(tc_lanes low, tc_lanes high, uint32_t start)
{
    const tc_lanes numbers = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
    return _mm512_permutex2var_epi64(low, numbers + lanes_splat(start), high);
}

TC_INLINE uint64_t lanes_to_bits(tc_lanes mask)
{
    return _mm512_movepi64_mask(mask);
}
