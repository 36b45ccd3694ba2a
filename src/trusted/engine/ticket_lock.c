#include "trusted/engine/ticket_lock.h"

void tc_ticket_lock_acquire(tc_ticket_lock *lock)
{
    TC_SCOPED_LOCK(&lock->mutex);
    const uint64_t ticket = lock->issued++;
    while (lock->serving != ticket)
        pthread_cond_wait(&lock->advanced, &lock->mutex);
}

bool tc_ticket_lock_try(tc_ticket_lock *lock)
{
    TC_SCOPED_LOCK(&lock->mutex);
    const bool is_free = lock->serving == lock->issued;
    lock->issued += is_free;
    return is_free;
}

void tc_ticket_lock_release(tc_ticket_lock *lock)
{
    pthread_mutex_lock(&lock->mutex);
    lock->serving++;
    pthread_mutex_unlock(&lock->mutex);
    pthread_cond_broadcast(&lock->advanced);
}
