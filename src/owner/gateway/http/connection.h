/* One client's connection: requests in, replies out. One thread uses it at a time. */
#ifndef TC_GATEWAY_CONNECTION_H
#define TC_GATEWAY_CONNECTION_H

#include "owner/gateway/http/http_socket.h"
#include "owner/gateway/http/request.h"
#include "owner/support/cursor.h"

#include <stdatomic.h>

/* The release whose API the gateway offers. */
#define TC_INFLUXDB_VERSION "1.8.10"

/* What all connections share. */
typedef struct {
    SSL_CTX *tls;
    int32_t stop; /* a descriptor that turns readable when the server stops */
    atomic_size_t held_body_bytes;
} tc_http_shared;

typedef struct {
    uint32_t status;
    const char *content_type; /* NULL for no body */
    tc_buffer headers;        /* further whole lines, each ending in CRLF */
    tc_buffer body;
} tc_http_reply;

/* Must not move. */
typedef struct {
    tc_http_shared *shared;
    tc_http_socket stream;
    tc_http_request request;
    tc_error malformed; /* set, in place of a request, if its head could not be parsed */
    tc_http_reply reply;
    tc_buffer reply_head;
    size_t held_body_bytes;
    tc_cursor unread;
    uint8_t input[1 << 16];
} tc_http_connection;

void tc_http_open(tc_http_connection *connection, int32_t socket, tc_http_shared *shared);
void tc_http_close(tc_http_connection *connection);

/* Never waits. TC_IO_READY means that there is something to reply to. */
tc_io_state tc_http_read_head(tc_http_connection *connection);
/* Whether reading may yield something although the socket is quiet. */
bool tc_http_has_input(const tc_http_connection *connection);
/* Waits for all of request.body. TC_ERR_LIMIT past `max_bytes`, and TC_ERR_UNAVAILABLE if too many
 * other bodies are held. */
TC_MUST_USE tc_status tc_http_read_body(tc_http_connection *connection, size_t max_bytes,
                                        tc_error *error);
/* For the headers of every reply, where printf would be a tenth of a small query's work. */
void tc_put_labelled_count(tc_buffer *head, const char *label, uint64_t count);
/* Sends `reply` and makes ready for the next request. False if there can be none. */
bool tc_http_send_reply(tc_http_connection *connection);

#endif
