#include "owner/gateway/backend/prober.h"

#include "common/base/memory.h"
#include "owner/client/admin.h"
#include "owner/gateway/backend/pool.h"
#include "owner/gateway/backend/warnings.h"
#include "owner/gateway/bounds.h"

#include <pthread.h>
#include <stdlib.h>
#include <time.h>

struct tc_prober {
    tc_pool *client;
    pthread_t thread;
    pthread_mutex_t lock; /* of what follows */
    pthread_cond_t changed;
    uint64_t asked;    /* calls so far */
    uint64_t answered; /* those that came before `latest` was sent */
    tc_probe latest;
    bool stopping;
};

static tc_status refresh(void *context, tc_client *client, tc_error *error)
{
    TC_TRY(tc_client_refresh(client, error));
    const tc_connection *connection = tc_client_connection(client);
    tc_probe *found = context;
    *found = (tc_probe){.peer = connection->peer,
                        .position = connection->position,
                        .settings = *tc_client_settings(client),
                        .keeps_points = tc_client_policy(client).keeps_points,
                        .refuses_points = tc_client_refuses_points(client),
                        .resolution = tc_client_grant(client)->resolution};
    return tc_client_room(client, &found->room, error);
}

static struct timespec deadline_in(time_t seconds)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += seconds;
    return deadline;
}

static void *answer_calls(void *context)
{
    tc_prober *prober = context;
    tc_warnings warnings = {0};
    pthread_mutex_lock(&prober->lock);
    while (!prober->stopping) {
        const uint64_t asked = prober->asked;
        if (asked == prober->answered) {
            const struct timespec deadline = deadline_in(TC_WATCH_SECONDS);
            if (pthread_cond_timedwait(&prober->changed, &prober->lock, &deadline) != 0)
                prober->asked++;
            continue;
        }
        pthread_mutex_unlock(&prober->lock);
        tc_probe found = {0};
        tc_error error;
        if (tc_pool_run(prober->client, refresh, &found, &error) != TC_OK)
            found.failure = error;
        tc_warnings_note(&warnings, &found);
        pthread_mutex_lock(&prober->lock);
        prober->latest = found;
        prober->answered = asked;
        pthread_cond_broadcast(&prober->changed);
    }
    pthread_mutex_unlock(&prober->lock);
    return NULL;
}

tc_prober *tc_prober_create(const tc_client_options *options)
{
    tc_prober *prober = tc_alloc(1, sizeof *prober);
    prober->client = tc_pool_create(options, 1);
    pthread_mutex_init(&prober->lock, NULL);
    pthread_cond_init(&prober->changed, NULL);
    if (pthread_create(&prober->thread, NULL, answer_calls, prober) != 0)
        tc_panic("cannot start a thread");
    return prober;
}

void tc_prober_destroy(tc_prober *prober)
{
    pthread_mutex_lock(&prober->lock);
    prober->stopping = true;
    pthread_cond_broadcast(&prober->changed);
    pthread_mutex_unlock(&prober->lock);
    pthread_join(prober->thread, NULL);
    tc_pool_destroy(prober->client);
    free(prober);
}

tc_probe tc_prober_ask(tc_prober *prober)
{
    const struct timespec deadline = deadline_in(TC_PROBE_SECONDS);
    pthread_mutex_lock(&prober->lock);
    const uint64_t call = ++prober->asked;
    pthread_cond_broadcast(&prober->changed);
    while (prober->answered < call &&
           pthread_cond_timedwait(&prober->changed, &prober->lock, &deadline) == 0)
        continue;
    tc_probe found = prober->latest;
    if (prober->answered < call)
        tc_error_set(&found.failure, TC_ERR_UNAVAILABLE, "the enclave has not answered for %d s",
                     TC_PROBE_SECONDS);
    pthread_mutex_unlock(&prober->lock);
    return found;
}
