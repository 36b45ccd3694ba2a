#include "owner/import/guess/date_pattern.h"

#include "owner/text/number.h"

#include <ctype.h>

/* Takes three runs of one letter each. */
static bool take_runs(tc_slice text, tc_date_pattern *pattern)
{
    size_t at = 0, marks = 0;
    for (size_t i = 0; i < 3; i++) {
        for (size_t skipped = 0; i > 0 && skipped < 2 && at < text.length &&
                                 text.text[at] != '\0' && strchr("/.-_ %", text.text[at]) != NULL;
             skipped++, marks++)
            at++;
        const size_t start = at;
        while (at < text.length && at - start < 4 &&
               tolower((uint8_t)text.text[at]) == tolower((uint8_t)text.text[start]))
            at++;
        if (at == start)
            return false;
        pattern->parts[i] = (char)tolower((uint8_t)text.text[start]);
        pattern->widths[i] = (uint8_t)(at - start);
    }
    pattern->is_compact = marks == 0;
    return memchr(pattern->widths, 1, 3) == NULL ||
           (marks >= 2 && (at == text.length || !isalpha((uint8_t)text.text[at])));
}

/* J is a German year, but a French day. */
static bool translate(char parts[4])
{
    const bool year_is_a = strchr(parts, 'a') != NULL;
    for (size_t i = 0; i < 3; i++) {
        if (parts[i] == 't' || parts[i] == 'g' || (parts[i] == 'j' && year_is_a))
            parts[i] = 'd';
        else if (parts[i] == 'a' || parts[i] == 'j')
            parts[i] = 'y';
    }
    return strchr(parts, 'y') != NULL && strchr(parts, 'm') != NULL && strchr(parts, 'd') != NULL;
}

bool tc_date_pattern_find(tc_slice name, tc_date_pattern *pattern)
{
    for (size_t i = 0; i < name.length; i++) {
        *pattern = (tc_date_pattern){0};
        const bool starts_word = i == 0 || !isalpha((uint8_t)name.text[i - 1]);
        if (take_runs(tc_slice_after(name, i), pattern) &&
            (starts_word || pattern->widths[0] > 1) && translate(pattern->parts))
            return true;
    }
    *pattern = (tc_date_pattern){0};
    return false;
}

tc_date_order tc_date_pattern_order(const tc_date_pattern *pattern)
{
    const char first = pattern->parts[0];
    return first == 'y' ? TC_ORDER_YMD : first == 'd' ? TC_ORDER_DMY : TC_ORDER_MDY;
}

bool tc_date_pattern_is_unusual(const tc_date_pattern *pattern)
{
    return pattern->is_compact || (pattern->parts[0] != '\0' && pattern->parts[1] != 'm' &&
                                   strcmp(pattern->parts, "mdy") != 0);
}

void tc_date_pattern_rewrite(const tc_date_pattern *pattern, tc_slice cell, tc_buffer *out)
{
    const char *end = cell.text + cell.length, *next = cell.text;
    const size_t leading = tc_count_digits(next, end);
    const size_t total = (size_t)pattern->widths[0] + pattern->widths[1] + pattern->widths[2];
    int32_t year = 0, month = 0, day = 0;
    bool fits = !pattern->is_compact || leading + 1 >= total;
    for (size_t i = 0; fits && i < 3; i++) {
        next += !pattern->is_compact && i > 0 && next < end;
        /* A spreadsheet drops the zero in front. */
        const size_t digits = pattern->is_compact
                                  ? pattern->widths[i] - (size_t)(i == 0 && leading < total)
                                  : tc_count_digits(next, end);
        int32_t *part = pattern->parts[i] == 'y' ? &year : pattern->parts[i] == 'm' ? &month : &day;
        fits = digits > 0 && digits <= 4;
        for (size_t d = 0; fits && d < digits; d++)
            *part = *part * 10 + (*next++ - '0');
    }
    if (fits)
        tc_buffer_printf(out, "%04d-%02d-%02d ",
                         year + (year >= 100 ? 0
                                 : year < 69 ? 2000
                                             : 1900),
                         month, day);
    else
        next = cell.text;
    tc_buffer_put(out, next, (size_t)(end - next));
}
