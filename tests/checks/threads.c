/* See host_controls.has_one_thread. */
#include "checks/host.h"
#include "checks/probe.h"
#include "checks/relay.h"
#include "checks/wrap.h"

#include <pthread.h>

#define NO_THREAD 0

WRAPPED(pthread_create);
WRAPPED(pthread_join);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument)
{
    *thread = NO_THREAD;
    if (relay_keeps_follower(thread, start, argument))
        return 0;
    if (host.has_one_thread)
        probe_fail("this check needs the enclave on one thread");
    return __real_pthread_create(thread, attributes, start, argument);
}

int __wrap_pthread_join(pthread_t thread, void **result)
{
    return thread == NO_THREAD ? 0 : __real_pthread_join(thread, result);
}
