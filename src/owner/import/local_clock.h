/* Turning a file's timestamps into times. In the hour that clocks repeat, a series' rows are taken
 * to run through the first pass and then the second. */
#ifndef TC_IMPORT_LOCAL_CLOCK_H
#define TC_IMPORT_LOCAL_CLOCK_H

#include "owner/client/interner.h"
#include "owner/text/calendar.h"
#include "owner/text/zone.h"

/* Starts with its first three members set. */
typedef struct {
    const tc_zone *zone; /* NULL for UTC */
    bool runs_backwards; /* the newest row comes first */
    bool is_sparse;      /* rows lie so far apart that an equal time must be the second pass */

    tc_interner repeats; /* a series, and a change of the clocks */
    struct tc_repeat_progress *progress;
    size_t progress_capacity;
} tc_local_clock;

void tc_local_clock_free(tc_local_clock *clock);

/* `series` is a hash of the row's tags. Returns NULL, or what is wrong with the timestamp. */
const char *tc_local_clock_time(tc_local_clock *clock, const tc_timestamp *timestamp,
                                uint64_t series, int64_t *time);

#endif
