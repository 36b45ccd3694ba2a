/* Division without the divide instruction, whose time depends on its operands. Both the dividend
 * and the divisor may be secret. */
#ifndef TC_OBLIVIOUS_DIVIDE_H
#define TC_OBLIVIOUS_DIVIDE_H

#include "common/base/wide.h"
#include "trusted/oblivious/scalar.h"

typedef struct {
    uint64_t divisor;    /* 1 to 2^63; any other gives meaningless quotients, harmlessly */
    uint64_t reciprocal; /* floor((2^64 - 1) / divisor) */
} tc_divider;

TC_INLINE tc_divider tc_divider_for(uint64_t divisor)
{
    tc_divider divider = {.divisor = divisor};
    uint64_t remainder = 0;
    for (uint32_t bit = 0; bit < 64; bit++) {
        remainder = remainder << 1 | 1;
        const uint64_t fits = ~tc_less(remainder, divisor);
        remainder -= divisor & fits;
        divider.reciprocal = divider.reciprocal << 1 | (fits & 1);
    }
    return divider;
}

/* The product with the reciprocal is the quotient or one short of it. */
TC_INLINE uint64_t tc_divide(const tc_divider *divider, uint64_t dividend)
{
    const uint64_t estimate = (uint64_t)(((tc_u128)dividend * divider->reciprocal) >> 64);
    return estimate - ~tc_less(dividend - estimate * divider->divisor, divider->divisor);
}

TC_INLINE uint64_t tc_quotient(uint64_t dividend, uint64_t divisor)
{
    const tc_divider divider = tc_divider_for(divisor);
    return tc_divide(&divider, dividend);
}

/* Rounds down, also below zero: floor(x / d) is ~(~x / d) there. */
TC_INLINE int64_t tc_divide_floor(const tc_divider *divider, int64_t dividend)
{
    const uint64_t negative = tc_mask_of((uint64_t)dividend >> 63);
    return (int64_t)(tc_divide(divider, (uint64_t)dividend ^ negative) ^ negative);
}

/* From 0 to divisor - 1. */
TC_INLINE uint64_t tc_remainder_floor(const tc_divider *divider, int64_t dividend)
{
    return (uint64_t)dividend - (uint64_t)tc_divide_floor(divider, dividend) * divider->divisor;
}

#endif
