#include "owner/import/cell_unit.h"

#include "owner/text/number.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

typedef struct {
    const char *name;
    double factor;
} scale;

static const scale prefixes[] = {{"", 1},        {"k", 1e3},     {"K", 1e3},     {"M", 1e6},
                                 {"G", 1e9},     {"T", 1e12},    {"P", 1e15},    {"h", 1e2},
                                 {"d", 1e-1},    {"c", 1e-2},    {"m", 1e-3},    {"µ", 1e-6},
                                 {"μ", 1e-6},    {"u", 1e-6},    {"n", 1e-9},    {"Ki", 0x1p10},
                                 {"Mi", 0x1p20}, {"Gi", 0x1p30}, {"Ti", 0x1p40}, {"Pi", 0x1p50}};

static const char *const bases[] = {"W",   "Wh",  "Wp", "VA",  "VAh", "var", "varh", "VAr",
                                    "V",   "A",   "Ah", "Hz",  "B",   "b",   "bit",  "bps",
                                    "Bps", "J",   "Pa", "bar", "g",   "m",   "l",    "L",
                                    "Ω",   "cal", "S",  "Sv",  "lx",  "N",   "mol"};

static const scale multipliers[] = {{"k", 1e3},   {"K", 1e3},   {"M", 1e6},
                                    {"Mil", 1e6}, {"Bil", 1e9}, {"Tri", 1e12}};

double tc_seconds_in(tc_slice word)
{
    static const struct {
        double seconds;
        const char *names[7];
    } spans[] = {{1e-9, {"ns", "nanos", "nanoseconds"}},
                 {1e-6, {"us", "µs", "μs", "micros", "microseconds"}},
                 {1e-3, {"ms", "msec", "millis", "milliseconds"}},
                 {1, {"s", "sec", "secs", "second", "seconds", "sek"}},
                 {60, {"m", "min", "mins", "minute", "minutes"}},
                 {3600, {"h", "hr", "hrs", "hour", "hours", "std"}},
                 {86400, {"d", "day", "days"}},
                 {604800, {"week", "weeks"}}};
    for (size_t i = 0; i < TC_COUNT_OF(spans); i++)
        if (tc_slice_is_one_of(word, spans[i].names))
            return spans[i].seconds;
    return 0;
}

static tc_unit known_unit(const char *base, double factor)
{
    tc_unit unit = {.factor = factor, .is_known = true};
    memcpy(unit.base, base, strlen(base));
    return unit;
}

tc_unit tc_unit_of(const char *spelling)
{
    for (size_t i = 0; i < TC_COUNT_OF(multipliers); i++)
        if (strcmp(spelling, multipliers[i].name) == 0)
            return known_unit("", multipliers[i].factor);
    for (size_t p = 0; p < TC_COUNT_OF(prefixes); p++) {
        if (strncmp(spelling, prefixes[p].name, strlen(prefixes[p].name)) != 0)
            continue;
        /* What follows a slash, as in kB/s, belongs to the base. */
        const char *rest = spelling + strlen(prefixes[p].name);
        const size_t length = strcspn(rest, "/");
        for (size_t b = 0; b < TC_COUNT_OF(bases); b++)
            if (strlen(bases[b]) == length && memcmp(rest, bases[b], length) == 0)
                return known_unit(rest, prefixes[p].factor);
    }
    const double seconds = tc_seconds_in(tc_slice_of(spelling));
    tc_unit unit = known_unit(seconds > 0 ? "s" : spelling, seconds > 0 ? seconds : 1);
    unit.is_known = seconds > 0;
    return unit;
}

double tc_unit_scale(double value, double factor)
{
    const double product = value * factor;
    if (factor == 1 || !isfinite(product))
        return product;
    char text[TC_NUMBER_TEXT_BYTES];
    double rounded = product;
    const int32_t length = snprintf(text, sizeof text, "%.15g", product);
    return tc_float_scan(text, text + length, &rounded) != NULL ? rounded : product;
}

