#include "owner/gateway/backend/pool.h"

#include "common/base/memory.h"
#include "owner/gateway/backend/semaphore.h"

#include <stdlib.h>
#include <string.h>

struct tc_pool {
    const tc_client_options *options;
    tc_semaphore semaphore;
    pthread_mutex_t lock;
    uint32_t idle_count;
    tc_client *idle[]; /* a stack, so that the warmest client is the next */
};

tc_pool *tc_pool_create(const tc_client_options *options, uint32_t size)
{
    tc_pool *pool = tc_alloc(1, sizeof *pool + size * sizeof(tc_client *));
    pool->options = options;
    pool->semaphore = TC_SEMAPHORE_OF(size);
    pthread_mutex_init(&pool->lock, NULL);
    return pool;
}

void tc_pool_destroy(tc_pool *pool)
{
    for (uint32_t i = 0; i < pool->idle_count; i++)
        tc_client_close(pool->idle[i]);
    free(pool);
}

static tc_status borrow(tc_pool *pool, tc_client **client, tc_error *error)
{
    pthread_mutex_lock(&pool->lock);
    *client = pool->idle_count > 0 ? pool->idle[--pool->idle_count] : NULL;
    pthread_mutex_unlock(&pool->lock);
    if (*client != NULL || tc_client_open(pool->options, client, error) == TC_OK)
        return TC_OK;
    /* Whatever the cause, it is not the request's, and an agent must keep its data. */
    return error->status =
               error->status == TC_ERR_UNTRUSTED ? TC_ERR_UNTRUSTED : TC_ERR_UNAVAILABLE;
}

/* Only the words tell this from a missing right. Asking the server would show the host which
 * requests were refused. */
static bool is_revocation(const tc_error *failure)
{
    return failure->status == TC_ERR_DENIED &&
           strstr(failure->message, "the credential has been revoked") != NULL;
}

bool tc_pool_is_outage(const tc_error *failure)
{
    return failure->status == TC_ERR_UNAVAILABLE || failure->status == TC_ERR_UNTRUSTED ||
           is_revocation(failure);
}

static tc_status run_borrowed(tc_pool *pool, tc_client_task task, void *context, tc_error *error)
{
    tc_client *client = NULL;
    TC_TRY(borrow(pool, &client, error));
    const bool was_connected = tc_client_connection(client)->connected;
    tc_status status = task(context, client, error);
    if (status == TC_ERR_UNAVAILABLE && was_connected)
        status = task(context, client, error);
    tc_client_end_task(client);
    pthread_mutex_lock(&pool->lock);
    pool->idle[pool->idle_count++] = client;
    pthread_mutex_unlock(&pool->lock);
    return status;
}

tc_status tc_pool_run(tc_pool *pool, tc_client_task task, void *context, tc_error *error)
{
    tc_semaphore_acquire(&pool->semaphore);
    const tc_status status = run_borrowed(pool, task, context, error);
    tc_semaphore_release(&pool->semaphore);
    if (status != TC_ERR_DENIED || !is_revocation(error))
        return status;
    error->status = TC_ERR_UNAVAILABLE;
    return tc_error_prefix(error, "the gateway needs a new --credential");
}
