/* A lock that serves its callers in order. A plain mutex would let a long write, which gives the
 * engine up between rounds, take it straight back. */
#ifndef TC_ENGINE_TICKET_LOCK_H
#define TC_ENGINE_TICKET_LOCK_H

#include "common/base/mutex.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t advanced;
    uint64_t issued;
    uint64_t serving;
} tc_ticket_lock;

#define TC_NEW_TICKET_LOCK                                                                         \
    ((tc_ticket_lock){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, 0})

void tc_ticket_lock_acquire(tc_ticket_lock *lock);
/* Takes a turn only if nobody holds one. */
bool tc_ticket_lock_try(tc_ticket_lock *lock);
void tc_ticket_lock_release(tc_ticket_lock *lock);

#endif
