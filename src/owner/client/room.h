/* Whether a store takes writes, and how long its memory and disk will last.
 *
 * Every figure here is one that the server's host sees for itself, or follows from those. So any
 * client may ask, and may show the answer to anyone. */
#ifndef TC_CLIENT_ROOM_H
#define TC_CLIENT_ROOM_H

#include "common/wire/messages.h"
#include "owner/client/client.h"

#include <jansson.h>

#define TC_NO_FORECAST (-1)

typedef struct {
    bool is_known; /* false with a server of an earlier release; the figures are then zeros */
    tc_health_reply health;
    bool has_history;     /* enough to tell whether the store grows */
    int64_t seconds_left; /* or TC_NO_FORECAST, if it does not grow or that is not known */
    bool disk_ends_first;
} tc_room;

/* Asks the server, and adds the answer to those that this machine has saved under
 * $XDG_STATE_HOME, from which the rate of growth comes. */
TC_MUST_USE tc_status tc_client_room(tc_client *client, tc_room *room, tc_error *error);

/* Why the store takes no writes, in words that never vary, or NULL if it does. */
const char *tc_room_fault(const tc_room *room);

/* Appends a phrase such as "the disk lasts about 12 days at the present rate". */
void tc_room_put_forecast(tc_buffer *text, const tc_room *room);
/* With null for each figure that is not known. */
json_t *tc_room_json(const tc_room *room);

/* The share of the budget in use, counting what is kept for buffers and queries as neither used nor
 * free. 0 if there is no budget. */
static inline double tc_share_of_budget(const tc_health_reply *health)
{
    if (health->room_bytes == 0)
        return health->budget_bytes != 0;
    return (double)health->memory_bytes / (double)health->room_bytes;
}

#endif
