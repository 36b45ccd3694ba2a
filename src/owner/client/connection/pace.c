#include "owner/client/connection/pace.h"

#include "common/summary/settings.h"

#include <errno.h>
#include <time.h>

#define MICROSECOND ((int64_t)1000)
#define MILLISECOND (1000 * MICROSECOND)

/* Each allowance is a few times what such work usually takes. Within a read, rows are only copied.
 * After it they are merged, and functions are computed. */
#define COPYING_TIME (100 * MICROSECOND)
#define COPYING_TIME_A_BYTE 1
#define WORKING_TIME MILLISECOND
#define WORKING_TIME_A_BYTE 8
/* A new process also meets its code and its heap for the first time. */
#define COLD_FACTOR 4
/* From here on a gap grows by steps, or waiting for a slow pipe would cost as long again. */
#define LONGEST_STEP (256 * MILLISECOND)

static int64_t now(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * TC_SECOND + time.tv_nsec;
}

void tc_pace_note_reply(tc_pace *pace, size_t length)
{
    pace->replied_at = now();
    pace->last_bytes = length;
    pace->unused_bytes += length;
}

static int64_t allowance(const tc_pace *pace)
{
    const int64_t factor = pace->is_warm ? 1 : COLD_FACTOR;
    if (pace->is_within_read)
        return factor * (COPYING_TIME + COPYING_TIME_A_BYTE * (int64_t)pace->last_bytes);
    return factor * WORKING_TIME + WORKING_TIME_A_BYTE * (int64_t)pace->unused_bytes;
}

int64_t tc_pace_gap(const tc_pace *pace, int64_t worked)
{
    int64_t gap = allowance(pace);
    while (gap < worked)
        gap += gap < LONGEST_STEP ? gap : LONGEST_STEP;
    return gap;
}

void tc_pace_await(tc_pace *pace)
{
    if (pace->replied_at != 0) {
        const int64_t end = pace->replied_at + tc_pace_gap(pace, now() - pace->replied_at);
        const struct timespec until = {end / TC_SECOND, end % TC_SECOND};
        while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
            continue;
    }
    *pace = (tc_pace){.unused_bytes = pace->is_within_read ? pace->unused_bytes : 0,
                      .is_warm = pace->is_warm};
}

void tc_pace_forget(tc_pace *pace)
{
    *pace = (tc_pace){.is_warm = pace->is_warm};
}
