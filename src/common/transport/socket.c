#include "common/transport/socket.h"

#include "common/base/memory.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define KEEPALIVE_IDLE_SECONDS 60
#define KEEPALIVE_GAP_SECONDS 10
#define KEEPALIVE_PROBES 6

int64_t tc_clock_ms(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

bool tc_socket_wait(int32_t socket, int16_t events, int64_t deadline)
{
    for (int64_t left; (left = deadline - tc_clock_ms()) > 0;) {
        struct pollfd wanted = {.fd = socket, .events = events};
        const int32_t ready = poll(&wanted, 1, left < INT32_MAX ? (int32_t)left : INT32_MAX);
        if (ready > 0)
            return true;
        if (ready < 0 && errno != EINTR)
            return false;
    }
    errno = ETIMEDOUT;
    return false;
}

bool tc_socket_move(int32_t socket, int16_t direction, uint8_t *bytes, size_t length,
                    int64_t deadline)
{
    for (size_t done = 0; done < length;) {
        const ssize_t moved =
            direction == POLLIN
                ? recv(socket, bytes + done, length - done, MSG_DONTWAIT)
                : send(socket, bytes + done, length - done, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (moved == 0)
            errno = ECONNRESET;
        if (moved > 0)
            done += (size_t)moved;
        else if ((errno != EAGAIN && errno != EINTR) ||
                 !tc_socket_wait(socket, direction, deadline))
            return false;
    }
    return true;
}

static void set_option(int32_t socket, int32_t level, int32_t name, int32_t value)
{
    (void)setsockopt(socket, level, name, &value, sizeof value);
}

/* Frames leave at once, and a peer that vanished is noticed within two minutes. */
static void tune(int32_t socket)
{
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_SECONDS);
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_GAP_SECONDS);
    set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
}

static bool is_port(const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    return digits > 0 && text[digits] == '\0' && strtoul(text, NULL, 10) <= UINT16_MAX;
}

static void free_addresses(struct addrinfo **addresses)
{
    if (*addresses != NULL)
        freeaddrinfo(*addresses);
}

static tc_status resolve(const char *address, bool numeric, struct addrinfo **found,
                         tc_error *error)
{
    const char *colon = strrchr(address, ':');
    if (colon == NULL || colon == address || !is_port(colon + 1) || strchr(address, '/') != NULL)
        return tc_fail(error, TC_ERR_USAGE, "'%s' is not an address of the form HOST:PORT",
                       address);
    const size_t bracket = address[0] == '[' && colon[-1] == ']';
    TC_SCOPED(tc_free_pointer)
    char *host = tc_text_copy(address + bracket, (size_t)(colon - address) - 2 * bracket);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM,
                                   .ai_flags = AI_NUMERICSERV | (numeric ? AI_NUMERICHOST : 0)};
    const int32_t code = getaddrinfo(host, colon + 1, &hints, found);
    if (code != 0 && numeric)
        return tc_fail(error, TC_ERR_USAGE, "'%s' is not a numeric IP address", host);
    if (code != 0)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot find %s: %s", host, gai_strerror(code));
    return TC_OK;
}

static int32_t open_socket(const struct addrinfo *address)
{
    return socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

static bool name_socket(int32_t socket, char name[TC_ADDRESS_BYTES])
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof address;
    char host[TC_ADDRESS_BYTES - sizeof "[]:65535"];
    char port[sizeof "65535"];
    if (getsockname(socket, (struct sockaddr *)&address, &length) != 0 ||
        getnameinfo((struct sockaddr *)&address, length, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return false;
    (void)snprintf(name, TC_ADDRESS_BYTES, address.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s",
                   host, port);
    return true;
}

tc_status tc_socket_listen(const char *address, int32_t *listener, char bound[TC_ADDRESS_BYTES],
                           tc_error *error)
{
    TC_SCOPED(free_addresses) struct addrinfo *found = NULL;
    TC_TRY(resolve(address, true, &found, error));
    const int32_t socket = open_socket(found);
    if (socket < 0)
        return tc_fail_errno(error, "cannot open a socket for %s", address);
    set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
    if (bind(socket, found->ai_addr, found->ai_addrlen) != 0 || listen(socket, SOMAXCONN) != 0 ||
        !name_socket(socket, bound)) {
        tc_error_set_errno(error, "cannot listen on %s", address);
        (void)close(socket);
        return TC_ERR_IO;
    }
    *listener = socket;
    return TC_OK;
}

int32_t tc_socket_accept(int32_t listener)
{
    const int32_t socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (socket >= 0)
        tune(socket);
    return socket;
}

/* Returns 0 or an errno value. */
static int32_t connect_within(int32_t socket, const struct addrinfo *address, uint32_t timeout_ms)
{
    int32_t cause = 0;
    socklen_t length = sizeof cause;
    if ((connect(socket, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS) ||
        !tc_socket_wait(socket, POLLOUT, tc_clock_ms() + timeout_ms) ||
        getsockopt(socket, SOL_SOCKET, SO_ERROR, &cause, &length) != 0)
        return errno;
    return cause;
}

tc_status tc_socket_connect(const char *address, uint32_t timeout_ms, int32_t *connected,
                            tc_error *error)
{
    TC_SCOPED(free_addresses) struct addrinfo *found = NULL;
    TC_TRY(resolve(address, false, &found, error));
    int32_t cause = 0;
    for (const struct addrinfo *next = found; next != NULL; next = next->ai_next) {
        const int32_t socket = open_socket(next);
        cause = socket < 0 ? errno : connect_within(socket, next, timeout_ms);
        if (cause == 0) {
            tune(socket);
            *connected = socket;
            return TC_OK;
        }
        if (socket >= 0)
            (void)close(socket);
    }
    return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot connect to %s: %s", address, strerror(cause));
}
