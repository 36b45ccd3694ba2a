/* IANA time zones, from the system's tzdata (TZDIR, or /usr/share/zoneinfo). A zone never changes
 * once it is open, so threads may share it. Instants here are seconds since 1970. */
#ifndef TC_TEXT_ZONE_H
#define TC_TEXT_ZONE_H

#include "common/base/status.h"

#include <stdint.h>

typedef struct tc_zone tc_zone;

/* `name` may be anyone's text. Takes Europe/Amsterdam, UTC, or a fixed offset such as +05:30.
 * Anything else is TC_ERR_INPUT. */
TC_MUST_USE tc_status tc_zone_open(const char *name, tc_zone **zone, tc_error *error);
/* Takes NULL. */
void tc_zone_close(tc_zone *zone);

/* Seconds east of UTC. */
int32_t tc_zone_offset(const tc_zone *zone, int64_t instant);
/* The first instant after `instant` at which the offset changes, or INT64_MAX. */
int64_t tc_zone_next_transition(const tc_zone *zone, int64_t instant);

typedef enum {
    TC_LOCAL_UNIQUE,   /* both instants are the same */
    TC_LOCAL_REPEATED, /* the clock showed this time twice */
    TC_LOCAL_SKIPPED,  /* never shown: `later` uses the offset before the gap, `earlier` after it */
} tc_local_kind;

typedef struct {
    tc_local_kind kind;
    int64_t earlier;
    int64_t later;
} tc_local_instants;

/* When the zone's clocks showed `local_seconds` (see owner/text/calendar.h). */
tc_local_instants tc_zone_resolve(const tc_zone *zone, int64_t local_seconds);

#endif
