/* When every page draws the same leaf, the stash overflows. The service must then stop rather than
 * answer wrongly or save what it has left, and a restart must find every write that it
 * acknowledged. */
#include "checks/host.h"
#include "checks/probe.h"
#include "checks/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define TRIALS 12
#define SERIES 64
#define MOST_REQUESTS 100

typedef struct {
    stage on;
    scene where;
    uint64_t acknowledged; /* batches, each with one point of every series */
    bool is_in_doubt;      /* whether one more, which failed, was logged first */
} trial;

static tc_status write_batch(trial *run)
{
    const tc_write_view points = write_request(&run->on, run->where.database, SERIES, 0);
    for (uint32_t i = 0; i < SERIES; i++) {
        points.series[i] = reference_to(1 + i);
        points.times[i] = run->where.from + (int64_t)(run->acknowledged % 30) * INTERVAL;
        points.values[i].bits = run->acknowledged; /* or it would be a resend */
    }
    const tc_status status = stage_send(&run->on);
    run->acknowledged += status == TC_OK;
    run->is_in_doubt |= status != TC_OK;
    return status;
}

/* The range is cut so that the scan must open pages. */
static tc_status read_counts(trial *run)
{
    tc_scan *scans = read_request(&run->on, SERIES, 8);
    const tc_range range = {run->where.from, run->where.from + 32 * INTERVAL - 1, 16 * INTERVAL, 0};
    for (uint32_t i = 0; i < SERIES; i++)
        scans[i] = (tc_scan){reference_to(1 + i), run->where.database, range};
    TC_TRY(stage_send(&run->on));
    for (size_t i = 0; i < SERIES; i++) {
        uint64_t count = 0;
        for (size_t row = 0; row < 8; row++)
            count += reply_rows(&run->on)[i * 8 + row].cell.count;
        if (i == 0 && run->is_in_doubt && count == run->acknowledged + 1)
            run->acknowledged++;
        if (count != run->acknowledged)
            probe_fail("series %zu has %" PRIu64 " points, not %" PRIu64, i + 1, count,
                       run->acknowledged);
    }
    run->is_in_doubt = false;
    return TC_OK;
}

static void require_stopped(trial *run)
{
    if (strstr((const char *)reply_flags(&run->on), "stash overflowed") == NULL)
        probe_fail("the service failed otherwise: %s", (const char *)reply_flags(&run->on));
    const bool was_in_doubt = run->is_in_doubt;
    if (read_counts(run) == TC_OK || write_batch(run) == TC_OK)
        probe_fail("the service went on after an overflow");
    run->is_in_doubt = was_in_doubt;
    /* This would save a snapshot. */
    tc_expire_request *expire = stage_request(&run->on, TC_REQUEST_EXPIRE, 0, 0);
    for (size_t tier = 0; tier < TC_MAX_TIERS; tier++)
        expire->cutoffs[tier] = INT64_MIN;
    if (stage_send(&run->on) == TC_OK)
        probe_fail("the service went on after an overflow");
}

static uint64_t run_trial(uint64_t secret, bool overflows_in_read)
{
    trial run = {0};
    stage_begin(&run.on, secret, (stage_hooks){0});
    const tc_settings settings = default_settings();
    create_store(&run.on, &settings, secret % 4 < 2 ? SUMMARIES_ONLY : KEEPING);
    run.where = scene_choose(&run.on, 1, SERIES, DAY);
    scene_append(&run.on, &run.where, SERIES);

    while (run.acknowledged < 18 + secret)
        if (write_batch(&run) != TC_OK)
            probe_fail("a write failed too soon");

    host.is_unlucky = true;
    uint32_t requests = 0;
    while ((overflows_in_read ? read_counts(&run) : write_batch(&run)) == TC_OK)
        if (++requests == MOST_REQUESTS)
            probe_fail("the stash never overflowed");
    require_stopped(&run);
    (void)stage_close(&run.on);

    host.is_unlucky = false;
    unlock_store(&run.on);
    if (read_counts(&run) != TC_OK || write_batch(&run) != TC_OK || read_counts(&run) != TC_OK)
        probe_fail("the store does not work after a restart");
    stage_end(&run.on);
    return run.acknowledged - 1;
}

void check_overflow(const char *name)
{
    (void)name;
    uint64_t batches = 0;
    for (uint64_t secret = 1; secret <= TRIALS; secret++)
        batches += run_trial(secret, secret % 2 == 0);
    printf("note %d overflows, %" PRIu64 " batches kept\n", TRIALS, batches);
}
