/* Every size that the host sees is padded to a power of two. */
#ifndef TC_BASE_SIZE_CLASS_H
#define TC_BASE_SIZE_CLASS_H

#include <stdbool.h>
#include <stdint.h>

/* The least power of two that is at least `count` (at most 2^63) and 1. Constant time. */
static inline uint64_t tc_size_class(uint64_t count)
{
    uint64_t below = count - ((count | (0 - count)) >> 63);
    for (uint32_t shift = 1; shift < 64; shift *= 2)
        below |= below >> shift;
    return below + 1;
}

static inline bool tc_is_size_class(uint64_t count)
{
    return count != 0 && (count & (count - 1)) == 0;
}

#endif
