#include "owner/gateway/http/connection.h"

#include "owner/gateway/bounds.h"
#include "owner/support/cursor.h"
#include "owner/text/number.h"

#include <openssl/ssl.h>
#include <sys/param.h>
#include <time.h>

enum {
    KEPT_REPLY_BYTES = 1 << 18,
    BODY_STEP_BYTES = 2 << 20
};

/* Keeps every reply away from other origins' pages, and names from ever running as script. */
static const char fixed_headers[] = "X-Influxdb-Version: " TC_INFLUXDB_VERSION "\r\n"
                                    "X-Influxdb-Build: TimeClave " TC_VERSION "\r\n"
                                    "Cache-Control: no-store\r\n"
                                    "Cross-Origin-Resource-Policy: same-origin\r\n"
                                    "X-Content-Type-Options: nosniff\r\n";

void tc_http_open(tc_http_connection *connection, int32_t socket, tc_http_shared *shared)
{
    connection->shared = shared;
    connection->stream = tc_http_socket_accept(socket, shared->tls);
    tc_request_begin(&connection->request);
}

static void release_body(tc_http_connection *connection)
{
    tc_buffer_free(&connection->request.body);
    if (connection->held_body_bytes > 0)
        connection->shared->held_body_bytes -= connection->held_body_bytes;
    connection->held_body_bytes = 0;
}

void tc_http_close(tc_http_connection *connection)
{
    release_body(connection);
    tc_http_socket_close(&connection->stream);
    tc_request_free(&connection->request);
    tc_buffer_free(&connection->reply.headers);
    tc_buffer_free(&connection->reply.body);
    tc_buffer_free(&connection->reply_head);
}

static tc_io_state fill(tc_http_connection *connection)
{
    if (connection->unread.left > 0)
        return TC_IO_READY;
    uint8_t *place = connection->input;
    size_t room = sizeof connection->input;
    /* A body of known length goes straight to where it will stay, with room for a NUL after it. */
    tc_http_request *request = &connection->request;
    if (request->stage == TC_REQUEST_IN_BODY && request->declared_length > request->body.length &&
        (request->parser.flags & F_CHUNKED) == 0) {
        room = MIN(request->declared_length - request->body.length, (size_t)BODY_STEP_BYTES);
        place = tc_buffer_extend(&request->body, room + 1);
        request->body.length -= room + 1;
    }
    size_t count = 0;
    const tc_io_state state = tc_http_socket_read(&connection->stream, place, room, &count);
    connection->unread = tc_cursor_over(place, count);
    return state;
}

tc_io_state tc_http_read_head(tc_http_connection *connection)
{
    while (connection->request.stage == TC_REQUEST_IN_HEAD) {
        const tc_io_state state = fill(connection);
        if (state != TC_IO_READY)
            return state;
        if (tc_request_feed(&connection->request, &connection->unread, &connection->malformed) !=
            TC_OK)
            break;
    }
    return TC_IO_READY;
}

bool tc_http_has_input(const tc_http_connection *connection)
{
    return connection->unread.left > 0 ||
           (connection->stream.tls != NULL && SSL_has_pending(connection->stream.tls) == 1);
}

static tc_status check_length(uint64_t length, size_t max_bytes, tc_error *error)
{
    if (length > max_bytes)
        return tc_fail(error, TC_ERR_LIMIT, "the request's body passes the limit of %zu MiB",
                       max_bytes / TC_MIB);
    return TC_OK;
}

static tc_status hold_body(tc_http_connection *connection, tc_error *error)
{
    const size_t more = connection->request.body.length - connection->held_body_bytes;
    connection->held_body_bytes += more;
    if (atomic_fetch_add(&connection->shared->held_body_bytes, more) + more >
        TC_MAX_HELD_BODY_BYTES)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the bodies of all requests together pass the limit of %zu MiB",
                       TC_MAX_HELD_BODY_BYTES / TC_MIB);
    return TC_OK;
}

/* A stall counts as unavailable, so that an agent sends the request again. */
static tc_status await_input(tc_http_connection *connection, tc_error *error)
{
    for (;;) {
        const tc_io_state state = fill(connection);
        if (state == TC_IO_READY)
            return TC_OK;
        if (state == TC_IO_ENDED)
            return tc_fail(error, TC_ERR_INPUT, "the request's body is cut short");
        if (!tc_http_socket_wait(&connection->stream, TC_STALL_SECONDS * 1000,
                                 connection->shared->stop))
            return tc_fail(error, TC_ERR_UNAVAILABLE,
                           "the request's body stalled for %d s, or the gateway is stopping",
                           TC_STALL_SECONDS);
    }
}

