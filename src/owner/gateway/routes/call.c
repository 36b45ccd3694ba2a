#include "owner/gateway/routes/call.h"

#include "owner/codec/utf8.h"
#include "owner/influxql/influxql.h"

#include <string.h>

enum {
    MAX_HEADER_VALUE_BYTES = 1024
};

/* Agents drop their data on a 4xx and try again on a 5xx. */
static uint32_t http_status_of(tc_status status)
{
    switch (status) {
    case TC_ERR_USAGE:
    case TC_ERR_INPUT:
        return HTTP_STATUS_BAD_REQUEST;
    case TC_ERR_LIMIT:
        return HTTP_STATUS_PAYLOAD_TOO_LARGE;
    case TC_ERR_NOT_FOUND:
        return HTTP_STATUS_NOT_FOUND;
    case TC_ERR_DENIED:
        return HTTP_STATUS_FORBIDDEN;
    case TC_ERR_FULL:
        return HTTP_STATUS_INSUFFICIENT_STORAGE;
    case TC_ERR_UNAVAILABLE:
    case TC_ERR_UNTRUSTED:
    case TC_ERR_BUSY:
    case TC_ERR_STALE:
        return HTTP_STATUS_SERVICE_UNAVAILABLE;
    default:
        return HTTP_STATUS_INTERNAL_SERVER_ERROR;
    }
}

static const char *v2_code(uint32_t status)
{
    switch (status) {
    case HTTP_STATUS_UNAUTHORIZED:
        return "unauthorized";
    case HTTP_STATUS_FORBIDDEN:
        return "forbidden";
    case HTTP_STATUS_NOT_FOUND:
        return "not found";
    case HTTP_STATUS_METHOD_NOT_ALLOWED:
        return "method not allowed";
    case HTTP_STATUS_PAYLOAD_TOO_LARGE:
        return "request too large";
    case HTTP_STATUS_UNSUPPORTED_MEDIA_TYPE:
        return "unsupported media type";
    case HTTP_STATUS_TOO_MANY_REQUESTS:
        return "too many requests";
    case HTTP_STATUS_SERVICE_UNAVAILABLE:
        return "unavailable";
    default:
        return status < HTTP_STATUS_INTERNAL_SERVER_ERROR ? "invalid" : "internal error";
    }
}

json_t *tc_json_text(const char *text)
{
    TC_SCOPED(tc_buffer_free) tc_buffer valid = {0};
    tc_utf8_put_repaired(&valid, text, strlen(text));
    return json_string(tc_buffer_text(&valid));
}

static int append_json(const char *text, size_t length, void *buffer)
{
    tc_buffer_put(buffer, text, length);
    return 0;
}

void tc_call_reply_json(tc_call *call, uint32_t status, json_t *body)
{
    tc_http_reply *reply = call->reply;
    reply->status = status;
    reply->content_type = "application/json";
    reply->body.length = 0;
    if (body == NULL || json_dump_callback(body, append_json, &reply->body, JSON_COMPACT) != 0)
        tc_panic("cannot write JSON");
    tc_buffer_put_u8(&reply->body, '\n');
    json_decref(body);
}

void tc_call_add_header(tc_call *call, const char *name, const char *value)
{
    tc_buffer *headers = &call->reply->headers;
    tc_buffer_printf(headers, "%s: ", name);
    for (size_t i = 0; value[i] != '\0' && i < MAX_HEADER_VALUE_BYTES; i++) {
        const uint8_t byte = (uint8_t)value[i];
        tc_buffer_put_u8(headers, byte < ' ' ? ' ' : byte > '~' ? '?' : byte);
    }
    tc_buffer_put_text(headers, "\r\n");
}

bool tc_call_accepts_msgpack(const tc_call *call)
{
    return call->request->stage != TC_REQUEST_IN_HEAD &&
           tc_request_header_begins(call->request, "Accept", TC_MSGPACK_TYPE);
}

static void reply_msgpack_error(tc_http_reply *reply, uint32_t status, const char *message)
{
    reply->status = status;
    reply->content_type = TC_MSGPACK_TYPE;
    reply->body.length = 0;
    tc_msgpack_write_error(message, &reply->body);
}

void tc_call_reply_error(tc_call *call, uint32_t status, const char *message)
{
    const char *path = call->request->path;
    tc_call_add_header(call, "X-Influxdb-Error", message);
    if (status == HTTP_STATUS_SERVICE_UNAVAILABLE)
        tc_call_add_header(call, "Retry-After", "1");
    if (status == HTTP_STATUS_UNAUTHORIZED)
        tc_call_add_header(call, "WWW-Authenticate",
                           "Basic realm=\"TimeClave\", charset=\"UTF-8\"");
    if (path != NULL && strncmp(path, "/api/v2/", strlen("/api/v2/")) == 0)
        tc_call_reply_json(
            call, status,
            json_pack("{ssso}", "code", v2_code(status), "message", tc_json_text(message)));
    else if (tc_call_accepts_msgpack(call))
        reply_msgpack_error(call->reply, status, message);
    else
        tc_call_reply_json(call, status, json_pack("{so}", "error", tc_json_text(message)));
}

void tc_call_reply_failure(tc_call *call, const tc_error *error)
{
    tc_call_reply_error(
        call, call->failure_status != 0 ? call->failure_status : http_status_of(error->status),
        error->message);
}

const char *tc_call_parameter(const tc_call *call, const char *name, const char *fallback)
{
    const char *value = tc_form_value(&call->parameters, name);
    return value[0] != '\0' ? value : fallback;
}

void tc_call_add_host_view(tc_call *call, const tc_read_report *seen)
{
    tc_buffer *headers = &call->reply->headers;
    tc_put_labelled_count(headers, "X-Timeclave-Host-View: requests=", seen->requests);
    tc_put_labelled_count(headers, ", series=", seen->series_class);
    tc_put_labelled_count(headers, ", windows=", seen->window_class);
    if (seen->point_class != 0)
        tc_put_labelled_count(headers, ", points=", seen->point_class);
    tc_buffer_put_text(headers, "\r\n");
}
