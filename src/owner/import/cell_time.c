#include "owner/import/cell_time.h"

#include "common/base/wide.h"
#include "common/summary/settings.h"
#include "owner/text/number.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

enum {
    MAX_TIME_BYTES = 100,
    HOUR = 3600,
    SPREADSHEET_DAYS_TO_1970 = 25569,
    FIRST_SHORT_YEAR = 1969
};

typedef struct {
    const char *next;
    const char *end;
    tc_time_parts *parts;
    int32_t clock[3];
    uint32_t clock_count;
    bool clock_is_closed; /* no more bare numbers may join it */
    char half_of_day;     /* 'a', 'p' or 0 */
} scan;

static int32_t take_digits(scan *state, size_t count)
{
    int32_t value = 0;
    for (size_t i = 0; i < count; i++)
        value = value * 10 + (*state->next++ - '0');
    return value;
}

/* Whether one of `marks` comes next, and a digit after it. */
static bool before_digit(const scan *state, const char *marks)
{
    return state->end - state->next >= 2 && *state->next != '\0' &&
           strchr(marks, *state->next) != NULL && tc_is_digit(state->next[1]);
}

static bool add_date_part(tc_time_parts *parts, int32_t value, size_t digits)
{
    if (parts->date_count == 3)
        return false;
    parts->date[parts->date_count] = value;
    parts->date_digits[parts->date_count++] = (uint8_t)digits;
    return true;
}

static void close_clock(scan *state)
{
    state->clock_is_closed = true;
    if (state->clock_count == 3 && before_digit(state, ".,"))
        state->next = tc_fraction_scan(state->next + 1, state->end, &state->parts->nanosecond);
}

/* 8:30, 08:30:15.25 or 08.30.15. Midnight may precede it: spreadsheets add that to bare dates. */
static bool scan_clock(scan *state, char mark)
{
    if ((state->clock[0] | state->clock[1] | state->clock[2]) != 0)
        return false;
    const char marks[] = {mark, '\0'};
    for (state->clock_count = 0;; state->next++) {
        const size_t digits = tc_count_digits(state->next, state->end);
        if (digits > 2)
            return false;
        state->clock[state->clock_count++] = take_digits(state, digits);
        if (state->clock_count == 3 || !before_digit(state, marks))
            break;
    }
    close_clock(state);
    return state->clock_count >= 2;
}

/* 0830 or 083015, or the hour, minute and second one by one. */
static bool scan_bare_clock(scan *state, size_t digits)
{
    if (state->clock_is_closed || (digits > 2 && (state->clock_count > 0 || digits > 6)))
        return false;
    const bool compact = digits > 2;
    for (size_t size = 2 - digits % 2; digits > 0; digits -= size, size = 2)
        state->clock[state->clock_count++] = take_digits(state, size);
    if (compact || state->clock_count == 3)
        close_clock(state);
    return true;
}

static bool scan_number(scan *state)
{
    tc_time_parts *parts = state->parts;
    const size_t digits = tc_count_digits(state->next, state->end);
    const char after =
        (char)(state->end - state->next > (ptrdiff_t)digits ? state->next[digits] : '\0');
    /* Web servers log 10/Oct/2024:13:55:36. */
    if (digits <= 2 &&
        (after == ':' || (after == '.' && parts->date_count == 3 && state->clock_count == 0)))
        return scan_clock(state, after);
    if (parts->date_count == 3)
        return scan_bare_clock(state, digits);
    if (parts->date_count == 0 && digits >= 8 && digits <= 14 && digits % 2 == 0)
        return add_date_part(parts, take_digits(state, 4), 4) &&
               add_date_part(parts, take_digits(state, 2), 2) &&
               add_date_part(parts, take_digits(state, 2), 2);
    if (parts->date_count == 0)
        parts->date_separator = after;
    return (digits <= 2 || digits == 4) && add_date_part(parts, take_digits(state, digits), digits);
}

static bool scan_offset(scan *state)
{
    const char *start = state->next++;
    while (state->next < state->end && (tc_is_digit(*state->next) || *state->next == ':'))
        state->next++;
    state->parts->has_offset = true;
    return tc_offset_parse(start, (size_t)(state->next - start), &state->parts->offset);
}

/* From 1, or 0. Three letters or more of a name will do. */
static int32_t find_name(tc_slice word, const char *const *names)
{
    for (int32_t i = 0; word.length >= 3 && names[i] != NULL; i++)
        if (strncasecmp(names[i], word.text, word.length) == 0)
            return i + 1;
    return 0;
}

