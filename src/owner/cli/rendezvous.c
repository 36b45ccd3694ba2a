#include "owner/cli/rendezvous.h"

#include "owner/client/connection/tls_channel.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    ANSWER_SECONDS = 10,
    PAUSE_MICROSECONDS = 10000
};

/* A socket, and the name that it is to be bound or connected to. Returns -1 on failure. */
static int32_t open_socket(const char *store, struct sockaddr_un *name)
{
    struct stat directory;
    if (stat(store, &directory) != 0)
        return -1;
    *name = (struct sockaddr_un){.sun_family = AF_UNIX};
    (void)snprintf(name->sun_path + 1, sizeof name->sun_path - 1,
                   "timeclave-up-1/%" PRIx64 "/%" PRIx64, (uint64_t)directory.st_dev,
                   (uint64_t)directory.st_ino);
    return socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
}

static int32_t abandon(int32_t socket)
{
    const int32_t cause = errno;
    if (socket >= 0)
        (void)close(socket);
    errno = cause;
    return -1;
}

int32_t tc_rendezvous_listen(const char *store)
{
    struct sockaddr_un name;
    const int32_t listener = open_socket(store, &name);
    if (listener < 0 || bind(listener, (const struct sockaddr *)&name, sizeof name) != 0 ||
        listen(listener, SOMAXCONN) != 0)
        return abandon(listener);
    return listener;
}

bool tc_rendezvous_answer(int32_t listener,
                          void (*read_address)(void *context, char address[TC_ADDRESS_BYTES]),
                          void *context)
{
    const int32_t command = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (command < 0) {
        const bool is_shut_down = errno == EINVAL;
        if (!is_shut_down)
            (void)usleep(PAUSE_MICROSECONDS); /* out of descriptors, say: do not spin */
        return !is_shut_down;
    }
    char address[TC_ADDRESS_BYTES] = {0};
    read_address(context, address);
    (void)send(command, address, sizeof address, MSG_NOSIGNAL | MSG_DONTWAIT);
    (void)close(command);
    return true;
}

static bool can_read_key(uid_t user, const tc_client_options *options)
{
    const char *path =
        options->credential_file != NULL ? options->credential_file : options->key_file;
    struct stat key;
    return user == 0 || user == geteuid() ||
           (path != NULL && stat(path, &key) == 0 && key.st_uid == user);
}

/* Returns -1 if there is no `up` to believe. */
static int32_t connect_to_up(const tc_client_options *options)
{
    const struct timeval patience = {.tv_sec = ANSWER_SECONDS};
    struct sockaddr_un name;
    struct ucred peer;
    socklen_t length = sizeof peer;
    const int32_t up = open_socket(options->store, &name);
    if (up < 0 || setsockopt(up, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0 ||
        setsockopt(up, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0 ||
        connect(up, (const struct sockaddr *)&name, sizeof name) != 0 ||
        getsockopt(up, SOL_SOCKET, SO_PEERCRED, &peer, &length) != 0 ||
        !can_read_key(peer.uid, options))
        return abandon(up);
    return up;
}

bool tc_rendezvous_is_served(const tc_client_options *options)
{
    const int32_t up = connect_to_up(options);
    if (up >= 0)
        (void)close(up);
    return up >= 0;
}

tc_status tc_dial_local_enclave(const char *address, tc_channel **channel, tc_error *error)
{
    static const tc_trust simulated_only = {.allow_simulated = true};
    if (address[0] == '\0')
        return tc_fail(error, TC_ERR_UNAVAILABLE, "the enclave is starting again");
    const tc_dialer direct = tc_tls_dialer(&simulated_only);
    return direct.dial(direct.context, address, channel, error);
}

static tc_status dial(void *context, const char *ignored, tc_channel **channel, tc_error *error)
{
    (void)ignored;
    const tc_client_options *options = context;
    char address[TC_ADDRESS_BYTES + 1] = {0};
    const int32_t up = connect_to_up(options);
    const bool is_told = up >= 0 && recv(up, address, TC_ADDRESS_BYTES, 0) > 0;
    if (up >= 0)
        (void)close(up);
    if (!is_told)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the 'timeclave up' that served %s has stopped, or does not answer",
                       options->store);
    return tc_dial_local_enclave(address, channel, error);
}

tc_dialer tc_rendezvous_dialer(const tc_client_options *options)
{
    return (tc_dialer){dial, (void *)options};
}
