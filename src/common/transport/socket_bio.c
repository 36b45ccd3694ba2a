#include "common/transport/socket_bio.h"

#include "common/transport/socket.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>

static BIO_METHOD *method;

static bool failed(tc_socket_state *state)
{
    state->cause = errno;
    return false;
}

static bool send_queue(tc_socket_state *state)
{
    if (!tc_socket_move(state->socket, POLLOUT, state->queue, state->queued, state->deadline))
        return failed(state);
    state->queued = 0;
    return true;
}

static int bio_write(BIO *bio, const char *bytes, size_t length, size_t *written)
{
    tc_socket_state *state = BIO_get_data(bio);
    if (state->queued == sizeof state->queue && !send_queue(state))
        return 0;
    const size_t room = sizeof state->queue - state->queued;
    *written = length < room ? length : room;
    memcpy(state->queue + state->queued, bytes, *written);
    state->queued += *written;
    return 1;
}

static int bio_read(BIO *bio, char *bytes, size_t length, size_t *got)
{
    tc_socket_state *state = BIO_get_data(bio);
    const bool idle = state->deadline == TC_NO_DEADLINE;
    ssize_t count;
    do {
        if (!idle && !tc_socket_wait(state->socket, POLLIN, state->deadline))
            return failed(state);
        count = recv(state->socket, bytes, length, idle ? 0 : MSG_DONTWAIT);
    } while (count < 0 && (errno == EINTR || errno == EAGAIN));
    if (count == 0)
        errno = ECONNRESET;
    if (count <= 0)
        return failed(state);
    if (idle)
        state->deadline = tc_clock_ms() + state->timeout_ms;
    *got = (size_t)count;
    return 1;
}

static long bio_control(BIO *bio, int command, long number, void *pointer)
{
    (void)number;
    (void)pointer;
    return command == BIO_CTRL_FLUSH && send_queue(BIO_get_data(bio));
}

static void make_method(void)
{
    method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "socket with a deadline");
    if (method == NULL || BIO_meth_set_write_ex(method, bio_write) != 1 ||
        BIO_meth_set_read_ex(method, bio_read) != 1 || BIO_meth_set_ctrl(method, bio_control) != 1)
        tc_panic("cannot set up TLS sockets");
}

BIO *tc_socket_bio(tc_socket_state *state)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, make_method);
    BIO *bio = BIO_new(method);
    if (bio == NULL)
        tc_panic("out of memory");
    BIO_set_data(bio, state);
    BIO_set_init(bio, 1);
    return bio;
}