bool tc_zone_abbreviation(tc_slice word, int32_t *offset)
{
    static const struct {
        const char *name;
        int32_t hours;
    } zones[] = {{"Z", 0},    {"UTC", 0},   {"GMT", 0},   {"WET", 0},  {"WEST", 1},
                 {"CET", 1},  {"CEST", 2},  {"EET", 2},   {"EEST", 3}, {"EST", -5},
                 {"EDT", -4}, {"MST", -7},  {"MDT", -6},  {"PST", -8}, {"PDT", -7},
                 {"JST", 9},  {"AEST", 10}, {"AEDT", 11}, {"MEZ", 1},  {"MESZ", 2}};
    for (size_t i = 0; i < TC_COUNT_OF(zones); i++) {
        if (tc_slice_is(word, zones[i].name)) {
            *offset = zones[i].hours * HOUR;
            return true;
        }
    }
    return false;
}

static bool scan_zone_name(scan *state, tc_slice word)
{
    tc_time_parts *parts = state->parts;
    if (state->clock_count == 0 && parts->date_count < 3)
        return false;
    parts->has_offset = parts->has_offset || tc_zone_abbreviation(word, &parts->offset);
    parts->has_unknown_zone = true;
    const bool capitals =
        isupper((uint8_t)word.text[0]) && isupper((uint8_t)word.text[word.length - 1]);
    return word.length <= 5 && (parts->has_offset || (capitals && word.length >= 3));
}

static bool scan_word(scan *state)
{
    static const char *const months[] = {"january",  "february", "march",  "april",     "may",
                                         "june",     "july",     "august", "september", "october",
                                         "november", "december", NULL};
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday",    NULL};
    static const char *const fillers[] = {"t",  "at", "of", "st",  "nd",
                                          "rd", "th", "h",  "uhr", NULL};
    static const char *const halves[] = {"am", "pm", "a.m", "p.m", "a. m", "p. m", NULL};
    tc_slice word = {state->next, 0};
    const tc_slice rest = {state->next, (size_t)(state->end - state->next)};
    while (word.length < rest.length && isalpha((uint8_t)word.text[word.length]))
        word.length++;
    for (const char *const *half = halves; word.length == 1 && *half != NULL; half++)
        word.length = tc_slice_starts_with(rest, *half) ? strlen(*half) : 1;
    state->next += word.length;

    if (tc_slice_is_one_of(word, fillers) || find_name(word, weekdays) != 0)
        return true;
    if (tc_slice_is_one_of(word, halves)) {
        state->half_of_day = (char)tolower((uint8_t)word.text[0]);
        return state->clock_count > 0;
    }
    const int32_t month = find_name(word, months);
    return month != 0 ? add_date_part(state->parts, month, 0) : scan_zone_name(state, word);
}

static bool skip_separator(scan *state)
{
    static const char *const wide[] = {"\u202f", "年", "月", "日"};
    const tc_slice rest = {state->next, (size_t)(state->end - state->next)};
    if (*state->next != '\0' && strchr(" -/.,:_", *state->next) != NULL) {
        state->next++;
        return true;
    }
    for (size_t i = 0; i < TC_COUNT_OF(wide); i++) {
        if (tc_slice_starts_with(rest, wide[i])) {
            state->next += strlen(wide[i]);
            return true;
        }
    }
    return false;
}

static bool scan_token(scan *state)
{
    if (tc_is_digit(*state->next))
        return scan_number(state);
    if (isalpha((uint8_t)*state->next))
        return scan_word(state);
    /* In 08:30 01-02-2024 the hyphens belong to the date. */
    const bool inside_date = state->parts->date_count % 3 != 0 && state->next[-1] != ' ';
    if (state->clock_is_closed && !inside_date && before_digit(state, "+-"))
        return scan_offset(state);
    /* JavaScript ends with "(Central European Time)", and Java with "[Europe/Paris]". */
    if (state->parts->has_offset && (*state->next == '(' || *state->next == '[')) {
        state->next = state->end;
        return true;
    }
    const bool encloses_zone =
        *state->next == ')' ||
        (*state->next == '(' && state->end - state->next > 1 && isupper((uint8_t)state->next[1]));
    state->next += encloses_zone;
    return encloses_zone || skip_separator(state);
}

/* An impossible time of day becomes -1. 24:00 ends the day, and a leap second runs into the next.
 */
static int32_t seconds_of_day(const scan *state)
{
    int32_t hour = state->clock[0];
    if (state->half_of_day != '\0' && hour <= 12)
        hour = hour % 12 + (state->half_of_day == 'p' ? 12 : 0);
    const int32_t seconds = hour * HOUR + state->clock[1] * 60 + state->clock[2];
    const bool valid = state->clock[1] < 60 && state->clock[2] <= 60 && seconds <= TC_DAY_SECONDS &&
                       (state->half_of_day != 'a' || hour < 12);
    return valid ? seconds : -1;
}

