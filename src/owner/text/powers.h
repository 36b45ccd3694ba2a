/* Shared by the number printer and scanner. */
#ifndef TC_TEXT_POWERS_H
#define TC_TEXT_POWERS_H

#include <stdint.h>

/* The last that fits in 64 bits. */
#define TC_MAX_POWER_OF_FIVE 27

static inline uint64_t tc_power_of_five(int64_t exponent)
{
    static const uint64_t low[] = {1,       5,        25,        125,       625,
                                   3125,    15625,    78125,     390625,    1953125,
                                   9765625, 48828125, 244140625, 1220703125};
    return exponent < 14 ? low[exponent] : low[exponent - 14] * (low[13] * 5);
}

#endif
