/* A fair counting semaphore: threads acquire it in the order in which they came. */
#ifndef TC_GATEWAY_SEMAPHORE_H
#define TC_GATEWAY_SEMAPHORE_H

#include <pthread.h>
#include <stdint.h>

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t moved;
    uint64_t next_ticket;
    uint64_t admitted; /* tickets below this may pass */
} tc_semaphore;

#define TC_SEMAPHORE_OF(width)                                                                     \
    ((tc_semaphore){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, (width)})

void tc_semaphore_acquire(tc_semaphore *semaphore);
void tc_semaphore_release(tc_semaphore *semaphore);

#endif
