/* See host_controls.evicts_late. */
#include "checks/host.h"
#include "checks/probe.h"
#include "checks/relay.h"
#include "checks/wrap.h"
#include "trusted/oram/state.h"

#define NO_THREAD 0

WRAPPED(pthread_create);
WRAPPED(pthread_join);
WRAPPED(pthread_cond_wait);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument)
{
    *thread = NO_THREAD;
    if (relay_keeps_follower(thread, start, argument))
        return 0;
    if (!host.evicts_late)
        return __real_pthread_create(thread, attributes, start, argument);
    if (start != tc_oram_run_evictor)
        probe_fail("this check needs the enclave on one thread");
    return 0;
}

int __wrap_pthread_join(pthread_t thread, void **result)
{
    return thread == NO_THREAD ? 0 : __real_pthread_join(thread, result);
}

/* With one thread, there is nothing else to wait for. */
int __wrap_pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *lock)
{
    if (!host.evicts_late)
        return __real_pthread_cond_wait(condition, lock);
    tc_oram *oram = (tc_oram *)((char *)condition - offsetof(tc_oram, changed));
    if (lock != &oram->lock)
        probe_fail("the enclave's only thread waits for something other than an eviction");
    (void)pthread_mutex_unlock(lock);
    tc_oram_evict_work(oram);
    tc_oram_evict_publish(oram);
    return pthread_mutex_lock(lock);
}
