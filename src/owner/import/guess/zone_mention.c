#include "owner/import/guess/zone_mention.h"

#include "owner/import/cell_time.h"
#include "owner/import/cell_value.h"
#include "owner/import/guess/column_name.h"
#include "owner/text/number.h"
#include "owner/text/zone.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const struct {
    const char *zone;
    const char *winter;
    const char *summer;
    const char *both;
    const char *phrase;
} regions[] = {{"Europe/Brussels", "CET", "CEST", NULL, "Central European Time"},
               {"Europe/Berlin", "MEZ", "MESZ", NULL, NULL},
               {"Europe/Athens", "EET", "EEST", NULL, "Eastern European Time"},
               {"Europe/Lisbon", "WET", "WEST", NULL, "Western European Time"},
               {"Europe/London", "GMT", "BST", NULL, NULL},
               {"America/New_York", "EST", "EDT", "ET", "Eastern Time"},
               {"America/Chicago", "CST", "CDT", "CT", "Central Time"},
               {"America/Denver", "MST", "MDT", "MT", "Mountain Time"},
               {"America/Los_Angeles", "PST", "PDT", "PT", "Pacific Time"}};

static bool set_name(tc_zone_mention *mention, const char *name)
{
    (void)snprintf(mention->name, sizeof mention->name, "%s", name);
    return true;
}

static bool set_offset(tc_zone_mention *mention, int32_t offset)
{
    (void)snprintf(mention->name, sizeof mention->name, "%c%02d:%02d", offset < 0 ? '-' : '+',
                   abs(offset) / 3600, abs(offset) / 60 % 60);
    return offset != 0 || set_name(mention, "UTC");
}

static bool has_exact_word(tc_slice text, const char *wanted)
{
    for (tc_slice word; wanted != NULL && (word = tc_name_take_word(&text)).length > 0;)
        if (word.length == strlen(wanted) && memcmp(word.text, wanted, word.length) == 0)
            return true;
    return false;
}

static bool find_place(tc_slice text, tc_zone_mention *mention)
{
    static const char *const areas[] = {"Africa/",   "America/",   "Antarctica/", "Asia/",
                                        "Atlantic/", "Australia/", "Europe/",     "Indian/",
                                        "Pacific/",  "Etc/",       "US/",         "Canada/"};
    for (size_t i = 0; i < TC_COUNT_OF(areas); i++) {
        const char *start = memmem(text.text, text.length, areas[i], strlen(areas[i]));
        if (start == NULL)
            continue;
        size_t length = 0;
        while (start + length < text.text + text.length && length + 1 < sizeof mention->name &&
               (isalnum((uint8_t)start[length]) ||
                (start[length] != '\0' && strchr("/_+-", start[length]) != NULL)))
            length++;
        memcpy(mention->name, start, length);
        tc_zone *zone = NULL;
        tc_error error;
        if (tc_zone_open(mention->name, &zone, &error) != TC_OK)
            mention->name[0] = '\0';
        tc_zone_close(zone);
        return true;
    }
    return false;
}

static bool find_region(tc_slice text, tc_zone_mention *mention)
{
    for (size_t i = 0; i < TC_COUNT_OF(regions); i++) {
        const char *phrase = regions[i].phrase;
        if ((has_exact_word(text, regions[i].winter) && has_exact_word(text, regions[i].summer)) ||
            has_exact_word(text, regions[i].both) ||
            (phrase != NULL && memmem(text.text, text.length, phrase, strlen(phrase)) != NULL))
            return set_name(mention, regions[i].zone);
    }
    return false;
}

/* Takes +01:00 or -5 from the start of the text. */
static bool take_offset(tc_slice *text, int32_t *offset)
{
    *text = tc_slice_trim(*text);
    size_t length = 1;
    while (length < text->length && (tc_is_digit(text->text[length]) || text->text[length] == ':'))
        length++;
    if (text->length < 2 || !tc_offset_parse(text->text, length, offset))
        return false;
    *text = tc_slice_after(*text, length);
    return true;
}

