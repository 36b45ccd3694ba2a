#include "owner/gateway/backend/warnings.h"

#include "owner/gateway/bounds.h"
#include "owner/text/calendar.h"

#include <stdio.h>

#define WARNING_SECONDS (14 * (int64_t)TC_DAY_SECONDS)
#define REMINDER_PERIOD (TC_DAY_SECONDS * TC_SECOND)

/* The worst, in words that never vary, or NULL. */
static const char *trouble_of(const tc_probe *found)
{
    const tc_room *room = &found->room;
    const tc_health_reply *health = &room->health;
    if (found->failure.status != TC_OK)
        return "the enclave is unavailable";
    if (tc_room_fault(room) != NULL)
        return tc_room_fault(room);
    if (health->disk_free_bytes < health->disk_bytes)
        return "the disk has less free space than the store takes";
    if (tc_share_of_budget(health) > 0.8)
        return "over 80% of the memory budget is in use";
    if (room->seconds_left != TC_NO_FORECAST && room->seconds_left < WARNING_SECONDS)
        return "the store is running out of room";
    return NULL;
}

static double mebibytes(uint64_t bytes)
{
    return (double)bytes / (double)TC_MIB;
}

static void put_details(tc_buffer *text, const tc_probe *found)
{
    const tc_health_reply *health = &found->room.health;
    if (found->failure.status != TC_OK) {
        tc_buffer_put_text(text, found->failure.message);
        return;
    }
    tc_buffer_printf(text, "%.1f MiB in memory", mebibytes(health->memory_bytes));
    if (health->budget_bytes != 0)
        tc_buffer_printf(text, " of %.1f", mebibytes(health->room_bytes));
    tc_buffer_printf(text, ", %.1f MiB on disk", mebibytes(health->disk_bytes));
    if (health->disk_free_bytes != TC_UNKNOWN_BYTES)
        tc_buffer_printf(text, " and %.1f free", mebibytes(health->disk_free_bytes));
    if (tc_room_fault(&found->room) != NULL) {
        tc_buffer_put_text(text, "; writes are refused");
    } else if (found->room.seconds_left != TC_NO_FORECAST) {
        tc_buffer_put_text(text, "; ");
        tc_room_put_forecast(text, &found->room);
    }
}

void tc_warnings_note(tc_warnings *warnings, const tc_probe *found)
{
    const char *trouble = trouble_of(found);
    const int64_t now = tc_time_now();
    if (trouble == warnings->trouble &&
        (trouble == NULL || now - warnings->logged_at < REMINDER_PERIOD))
        return;
    *warnings = (tc_warnings){trouble, now};
    if (trouble == NULL) {
        (void)fputs("timeclave: the store is well again\n", stderr);
        return;
    }
    TC_SCOPED(tc_buffer_free) tc_buffer details = {0};
    put_details(&details, found);
    (void)fprintf(stderr, "timeclave: warning: %s: %s\n", trouble, tc_buffer_text(&details));
}
