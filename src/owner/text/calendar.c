#include "owner/text/calendar.h"

#include "common/base/wide.h"
#include "common/summary/settings.h"
#include "owner/text/number.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Counting years from March puts the leap day last. The calendar repeats every 400 years. */
enum {
    ERA_YEARS = 400,
    ERA_DAYS = 146097,
    DAYS_FROM_MARCH_0000_TO_1970 = 719468
};

int32_t tc_days_in_month(int32_t year, int32_t month)
{
    static const int32_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (month == 2 && leap);
}

bool tc_civil_is_valid(const tc_civil_time *civil)
{
    return civil->month >= 1 && civil->month <= 12 && civil->day >= 1 &&
           civil->day <= tc_days_in_month(civil->year, civil->month) && civil->hour >= 0 &&
           civil->hour < 24 && civil->minute >= 0 && civil->minute < 60 && civil->second >= 0 &&
           civil->second < 60;
}

static int64_t days_before_year(int64_t year_of_era)
{
    return year_of_era * 365 + year_of_era / 4 - year_of_era / 100 + year_of_era / 400;
}

static int64_t days_before_month(int64_t months_since_march)
{
    return (153 * months_since_march + 2) / 5;
}

int64_t tc_civil_to_seconds(const tc_civil_time *civil)
{
    const int64_t year = (int64_t)civil->year - (civil->month <= 2);
    const int64_t days = tc_floor_divide(year, ERA_YEARS) * ERA_DAYS +
                         days_before_year(tc_floor_remainder(year, ERA_YEARS)) +
                         days_before_month((civil->month + 9) % 12) + civil->day - 1 -
                         DAYS_FROM_MARCH_0000_TO_1970;
    return ((days * 24 + civil->hour) * 60 + civil->minute) * 60 + civil->second;
}

tc_civil_time tc_civil_from_seconds(int64_t seconds)
{
    const int64_t days = tc_floor_divide(seconds, TC_DAY_SECONDS) + DAYS_FROM_MARCH_0000_TO_1970;
    const int32_t clock = (int32_t)tc_floor_remainder(seconds, TC_DAY_SECONDS);
    const int64_t day_of_era = tc_floor_remainder(days, ERA_DAYS);
    int64_t year = day_of_era / 365;
    year -= days_before_year(year) > day_of_era;
    const int64_t day_of_year = day_of_era - days_before_year(year);
    const int64_t month = (5 * day_of_year + 2) / 153;
    return (tc_civil_time){
        .year = (int32_t)(tc_floor_divide(days, ERA_DAYS) * ERA_YEARS + year + (month >= 10)),
        .month = (int32_t)((month + 2) % 12 + 1),
        .day = (int32_t)(day_of_year - days_before_month(month) + 1),
        .hour = clock / 3600,
        .minute = clock / 60 % 60,
        .second = clock % 60,
    };
}

static bool narrow_time(tc_i128 wide, int64_t *time)
{
    if (wide < TC_EARLIEST_TIME || wide > TC_LATEST_TIME)
        return false;
    *time = (int64_t)wide;
    return true;
}

bool tc_time_from_seconds(int64_t seconds, int32_t nanosecond, int64_t *time)
{
    return narrow_time((tc_i128)seconds * TC_SECOND + nanosecond, time);
}

bool tc_time_from_units(int64_t count, int64_t unit, int64_t *time)
{
    return narrow_time((tc_i128)count * unit, time);
}

bool tc_timestamp_to_time(const tc_timestamp *timestamp, int64_t *time)
{
    return tc_time_from_seconds(timestamp->local_seconds - timestamp->offset, timestamp->nanosecond,
                                time);
}

const char *tc_fraction_scan(const char *text, const char *end, int32_t *nanosecond)
{
    *nanosecond = 0;
    for (int32_t weight = TC_SECOND / 10; text < end && tc_is_digit(*text); weight /= 10)
        *nanosecond += (*text++ - '0') * weight;
    return text;
}

/* Reads exactly `count` digits, or yields -1. */
static int32_t fixed_digits(const char *text, size_t count)
{
    int32_t value = 0;
    for (size_t i = 0; i < count; i++) {
        if (!tc_is_digit(text[i]))
            return -1;
        value = value * 10 + (text[i] - '0');
    }
    return value;
}

bool tc_offset_parse(const char *text, size_t length, int32_t *offset)
{
    if (length < 2 || length > 6 || (text[0] != '+' && text[0] != '-'))
        return false;
    const bool has_minutes = length > 3;
    const size_t hour_digits = has_minutes ? length - 3 - (text[length - 3] == ':') : length - 1;
    if (hour_digits < 1 || hour_digits > 2)
        return false;
    const int32_t hours = fixed_digits(text + 1, hour_digits);
    const int32_t minutes = has_minutes ? fixed_digits(text + length - 2, 2) : 0;
    if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59)
        return false;
    *offset = (text[0] == '-' ? -60 : 60) * (hours * 60 + minutes);
    return true;
}

