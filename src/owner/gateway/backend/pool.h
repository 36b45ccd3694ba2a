/* Clients of the store, lent to one request at a time and opened when first needed. */
#ifndef TC_GATEWAY_POOL_H
#define TC_GATEWAY_POOL_H

#include "owner/client/open.h"

typedef struct tc_pool tc_pool;

typedef tc_status (*tc_client_task)(void *context, tc_client *client, tc_error *error);

/* The options must outlast the pool. */
tc_pool *tc_pool_create(const tc_client_options *options, uint32_t size);
void tc_pool_destroy(tc_pool *pool);

/* Whether a failure is the gateway's or the server's, so that the same request may succeed later.
 */
bool tc_pool_is_outage(const tc_error *failure);

/* Waits for a client and runs the task on it. An idle client has not noticed a restart of the
 * server, so a task that finds its connection broken is run once more. If the gateway's
 * credential is revoked, that is TC_ERR_UNAVAILABLE. */
TC_MUST_USE tc_status tc_pool_run(tc_pool *pool, tc_client_task task, void *context,
                                  tc_error *error);

#endif
