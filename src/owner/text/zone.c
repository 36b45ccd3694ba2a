#include "owner/text/zone.h"

#include "common/base/buffer.h"
#include "common/base/memory.h"
#include "owner/support/cursor.h"
#include "owner/text/calendar.h"
#include "owner/text/zone_rule.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_NAME_BYTES = 64,
    MAX_FILE_BYTES = 1 << 16,
    MAX_OFFSET = 26 * 3600,
    TYPE_BYTES = 6,
    FIRST_YEAR = 1677,
    LAST_YEAR = 2263
};

typedef struct {
    int64_t start;
    int32_t offset;
} period;

/* The first period starts at INT64_MIN. Neighbours differ in their offsets. */
struct tc_zone {
    period *periods;
    size_t count;
    size_t capacity;
};

/* The counts in a TZif header (RFC 8536). */
typedef struct {
    size_t ut_flags, standard_flags, leap_seconds, transitions, types, name_bytes;
} tzif_counts;

static void add_period(tc_zone *zone, int64_t start, int32_t offset)
{
    while (zone->count > 0 && zone->periods[zone->count - 1].start >= start)
        zone->count--;
    if (zone->count > 0 && zone->periods[zone->count - 1].offset == offset)
        return;
    zone->periods = tc_grow(zone->periods, &zone->capacity, zone->count + 1, sizeof(period));
    zone->periods[zone->count++] = (period){start, offset};
}

/* Spells the rule out for every year that a time can name. */
static void add_rule(tc_zone *zone, const tc_zone_rule *rule, int64_t after)
{
    if (rule->summer_offset == rule->standard_offset)
        return;
    for (int32_t year = FIRST_YEAR; year <= LAST_YEAR; year++) {
        const period changes[2] = {
            {tc_yearly_change_local_seconds(&rule->summer_start, year) - rule->standard_offset,
             rule->summer_offset},
            {tc_yearly_change_local_seconds(&rule->summer_end, year) - rule->summer_offset,
             rule->standard_offset}};
        const size_t first = changes[1].start < changes[0].start;
        for (size_t i = 0; i < 2; i++)
            if (changes[first ^ i].start > after)
                add_period(zone, changes[first ^ i].start, changes[first ^ i].offset);
    }
}

static bool read_header(tc_cursor *file, tzif_counts *counts)
{
    const uint8_t *magic = tc_cursor_take(file, 20);
    size_t *const members[] = {&counts->ut_flags,    &counts->standard_flags, &counts->leap_seconds,
                               &counts->transitions, &counts->types,          &counts->name_bytes};
    for (size_t i = 0; i < TC_COUNT_OF(members); i++)
        *members[i] = __builtin_bswap32(tc_cursor_u32(file));
    return !file->overrun && memcmp(magic, "TZif", 4) == 0 && magic[4] >= '2' &&
           counts->leap_seconds == 0;
}

static tc_cursor take_block(tc_cursor *file, const tzif_counts *counts, size_t time_bytes)
{
    const size_t length = counts->transitions * (time_bytes + 1) + counts->types * TYPE_BYTES +
                          counts->name_bytes + counts->standard_flags + counts->ut_flags;
    const uint8_t *block = tc_cursor_take(file, length);
    return tc_cursor_over(block, block != NULL ? length : 0);
}

static bool add_typed_period(tc_zone *zone, int64_t start, tc_cursor types, size_t type)
{
    tc_cursor_take(&types, type * TYPE_BYTES);
    const int32_t offset = (int32_t)__builtin_bswap32(tc_cursor_u32(&types));
    add_period(zone, start, offset);
    return !types.overrun && offset >= -MAX_OFFSET && offset <= MAX_OFFSET;
}

/* The rule lies between two line ends, and may be empty. */
static bool read_footer(tc_zone *zone, tc_cursor file, int64_t last_transition)
{
    if (tc_cursor_u8(&file) != '\n' || file.left == 0 || file.next[file.left - 1] != '\n')
        return false;
    TC_SCOPED(tc_free_pointer) char *text = tc_text_copy((const char *)file.next, file.left - 1);
    tc_zone_rule rule = {0};
    if (text[0] != '\0' && !tc_zone_rule_parse(text, &rule))
        return false;
    add_rule(zone, &rule, last_transition);
    return true;
}

