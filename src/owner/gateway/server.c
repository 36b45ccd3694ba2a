#include "owner/gateway/server.h"

#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/workers.h"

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
typedef struct visitor {
    tc_job job;
    tc_http_server *server;
    struct event *event;
    TAILQ_ENTRY(visitor) place;
    bool with_worker;
    bool finished;    /* it gets no more replies */
    int64_t deadline; /* by tc_clock_ms */
    tc_http_connection connection;
} visitor;

struct tc_http_server {
    struct event_base *loop;
    struct evconnlistener *listener;
    tc_connection_commons commons;
    tc_workers *workers;
    tc_http_handler handle;
    void *context;
    TAILQ_HEAD(, visitor) visitors; /* the longest idle first */
    uint64_t visitor_count;
    uint64_t max_visitors;
};

static void dismiss(visitor *guest)
{
    TAILQ_REMOVE(&guest->server->visitors, guest, place);
    guest->server->visitor_count--;
    event_free(guest->event);
    tc_http_close(&guest->connection);
    free(guest);
}

static bool next_request_comes_soon(visitor *guest)
{
    tc_http_connection *connection = &guest->connection;
    return tc_workers_are_spare(guest->server->workers) &&
           (tc_http_has_input(connection) ||
            tc_http_socket_wait(&connection->stream, LINGER_MILLISECONDS,
                                connection->commons->stop)) &&
           tc_http_read_head(connection) == TC_IO_READY;
}

/* On a worker's thread. */
static void serve(tc_job *job)
{
    visitor *guest = (visitor *)job;
    do {
        guest->server->handle(guest->server->context, &guest->connection);
        guest->finished = !tc_http_send_reply(&guest->connection);
    } while (!guest->finished && next_request_comes_soon(guest));
    event_active(guest->event, EV_READ, 0);
}

static void on_visitor(evutil_socket_t socket, short what, void *context);

static void watch(visitor *guest, time_t seconds)
{
    const tc_http_socket *stream = &guest->connection.stream;
    if (event_assign(guest->event, guest->server->loop, stream->socket,
                     stream->awaits_room ? EV_WRITE : EV_READ, on_visitor, guest) != 0 ||
        event_add(guest->event, &(struct timeval){.tv_sec = seconds}) != 0)
        dismiss(guest);
}

static void begin_idling(visitor *guest)
{
    guest->with_worker = false;
    guest->deadline =
        tc_clock_ms() + (int64_t)1000 * (guest->finished ? DISCARD_SECONDS : TC_HEAD_SECONDS);
    TAILQ_REMOVE(&guest->server->visitors, guest, place);
    TAILQ_INSERT_TAIL(&guest->server->visitors, guest, place);
}

static void on_visitor(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    visitor *guest = context;
    if (guest->with_worker)
        begin_idling(guest);
    const tc_io_state state = guest->finished ? tc_http_socket_discard(&guest->connection.stream)
                                              : tc_http_read_head(&guest->connection);
    const time_t seconds_left = (guest->deadline - tc_clock_ms()) / 1000;
    if (state == TC_IO_READY && !guest->finished) {
        guest->with_worker = true;
        tc_workers_submit(guest->server->workers, &guest->job);
    } else if (state == TC_IO_ENDED || seconds_left <= 0) {
        dismiss(guest);
    } else {
        watch(guest, seconds_left);
    }
}

static bool make_room(tc_http_server *server)
{
    if (server->visitor_count < server->max_visitors)
        return true;
    visitor *guest = TAILQ_FIRST(&server->visitors);
    while (guest != NULL && guest->with_worker)
        guest = TAILQ_NEXT(guest, place);
    if (guest == NULL)
        return false;
    dismiss(guest);
    return true;
}

static void on_accept(struct evconnlistener *listener, evutil_socket_t socket,
                      struct sockaddr *peer, int peer_length, void *context)
{
    (void)listener, (void)peer, (void)peer_length;
    tc_http_server *server = context;
    struct event *event =
        make_room(server) ? event_new(server->loop, socket, 0, on_visitor, NULL) : NULL;
    if (event == NULL) {
        (void)close(socket);
        return;
    }
    visitor *guest = tc_alloc(1, sizeof *guest);
    guest->server = server;
    guest->event = event;
    tc_http_open(&guest->connection, socket, &server->commons);
    TAILQ_INSERT_TAIL(&server->visitors, guest, place);
    server->visitor_count++;
    begin_idling(guest);
    watch(guest, TC_HEAD_SECONDS);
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
    TAILQ_INIT(&server->visitors);
    server->max_visitors = connections_allowed();
    server->commons.tls = tls;
    server->commons.stop = eventfd(0, EFD_CLOEXEC);
    if (server->commons.stop >= 0 && evthread_use_pthreads() == 0)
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
    (void)eventfd_write(server->commons.stop, 1);
    tc_workers_destroy(server->workers);
}

void tc_http_server_close(tc_http_server *server)
{
    if (server == NULL)
        return;
    for (visitor *guest = TAILQ_FIRST(&server->visitors), *next = NULL; guest != NULL;
         guest = next) {
        next = TAILQ_NEXT(guest, place);
        dismiss(guest);
    }
    if (server->listener != NULL)
        evconnlistener_free(server->listener);
    if (server->loop != NULL)
        event_base_free(server->loop);
    if (server->commons.stop >= 0)
        (void)close(server->commons.stop);
    free(server);
}
