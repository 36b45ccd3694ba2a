/* Numbers to and from decimal text, exactly, in any locale. */
#ifndef TC_TEXT_NUMBER_H
#define TC_TEXT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

static inline size_t tc_count_digits(const char *text, const char *end)
{
    const char *next = text;
    while (next < end && tc_is_digit(*next))
        next++;
    return (size_t)(next - text);
}

#endif