static bool has_month_name(const tc_time_parts *parts)
{
    return memchr(parts->date_digits, 0, parts->date_count) != NULL;
}

/* Two parts are a year and a month: 2024-03 or Mar 2024, but not the number 2024.03. */
static bool looks_like_date(const tc_time_parts *parts)
{
    if (parts->date_count == 3)
        return parts->date_separator != ',' || has_month_name(parts);
    return parts->date_count == 2 && !parts->has_clock &&
           (parts->date_digits[0] == 4) != (parts->date_digits[1] == 4) &&
           (has_month_name(parts) || parts->date_separator == '-' || parts->date_separator == '/');
}

static bool scan_moment(tc_slice cell, tc_time_parts *parts)
{
    *parts = (tc_time_parts){0};
    if (cell.length == 0 || cell.length > MAX_TIME_BYTES || !isalnum((uint8_t)cell.text[0]))
        return false;
    scan state = {.next = cell.text, .end = cell.text + cell.length, .parts = parts};
    while (state.next < state.end)
        if (!scan_token(&state))
            return false;
    parts->has_clock = state.clock_count > 0;
    parts->has_half_of_day = state.half_of_day != '\0';
    parts->has_unknown_zone &= !parts->has_offset;
    parts->clock = seconds_of_day(&state);
    return parts->date_count == 0 ? parts->has_clock : looks_like_date(parts);
}

/* The length of the mark between a period's ends, if the text starts with one. */
static size_t period_mark_length(tc_slice text, size_t position)
{
    static const char *const marks[] = {" to ", " - ", " bis ", " à ", " tot ",
                                        "–",    "—",   "~",     "--"};
    const char first = text.text[0];
    /* ISO 8601's slash follows a time, and a bare hyphen follows no date. */
    if (first == '/' || (first == '-' && position <= strlen("12:00 PM")))
        return first == '-' || position >= strlen("2024-01-31");
    for (size_t i = 0; i < TC_COUNT_OF(marks); i++)
        if (first == marks[i][0] && tc_slice_starts_with(text, marks[i]))
            return strlen(marks[i]);
    return 0;
}

static bool scan_period(tc_slice start, tc_slice end, tc_time_parts *parts)
{
    tc_time_parts last;
    if (!scan_moment(tc_slice_trim(start), parts) || !scan_moment(tc_slice_trim(end), &last) ||
        parts->has_clock != last.has_clock)
        return false;
    /* In "11:30 - 12:30 PM CET" the end speaks for both. */
    if (last.has_half_of_day && !parts->has_half_of_day && parts->clock >= 0) {
        const int32_t half = 12 * HOUR;
        parts->clock = (int32_t)tc_floor_remainder(
            last.clock - tc_floor_remainder(last.clock - parts->clock, half), TC_DAY_SECONDS);
    }
    if (!parts->has_offset) {
        parts->offset = last.offset;
        parts->has_offset = last.has_offset;
        parts->has_unknown_zone = last.has_unknown_zone;
    }
    parts->is_period = true;
    return true;
}

/* `out` has room for the cell. */
static tc_slice with_plain_spaces(tc_slice cell, char *out)
{
    size_t length = 0;
    for (size_t i = 0; i < cell.length; i++) {
        const bool is_space =
            cell.text[i] == '\xc2' && i + 1 < cell.length && cell.text[i + 1] == '\xa0';
        out[length++] = (char)(is_space ? ' ' : cell.text[i]);
        i += is_space;
    }
    return (tc_slice){out, length};
}

bool tc_time_parts_scan(tc_slice cell, tc_time_parts *parts)
{
    char plain[MAX_TIME_BYTES];
    if (cell.length <= MAX_TIME_BYTES && memchr(cell.text, 0xa0, cell.length) != NULL)
        cell = with_plain_spaces(cell, plain);
    const bool starts_with_clock = cell.length > 2 && memchr(cell.text, ':', 3) != NULL;
    for (size_t i = strlen("0:00"); i < cell.length && cell.length <= MAX_TIME_BYTES; i++) {
        if (tc_is_digit(cell.text[i]) || cell.text[i] == ':' ||
            (cell.text[i] == '-' && i < 10 && !starts_with_clock))
            continue;
        const size_t mark = period_mark_length(tc_slice_after(cell, i), i);
        /* With seconds, 08:00:00-05:00 has an offset. */
        const bool is_offset = cell.text[i] == '-' && i == strlen("08:00:00") &&
                               cell.length == strlen("08:00:00-05:00");
        if (mark > 0 && !is_offset &&
            scan_period((tc_slice){cell.text, i}, tc_slice_after(cell, i + mark), parts))
            return true;
    }
    return scan_moment(cell, parts);
}

