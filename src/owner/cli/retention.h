/* Retention as people write it: TIER=AGE,... or "off". */
#ifndef TC_CLI_RETENTION_H
#define TC_CLI_RETENTION_H

#include "owner/client/policies.h"
#include "owner/text/calendar.h"

/* A tier that is not listed is kept as long as the nearest finer one that is. Those above the last
 * are kept for ever. */
TC_MUST_USE tc_status tc_retention_parse(const char *list, const tc_settings *settings,
                                         tc_retention *retention, tc_error *error);

typedef struct {
    char text[TC_DURATION_TEXT_BYTES];
} tc_age_text;

tc_age_text tc_age_text_of(int64_t age);

#endif