/* What follows the word UTC. Windows writes "(UTC+01:00) Amsterdam, Berlin" in summer too. */
static bool finish_utc(tc_slice rest, tc_zone_mention *mention)
{
    int32_t offset = 0;
    rest = tc_slice_trim(rest);
    const bool has_sign = rest.length > 1 && (rest.text[0] == '+' || rest.text[0] == '-');
    if (has_sign && !take_offset(&rest, &offset))
        return true;
    const bool names_cities =
        rest.length > 2 && tc_slice_starts_with(rest, ") ") && isupper((uint8_t)rest.text[2]);
    const bool has_fraction = rest.length > 1 && rest.text[0] == '.' && tc_is_digit(rest.text[1]);
    return (has_sign && names_cities) || has_fraction || set_offset(mention, offset);
}

/* CST, IST, LST, ACDT and the like. */
static bool resembles_abbreviation(tc_slice word)
{
    const bool fits = word.length == 3 || (word.length == 4 && strchr("AN", word.text[0]) != NULL);
    return fits && isupper((uint8_t)word.text[0]) && word.text[word.length - 1] == 'T' &&
           strchr("SD", word.text[word.length - 2]) != NULL;
}

static bool find_abbreviation(tc_slice text, tc_zone_mention *mention)
{
    bool has_unknown = false;
    for (tc_slice word; (word = tc_name_take_word(&text)).length > 0;) {
        int32_t offset = 0;
        if (TC_NAME_HAS(word, "utc", "gmt", "utcz", "dateutc", "utctime", "timeutc"))
            return finish_utc(text, mention);
        /* In lower case, est and wet are words. */
        const bool may_be_zone =
            isupper((uint8_t)word.text[word.length - 1]) || TC_NAME_HAS(word, "cet", "pst");
        if (word.length > 1 && may_be_zone && tc_zone_abbreviation(word, &offset)) {
            for (size_t i = 0; i < TC_COUNT_OF(regions); i++)
                if (tc_slice_is(word, regions[i].winter))
                    mention->region = regions[i].zone;
            return set_offset(mention, offset);
        }
        has_unknown |= resembles_abbreviation(word);
    }
    return has_unknown;
}

/* As in "Time (+01:00)". */
static bool find_offset(tc_slice text, tc_zone_mention *mention)
{
    for (size_t i = 0; i + strlen("+0100") <= text.length; i++) {
        tc_slice rest = tc_slice_after(text, i);
        int32_t offset = 0;
        if ((i == 0 || strchr(" ([", text.text[i - 1]) != NULL) && tc_is_digit(rest.text[4]) &&
            take_offset(&rest, &offset))
            return set_offset(mention, offset);
    }
    return false;
}

bool tc_zone_mention_find(tc_slice text, tc_zone_mention *mention)
{
    *mention = (tc_zone_mention){0};
    return find_place(text, mention) || find_region(text, mention) ||
           find_abbreviation(text, mention) || find_offset(text, mention);
}

bool tc_name_is_zone(tc_slice name)
{
    return TC_NAME_HAS(name, "tz", "timezone", "zeitzone", "tijdzone", "fuseau", "utcoffset",
                       "gmtoffset") ||
           (TC_NAME_HAS(name, "zone") && TC_NAME_HAS(name, "time") &&
            !TC_NAME_HAS(name, "in", "hr", "heart")) ||
           (TC_NAME_HAS(name, "offset") && TC_NAME_HAS(name, "utc", "gmt", "zone"));
}

/* Offsets are multiples of a quarter of an hour and at most 14 hours, so one unit at most fits. */
static bool read_amount(double amount, tc_zone_mention *mention)
{
    static const double units[] = {3600, 60, 1, 1e-3};
    for (size_t i = 0; i < TC_COUNT_OF(units); i++) {
        const double seconds = tc_unit_scale(amount, units[i]);
        if (fabs(seconds) <= 14 * 3600 && fmod(seconds, 900) == 0)
            return set_offset(mention, (int32_t)seconds);
    }
    return true;
}

bool tc_zone_mention_read(tc_slice value, tc_zone_mention *mention)
{
    *mention = (tc_zone_mention){0};
    if (tc_cell_is_missing(value) || tc_slice_starts_with(value, "local"))
        return false;
    if (tc_slice_is(value, "Z"))
        return set_offset(mention, 0);
    tc_cell_number number;
    const bool is_number = tc_cell_number_parse(value, '.', &number);
    /* Unlike +0100, -3600 is in seconds. */
    if (tc_zone_mention_find(value, mention) &&
        (!is_number || value.text[1] == '0' || fabs(number.real) <= 1400))
        return true;
    *mention = (tc_zone_mention){0};
    return !is_number || read_amount(number.real, mention);
}
