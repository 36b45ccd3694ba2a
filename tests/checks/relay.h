/* A relay and its stream, in memory, behind the enclave's own socket calls. It answers at once and
 * on the caller's thread, so that a follower's work is repeatable. */
#ifndef TC_CHECKS_RELAY_H
#define TC_CHECKS_RELAY_H

#include "trusted/server/service.h"

#include <pthread.h>

typedef struct {
    bool is_on;
    uint64_t withheld; /* the newest records, which it does not let on that it has */
    bool damages;      /* each record that is fetched */
    bool refuses;      /* each record that is published */
    uint64_t messages; /* to and from it, so far */
    uint64_t bytes;
} relay_controls;

extern relay_controls relay;

/* Empties the stream, and turns the relay off. */
void relay_reset(void);
/* Whether this is a service's follower. If so it is kept for the next call, and gets no thread. */
bool relay_keeps_follower(pthread_t *thread, void *(*start)(void *), void *argument);
/* One turn of the follower's loop. */
void relay_run_follower(void);

#endif
