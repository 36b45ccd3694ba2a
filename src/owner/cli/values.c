#include "owner/cli/values.h"

#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <string.h>

tc_status tc_option_duration(const char *name, const char *text, size_t length, int64_t *duration,
                             tc_error *error)
{
    if (!tc_duration_parse(text, length, duration) || *duration <= 0)
        return tc_fail(error, TC_ERR_USAGE, "--%s takes a duration such as 10s or 1h, not '%s'",
                       name, tc_excerpt_of(text, length).text);
    return TC_OK;
}

tc_status tc_option_time(const char *name, const char *text, int64_t *time, tc_error *error)
{
    tc_timestamp timestamp;
    if (text != NULL && !(tc_rfc3339_parse(text, strlen(text), &timestamp) &&
                          tc_timestamp_to_time(&timestamp, time)))
        return tc_fail(
            error, TC_ERR_USAGE,
            "--%s takes a time such as 2024-01-31 or 2024-01-31T08:00:00+01:00, not '%s'", name,
            tc_excerpt_of_name(text).text);
    return TC_OK;
}

bool tc_list_next(tc_list_walk *walk)
{
    if (walk->rest == NULL)
        return false;
    walk->item = walk->rest + strspn(walk->rest, " ");
    walk->length = strcspn(walk->item, ",");
    walk->rest = walk->item[walk->length] == ',' ? walk->item + walk->length + 1 : NULL;
    return true;
}

bool tc_list_item_is(const tc_list_walk *walk, const char *word)
{
    return strlen(word) == walk->length && memcmp(word, walk->item, walk->length) == 0;
}
