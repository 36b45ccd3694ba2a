#include "owner/gateway/http/server.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/http/workers.h"

#include <event2/event.h>
#include <event2/listener.h>
#include <event2/thread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    LINGER_MILLISECONDS = 1000,
    DISCARD_SECONDS = 5,
    OTHER_DESCRIPTORS = 128,
};

/* Only the loop's thread makes, lists and frees these. */
typedef struct peer {
    tc_job job;
    tc_http_server *server;
    struct event *event;
    TAILQ_ENTRY(peer) place;
    bool with_worker;
    bool finished;    /* it gets no more replies */
    int64_t deadline; /* by tc_clock_ms */
    tc_http_connection connection;
} peer;

struct tc_http_server {
    struct event_base *loop;
    struct evconnlistener *listener;
    tc_http_shared shared;
    tc_workers *workers;
    tc_http_handler handle;
    void *context;
    TAILQ_HEAD(, peer) peers; /* the longest idle first */
    uint64_t peer_count;
    uint64_t max_peers;
};

static void close_peer(peer *client)
{
    TAILQ_REMOVE(&client->server->peers, client, place);
    client->server->peer_count--;
    event_free(client->event);
    tc_http_close(&client->connection);
    free(client);
}

static bool next_request_comes_soon(peer *client)
{
    tc_http_connection *connection = &client->connection;
    return tc_workers_are_spare(client->server->workers) &&
           (tc_http_has_input(connection) ||
            tc_http_socket_wait(&connection->stream, LINGER_MILLISECONDS,
                                connection->shared->stop)) &&
           tc_http_read_head(connection) == TC_IO_READY;
}

/* On a worker's thread. */
static void serve(tc_job *job)
{
    peer *client = (peer *)job;
    do {
        client->server->handle(client->server->context, &client->connection);
        client->finished = !tc_http_send_reply(&client->connection);
    } while (!client->finished && next_request_comes_soon(client));
    event_active(client->event, EV_READ, 0);
}

static void on_peer(evutil_socket_t socket, short what, void *context);

static void watch(peer *client, time_t seconds)
{
    const tc_http_socket *stream = &client->connection.stream;
    if (event_assign(client->event, client->server->loop, stream->socket,
                     stream->awaits_room ? EV_WRITE : EV_READ, on_peer, client) != 0 ||
        event_add(client->event, &(struct timeval){.tv_sec = seconds}) != 0)
        close_peer(client);
}

static void begin_idling(peer *client)
{
    client->with_worker = false;
    client->deadline =
        tc_clock_ms() + (int64_t)1000 * (client->finished ? DISCARD_SECONDS : TC_HEAD_SECONDS);
    TAILQ_REMOVE(&client->server->peers, client, place);
    TAILQ_INSERT_TAIL(&client->server->peers, client, place);
}

static void on_peer(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    peer *client = context;
    if (client->with_worker)
        begin_idling(client);
    const tc_io_state state = client->finished ? tc_http_socket_discard(&client->connection.stream)
                                               : tc_http_read_head(&client->connection);
    const time_t seconds_left = (client->deadline - tc_clock_ms()) / 1000;
    if (state == TC_IO_READY && !client->finished) {
        client->with_worker = true;
        tc_workers_submit(client->server->workers, &client->job);
    } else if (state == TC_IO_ENDED || seconds_left <= 0) {
        close_peer(client);
    } else {
        watch(client, seconds_left);
    }
}

static bool make_room(tc_http_server *server)
{
    if (server->peer_count < server->max_peers)
        return true;
    peer *client = TAILQ_FIRST(&server->peers);
    while (client != NULL && client->with_worker)
        client = TAILQ_NEXT(client, place);
    if (client == NULL)
        return false;
    close_peer(client);
    return true;
}

static void on_accept(struct evconnlistener *listener, evutil_socket_t socket,
                      struct sockaddr *address, int address_length, void *context)
{
    (void)listener, (void)address, (void)address_length;
    tc_http_server *server = context;
    struct event *event =
        make_room(server) ? event_new(server->loop, socket, 0, on_peer, NULL) : NULL;
    if (event == NULL) {
        (void)close(socket);
        return;
    }
    peer *client = tc_alloc(1, sizeof *client);
    client->server = server;
    client->event = event;
    tc_http_open(&client->connection, socket, &server->shared);
    TAILQ_INSERT_TAIL(&server->peers, client, place);
    server->peer_count++;
    begin_idling(client);
    watch(client, TC_HEAD_SECONDS);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)number, (void)what;
    event_base_loopbreak(context);
}

/* Running out of descriptors would fail the connections to the enclave as well. */
static uint64_t connections_allowed(void)
{
    struct rlimit files = {0};
    const rlim_t wanted = TC_MAX_CONNECTIONS + OTHER_DESCRIPTORS;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur >= wanted)
        return TC_MAX_CONNECTIONS;
    files.rlim_cur = files.rlim_max < wanted ? files.rlim_max : wanted;
    (void)setrlimit(RLIMIT_NOFILE, &files);
    return files.rlim_cur / 2 > OTHER_DESCRIPTORS ? files.rlim_cur - OTHER_DESCRIPTORS
                                                  : files.rlim_cur / 2;
}

tc_status tc_http_server_open(int32_t listener, SSL_CTX *tls, tc_http_server **opened,
                              tc_error *error)
{
    tc_http_server *server = *opened = tc_alloc(1, sizeof *server);
    TAILQ_INIT(&server->peers);
    server->max_peers = connections_allowed();
    server->shared.tls = tls;
    server->shared.stop = eventfd(0, EFD_CLOEXEC);
    if (server->shared.stop >= 0 && evthread_use_pthreads() == 0)
        server->loop = event_base_new();
    if (server->loop != NULL)
        server->listener =
            evconnlistener_new(server->loop, on_accept, server,
                               LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, listener);
    if (server->listener != NULL)
        return TC_OK;
    tc_error_set_errno(error, "cannot make an event loop");
    (void)close(listener);
    return TC_ERR_IO;
}

static struct event *stop_on(struct event_base *loop, int32_t signal_number)
{
    struct event *event = evsignal_new(loop, signal_number, on_signal, loop);
    if (event == NULL || event_add(event, NULL) != 0)
        tc_panic("cannot watch for signals");
    return event;
}

void tc_http_server_run(tc_http_server *server, void (*ready)(void *context),
                        tc_http_handler handle, void *context)
{
    (void)signal(SIGPIPE, SIG_IGN);
    tc_request_configure();
    server->handle = handle;
    server->context = context;
    server->workers = tc_workers_create(serve);
    struct event *terminate = stop_on(server->loop, SIGTERM);
    struct event *interrupt = stop_on(server->loop, SIGINT);
    ready(context);

    if (event_base_dispatch(server->loop) < 0)
        tc_panic("the event loop failed");

    /* A second signal now ends the process at once. */
    event_free(terminate);
    event_free(interrupt);
    evconnlistener_free(server->listener);
    server->listener = NULL;
    (void)eventfd_write(server->shared.stop, 1);
    tc_workers_destroy(server->workers);
}

void tc_http_server_close(tc_http_server *server)
{
    if (server == NULL)
        return;
    for (peer *client = TAILQ_FIRST(&server->peers), *next = NULL; client != NULL; client = next) {
        next = TAILQ_NEXT(client, place);
        close_peer(client);
    }
    if (server->listener != NULL)
        evconnlistener_free(server->listener);
    if (server->loop != NULL)
        event_base_free(server->loop);
    if (server->shared.stop >= 0)
        (void)close(server->shared.stop);
    free(server);
}