static bool read_tzif(tc_zone *zone, tc_cursor file)
{
    tzif_counts counts;
    if (!read_header(&file, &counts))
        return false;
    take_block(&file, &counts, sizeof(int32_t));
    if (!read_header(&file, &counts))
        return false;
    tc_cursor times = take_block(&file, &counts, sizeof(int64_t));
    if (file.overrun)
        return false;
    const uint8_t *indexes = times.next + counts.transitions * sizeof(int64_t);
    const tc_cursor types = tc_cursor_over(indexes + counts.transitions, counts.types * TYPE_BYTES);

    int64_t start = INT64_MIN;
    bool valid = add_typed_period(zone, start, types, 0);
    for (size_t i = 0; valid && i < counts.transitions; i++) {
        start = (int64_t)__builtin_bswap64(tc_cursor_u64(&times));
        valid = add_typed_period(zone, start, types, indexes[i]);
    }
    return valid && read_footer(zone, file, start);
}

/* With no dot and no leading slash, a name stays inside the database. */
static bool is_plain_name(const char *name)
{
    size_t length = 0;
    while (isalnum((uint8_t)name[length]) || (name[length] != '\0' && strchr("/_+-", name[length])))
        length++;
    return name[length] == '\0' && length <= MAX_NAME_BYTES && isupper((uint8_t)name[0]);
}

static bool load(tc_zone *zone, const char *name)
{
    const char *folder = getenv("TZDIR");
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    tc_buffer_printf(&path, "%s/%s", folder != NULL ? folder : "/usr/share/zoneinfo", name);
    FILE *file = fopen(tc_buffer_text(&path), "rbe");
    if (file == NULL)
        return false;
    TC_SCOPED(tc_free_pointer) uint8_t *bytes = tc_alloc(MAX_FILE_BYTES, 1);
    const size_t length = fread(bytes, 1, MAX_FILE_BYTES, file);
    (void)fclose(file);
    return read_tzif(zone, tc_cursor_over(bytes, length));
}

tc_status tc_zone_open(const char *name, tc_zone **zone, tc_error *error)
{
    *zone = tc_alloc(1, sizeof **zone);
    int32_t offset = 0;
    if (strcmp(name, "UTC") == 0 || tc_offset_parse(name, strlen(name), &offset)) {
        add_period(*zone, INT64_MIN, offset);
        return TC_OK;
    }
    if (is_plain_name(name) && load(*zone, name))
        return TC_OK;
    tc_zone_close(*zone);
    *zone = NULL;
    return tc_fail(error, TC_ERR_INPUT, "unable to find time zone %.*s", MAX_NAME_BYTES, name);
}

void tc_zone_close(tc_zone *zone)
{
    if (zone != NULL)
        free(zone->periods);
    free(zone);
}

static size_t period_at(const tc_zone *zone, int64_t instant)
{
    size_t low = 0;
    for (size_t high = zone->count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        if (zone->periods[middle].start <= instant)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static int64_t period_end(const tc_zone *zone, size_t index)
{
    return index + 1 < zone->count ? zone->periods[index + 1].start : INT64_MAX;
}

int32_t tc_zone_offset(const tc_zone *zone, int64_t instant)
{
    return zone->periods[period_at(zone, instant)].offset;
}

int64_t tc_zone_next_transition(const tc_zone *zone, int64_t instant)
{
    return period_end(zone, period_at(zone, instant));
}

tc_local_instants tc_zone_resolve(const tc_zone *zone, int64_t local_seconds)
{
    /* The first period whose clocks had not stopped short of this time. */
    size_t index = period_at(zone, local_seconds - MAX_OFFSET);
    while (local_seconds - zone->periods[index].offset >= period_end(zone, index))
        index++;
    const period *found = &zone->periods[index];
    const int64_t instant = local_seconds - found->offset;
    if (instant < found->start)
        return (tc_local_instants){TC_LOCAL_SKIPPED, instant, local_seconds - found[-1].offset};
    if (index + 1 < zone->count && local_seconds - found[1].offset >= found[1].start)
        return (tc_local_instants){TC_LOCAL_REPEATED, instant, local_seconds - found[1].offset};
    return (tc_local_instants){TC_LOCAL_UNIQUE, instant, instant};
}
