#include "owner/gateway/http/request.h"

#include "owner/gateway/bounds.h"
#include "owner/support/cursor.h"
#include "owner/text/number.h"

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

/* Returns what follows the authority of scheme://[user@]authority/path, which moves to the front.
 */
static char *split_whole_url(char *url, const char **host)
{
    char *authority = strstr(url, "://");
    if (url[0] == '/' || authority == NULL)
        return url;
    authority += strlen("://");
    char *rest = authority + strcspn(authority, "/?");
    const char *at = memrchr(authority, '@', (size_t)(rest - authority));
    const char *start = at != NULL ? at + 1 : authority;
    memmove(url, start, (size_t)(rest - start));
    url[rest - start] = '\0';
    *host = url;
    return rest;
}

static void split_target(tc_http_request *request)
{
    request->host = tc_request_header(request, "Host");
    (void)tc_buffer_text(&request->target);
    char *path = split_whole_url((char *)request->target.bytes, &request->host);
    char *mark = strchr(path, '?');
    request->query = mark != NULL ? mark + 1 : "";
    if (mark != NULL)
        *mark = '\0';
    request->path = path[0] != '\0' ? path : "/";
}

static int on_head_end(http_parser *parser)
{
    tc_http_request *request = parser->data;
    if (request->in_value)
        end_header_part(request);
    (void)tc_buffer_text(&request->headers);
    split_target(request);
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
    tc_buffer *body = &request->body;
    if (body->bytes != NULL && (const uint8_t *)bytes == body->bytes + body->length)
        body->length += length; /* it was received in place */
    else
        tc_buffer_put(body, bytes, length);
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
    *request = (tc_http_request){
        .target = request->target, .headers = request->headers, .line = request->line};
    request->target.length = 0;
    request->headers.length = 0;
    request->line.length = 0;
    http_parser_init(&request->parser, HTTP_REQUEST);
    request->parser.data = request;
}

void tc_request_free(tc_http_request *request)
{
    tc_buffer_free(&request->target);
    tc_buffer_free(&request->headers);
    tc_buffer_free(&request->line);
    tc_buffer_free(&request->body);
}

static tc_status refuse_long_head(tc_error *error)
{
    return tc_fail(error, TC_ERR_LIMIT,
                   "the request's URL and headers pass the limit of %zu KiB; send a long "
                   "query in a POST body",
                   TC_MAX_HEAD_BYTES >> 10);
}

/* Takes at most `length` bytes, which is not 0: that would mean the end of the stream. */
static tc_status parse(tc_http_request *request, tc_cursor *input, size_t length, tc_error *error)
{
    if (HTTP_PARSER_ERRNO(&request->parser) == HPE_PAUSED)
        http_parser_pause(&request->parser, 0);
    const size_t taken =
        http_parser_execute(&request->parser, &callbacks, (const char *)input->next, length);
    (void)tc_cursor_take(input, taken);

    const enum http_errno problem = HTTP_PARSER_ERRNO(&request->parser);
    if (problem == HPE_OK || problem == HPE_PAUSED)
        return TC_OK;
    if (problem == HPE_HEADER_OVERFLOW)
        return refuse_long_head(error);
    return tc_fail(error, TC_ERR_INPUT, "malformed HTTP request: %s",
                   http_errno_description(problem));
}

static bool begins_with(const char *text, const char *start)
{
    return strncasecmp(text, start, strlen(start)) == 0;
}

static bool repeats_length(const http_parser *parser, const char *value, const char *end)
{
    uint64_t length = 0;
    const char *rest = tc_unsigned_scan(value + strspn(value, " "), end, &length);
    return (parser->flags & F_CONTENTLENGTH) != 0 && rest != NULL &&
           rest + strspn(rest, " \r\n") == end && length == parser->content_length;
}

/* The parser refuses what InfluxDB takes: a header without a name, the same length given twice, and
 * tabs around a length or a transfer coding. None of them leaves the body's end in doubt. */
static tc_status parse_held_line(tc_http_request *request, tc_error *error)
{
    (void)tc_buffer_text(&request->line);
    tc_cursor line = tc_cursor_over(request->line.bytes, request->line.length);
    char *text = (char *)request->line.bytes;
    request->line.length = 0;
    const bool is_length = begins_with(text, "Content-Length:");
    if (is_length || begins_with(text, "Transfer-Encoding:"))
        for (char *tab = strchr(text, '\t'); tab != NULL; tab = strchr(tab, '\t'))
            *tab = ' ';
    if (text[0] == ':' ||
        (is_length && repeats_length(&request->parser, strchr(text, ':') + 1, text + line.left)))
        return TC_OK;
    return parse(request, &line, line.left, error);
}

/* The request line is parsed as it comes, so that what is not HTTP is refused at once. */
static tc_status feed_head_line(tc_http_request *request, tc_cursor *input, tc_error *error)
{
    const uint8_t *line_end = memchr(input->next, '\n', input->left);
    const size_t length = line_end != NULL ? (size_t)(line_end + 1 - input->next) : input->left;
    request->head_bytes += length;
    if (request->head_bytes > TC_MAX_HEAD_BYTES)
        return refuse_long_head(error);
    const bool is_blank =
        request->line.length == 0 && (input->next[0] == '\r' || input->next[0] == '\n');
    if (!request->past_request_line || is_blank) {
        TC_TRY(parse(request, input, length, error));
        request->past_request_line |= line_end != NULL && request->target.length > 0;
        return TC_OK;
    }
    tc_buffer_put(&request->line, tc_cursor_take(input, length), length);
    return line_end != NULL ? parse_held_line(request, error) : TC_OK;
}

tc_status tc_request_feed(tc_http_request *request, tc_cursor *input, tc_error *error)
{
    if (request->stage == TC_REQUEST_IN_BODY && input->left > 0)
        return parse(request, input, input->left, error);
    while (request->stage == TC_REQUEST_IN_HEAD && input->left > 0)
        TC_TRY(feed_head_line(request, input, error));
    return TC_OK;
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

bool tc_request_header_begins(const tc_http_request *request, const char *name, const char *start)
{
    const char *actual = tc_request_header(request, name);
    return actual != NULL && begins_with(actual, start);
}
