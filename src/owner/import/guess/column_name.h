/* What a column's name suggests about its contents. */
#ifndef TC_IMPORT_GUESS_COLUMN_NAME_H
#define TC_IMPORT_GUESS_COLUMN_NAME_H

#include "owner/text/slice.h"

/* The whole name is a word for the time, such as Timestamp. */
bool tc_name_is_time(tc_slice name);
/* One of its words is, as in event_time or Date (UTC). */
bool tc_name_mentions_time(tc_slice name);
/* It names what was measured, or where: sensor, host, entity_id. */
bool tc_name_is_identity(tc_slice name);

#endif
