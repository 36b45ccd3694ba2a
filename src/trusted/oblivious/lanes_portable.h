/* The portable back end, which defines each operation. Include trusted/oblivious/lanes.h instead.
 */

#include <string.h>

/* How many vectors a loop can keep in registers, beside a few temporaries. */
#define TC_HELD_VECTORS ((size_t)2)

/* Every x86-64 processor has 128-bit registers, which compilers use for this type. */
typedef uint64_t tc_lane_pair __attribute__((vector_size(16)));

typedef struct {
    tc_lane_pair pair[TC_LANES / 2];
} tc_lanes;

#define LANE(x, i) (x).pair[(i) / 2][(i) % 2]

#define RETURN_EACH_PAIR(expression)                                                               \
    tc_lanes result;                                                                               \
    TC_UNROLL                                                                                      \
    for (size_t i = 0; i < TC_LANES / 2; i++)                                                      \
        result.pair[i] = (tc_lane_pair)(expression);                                               \
    return result

#define LANEWISE(type, a, sign, b)                                                                 \
    ((tc_lanes){{IN_REGISTER(type, (a).pair[0], sign, (b).pair[0]),                                \
                 IN_REGISTER(type, (a).pair[1], sign, (b).pair[1]),                                \
                 IN_REGISTER(type, (a).pair[2], sign, (b).pair[2]),                                \
                 IN_REGISTER(type, (a).pair[3], sign, (b).pair[3])}})

/* Keeps a value in registers, so that the compiler can neither fold a mask into a masked load or
 * store, nor load the value again for each use. This back end has no need of it. */
TC_INLINE tc_lanes lanes_opaque(tc_lanes x)
{
    return x;
}

TC_INLINE tc_lanes lanes_load(const uint64_t *words)
{
    RETURN_EACH_PAIR(((tc_lane_pair){words[2 * i], words[2 * i + 1]}));
}

TC_INLINE void lanes_store(uint64_t *words, tc_lanes x)
{
    TC_UNROLL
    for (size_t i = 0; i < TC_LANES / 2; i++)
        memcpy(words + 2 * i, &x.pair[i], sizeof x.pair[i]);
}

TC_INLINE tc_lanes lanes_splat(uint64_t word)
{
    RETURN_EACH_PAIR(((tc_lane_pair){word, word}));
}

TC_INLINE uint64_t lanes_first(tc_lanes x)
{
    return LANE(x, 0);
}

TC_INLINE tc_lanes lanes_select(tc_lanes mask, tc_lanes if_set, tc_lanes if_clear)
{
    RETURN_EACH_PAIR((mask.pair[i] & if_set.pair[i]) | (~mask.pair[i] & if_clear.pair[i]));
}

/* Spreads each top bit over its lane. The barrier hides that the result is a mask. */
TC_INLINE tc_lane_pair pair_mask(tc_lane_pair top_bits)
{
    tc_lane_pair mask = 0 - (top_bits >> 63);
    __asm__("" : "+x"(mask));
    return mask;
}

TC_INLINE tc_lanes lanes_equal(tc_lanes a, tc_lanes b)
{
    const tc_lanes difference = LANEWISE(uint64_t, a, ^, b);
    RETURN_EACH_PAIR(pair_mask(~difference.pair[i] & (difference.pair[i] - 1)));
}

/* Signed. */
TC_INLINE tc_lanes lanes_less(tc_lanes a, tc_lanes b)
{
    /* With equal signs the difference cannot overflow; otherwise the negative one is less. */
    const tc_lanes sign = lanes_select(LANEWISE(uint64_t, a, ^, b), a, LANEWISE(uint64_t, a, -, b));
    RETURN_EACH_PAIR(pair_mask(sign.pair[i]));
}

/* Subtracts seven bits of each byte, which cannot borrow from the next, then settles the top bits.
 */
TC_INLINE tc_lane_pair pair_max_bytes(tc_lane_pair a, tc_lane_pair b)
{
    const uint64_t tops = 0x8080808080808080;
    const tc_lane_pair low_not_less = (a | tops) - (b & ~tops);
    const tc_lane_pair not_less = ((a & ~b) | (~(a ^ b) & low_not_less)) & tops;
    const tc_lane_pair mask = not_less | (not_less - (not_less >> 7));
    return (a & mask) | (b & ~mask);
}

TC_INLINE tc_lanes lanes_max_bytes(tc_lanes a, tc_lanes b)
{
    RETURN_EACH_PAIR(pair_max_bytes(a.pair[i], b.pair[i]));
}

/* `pattern` is public. */
TC_INLINE tc_lanes lanes_exchange(tc_lanes x, uint32_t pattern)
{
    RETURN_EACH_PAIR(((tc_lane_pair){LANE(x, (2 * i) ^ pattern), LANE(x, (2 * i + 1) ^ pattern)}));
}

/* A bit for each lane of a mask. */
TC_INLINE uint64_t lanes_to_bits(tc_lanes mask)
{
    const tc_lane_pair bits =
        (mask.pair[0] & (tc_lane_pair){1, 2}) | (mask.pair[1] & (tc_lane_pair){4, 8}) |
        (mask.pair[2] & (tc_lane_pair){16, 32}) | (mask.pair[3] & (tc_lane_pair){64, 128});
    return bits[0] | bits[1];
}
