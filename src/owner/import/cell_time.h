/* Dates and times as people and spreadsheets write them. */
#ifndef TC_IMPORT_CELL_TIME_H
#define TC_IMPORT_CELL_TIME_H

#include "owner/text/calendar.h"
#include "owner/text/slice.h"

/* In place of a unit: days since 30 December 1899, in local time. */
#define TC_SPREADSHEET_DAYS (-1)

typedef enum {
    TC_ORDER_DMY,
    TC_ORDER_MDY,
    TC_ORDER_YMD,
    TC_ORDERS
} tc_date_order;

/* A cell's parts, before the order of the date's is known. */
typedef struct {
    int32_t date[3];
    uint8_t date_digits[3]; /* 0 for a month's name */
    uint8_t date_count;     /* 0 for a time of day alone */
    char date_separator;
    bool has_clock;
    int32_t clock; /* seconds since midnight */
    int32_t nanosecond;
    int32_t offset;
    bool has_offset;
    bool has_unknown_zone; /* such as CST, which several zones use */
    bool is_period;        /* of which these are the start */
    bool has_half_of_day;
} tc_time_parts;

/* False if the cell does not look like a date, a time of day, or both, or like a period
 * between two of those. */
bool tc_time_parts_scan(tc_slice cell, tc_time_parts *parts);
/* Whether the order matters: not with a month's name, or a year of four digits in front. */
bool tc_time_parts_need_order(const tc_time_parts *parts);
bool tc_time_parts_have_short_year(const tc_time_parts *parts);
/* False if there is no such date. Years 69 to 99 are 19xx, and 00 to 68 are 20xx. */
bool tc_time_parts_resolve(const tc_time_parts *parts, tc_date_order order,
                           tc_timestamp *timestamp);

/* A count since 1970, perhaps with a fraction, of units that are `unit` nanoseconds long. */
bool tc_epoch_parse(tc_slice cell, int64_t unit, tc_timestamp *timestamp);

/* The offset, in seconds, of an abbreviation that only one zone uses. */
bool tc_zone_abbreviation(tc_slice word, int32_t *offset);

/* Such as "seconds". */
const char *tc_epoch_unit_name(int64_t unit);

#endif