bool tc_time_parts_need_order(const tc_time_parts *parts)
{
    return parts->date_count == 3 && parts->date_digits[0] != 4 && !has_month_name(parts);
}

bool tc_time_parts_have_short_year(const tc_time_parts *parts)
{
    return memchr(parts->date_digits, 4, parts->date_count) == NULL;
}

static tc_date_order order_of(const tc_time_parts *parts, tc_date_order order)
{
    if (parts->date_digits[0] == 4)
        return TC_ORDER_YMD;
    if (parts->date_digits[0] == 0)
        return TC_ORDER_MDY;
    if (parts->date_digits[1] == 0 && (order != TC_ORDER_YMD || parts->date_digits[2] == 4))
        return TC_ORDER_DMY;
    return order;
}

static bool read_date(const tc_time_parts *parts, tc_date_order order, tc_civil_time *civil)
{
    /* Where the year, the month and the day stand. */
    static const uint8_t places[TC_ORDERS][3] = {{2, 1, 0}, {2, 0, 1}, {0, 1, 2}};
    if (parts->date_count == 2) {
        const size_t year = parts->date_digits[1] == 4;
        *civil = (tc_civil_time){.year = parts->date[year], .month = parts->date[!year], .day = 1};
        return true;
    }
    const uint8_t *place = places[order_of(parts, order)];
    *civil = (tc_civil_time){.year = parts->date[place[0]],
                             .month = parts->date[place[1]],
                             .day = parts->date[place[2]]};
    const uint8_t year_digits = parts->date_digits[place[0]];
    if (year_digits == 2)
        civil->year =
            FIRST_SHORT_YEAR + (int32_t)tc_floor_remainder(civil->year - FIRST_SHORT_YEAR, 100);
    return parts->date_count == 3 && year_digits >= 2 && parts->date_digits[place[2]] != 0;
}

bool tc_time_parts_resolve(const tc_time_parts *parts, tc_date_order order, tc_timestamp *timestamp)
{
    tc_civil_time civil;
    if (parts->clock < 0 || !read_date(parts, order, &civil) || !tc_civil_is_valid(&civil))
        return false;
    *timestamp = (tc_timestamp){tc_civil_to_seconds(&civil) + parts->clock, parts->nanosecond,
                                parts->offset, parts->has_offset};
    return true;
}

/* A whole count and its fraction in billionths, both with the number's sign. */
static bool scan_count(tc_slice cell, int64_t *whole, int64_t *billionths)
{
    const char *end = cell.text + cell.length;
    const char *stop = tc_integer_scan(cell.text, end, whole);
    int32_t fraction = 0;
    if (stop != NULL && stop < end && (*stop == '.' || *stop == ','))
        stop = tc_fraction_scan(stop + 1, end, &fraction);
    if (stop == end) {
        *billionths = cell.text[0] == '-' ? -fraction : fraction;
        return true;
    }
    double real = 0;
    if (tc_float_scan(cell.text, end, &real) != end || fabs(real) >= 0x1p63)
        return false;
    *whole = (int64_t)real;
    *billionths = llround((real - (double)*whole) * 1e6) * 1000;
    return true;
}

bool tc_epoch_parse(tc_slice cell, int64_t unit, tc_timestamp *timestamp)
{
    const int64_t day = TC_DAY_SECONDS * TC_SECOND, millisecond = TC_SECOND / 1000;
    const bool in_days = unit == TC_SPREADSHEET_DAYS;
    int64_t whole = 0, billionths = 0;
    if (!scan_count(cell, &whole, &billionths))
        return false;
    tc_i128 time = (tc_i128)whole * unit + (tc_i128)billionths * unit / TC_SECOND;
    /* A fraction of a day is never exact, and spreadsheets keep milliseconds at most. */
    if (in_days)
        time =
            ((tc_i128)whole - SPREADSHEET_DAYS_TO_1970) * day +
            (tc_i128)((billionths * TC_DAY_SECONDS + millisecond / 2) / millisecond) * millisecond;
    if (time < TC_EARLIEST_TIME || time > TC_LATEST_TIME)
        return false;
    *timestamp = (tc_timestamp){.local_seconds = tc_floor_divide((int64_t)time, TC_SECOND),
                                .nanosecond = (int32_t)tc_floor_remainder((int64_t)time, TC_SECOND),
                                .has_offset = !in_days};
    return true;
}

const char *tc_epoch_unit_name(int64_t unit)
{
    static const char *const names[] = {"nanoseconds", "microseconds", "milliseconds", "seconds"};
    if (unit > TC_SECOND)
        return unit == 60 * TC_SECOND ? "minutes" : "hours";
    return names[(unit >= 1000) + (unit >= 1000000) + (unit == TC_SECOND)];
}
