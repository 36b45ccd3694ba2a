#include "owner/client/room.h"

#include "owner/client/admin/growth.h"
#include "owner/client/state.h"
#include "owner/text/calendar.h"

#include <sys/file.h>
#include <unistd.h>

#define HOUR_SECONDS 3600
#define YEAR_SECONDS (365 * (int64_t)TC_DAY_SECONDS)
#define LONGEST_FORECAST (100 * YEAR_SECONDS)

/* The file holds the samples and nothing else. One that is damaged keeps its sound beginning. */
static void read_samples(int32_t file, tc_growth *growth)
{
    const ssize_t length = pread(file, growth->samples, sizeof growth->samples, 0);
    int64_t previous = 0;
    while ((ssize_t)((growth->count + 1) * sizeof(tc_growth_sample)) <= length &&
           growth->samples[growth->count].time > previous)
        previous = growth->samples[growth->count++].time;
}

static void recall_and_add(const tc_link *link, tc_growth_sample sample, tc_growth *growth)
{
    const int32_t file = tc_history_open_sizes(&link->options, link->identity);
    if (file < 0)
        return;
    (void)flock(file, LOCK_EX);
    read_samples(file, growth);
    tc_growth_add(growth, sample);
    const size_t length = growth->count * sizeof sample;
    if (pwrite(file, growth->samples, length, 0) == (ssize_t)length)
        (void)!ftruncate(file, (off_t)length);
    (void)close(file);
}

/* Takes this forecast, if it is the shortest so far. */
static bool foresee(tc_room *room, double spare_bytes, double rate)
{
    if (rate <= 0)
        return false;
    const double seconds = spare_bytes <= 0 ? 0 : spare_bytes / rate;
    const int64_t left = seconds < (double)LONGEST_FORECAST ? (int64_t)seconds : LONGEST_FORECAST;
    if (room->seconds_left != TC_NO_FORECAST && room->seconds_left <= left)
        return false;
    room->seconds_left = left;
    return true;
}

static bool is_budget_spent(const tc_health_reply *health)
{
    /* With more than that to spare, one write was too large, and others will pass. */
    return health->refusal == TC_ERR_FULL &&
           (health->budget_bytes == 0 || health->memory_bytes >= health->room_bytes / 4);
}

static bool is_disk_full(const tc_health_reply *health)
{
    return health->refusal == TC_ERR_IO || health->disk_free_bytes == 0;
}

static void forecast(const tc_growth *growth, tc_room *room)
{
    const tc_health_reply *health = &room->health;
    room->has_history = tc_growth_is_known(growth);
    if (is_budget_spent(health) || is_disk_full(health)) {
        room->seconds_left = 0;
        room->disk_ends_first = is_disk_full(health);
        return;
    }
    if (health->budget_bytes != 0)
        (void)foresee(room, (double)health->room_bytes - (double)health->memory_bytes,
                      tc_growth_rate(growth, TC_GROWTH_MEMORY));
    /* The reserve for the next snapshot is no longer free, but each new byte needs room twice. */
    if (health->disk_free_bytes != TC_UNKNOWN_BYTES)
        room->disk_ends_first = foresee(room, (double)health->disk_free_bytes / 2,
                                        tc_growth_rate(growth, TC_GROWTH_DISK));
}

tc_status tc_client_room(tc_client *client, tc_room *room, tc_error *error)
{
    *room = (tc_room){.seconds_left = TC_NO_FORECAST};
    tc_link_begin(&client->link, TC_REQUEST_HEALTH, (tc_shape){0});
    tc_cursor reply;
    const tc_status status = tc_link_call(&client->link, sizeof room->health, &reply, error);
    if (status != TC_OK)
        return status == TC_ERR_VERSION ? TC_OK : status;
    tc_cursor_copy(&reply, &room->health, sizeof room->health);
    room->is_known = true;
    tc_growth growth = {0};
    recall_and_add(&client->link,
                   (tc_growth_sample){tc_time_now() / TC_SECOND,
                                      {[TC_GROWTH_MEMORY] = room->health.memory_bytes,
                                       [TC_GROWTH_DISK] = room->health.disk_bytes}},
                   &growth);
    forecast(&growth, room);
    return TC_OK;
}

const char *tc_room_fault(const tc_room *room)
{
    const tc_health_reply *health = &room->health;
    if (!room->is_known)
        return NULL;
    if (is_disk_full(health))
        return "the store's disk is full or failing";
    if (is_budget_spent(health))
        return "the store's memory budget is spent";
    if (health->refusal == TC_ERR_UNAVAILABLE)
        return "the store is cut off from its stream";
    return health->refusal == TC_OK || health->refusal == TC_ERR_FULL ? NULL
                                                                      : "the store has failed";
}

static void put_roughly(tc_buffer *text, int64_t seconds)
{
    static const struct {
        int64_t seconds;
        const char *name;
    } units[] = {{YEAR_SECONDS, "years"}, {TC_DAY_SECONDS, "days"}, {HOUR_SECONDS, "hours"}};
    size_t unit = 0;
    while (unit < TC_COUNT_OF(units) && seconds < 2 * units[unit].seconds)
        unit++;
    if (seconds == LONGEST_FORECAST)
        tc_buffer_put_text(text, "over a century");
    else if (unit == TC_COUNT_OF(units))
        tc_buffer_put_text(text, "under 2 hours");
    else
        tc_buffer_printf(text, "about %.0f %s", (double)seconds / (double)units[unit].seconds,
                         units[unit].name);
}

void tc_room_put_forecast(tc_buffer *text, const tc_room *room)
{
    if (room->seconds_left == TC_NO_FORECAST) {
        tc_buffer_put_text(text, room->has_history
                                     ? "the store is not growing towards a limit"
                                     : "the rate of growth is known after an hour; ask again then");
        return;
    }
    tc_buffer_printf(text, "the %s lasts ", room->disk_ends_first ? "disk" : "memory budget");
    put_roughly(text, room->seconds_left);
    tc_buffer_put_text(text, " at the present rate");
}

static json_t *number_if(bool is_known, uint64_t number)
{
    return is_known ? json_integer((json_int_t)number) : json_null();
}

json_t *tc_room_json(const tc_room *room)
{
    const tc_health_reply *health = &room->health;
    return json_pack("{so so so so so}", "memory_bytes",
                     number_if(room->is_known, health->memory_bytes), "budget_bytes",
                     number_if(health->budget_bytes != 0, health->budget_bytes), "disk_bytes",
                     number_if(room->is_known, health->disk_bytes), "disk_free_bytes",
                     number_if(room->is_known && health->disk_free_bytes != TC_UNKNOWN_BYTES,
                               health->disk_free_bytes),
                     "seconds_left",
                     number_if(room->seconds_left != TC_NO_FORECAST, (uint64_t)room->seconds_left));
}
