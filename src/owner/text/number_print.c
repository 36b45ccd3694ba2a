#include "owner/text/number.h"

#include "common/base/wide.h"
#include "owner/text/powers.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* digits × 10^exponent */
typedef struct {
    uint64_t digits;
    int32_t exponent;
} decimal;

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1075,
    /* Below this the scaling in shortest_exact needs a power of five past 64 bits. */
    LEAST_EXACT_EXPONENT = -86
};

/* The eight digits of a number below 10^8, one to a byte, the first lowest. It is split into
 * halves, then pairs, then digits, all parts at once; the factors divide by 100 and by 10. */
static uint64_t eight_digits(uint64_t value)
{
    const uint64_t halves = value / 10000 | value % 10000 << 32;
    const uint64_t hundreds = (halves * 10486 >> 20) & 0x0000007f0000007f;
    const uint64_t pairs = hundreds | (halves - 100 * hundreds) << 16;
    const uint64_t tens = (pairs * 103 >> 10) & 0x000f000f000f000f;
    return tens | (pairs - 10 * tens) << 8;
}

static char *put_word(char *text, uint64_t digits, size_t leading_zeros)
{
    const uint64_t characters = (digits | 0x3030303030303030) >> 8 * leading_zeros;
    memcpy(text, &characters, sizeof characters);
    return text + sizeof characters - leading_zeros;
}

/* Writes eight bytes at least. */
static size_t put_digits(uint64_t value, char *text)
{
    const uint64_t word_limit = 100000000;
    uint64_t lower[2];
    size_t count = 0;
    for (; value >= word_limit; value /= word_limit)
        lower[count++] = value % word_limit;
    const uint64_t first = eight_digits(value);
    char *out = put_word(text, first, (size_t)__builtin_ctzll(first | 1ull << 56) / 8);
    while (count > 0)
        out = put_word(out, eight_digits(lower[--count]), 0);
    *out = '\0';
    return (size_t)(out - text);
}

static size_t put_signed(int64_t value, char *text)
{
    if (value >= 0)
        return put_digits((uint64_t)value, text);
    text[0] = '-';
    return 1 + put_digits(0 - (uint64_t)value, text + 1);
}

size_t tc_unsigned_print(uint64_t value, char text[TC_NUMBER_TEXT_BYTES])
{
    return put_digits(value, text);
}

size_t tc_integer_print(int64_t value, char text[TC_NUMBER_TEXT_BYTES])
{
    return put_signed(value, text);
}

/* The whole numbers from `least` to `most`, in steps of `step` scaled units, that read back as one
 * double. */
typedef struct {
    uint64_t least;
    uint64_t most;
    uint64_t step;
    int32_t exponent;
} candidates;

static inline bool drop_digits(candidates *range, uint64_t power, int32_t count)
{
    const uint64_t least = (range->least + power - 1) / power;
    const uint64_t most = range->most / power;
    if (least > most)
        return false;
    *range = (candidates){least, most, range->step * power, range->exponent + count};
    return true;
}

/* For mantissa × 2^exponent. Scales the double and the midpoints to its neighbours by a power of
 * ten, exactly, then drops digits for as long as a whole number lies between the midpoints. */
static decimal shortest_exact(uint64_t mantissa, int32_t exponent)
{
    const int32_t tens = (-exponent * 78913 >> 18) + 2; /* 78913 / 2^18 is log10(2) */
    const int32_t shift = 2 - exponent - tens;
    const uint64_t quarter = tc_power_of_five(tens); /* of the distance to the next double */
    const tc_u128 centre = (tc_u128)(4 * mantissa) * quarter;
    const tc_u128 low = centre - (tc_u128)quarter * (mantissa == 1ull << FRACTION_BITS ? 1 : 2);
    const tc_u128 high = centre + (tc_u128)quarter * 2;
    /* A midpoint reads back as the neighbour whose mantissa is even. */
    const uint64_t odd = mantissa & 1;
    candidates range = {(uint64_t)((low + odd - 1) >> shift) + 1, (uint64_t)((high - odd) >> shift),
                        1, -tens};

    while (drop_digits(&range, 10000, 4))
        continue;
    drop_digits(&range, 100, 2);
    drop_digits(&range, 10, 1);

    uint64_t digits = (uint64_t)(centre >> shift) / range.step;
    const tc_u128 twice_rest = 2 * (centre - ((tc_u128)(digits * range.step) << shift));
    digits += twice_rest + (digits & 1) > (tc_u128)range.step << shift;
    digits = digits < range.least ? range.least : digits > range.most ? range.most : digits;
    return (decimal){digits, range.exponent};
}

