#include "owner/gateway/backend/expirer.h"

#include "common/base/memory.h"
#include "owner/client/admin.h"
#include "owner/client/policies.h"
#include "owner/gateway/backend/pool.h"
#include "owner/text/calendar.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define PERIOD_SECONDS 3600

struct tc_expirer {
    tc_pool *client;
    pthread_t thread;
    sem_t stopping;
};

static tc_status expire(void *context, tc_client *client, tc_error *error)
{
    (void)context;
    if ((tc_client_grant(client)->roles & TC_ROLE_ADMIN) == 0)
        return TC_OK;
    return tc_client_apply_retention(client, tc_time_now(), error);
}

static void expire_now(tc_expirer *expirer)
{
    tc_error error;
    if (tc_pool_run(expirer->client, expire, NULL, &error) != TC_OK)
        (void)fprintf(stderr, "timeclave: retention waits for the next hour: %s\n", error.message);
}

static bool stops_within_a_period(tc_expirer *expirer)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += PERIOD_SECONDS;
    while (sem_timedwait(&expirer->stopping, &deadline) != 0)
        if (errno != EINTR)
            return false;
    return true;
}

static void *expire_until_stopped(void *context)
{
    tc_expirer *expirer = context;
    while (!stops_within_a_period(expirer))
        expire_now(expirer);
    return NULL;
}

tc_expirer *tc_expirer_create(const tc_client_options *options)
{
    tc_expirer *expirer = tc_alloc(1, sizeof *expirer);
    expirer->client = tc_pool_create(options, 1);
    expire_now(expirer);
    sem_init(&expirer->stopping, 0, 0);
    if (pthread_create(&expirer->thread, NULL, expire_until_stopped, expirer) != 0)
        tc_panic("cannot start a thread");
    return expirer;
}

void tc_expirer_destroy(tc_expirer *expirer)
{
    sem_post(&expirer->stopping);
    pthread_join(expirer->thread, NULL);
    sem_destroy(&expirer->stopping);
    tc_pool_destroy(expirer->client);
    free(expirer);
}
