#include "owner/text/number.h"

#include "common/base/wide.h"
#include "owner/text/powers.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD_DIGITS = 19,      /* always fit in 64 bits */
    DECISIVE_DIGITS = 780, /* no midpoint of two doubles has more */
    EXACT_POWERS_OF_TEN = 22,
    HUGE_EXPONENT = 1000000000
};

/* Wraps past WORD_DIGITS digits. */
static inline const char *gather_digits(const char *text, const char *end, uint64_t *digits)
{
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    for (uint64_t word; end - text >= 8; text += 8) {
        memcpy(&word, text, sizeof word);
        const uint32_t count = tc_leading_digits(word);
        *digits = *digits * scales[count] + tc_value_of_digits(word, count);
        if (count < 8)
            return text + count;
    }
    for (; text < end && tc_is_digit(*text); text++)
        *digits = *digits * 10 + (uint64_t)(*text - '0');
    return text;
}

const char *tc_unsigned_scan(const char *text, const char *end, uint64_t *value)
{
    const char *start = text;
    uint64_t total = 0;
    text = gather_digits(start, end, &total);
    if (text - start > WORD_DIGITS) {
        text = start;
        total = 0;
    }
    for (; text < end && tc_is_digit(*text); text++) {
        const uint64_t digit = (uint64_t)(*text - '0');
        if (text - start < WORD_DIGITS)
            total = total * 10 + digit;
        else if (__builtin_mul_overflow(total, 10, &total) ||
                 __builtin_add_overflow(total, digit, &total))
            return NULL;
    }
    *value = total;
    return text == start ? NULL : text;
}

const char *tc_integer_scan(const char *text, const char *end, int64_t *value)
{
    const bool negative = text < end && *text == '-';
    uint64_t magnitude = 0;
    text = tc_unsigned_scan(text + negative, end, &magnitude);
    if (text == NULL || magnitude > (uint64_t)INT64_MAX + negative)
        return NULL;
    *value = (int64_t)(negative ? 0 - magnitude : magnitude);
    return text;
}

/* Adds e-12 to `exponent`, if that is what follows. */
static const char *scan_exponent(const char *text, const char *end, int64_t *exponent)
{
    if (end - text < 2 || (*text != 'e' && *text != 'E'))
        return text;
    const bool negative = text[1] == '-';
    const char *next = text + 1 + (negative || text[1] == '+');
    if (next == end || !tc_is_digit(*next))
        return text;
    int64_t magnitude = 0;
    for (; next < end && tc_is_digit(*next); next++)
        if (magnitude < HUGE_EXPONENT)
            magnitude = magnitude * 10 + (*next - '0');
    *exponent += negative ? -magnitude : magnitude;
    return next;
}

/* digits / 10^places, rounded once: the quotient keeps 62 bits or more, and its last bit stands for
 * the remainder. */
static double divide_exactly(uint64_t digits, int64_t places)
{
    const uint64_t five = tc_power_of_five(places);
    const int32_t shift = __builtin_clzll(digits) + 62 - __builtin_clzll(five);
    const tc_u128 dividend = (tc_u128)digits << shift;
    const uint64_t quotient = (uint64_t)(dividend / five);
    const bool inexact = (tc_u128)quotient * five != dividend;
    const uint64_t scale_bits = (uint64_t)(1023 - shift - places) << 52;
    double scale = 0;
    memcpy(&scale, &scale_bits, sizeof scale);
    return (double)(int64_t)(quotient | inexact) * scale;
}

/* Hands strtod the digits without their point, which would depend on the locale. */
static double convert_slowly(const char *text, const char *end, int64_t exponent)
{
    char copy[DECISIVE_DIGITS + 32] = "0";
    size_t length = 1;
    bool dropped_any = false;
    for (; text < end; text++) {
        if (*text == '.' || (*text == '0' && length == 1))
            continue;
        if (length <= DECISIVE_DIGITS) {
            copy[length++] = *text;
        } else {
            dropped_any |= *text != '0';
            exponent++;
        }
    }
    (void)snprintf(copy + length, sizeof copy - length, "%ce%" PRId64, '0' + dropped_any,
                   exponent - 1);
    return strtod(copy, NULL);
}

const char *tc_float_scan(const char *text, const char *end, double *value)
{
    static const double tens[EXACT_POWERS_OF_TEN + 1] = {
        1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const bool negative = text < end && *text == '-';
    const char *start = text + negative;
    uint64_t digits = 0;
    const char *point = gather_digits(start, end, &digits);
    const bool has_point = point < end && *point == '.';
    const char *stop = has_point ? gather_digits(point + 1, end, &digits) : point;
    const int64_t count = stop - start - has_point;
    if (count == 0)
        return NULL;
    int64_t exponent = point + has_point - stop;
    text = scan_exponent(stop, end, &exponent);

    const bool fits = count <= WORD_DIGITS;
    double magnitude = 0;
    if (fits && digits <= 1ull << 53 && llabs(exponent) <= EXACT_POWERS_OF_TEN)
        magnitude = exponent < 0 ? (double)(int64_t)digits / tens[-exponent]
                                 : (double)(int64_t)digits * tens[exponent];
    else if (fits && exponent == 0)
        magnitude = (double)digits;
    else if (fits && digits != 0 && exponent < 0 && exponent >= -TC_MAX_POWER_OF_FIVE)
        magnitude = divide_exactly(digits, -exponent);
    else
        magnitude = convert_slowly(start, stop, exponent);
    *value = negative ? -magnitude : magnitude;
    return isinf(magnitude) ? NULL : text;
}
