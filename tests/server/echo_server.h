/* The real server on a free loopback port, over a service that sends each request back. */
#ifndef TC_TESTS_ECHO_SERVER_H
#define TC_TESTS_ECHO_SERVER_H

#include "common/transport/socket.h"
#include "owner/client/connection/tls_channel.h"
#include "trusted/server/server.h"

#include <pthread.h>

#define TIMEOUT_MS 60000

/* Kinds of request. Any but a handshake authenticates the client. */
enum {
    ECHO_HANDSHAKE,
    ECHO_PLAIN,
    ECHO_HUGE_REPLY,
    ECHO_HELD_IN_HANDLE,
    ECHO_HELD_IN_SETTLE
};

struct tc_service {
    _Atomic uint32_t sessions; /* open now */
    _Atomic uint32_t handled;
    _Atomic uint32_t settled;
    _Atomic uint32_t released; /* held requests wait for 1 */
};

typedef struct {
    tc_server_options options;
    tc_service service;
    char address[TC_ADDRESS_BYTES];
    pthread_t thread;
} echo_server;

/* Options left at zero get a simulated platform and ample limits. */
void echo_server_start(echo_server *server, tc_server_options options);
void echo_server_stop(echo_server *server);

void await_count(_Atomic uint32_t *counter, uint32_t expected);

/* A frame of `length` bytes in all, whose payload repeats ECHO_TEXT. */
#define ECHO_TEXT "glucose!"
void echo_frame(uint8_t kind, size_t length, tc_buffer *frame);

TC_MUST_USE tc_status echo_connect(const char *address, tc_channel **channel, tc_error *error);
/* Fails unless the same frame comes back. */
TC_MUST_USE tc_status echo_exchange(tc_channel *channel, uint8_t kind, size_t length,
                                    tc_error *error);

/* A client that does only what a test tells it to. */
typedef struct {
    int32_t socket;
    tc_stream *stream;
} raw_client;

typedef enum {
    RAW_CONNECTED,
    RAW_SHAKEN,
    RAW_ATTESTED,
    RAW_KNOWN
} raw_stage;

raw_client raw_open(const char *address, raw_stage stage);
/* Sends the first `sent` bytes of a frame. */
void raw_send(raw_client *client, uint8_t kind, size_t length, size_t sent);
void raw_await_close(raw_client *client);
void raw_close(raw_client *client);

#endif
