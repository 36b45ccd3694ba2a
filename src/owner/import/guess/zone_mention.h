/* A time zone amid other text, as in "Date Time, GMT-04:00" or "Zeit (MEZ/MESZ)". */
#ifndef TC_IMPORT_GUESS_ZONE_MENTION_H
#define TC_IMPORT_GUESS_ZONE_MENTION_H

#include "owner/text/slice.h"

typedef struct {
    char name[64]; /* for tc_zone_open; empty if the text names a zone that we cannot place */
    /* People write CET or EST all the year, so beside that offset this is the zone that they may
     * mean. Otherwise NULL. */
    const char *region;
} tc_zone_mention;

/* False if the text mentions none. */
bool tc_zone_mention_find(tc_slice text, tc_zone_mention *mention);

/* Whether a column or a detail of this name holds a zone: tz, Time zone, utc_offset. */
bool tc_name_is_zone(tc_slice name);
/* Reads what stands under such a name, which may also be a number of hours, minutes, seconds or
 * milliseconds east of UTC. False for "local" and for no value. */
bool tc_zone_mention_read(tc_slice value, tc_zone_mention *mention);

#endif
