/* What a column's name suggests about its contents. */
#ifndef TC_IMPORT_GUESS_COLUMN_NAME_H
#define TC_IMPORT_GUESS_COLUMN_NAME_H

#include "owner/text/slice.h"

/* Words end at punctuation, and before the capital in sensorId. Empty after the last. */
tc_slice tc_name_take_word(tc_slice *text);
bool tc_name_has_word(tc_slice name, const char *const *words);
#define TC_NAME_HAS(name, ...) tc_name_has_word(name, (const char *const[]){__VA_ARGS__, NULL})

/* The whole name is a word for the time, such as Timestamp. */
bool tc_name_is_time(tc_slice name);
/* One of its words is, as in event_time or Date (UTC). */
bool tc_name_mentions_time(tc_slice name);
/* It names what was measured, or where: sensor, host, entity_id. */
bool tc_name_is_identity(tc_slice name);
/* It names the quantity of a table with a row for each value: type, unit, topic. */
bool tc_name_is_quantity(tc_slice name);
/* It says nothing of what was measured: value, state. */
bool tc_name_is_value(tc_slice name);

/* Of times: when a period began or ended, and when the row was merely recorded or sent. */
bool tc_name_is_start(tc_slice name);
bool tc_name_is_end(tc_slice name);
bool tc_name_is_bookkeeping(tc_slice name);
/* Its 7:30 is no time of day for the row: duration, pace, sunrise. */
bool tc_name_is_span(tc_slice name);
/* The seconds in the unit of time that it mentions, or 0. */
double tc_name_seconds(tc_slice name);

#endif