static bool take_mark(tc_slice *text, const char *marks)
{
    const bool found =
        text->length > 0 && text->text[0] != '\0' && strchr(marks, text->text[0]) != NULL;
    *text = tc_slice_after(*text, found);
    return found;
}

/* Digits, perhaps with a fraction. Returns how many stand before it. */
static size_t take_amount(tc_slice *text, double *amount)
{
    const char *end = text->text + text->length;
    const size_t digits = tc_count_digits(text->text, end);
    if (digits == 0 || digits > 12)
        return 0;
    double whole = 0, divisor = 1;
    for (size_t i = 0; i < digits; i++)
        whole = whole * 10 + (text->text[i] - '0');
    *text = tc_slice_after(*text, digits);
    if (text->length > 1 && tc_is_digit(text->text[1]) && take_mark(text, ".,")) {
        for (; text->length > 0 && tc_is_digit(text->text[0]) && divisor < 1e12; divisor *= 10) {
            whole = whole * 10 + (text->text[0] - '0');
            *text = tc_slice_after(*text, 1);
        }
    }
    *amount = whole / divisor;
    return digits;
}

/* What follows the first amount of 1:05:00, 6:30 or 6'30". */
static bool finish_clock(tc_slice rest, double seconds, tc_cell_duration *duration)
{
    const bool has_primes = rest.text[0] == '\'';
    uint32_t parts = 1;
    for (double part = 0; parts < 3 && take_mark(&rest, ":'") && rest.length > 0; parts++) {
        if (take_amount(&rest, &part) != 2 || part >= 60)
            return false;
        seconds = seconds * 60 + part;
        if (has_primes)
            while (take_mark(&rest, "'\""))
                continue;
    }
    rest = tc_slice_trim(rest);
    const bool in_minutes = tc_slice_starts_with(rest, "/") || tc_slice_starts_with(rest, "min");
    const bool in_hours = tc_seconds_in(rest) == 3600;
    duration->seconds += in_hours && parts == 2 ? seconds * 60 : seconds;
    duration->is_pair = parts == 2 && rest.length == 0 && !has_primes && seconds == floor(seconds);
    return parts > 1 && (rest.length == 0 || in_minutes || in_hours);
}

static tc_slice take_letters(tc_slice *text)
{
    tc_slice word = {text->text, 0};
    while (word.length < text->length &&
           (isalpha((uint8_t)word.text[word.length]) || (uint8_t)word.text[word.length] >= 0x80))
        word.length++;
    *text = tc_slice_after(*text, word.length);
    return word;
}

/* Amounts and their units, which must grow smaller. */
static bool add_amounts(tc_slice rest, bool is_iso, tc_cell_duration *duration)
{
    bool after_days = is_iso && take_mark(&rest, "T");
    for (double previous = INFINITY, amount = 0; take_amount(&rest, &amount) > 0;) {
        if (rest.length > 1 && (rest.text[0] == ':' || rest.text[0] == '\''))
            return finish_clock(rest, amount, duration) && (isinf(previous) || !duration->is_pair);
        rest = tc_slice_trim(rest);
        tc_slice word = take_letters(&rest);
        const bool opens_time = is_iso && tc_slice_is(word, "DT");
        word.length -= opens_time;
        const double seconds = tc_seconds_in(word);
        /* Before its T, ISO 8601's M is a month, which has no length. */
        if (seconds == 0 || seconds >= previous || (is_iso && !after_days && seconds < 86400))
            return false;
        after_days |= opens_time;
        previous = seconds;
        duration->seconds += tc_unit_scale(amount, seconds);
        take_mark(&rest, ",:");
        rest = tc_slice_trim(rest);
        if (rest.length == 0)
            return true;
    }
    return false;
}

bool tc_cell_duration_parse(tc_slice cell, tc_cell_duration *duration)
{
    *duration = (tc_cell_duration){0};
    const bool is_negative = take_mark(&cell, "-"), is_iso = take_mark(&cell, "P");
    if (!add_amounts(cell, is_iso, duration))
        return false;
    duration->seconds = is_negative ? -duration->seconds : duration->seconds;
    return true;
}
