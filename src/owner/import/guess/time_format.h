/* How a table writes its times, decided from all of them. */
#ifndef TC_IMPORT_GUESS_TIME_FORMAT_H
#define TC_IMPORT_GUESS_TIME_FORMAT_H

#include "owner/import/guess/date_pattern.h"
#include "owner/import/import_settings.h"
#include "owner/import/report.h"

#define TC_EPOCH_SCALES 4

/* Starts as {.is_numeric, .pattern}. */
typedef struct {
    bool is_numeric;
    tc_date_pattern pattern;
    tc_tally seen;

    uint64_t at_scale[TC_EPOCH_SCALES]; /* numbers that look like s, ms, us and ns since 1970 */
    uint64_t compact;                   /* numbers that look like 20240131 */

    tc_tally unordered; /* dates whose parts could stand in several orders */
    uint64_t valid[TC_ORDERS];
    bool day_and_month_differ;
    uint64_t changes[3]; /* of each part, from one date to the next */
    tc_time_parts previous;
    uint64_t with_offset;
    bool has_short_years;
    bool has_periods;

    /* The decision. */
    int64_t unit; /* 0 for dates */
    bool unit_is_guessed;
    tc_date_order order;
} tc_time_format;

/* False, and nothing counted, if the text is nothing like a time. */
bool tc_time_format_add(tc_time_format *format, tc_slice text, uint64_t line);
/* `name` is the column's. */
TC_MUST_USE tc_status tc_time_format_decide(tc_time_format *format,
                                            const tc_import_settings *settings, const char *name,
                                            tc_error *error);

typedef enum {
    TC_TIME_READ,
    TC_TIME_ABSENT,     /* the text is nothing like a time */
    TC_TIME_IMPOSSIBLE, /* it is like one, but not in this format, or there is no such date */
    TC_TIME_NEEDS_ZONE, /* read as a local time, but it names a zone that we cannot place */
} tc_time_reading;

tc_time_reading tc_time_format_read(const tc_time_format *format, tc_slice text,
                                    tc_timestamp *timestamp);

/* Ends the report's line on the time. */
void tc_time_format_describe(const tc_time_format *format, tc_buffer *out);

/* 0 for seconds since 1970, 1 for milliseconds and so on, from 1973 to 2286; else TC_EPOCH_SCALES.
 */
uint32_t tc_epoch_scale(double count);

/* For comparing two cells before their format is known. False if the text is no time. */
bool tc_rough_seconds(tc_slice text, int64_t *seconds);

/* From 1954 to 2091. */
static inline bool tc_is_spreadsheet_day(double count)
{
    return count >= 20000 && count < 70000;
}

#endif
