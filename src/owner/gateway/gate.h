/* Lets so many threads through at once, in the order in which they came. */
#ifndef TC_GATEWAY_GATE_H
#define TC_GATEWAY_GATE_H

#include <pthread.h>
#include <stdint.h>

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t moved;
    uint64_t next_ticket;
    uint64_t admitted; /* tickets below this may pass */
} tc_gate;

#define TC_GATE_OF_WIDTH(width)                                                                    \
    ((tc_gate){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, (width)})

void tc_gate_enter(tc_gate *gate);
void tc_gate_leave(tc_gate *gate);

#endif