static bool reads_back(decimal number, double value)
{
    char text[48];
    (void)snprintf(text, sizeof text, "%" PRIu64 "e%" PRId32, number.digits, number.exponent);
    return strtod(text, NULL) == value;
}

static decimal rounded_to(int32_t count, double value)
{
    char text[48];
    (void)snprintf(text, sizeof text, "%.*e", count - 1, value);
    decimal number = {0};
    const char *next = text;
    for (; *next != 'e'; next++)
        if (tc_is_digit(*next))
            number.digits = number.digits * 10 + (uint64_t)(*next - '0');
    number.exponent = (int32_t)strtol(next + 1, NULL, 10) - (count - 1);
    return number;
}

/* Slow, for the very large and very small. A normal double tells all 15-digit numbers apart. */
static decimal shortest_by_trial(double value)
{
    for (int32_t count = isnormal(value) ? 15 : 1;; count++) {
        decimal number = rounded_to(count, value);
        /* Above a power of two the gap is wider, so the further number may be the one that fits. */
        number.digits += !reads_back(number, value);
        if (!reads_back(number, value))
            continue;
        for (; number.digits % 10 == 0; number.exponent++)
            number.digits /= 10;
        return number;
    }
}

static decimal shortest(double magnitude)
{
    uint64_t bits = 0;
    memcpy(&bits, &magnitude, sizeof bits);
    const int32_t exponent = (int32_t)(bits >> FRACTION_BITS) - EXPONENT_BIAS;
    if (exponent > 0 || exponent < LEAST_EXACT_EXPONENT)
        return shortest_by_trial(magnitude);
    const uint64_t hidden_bit = 1ull << FRACTION_BITS;
    return shortest_exact((bits & (hidden_bit - 1)) | hidden_bit, exponent);
}

static char *put_zeros(char *out, int32_t count)
{
    memset(out, '0', (size_t)count);
    return out + count;
}

/* Puts a point after the first `whole` digits, if more follow. */
static char *put_with_point(char *out, const char *digits, int32_t count, int32_t whole)
{
    out = mempcpy(out, digits, (size_t)whole);
    if (count > whole)
        *out++ = '.';
    return mempcpy(out, digits + whole, (size_t)(count - whole));
}

static char *lay_out(decimal number, char *out)
{
    char digits[TC_NUMBER_TEXT_BYTES];
    const int32_t count = (int32_t)put_digits(number.digits, digits);
    const int32_t whole = count + number.exponent;
    if (whole > 21 || whole < -5) {
        out = stpcpy(put_with_point(out, digits, count, 1), whole > 0 ? "e+" : "e");
        return out + put_signed(whole - 1, out);
    }
    if (whole <= 0)
        return stpcpy(put_zeros(stpcpy(out, "0."), -whole), digits);
    if (whole < count)
        return put_with_point(out, digits, count, whole);
    return put_zeros(stpcpy(out, digits), whole - count);
}

size_t tc_float_print(double value, char text[TC_NUMBER_TEXT_BYTES])
{
    if (!isfinite(value))
        return (size_t)(stpcpy(text, isnan(value) ? "NaN" : value > 0 ? "+Inf" : "-Inf") - text);
    text[0] = '-';
    char *out = text + (signbit(value) != 0);
    const double magnitude = fabs(value);
    if (magnitude < 0x1p53 && magnitude == (double)(int64_t)magnitude)
        out += put_digits((uint64_t)magnitude, out);
    else
        out = lay_out(shortest(magnitude), out);
    *out = '\0';
    return (size_t)(out - text);
}
