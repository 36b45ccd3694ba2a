#include "owner/import/local_clock.h"

#include "common/base/memory.h"

#include <stdlib.h>

struct tc_repeat_progress {
    int64_t last; /* the time of the series' last row, had it been in the first pass */
    bool in_second_pass;
};

void tc_local_clock_free(tc_local_clock *clock)
{
    tc_interner_free(&clock->repeats);
    free(clock->progress);
    clock->progress = NULL;
}

/* False if the rows' order does not fit two passes. */
static bool follow_repeat(tc_local_clock *clock, uint64_t series, int64_t change, int64_t time,
                          bool *in_second_pass)
{
    const uint64_t key[2] = {series, (uint64_t)change};
    const uint32_t known = clock->repeats.count;
    const uint32_t number = tc_interner_add(&clock->repeats, key, sizeof key);
    clock->progress = tc_grow(clock->progress, &clock->progress_capacity, clock->repeats.count,
                              sizeof *clock->progress);
    struct tc_repeat_progress *progress = &clock->progress[number];
    if (number == known) {
        *progress = (struct tc_repeat_progress){time, false};
        return true;
    }
    const bool turned = clock->runs_backwards ? time > progress->last : time < progress->last;
    if (turned && progress->in_second_pass)
        return false;
    progress->in_second_pass |= turned || (time == progress->last && clock->is_sparse);
    progress->last = time;
    *in_second_pass = progress->in_second_pass;
    return true;
}

const char *tc_local_clock_time(tc_local_clock *clock, const tc_timestamp *timestamp,
                                uint64_t series, int64_t *time)
{
    static const char *const out_of_range = "is outside the years 1677 to 2262";
    if (timestamp->has_offset || clock->zone == NULL)
        return tc_timestamp_to_time(timestamp, time) ? NULL : out_of_range;
    const tc_local_instants instants = tc_zone_resolve(clock->zone, timestamp->local_seconds);
    if (instants.kind == TC_LOCAL_SKIPPED)
        return "never occurred in its zone, whose clocks jumped over it";
    if (!tc_time_from_seconds(instants.earlier, timestamp->nanosecond, time))
        return out_of_range;
    if (instants.kind == TC_LOCAL_UNIQUE)
        return NULL;

    bool in_second_pass = false;
    const int64_t change = tc_zone_next_transition(clock->zone, instants.earlier);
    if (!follow_repeat(clock, series, change, *time, &in_second_pass))
        return "occurred twice in its zone, and the rows are not in an order that tells "
               "which is meant";
    const int64_t seconds =
        in_second_pass != clock->runs_backwards ? instants.later : instants.earlier;
    return tc_time_from_seconds(seconds, timestamp->nanosecond, time) ? NULL : out_of_range;
}
