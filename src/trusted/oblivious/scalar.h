/* Constant-time operations on one word.
 *
 * The paper's oless, ogreater, oequal and oassign are tc_less, tc_greater, tc_equal and
 * tc_copy_if. Its oaccess and oexists are in trusted/oblivious/array.h. */
#ifndef TC_OBLIVIOUS_SCALAR_H
#define TC_OBLIVIOUS_SCALAR_H

#include "common/base/secret.h"
#include "common/base/status.h"

#define TC_SIGN_BIT ((uint64_t)1 << 63)
/* Words in a vector, on every back end. */
#define TC_LANES ((size_t)8)

/* Hides what the optimiser knows of a value, so that it cannot turn a mask back into a branch. */
TC_INLINE uint64_t tc_opaque(uint64_t word)
{
    __asm__("" : "+r"(word));
    return word;
}

/* `bit` is 0 or 1. */
TC_INLINE tc_mask tc_mask_of(uint64_t bit)
{
    return tc_opaque(0 - tc_opaque(bit));
}

TC_INLINE uint64_t tc_select(tc_mask mask, uint64_t if_set, uint64_t if_clear)
{
    return (if_set & mask) | (if_clear & tc_opaque(~mask));
}

/* The borrow out of left - right, spread over the word. In assembly, so no compiler can branch. */
TC_INLINE tc_mask tc_less(uint64_t left, uint64_t right)
{
    tc_mask mask;
    __asm__("cmpq %2, %1\n\tsbbq %0, %0" : "=r"(mask) : "r"(left), "re"(right) : "cc");
    return mask;
}

TC_INLINE tc_mask tc_equal(uint64_t left, uint64_t right)
{
    return tc_less(left ^ right, 1);
}

TC_INLINE tc_mask tc_nonzero(uint64_t word)
{
    return ~tc_less(word, 1);
}

TC_INLINE tc_mask tc_greater(uint64_t left, uint64_t right)
{
    return tc_less(right, left);
}

TC_INLINE tc_mask tc_less_signed(int64_t left, int64_t right)
{
    return tc_less((uint64_t)left ^ TC_SIGN_BIT, (uint64_t)right ^ TC_SIGN_BIT);
}

TC_INLINE int64_t tc_select_signed(tc_mask mask, int64_t if_set, int64_t if_clear)
{
    return (int64_t)tc_select(mask, (uint64_t)if_set, (uint64_t)if_clear);
}

TC_INLINE uint64_t tc_max(uint64_t left, uint64_t right)
{
    return tc_select(tc_less(left, right), right, left);
}

TC_INLINE uint64_t tc_min(uint64_t left, uint64_t right)
{
    return tc_select(tc_less(left, right), left, right);
}

TC_INLINE int64_t tc_min_signed(int64_t left, int64_t right)
{
    return tc_select_signed(tc_less_signed(left, right), left, right);
}

TC_INLINE int64_t tc_max_signed(int64_t left, int64_t right)
{
    return tc_select_signed(tc_less_signed(left, right), right, left);
}

/* Secret: mask, contents. Public: length, both addresses. */
TC_INLINE void tc_copy_if(tc_mask mask, void *destination, const void *source, size_t length)
{
    uint8_t *to = destination;
    const uint8_t *from = source;
    const uint8_t take = (uint8_t)mask;
    const uint8_t keep = (uint8_t)tc_opaque(~mask);
    for (size_t i = 0; i < length; i++)
        to[i] = (uint8_t)((from[i] & take) | (to[i] & keep));
}

/* memcmp stops at the first difference; this does not. */
TC_INLINE tc_mask tc_bytes_equal(const void *left, const void *right, size_t length)
{
    const uint8_t *a = left;
    const uint8_t *b = right;
    uint8_t difference = 0;
    for (size_t i = 0; i < length; i++)
        difference |= (uint8_t)(a[i] ^ b[i]);
    return ~tc_nonzero(difference);
}

#endif
