/* The proleptic Gregorian calendar, RFC 3339 and durations. A "time" is nanoseconds since 1970.
 * "Local seconds" are what a wall clock shows, counted as if it were in UTC. */
#ifndef TC_TEXT_CALENDAR_H
#define TC_TEXT_CALENDAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* InfluxDB's range: September 1677 to April 2262. */
#define TC_EARLIEST_TIME (INT64_MIN + 2)
#define TC_LATEST_TIME (INT64_MAX - 1)
#define TC_DAY_SECONDS ((int64_t)86400)
#define TC_TIME_TEXT_BYTES 40
#define TC_DURATION_TEXT_BYTES 48

typedef struct {
    int32_t year;
    int32_t month; /* from 1 */
    int32_t day;   /* from 1 */
    int32_t hour;
    int32_t minute;
    int32_t second;
} tc_civil_time;

/* A time as it was written. */
typedef struct {
    int64_t local_seconds;
    int32_t nanosecond;
    int32_t offset; /* seconds east of UTC; 0 unless `has_offset` */
    bool has_offset;
} tc_timestamp;

/* Rounds towards minus infinity. The divisor is positive. */
static inline int64_t tc_floor_divide(int64_t dividend, int64_t divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

/* From 0 to divisor - 1. */
static inline int64_t tc_floor_remainder(int64_t dividend, int64_t divisor)
{
    const int64_t remainder = dividend % divisor;
    return remainder < 0 ? remainder + divisor : remainder;
}

int32_t tc_days_in_month(int32_t year, int32_t month);
bool tc_civil_is_valid(const tc_civil_time *civil);
int64_t tc_civil_to_seconds(const tc_civil_time *civil);
tc_civil_time tc_civil_from_seconds(int64_t seconds);

/* False outside TC_EARLIEST_TIME to TC_LATEST_TIME. */
bool tc_time_from_seconds(int64_t seconds, int32_t nanosecond, int64_t *time);
/* The same for a count of units, each `unit` nanoseconds long. */
bool tc_time_from_units(int64_t count, int64_t unit, int64_t *time);

/* Reads the digits after a decimal point, and returns where they end. */
const char *tc_fraction_scan(const char *text, const char *end, int32_t *nanosecond);
/* Reads +05:30, +0530, +05 or -8 into seconds east of UTC. */
bool tc_offset_parse(const char *text, size_t length, int32_t *offset);

/* Reads 2024-01-31T08:30:00.5+01:00. A space may stand for the T; the offset, or all that follows
 * the date, may be missing. */
bool tc_rfc3339_parse(const char *text, size_t length, tc_timestamp *timestamp);
/* Takes a timestamp without an offset as UTC (see owner/text/zone.h otherwise). False if out of
 * range.
 */
bool tc_timestamp_to_time(const tc_timestamp *timestamp, int64_t *time);
/* Prints as InfluxDB does: no trailing zeros in the fraction, Z for no offset. Returns the length,
 * without the NUL. */
size_t tc_rfc3339_print(int64_t time, int32_t offset, char text[TC_TIME_TEXT_BYTES]);

/* By this machine's clock. */
int64_t tc_time_now(void);

/* The nanoseconds in ns, u, us, µ, µs, ms, s, m, h, d or w; 0 for any other name. */
int64_t tc_duration_unit(const char *name, size_t length);
/* Reads 10s or 1h30m into nanoseconds. False for anything else, a sign too, and on overflow. */
bool tc_duration_parse(const char *text, size_t length, int64_t *duration);
/* Prints 10s, 1h30m or 7d. Returns the length, without the NUL. */
size_t tc_duration_print(int64_t duration, char text[TC_DURATION_TEXT_BYTES]);

#endif
