#include "owner/gateway/backend/upkeep.h"

#include "common/base/memory.h"
#include "owner/client/admin.h"
#include "owner/client/policies.h"
#include "owner/gateway/backend/pool.h"
#include "owner/influxql/schedule.h"
#include "owner/text/calendar.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

#define EXPIRY_PERIOD (3600 * TC_SECOND)
/* How soon it notices a continuous query that was made elsewhere, or tries again after an outage.
 */
#define LOOK_PERIOD (30 * TC_SECOND)
#define LEAST_PAUSE (TC_SECOND / 2)

struct tc_upkeep {
    tc_pool *client;
    tc_schedule *schedule;
    atomic_bool lacks_rights;
    _Atomic int64_t last_expiry;
    int64_t next_expiry;
    pthread_t thread;
    sem_t wakings;
    atomic_bool is_stopping;
};

static tc_status expire(void *context, tc_client *client, tc_error *error)
{
    tc_upkeep *upkeep = context;
    upkeep->lacks_rights = (tc_client_grant(client)->roles & TC_ROLE_ADMIN) == 0;
    return upkeep->lacks_rights ? TC_OK : tc_client_apply_retention(client, tc_time_now(), error);
}

static void expire_now(tc_upkeep *upkeep)
{
    tc_error error;
    upkeep->next_expiry = tc_time_now() + EXPIRY_PERIOD;
    if (tc_pool_run(upkeep->client, expire, upkeep, &error) != TC_OK)
        (void)fprintf(stderr, "timeclave: retention waits for the next hour: %s\n", error.message);
    else
        upkeep->last_expiry = tc_time_now() / TC_SECOND;
}

static tc_status run_queries(void *context, tc_client *client, tc_error *error)
{
    tc_upkeep *upkeep = context;
    upkeep->lacks_rights = (tc_client_grant(client)->roles & TC_ROLE_ADMIN) == 0;
    return upkeep->lacks_rights ? TC_OK
                                : tc_schedule_run(upkeep->schedule, client, tc_time_now(), error);
}

/* Returns when to come back. */
static int64_t run_due_queries(tc_upkeep *upkeep)
{
    const int64_t start = tc_time_now();
    tc_error error;
    if (tc_pool_run(upkeep->client, run_queries, upkeep, &error) == TC_OK)
        return MIN(MAX(tc_schedule_next(upkeep->schedule), start + LEAST_PAUSE),
                   start + LOOK_PERIOD);
    if (tc_schedule_next(upkeep->schedule) <= start)
        (void)fprintf(stderr, "timeclave: continuous queries wait: %s\n", error.message);
    return tc_time_now() + LOOK_PERIOD;
}

static void sleep_until(tc_upkeep *upkeep, int64_t time)
{
    const struct timespec deadline = {time / TC_SECOND, time % TC_SECOND};
    while (sem_timedwait(&upkeep->wakings, &deadline) != 0 && errno == EINTR)
        continue;
}

static void *keep_up(void *context)
{
    tc_upkeep *upkeep = context;
    while (!upkeep->is_stopping && !upkeep->lacks_rights) {
        if (tc_time_now() >= upkeep->next_expiry)
            expire_now(upkeep);
        const int64_t next = run_due_queries(upkeep);
        sleep_until(upkeep, MIN(next, upkeep->next_expiry));
    }
    return NULL;
}

tc_upkeep *tc_upkeep_create(const tc_client_options *options)
{
    tc_upkeep *upkeep = tc_alloc(1, sizeof *upkeep);
    upkeep->client = tc_pool_create(options, 1);
    upkeep->schedule = tc_schedule_create();
    expire_now(upkeep);
    sem_init(&upkeep->wakings, 0, 0);
    if (pthread_create(&upkeep->thread, NULL, keep_up, upkeep) != 0)
        tc_panic("cannot start a thread");
    return upkeep;
}

void tc_upkeep_wake(tc_upkeep *upkeep)
{
    sem_post(&upkeep->wakings);
}

int64_t tc_upkeep_last_expiry(const tc_upkeep *upkeep)
{
    return upkeep->lacks_rights ? -1 : upkeep->last_expiry;
}

void tc_upkeep_destroy(tc_upkeep *upkeep)
{
    upkeep->is_stopping = true;
    tc_upkeep_wake(upkeep);
    pthread_join(upkeep->thread, NULL);
    sem_destroy(&upkeep->wakings);
    tc_schedule_destroy(upkeep->schedule);
    tc_pool_destroy(upkeep->client);
    free(upkeep);
}