/* What follows the seconds. */
static bool parse_rfc3339_tail(const char *text, const char *end, tc_timestamp *timestamp)
{
    if (end - text >= 2 && text[0] == '.' && tc_is_digit(text[1]))
        text = tc_fraction_scan(text + 1, end, &timestamp->nanosecond);
    timestamp->has_offset = text < end;
    if (text == end || (end - text == 1 && (*text == 'Z' || *text == 'z')))
        return true;
    return end - text == 6 && tc_offset_parse(text, 6, &timestamp->offset);
}

bool tc_rfc3339_parse(const char *text, size_t length, tc_timestamp *timestamp)
{
    *timestamp = (tc_timestamp){0};
    if (length < 10 || text[4] != '-' || text[7] != '-')
        return false;
    tc_civil_time civil = {.year = fixed_digits(text, 4),
                           .month = fixed_digits(text + 5, 2),
                           .day = fixed_digits(text + 8, 2)};
    if (length > 10) {
        if (length < 19 || (text[10] != 'T' && text[10] != 't' && text[10] != ' ') ||
            text[13] != ':' || text[16] != ':' ||
            !parse_rfc3339_tail(text + 19, text + length, timestamp))
            return false;
        civil.hour = fixed_digits(text + 11, 2);
        civil.minute = fixed_digits(text + 14, 2);
        civil.second = fixed_digits(text + 17, 2);
    }
    if (civil.year < 0 || !tc_civil_is_valid(&civil))
        return false;
    timestamp->local_seconds = tc_civil_to_seconds(&civil);
    return true;
}

static char *put_pair(char *out, char before, int32_t value)
{
    out[0] = before;
    out[1] = (char)('0' + value / 10);
    out[2] = (char)('0' + value % 10);
    return out + 3;
}

size_t tc_rfc3339_print(int64_t time, int32_t offset, char text[TC_TIME_TEXT_BYTES])
{
    const tc_civil_time civil = tc_civil_from_seconds(tc_floor_divide(time, TC_SECOND) + offset);
    char *out = text + tc_integer_print(civil.year, text);
    out = put_pair(out, '-', civil.month);
    out = put_pair(out, '-', civil.day);
    out = put_pair(out, 'T', civil.hour);
    out = put_pair(out, ':', civil.minute);
    out = put_pair(out, ':', civil.second);

    int64_t fraction = tc_floor_remainder(time, TC_SECOND);
    if (fraction != 0)
        *out++ = '.';
    for (; fraction != 0; fraction = fraction * 10 % TC_SECOND)
        *out++ = (char)('0' + fraction * 10 / TC_SECOND);

    if (offset == 0) {
        *out++ = 'Z';
    } else {
        const int32_t minutes = (offset < 0 ? -offset : offset) / 60;
        out = put_pair(out, offset < 0 ? '-' : '+', minutes / 60);
        out = put_pair(out, ':', minutes % 60);
    }
    *out = '\0';
    return (size_t)(out - text);
}

static const struct {
    const char *name;
    int64_t length;
    bool printed;
} units[] = {
    {"w", 604800 * TC_SECOND, false},
    {"d", 86400 * TC_SECOND, true},
    {"h", 3600 * TC_SECOND, true},
    {"m", 60 * TC_SECOND, true},
    {"s", TC_SECOND, true},
    {"ms", 1000000, true},
    {"u", 1000, true},
    {"us", 1000, false},
    {"µ", 1000, false},
    {"µs", 1000, false},
    {"ns", 1, true},
};

int64_t tc_duration_unit(const char *name, size_t length)
{
    for (size_t i = 0; i < TC_COUNT_OF(units); i++)
        if (strlen(units[i].name) == length && memcmp(units[i].name, name, length) == 0)
            return units[i].length;
    return 0;
}

bool tc_duration_parse(const char *text, size_t length, int64_t *duration)
{
    const char *end = text + length;
    int64_t total = 0;
    do {
        uint64_t count = 0;
        const char *name = tc_unsigned_scan(text, end, &count);
        if (name == NULL)
            return false;
        for (text = name; text < end && !tc_is_digit(*text);)
            text++;
        const int64_t unit = tc_duration_unit(name, (size_t)(text - name));
        int64_t part = 0;
        if (unit == 0 || __builtin_mul_overflow(count, unit, &part) ||
            __builtin_add_overflow(total, part, &total))
            return false;
    } while (text < end);
    *duration = total;
    return true;
}

size_t tc_duration_print(int64_t duration, char text[TC_DURATION_TEXT_BYTES])
{
    char *out = stpcpy(text, duration == 0 ? "0s" : duration < 0 ? "-" : "");

    for (size_t i = 0; i < TC_COUNT_OF(units); i++) {
        const int64_t whole = duration / units[i].length;
        if (!units[i].printed || whole == 0)
            continue;
        char count[TC_NUMBER_TEXT_BYTES];
        tc_integer_print(llabs(whole), count);
        out = stpcpy(stpcpy(out, count), units[i].name);
        duration %= units[i].length;
    }
    return (size_t)(out - text);
}

int64_t tc_time_now(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * TC_SECOND + now.tv_nsec;
}
