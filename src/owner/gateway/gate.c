#include "owner/gateway/gate.h"

void tc_gate_enter(tc_gate *gate)
{
    pthread_mutex_lock(&gate->lock);
    const uint64_t ticket = gate->next_ticket++;
    while (ticket >= gate->admitted)
        pthread_cond_wait(&gate->moved, &gate->lock);
    pthread_mutex_unlock(&gate->lock);
}

void tc_gate_leave(tc_gate *gate)
{
    pthread_mutex_lock(&gate->lock);
    gate->admitted++;
    pthread_mutex_unlock(&gate->lock);
    pthread_cond_broadcast(&gate->moved);
}
