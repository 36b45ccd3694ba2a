#include "owner/gateway/backend/semaphore.h"

void tc_semaphore_acquire(tc_semaphore *semaphore)
{
    pthread_mutex_lock(&semaphore->lock);
    const uint64_t ticket = semaphore->next_ticket++;
    while (ticket >= semaphore->admitted)
        pthread_cond_wait(&semaphore->moved, &semaphore->lock);
    pthread_mutex_unlock(&semaphore->lock);
}

void tc_semaphore_release(tc_semaphore *semaphore)
{
    pthread_mutex_lock(&semaphore->lock);
    semaphore->admitted++;
    pthread_mutex_unlock(&semaphore->lock);
    pthread_cond_broadcast(&semaphore->moved);
}
