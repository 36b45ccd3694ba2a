/* Retention as people write it: TIER=AGE,... or "off". */
#ifndef TC_CLI_RETENTION_H
#define TC_CLI_RETENTION_H

#include "owner/client/policies.h"
#include "owner/text/calendar.h"

typedef struct {
    tc_policy policy;
    tc_retention retention;
    bool has_strings_off;
} tc_keeping;

/* Replaces the retention. The points are a tier called raw, finer than all others: naming it turns
 * them on, unless its age is "off". A tier that is not listed is kept as long as the nearest finer
 * one that is. Those above the last are kept for ever. "raw=on" or "raw=off" alone leaves the
 * tiers' ages as they are. */
TC_MUST_USE tc_status tc_retention_parse(const char *list, const tc_settings *settings,
                                         tc_keeping *keeping, tc_error *error);

typedef struct {
    char text[TC_DURATION_TEXT_BYTES];
} tc_age_text;

tc_age_text tc_age_text_of(int64_t age);
/* Of points: "off" if they are. */
tc_age_text tc_points_age_text(tc_policy policy, const tc_retention *retention);

#endif
