/* Holding a mutex to the end of a block, however that is left. */
#ifndef TC_BASE_MUTEX_H
#define TC_BASE_MUTEX_H

#include <pthread.h>

static inline void tc_scoped_unlock(pthread_mutex_t **mutex)
{
    (void)pthread_mutex_unlock(*mutex);
}

#define TC_SCOPED_LOCK(mutex)                                                                      \
    __attribute__((cleanup(tc_scoped_unlock), unused)) __typeof__(mutex) tc_held_mutex =           \
        ((void)pthread_mutex_lock(mutex), (mutex))

#endif