static void invite_body(tc_http_connection *connection)
{
    if (!tc_request_header_is(&connection->request, "Expect", "100-continue"))
        return;
    connection->reply_head.length = 0;
    tc_buffer_put_text(&connection->reply_head, "HTTP/1.1 100 Continue\r\n\r\n");
    /* A broken connection shows in the read that follows. */
    (void)tc_http_socket_send(&connection->stream, &connection->reply_head, NULL, 0,
                              connection->shared->stop);
}

tc_status tc_http_read_body(tc_http_connection *connection, size_t max_bytes, tc_error *error)
{
    tc_http_request *request = &connection->request;
    TC_TRY(check_length(request->declared_length, max_bytes, error));
    invite_body(connection);
    while (request->stage != TC_REQUEST_COMPLETE) {
        TC_TRY(await_input(connection, error));
        TC_TRY(tc_request_feed(request, &connection->unread, error));
        TC_TRY(check_length(request->body.length, max_bytes, error));
        TC_TRY(hold_body(connection, error));
    }
    (void)tc_buffer_text(&request->body);
    return TC_OK;
}

/* A body that nobody asked for is skipped only if it has all arrived. */
static bool is_reusable(tc_http_connection *connection)
{
    tc_http_request *request = &connection->request;
    tc_error ignored;
    return request->keep_alive &&
           tc_request_feed(request, &connection->unread, &ignored) == TC_OK &&
           request->stage == TC_REQUEST_COMPLETE;
}

static const char *date_header(void)
{
    static _Thread_local time_t written;
    static _Thread_local char header[48];
    const time_t now = time(NULL);
    struct tm parts;
    if (now != written && gmtime_r(&now, &parts) != NULL)
        (void)strftime(header, sizeof header, "Date: %a, %d %b %Y %H:%M:%S GMT\r\n", &parts);
    written = now;
    return header;
}

void tc_put_labelled_count(tc_buffer *head, const char *label, uint64_t count)
{
    char digits[TC_NUMBER_TEXT_BYTES];
    tc_buffer_put_text(head, label);
    tc_buffer_put(head, digits, tc_unsigned_print(count, digits));
}

static void compose_head(tc_http_connection *connection, bool reusable)
{
    const tc_http_reply *reply = &connection->reply;
    tc_buffer *head = &connection->reply_head;
    head->length = 0;
    tc_put_labelled_count(head, "HTTP/1.1 ", reply->status);
    tc_buffer_put_u8(head, ' ');
    tc_buffer_put_text(head, http_status_str(reply->status));
    tc_buffer_put_text(head, "\r\n");
    tc_buffer_put_text(head, date_header());
    tc_buffer_put_text(head, fixed_headers);
    tc_buffer_put(head, reply->headers.bytes, reply->headers.length);
    if (reply->content_type != NULL) {
        tc_buffer_put_text(head, "Content-Type: ");
        tc_buffer_put_text(head, reply->content_type);
        tc_put_labelled_count(head, "\r\nContent-Length: ", reply->body.length);
        tc_buffer_put_text(head, "\r\n");
    }
    if (!reusable)
        tc_buffer_put_text(head, "Connection: close\r\n");
    else if (connection->request.parser.http_minor == 0)
        tc_buffer_put_text(head, "Connection: keep-alive\r\n");
    tc_buffer_put_text(head, "\r\n");
}

bool tc_http_send_reply(tc_http_connection *connection)
{
    tc_http_reply *reply = &connection->reply;
    const bool reusable = is_reusable(connection);
    release_body(connection);
    compose_head(connection, reusable);
    const size_t length = connection->request.method == HTTP_HEAD ? 0 : reply->body.length;
    const bool sent = tc_http_socket_send(&connection->stream, &connection->reply_head,
                                          reply->body.bytes, length, connection->shared->stop);
    if (reply->body.capacity > KEPT_REPLY_BYTES)
        tc_buffer_free(&reply->body);
    reply->body.length = 0;
    reply->headers.length = 0;
    reply->content_type = NULL;
    tc_request_begin(&connection->request);
    if (sent && !reusable)
        tc_http_socket_finish(&connection->stream);
    return sent && reusable;
}
