#include "owner/gateway/http/request.h"

#include "owner/gateway/bounds.h"

#include <string.h>
#include <strings.h>

static int on_target(http_parser *parser, const char *text, size_t length)
{
    tc_http_request *request = parser->data;
    tc_buffer_put(&request->target, text, length);
    return 0;
}

static void end_header_part(tc_http_request *request)
{
    tc_buffer *headers = &request->headers;
    while (request->in_value && (headers->bytes[headers->length - 1] == ' ' ||
                                 headers->bytes[headers->length - 1] == '\t'))
        headers->length--;
    tc_buffer_put_u8(headers, 0);
    request->in_value = !request->in_value;
}

/* Names and values arrive in pieces. Trailers are dropped. */
static int32_t add_header_part(tc_http_request *request, bool is_value, const char *text,
                               size_t length)
{
    if (request->stage != TC_REQUEST_IN_HEAD)
        return 0;
    if (memchr(text, 0, length) != NULL)
        return -1;
    if (request->in_value != is_value)
        end_header_part(request);
    tc_buffer_put(&request->headers, text, length);
    return 0;
}

static int on_name(http_parser *parser, const char *text, size_t length)
{
    return add_header_part(parser->data, false, text, length);
}

static int on_value(http_parser *parser, const char *text, size_t length)
{
    return add_header_part(parser->data, true, text, length);
}

static int on_head_end(http_parser *parser)
{
    tc_http_request *request = parser->data;
    if (request->in_value)
        end_header_part(request);
    (void)tc_buffer_text(&request->headers);
    request->path = tc_buffer_text(&request->target);
    char *mark = strchr(request->path, '?');
    request->query = mark != NULL ? mark + 1 : "";
    if (mark != NULL)
        *mark = '\0';
    request->method = parser->method;
    request->declared_length = parser->flags & F_CONTENTLENGTH ? parser->content_length : 0;
    request->keep_alive = http_should_keep_alive(parser) != 0;
    request->stage = TC_REQUEST_IN_BODY;
    /* An offer to change protocols, such as Java's to HTTP/2, is declined by ignoring it. */
    parser->upgrade = 0;
    http_parser_pause(parser, 1);
    return 0;
}

static int on_body(http_parser *parser, const char *bytes, size_t length)
{
    tc_http_request *request = parser->data;
    tc_buffer_put(&request->body, bytes, length);
    return 0;
}

static int on_end(http_parser *parser)
{
    tc_http_request *request = parser->data;
    request->stage = TC_REQUEST_COMPLETE;
    http_parser_pause(parser, 1);
    return 0;
}

static const http_parser_settings callbacks = {
    .on_url = on_target,
    .on_header_field = on_name,
    .on_header_value = on_value,
    .on_headers_complete = on_head_end,
    .on_body = on_body,
    .on_message_complete = on_end,
};

void tc_request_configure(void)
{
    http_parser_set_max_header_size(TC_MAX_HEAD_BYTES);
}

void tc_request_begin(tc_http_request *request)
{
    tc_buffer_free(&request->body);
    *request = (tc_http_request){.target = request->target, .headers = request->headers};
    request->target.length = 0;
    request->headers.length = 0;
    http_parser_init(&request->parser, HTTP_REQUEST);
    request->parser.data = request;
}

void tc_request_free(tc_http_request *request)
{
    tc_buffer_free(&request->target);
    tc_buffer_free(&request->headers);
    tc_buffer_free(&request->body);
}

tc_status tc_request_feed(tc_http_request *request, tc_cursor *input, tc_error *error)
{
    /* No input would mean the end of the stream to the parser. */
    if (input->left == 0 || request->stage == TC_REQUEST_COMPLETE)
        return TC_OK;
    if (HTTP_PARSER_ERRNO(&request->parser) == HPE_PAUSED)
        http_parser_pause(&request->parser, 0);
    const size_t taken =
        http_parser_execute(&request->parser, &callbacks, (const char *)input->next, input->left);
    (void)tc_cursor_take(input, taken);

    const enum http_errno problem = HTTP_PARSER_ERRNO(&request->parser);
    if (problem == HPE_OK || problem == HPE_PAUSED)
        return TC_OK;
    if (problem == HPE_HEADER_OVERFLOW)
        return tc_fail(error, TC_ERR_LIMIT,
                       "the request's URL and headers pass the limit of %zu KiB; send a long "
                       "query in a POST body",
                       TC_MAX_HEAD_BYTES >> 10);
    return tc_fail(error, TC_ERR_INPUT, "malformed HTTP request: %s",
                   http_errno_description(problem));
}

const char *tc_request_header(const tc_http_request *request, const char *name)
{
    const char *next = (const char *)request->headers.bytes;
    const char *end = next + request->headers.length;
    while (next < end) {
        const char *value = next + strlen(next) + 1;
        if (value >= end)
            break;
        if (strcasecmp(next, name) == 0)
            return value;
        next = value + strlen(value) + 1;
    }
    return NULL;
}

bool tc_request_header_is(const tc_http_request *request, const char *name, const char *value)
{
    const char *actual = tc_request_header(request, name);
    return actual != NULL && strcasecmp(actual, value) == 0;
}
