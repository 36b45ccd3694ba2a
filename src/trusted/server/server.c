#include "trusted/server/server.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"

#include <errno.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define FAREWELL_MS 2000 /* for the last replies to leave */
#define UPKEEP_MS 1000
#define PAUSE_MS 5

typedef struct server server;

typedef struct {
    server *owner;
    uint64_t arrival; /* from 1; 0 while the slot has no thread to join */
    pthread_t thread;
    int32_t socket; /* -1 once its thread is ending */
    _Atomic tc_client_standing standing;
} slot;

struct server {
    const tc_server_options *options;
    SSL_CTX *tls;
    tc_prover prover;
    slot *slots;
    uint64_t arrivals;
    pthread_mutex_t lock; /* over `socket`, so that no closed descriptor is shut down */
};

static void *serve(void *argument)
{
    slot *client = argument;
    server *self = client->owner;
    tc_connection_serve(self->options, self->tls, &self->prover, client->socket, &client->standing);
    TC_SCOPED_LOCK(&self->lock);
    (void)close(client->socket);
    client->socket = -1;
    return NULL;
}

static bool is_connected(slot *client)
{
    TC_SCOPED_LOCK(&client->owner->lock);
    return client->socket >= 0;
}

static void interrupt(slot *client, int32_t direction)
{
    TC_SCOPED_LOCK(&client->owner->lock);
    if (client->socket >= 0)
        (void)shutdown(client->socket, direction);
}

static void vacate(slot *client)
{
    interrupt(client, SHUT_RDWR);
    if (client->arrival != 0)
        pthread_join(client->thread, NULL);
    client->arrival = 0;
}

/* A free slot, or that of the oldest stranger, now dismissed, or NULL. */
static slot *claim_slot(server *self)
{
    for (;;) {
        slot *oldest = NULL;
        for (slot *next = self->slots; next < self->slots + self->options->max_connections;
             next++) {
            if (!is_connected(next))
                return next;
            if (next->standing == TC_CLIENT_STRANGER &&
                (oldest == NULL || next->arrival < oldest->arrival))
                oldest = next;
        }
        tc_client_standing expected = TC_CLIENT_STRANGER;
        if (oldest == NULL ||
            atomic_compare_exchange_strong(&oldest->standing, &expected, TC_CLIENT_DISMISSED))
            return oldest;
    }
}

static void admit(server *self, int32_t socket)
{
    slot *client = claim_slot(self);
    if (client != NULL) {
        vacate(client);
        client->socket = socket;
        client->standing = TC_CLIENT_STRANGER;
        if (pthread_create(&client->thread, NULL, serve, client) == 0) {
            client->arrival = ++self->arrivals;
            return;
        }
        client->socket = -1;
    }
    (void)close(socket);
}

static void accept_until_stopped(server *self)
{
    while (!tc_service_has_failed(self->options->service)) {
        struct pollfd events[] = {{.fd = self->options->stop, .events = POLLIN},
                                  {.fd = self->options->listener, .events = POLLIN}};
        if (poll(events, TC_COUNT_OF(events), UPKEEP_MS) == 0) {
            tc_service_do_upkeep(self->options->service);
            continue;
        }
        if (events[0].revents != 0)
            return;
        const int32_t socket = tc_socket_accept(self->options->listener);
        if (socket >= 0)
            admit(self, socket);
        else if (errno != EAGAIN)
            (void)poll(NULL, 0, PAUSE_MS); /* out of descriptors, say: do not spin */
    }
}

static void dismiss_all(server *self)
{
    slot *const end = self->slots + self->options->max_connections;
    for (slot *client = self->slots; client < end; client++) {
        client->standing = TC_CLIENT_DISMISSED;
        interrupt(client, SHUT_RD);
    }
    const int64_t deadline = tc_clock_ms() + FAREWELL_MS;
    for (slot *client = self->slots; client < end; client++) {
        while (is_connected(client) && tc_clock_ms() < deadline)
            (void)poll(NULL, 0, PAUSE_MS);
        vacate(client);
    }
}

void tc_server_run(const tc_server_options *options)
{
    server self = {.options = options,
                   .tls = tc_stream_context(true),
                   .prover = {.platform = options->platform,
                              .unshared = PTHREAD_MUTEX_INITIALIZER,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .quoted = PTHREAD_COND_INITIALIZER},
                   .slots = tc_alloc(options->max_connections, sizeof(slot)),
                   .lock = PTHREAD_MUTEX_INITIALIZER};
    for (uint32_t i = 0; i < options->max_connections; i++) {
        self.slots[i].owner = &self;
        self.slots[i].socket = -1;
    }
    accept_until_stopped(&self);
    dismiss_all(&self);
    free(self.slots);
    SSL_CTX_free(self.tls);
}
