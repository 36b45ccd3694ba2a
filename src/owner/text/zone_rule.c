#include "owner/text/zone_rule.h"

#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <ctype.h>
#include <string.h>

enum {
    HOUR = 3600,
    MAX_CLOCK_HOURS = 167,
    THURSDAY = 4
};

static bool take(const char **text, char expected)
{
    if (**text != expected)
        return false;
    ++*text;
    return true;
}

static bool take_number(const char **text, uint64_t least, uint64_t most, int32_t *number)
{
    uint64_t value = 0;
    const char *next = tc_unsigned_scan(*text, *text + strlen(*text), &value);
    if (next == NULL || value < least || value > most)
        return false;
    *text = next;
    *number = (int32_t)value;
    return true;
}

static bool take_name(const char **text)
{
    const char *start = *text;
    if (take(text, '<')) {
        *text += strcspn(*text, ">");
        return take(text, '>');
    }
    while (isalpha((uint8_t)(*text)[0]))
        ++*text;
    return *text > start;
}

static bool take_clock(const char **text, uint64_t most_hours, int32_t *clock)
{
    const bool negative = !take(text, '+') && take(text, '-');
    int32_t hours = 0, minutes = 0, seconds = 0;
    if (!take_number(text, 0, most_hours, &hours) ||
        (take(text, ':') && !take_number(text, 0, 59, &minutes)) ||
        (take(text, ':') && !take_number(text, 0, 59, &seconds)))
        return false;
    *clock = (negative ? -1 : 1) * (hours * HOUR + minutes * 60 + seconds);
    return true;
}

/* POSIX counts westwards. */
static bool take_offset(const char **text, int32_t *offset)
{
    if (!take_clock(text, 24, offset))
        return false;
    *offset = -*offset;
    return true;
}

static bool take_day(const char **text, tc_yearly_change *change)
{
    change->form = **text;
    if (take(text, 'M'))
        return take_number(text, 1, 12, &change->month) && take(text, '.') &&
               take_number(text, 1, 5, &change->week) && take(text, '.') &&
               take_number(text, 0, 6, &change->day);
    const uint64_t first_day = take(text, 'J');
    return take_number(text, first_day, 365, &change->day);
}

static bool take_change(const char **text, tc_yearly_change *change)
{
    change->clock = 2 * HOUR;
    return take(text, ',') && take_day(text, change) &&
           (!take(text, '/') || take_clock(text, MAX_CLOCK_HOURS, &change->clock));
}

bool tc_zone_rule_parse(const char *text, tc_zone_rule *rule)
{
    *rule = (tc_zone_rule){0};
    if (!take_name(&text) || !take_offset(&text, &rule->standard_offset))
        return false;
    rule->summer_offset = rule->standard_offset;
    if (*text == '\0')
        return true;
    rule->summer_offset += HOUR;
    return take_name(&text) && (*text == ',' || take_offset(&text, &rule->summer_offset)) &&
           take_change(&text, &rule->summer_start) && take_change(&text, &rule->summer_end) &&
           *text == '\0';
}

int64_t tc_yearly_change_local_seconds(const tc_yearly_change *change, int32_t year)
{
    const int32_t month = change->form == 'M' ? change->month : 1;
    const int64_t first =
        tc_civil_to_seconds(&(tc_civil_time){.year = year, .month = month, .day = 1});
    int64_t days = change->day;
    if (change->form == 'M') {
        days = tc_floor_remainder(change->day - (first / TC_DAY_SECONDS + THURSDAY), 7) +
               (int64_t)7 * (change->week - 1);
        days -= days >= tc_days_in_month(year, month) ? 7 : 0;
    } else if (change->form == 'J') {
        days -= change->day < 60 || tc_days_in_month(year, 2) == 28;
    }
    return first + days * TC_DAY_SECONDS + change->clock;
}
