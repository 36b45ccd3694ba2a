/* The POSIX TZ rule that ends a zone's file and governs the years after its listed transitions. */
#ifndef TC_TEXT_ZONE_RULE_H
#define TC_TEXT_ZONE_RULE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    char form; /* 'M': month, week and weekday; 'J': day, leap day not counted; else day from 0 */
    int32_t month;
    int32_t week; /* 5 is the last */
    int32_t day;
    int32_t clock; /* local seconds after that day's midnight */
} tc_yearly_change;

typedef struct {
    int32_t standard_offset;
    int32_t summer_offset; /* the same if the clocks never change */
    tc_yearly_change summer_start;
    tc_yearly_change summer_end;
} tc_zone_rule;

/* Reads CET-1CEST,M3.5.0,M10.5.0/3. */
bool tc_zone_rule_parse(const char *text, tc_zone_rule *rule);
int64_t tc_yearly_change_local_seconds(const tc_yearly_change *change, int32_t year);

#endif
