/* Gives each connection a thread. An enclave makes two. */
#include "host/relay/relay.h"

#include "common/transport/socket.h"
#include "host/relay/jetstream.h"
#include "host/relay/session.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_CONNECTIONS 32
#define TEND_EVERY_MS 1000

typedef struct {
    tc_jetstream *jetstream; /* NULL in a free slot */
    int32_t socket;
    pthread_t thread;
    atomic_bool has_ended;
} slot;

static void *serve(void *context)
{
    slot *self = context;
    tc_relay_serve(self->jetstream, self->socket);
    (void)shutdown(self->socket, SHUT_RDWR);
    self->has_ended = true;
    return NULL;
}

static void clear(slot *self)
{
    if (self->jetstream == NULL)
        return;
    (void)shutdown(self->socket, SHUT_RDWR);
    (void)pthread_join(self->thread, NULL);
    (void)close(self->socket);
    self->jetstream = NULL;
    self->has_ended = false;
}

static bool admit(slot *slots, tc_jetstream *jetstream, int32_t socket)
{
    for (slot *self = slots; self < slots + MAX_CONNECTIONS; self++) {
        if (self->has_ended)
            clear(self);
        if (self->jetstream != NULL)
            continue;
        self->jetstream = jetstream;
        self->socket = socket;
        if (pthread_create(&self->thread, NULL, serve, self) == 0)
            return true;
        self->jetstream = NULL;
    }
    return false;
}

typedef struct {
    tc_jetstream *jetstream;
    int32_t stop;
} tender;

/* On a thread of its own, because libnats makes it wait while a server does not answer. */
static void *tend(void *context)
{
    const tender *self = context;
    while (poll(&(struct pollfd){self->stop, POLLIN, 0}, 1, TEND_EVERY_MS) <= 0)
        tc_jetstream_tend(self->jetstream);
    return NULL;
}

void tc_relay_run(tc_jetstream *jetstream, int32_t listener, int32_t stop)
{
    tender tending = {jetstream, stop};
    pthread_t tending_thread;
    if (pthread_create(&tending_thread, NULL, tend, &tending) != 0)
        tc_panic("cannot start a thread");
    slot slots[MAX_CONNECTIONS] = {0};
    struct pollfd events[] = {{listener, POLLIN, 0}, {stop, POLLIN, 0}};
    while (poll(events, 2, -1) < 0 || events[1].revents == 0) {
        const int32_t socket = tc_socket_accept(listener);
        if (socket >= 0 && !admit(slots, jetstream, socket))
            (void)close(socket);
    }
    for (size_t i = 0; i < MAX_CONNECTIONS; i++)
        clear(&slots[i]);
    (void)pthread_join(tending_thread, NULL);
}
