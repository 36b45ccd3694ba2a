/* Numbers to and from decimal text, exactly, in any locale. */
#ifndef TC_TEXT_NUMBER_H
#define TC_TEXT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define TC_NUMBER_TEXT_BYTES 32

/* The printers end the text with a NUL, and return its length without it. */

/* The shortest text that reads back as `value`, laid out as in InfluxDB's JSON: 3, 0.25, and an
 * exponent only below 1e-6 and from 1e+21. Also NaN, +Inf and -Inf, which JSON lacks. */
size_t tc_float_print(double value, char text[TC_NUMBER_TEXT_BYTES]);
size_t tc_integer_print(int64_t value, char text[TC_NUMBER_TEXT_BYTES]);
size_t tc_unsigned_print(uint64_t value, char text[TC_NUMBER_TEXT_BYTES]);

/* The scanners read the longest number at `text` that stops before `end`, and return where it
 * stops: NULL if there is none, or if it is out of range. */

/* -12.5e3, .5 or 5.; no leading plus, NaN, infinity or hexadecimal. */
const char *tc_float_scan(const char *text, const char *end, double *value);
const char *tc_integer_scan(const char *text, const char *end, int64_t *value);
const char *tc_unsigned_scan(const char *text, const char *end, uint64_t *value);

static inline bool tc_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* How many of a word's bytes, from the lowest, are digits. Only a byte that is none can carry or
 * borrow, and that disturbs just the bytes after it. */
static inline uint32_t tc_leading_digits(uint64_t word)
{
    const uint64_t others =
        ((word + 0x4646464646464646) | (word - 0x3030303030303030)) & 0x8080808080808080;
    return others == 0 ? 8 : (uint32_t)__builtin_ctzll(others) / 8;
}

/* The number that a word's first `count` bytes spell, for 0 to 8. Pairs of digits are joined, then
 * pairs of those, then the halves. */
static inline uint64_t tc_value_of_digits(uint64_t word, uint32_t count)
{
    const uint32_t half_shift = 4 * (8 - count);
    word = (word & 0x0f0f0f0f0f0f0f0f) << half_shift << half_shift;
    word = (word * (10 << 8 | 1)) >> 8 & 0x00ff00ff00ff00ff;
    word = (word * (100 << 16 | 1)) >> 16 & 0x0000ffff0000ffff;
    return (word * (10000ull << 32 | 1)) >> 32;
}

/* As tc_float_scan, for what most readings are: a point among up to six digits, with no sign and no
 * exponent. NULL for anything else. */
static inline const char *tc_short_decimal_scan(const char *text, const char *end, double *value)
{
    static const double tens[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6};
    uint64_t word;
    if (end - text <= 8)
        return NULL;
    memcpy(&word, text, sizeof word);
    const uint32_t whole = tc_leading_digits(word);
    if (whole == 8 || text[whole] != '.')
        return NULL;
    const uint64_t before_point = ((uint64_t)1 << 8 * whole) - 1;
    word = (word & before_point) | (word >> 8 & ~before_point);
    const uint32_t count = tc_leading_digits(word);
    if (count == 0 || count == 7 || (text[count + 1] | 0x20) == 'e')
        return NULL;
    *value = (double)(int64_t)tc_value_of_digits(word, count) / tens[count - whole];
    return text + count + 1;
}

/* By words, since a branch on each character is mispredicted once in every number. */
static inline size_t tc_count_digits(const char *text, const char *end)
{
    const char *next = text;
    for (uint64_t word; end - next >= 8; next += 8) {
        memcpy(&word, next, sizeof word);
        if (tc_leading_digits(word) < 8)
            return (size_t)(next - text) + tc_leading_digits(word);
    }
    while (next < end && tc_is_digit(*next))
        next++;
    return (size_t)(next - text);
}

#endif
