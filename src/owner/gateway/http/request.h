/* One HTTP/1 request after another, parsed from bytes as they come. No I/O. */
#ifndef TC_GATEWAY_REQUEST_H
#define TC_GATEWAY_REQUEST_H

#include "common/base/buffer.h"
#include "owner/support/cursor.h"

#include <http_parser.h>

typedef enum {
    TC_REQUEST_IN_HEAD,
    TC_REQUEST_IN_BODY,
    TC_REQUEST_COMPLETE,
} tc_request_stage;

/* Must not move. */
typedef struct {
    http_parser parser;
    tc_request_stage stage;
    tc_buffer target;
    tc_buffer headers; /* name, NUL, value, NUL, and so on */
    bool in_value;
    bool past_request_line;
    tc_buffer line; /* a header line, held back until it is whole */
    size_t head_bytes;
    /* The rest is set once the head is complete. */
    enum http_method method;
    const char *host; /* from the URL if that is whole, else from Host; or NULL */
    const char *path;
    const char *query; /* still encoded; empty if there is none */
    uint64_t declared_length;
    bool keep_alive;
    tc_buffer body; /* without the framing of chunks */
} tc_http_request;

/* Call once, before any thread parses. */
void tc_request_configure(void);
/* Makes a zeroed or used request ready for the next one. */
void tc_request_begin(tc_http_request *request);
void tc_request_free(tc_http_request *request);

/* Takes input up to the end of the current stage. TC_ERR_INPUT or TC_ERR_LIMIT end the
 * connection. */
TC_MUST_USE tc_status tc_request_feed(tc_http_request *request, tc_cursor *input, tc_error *error);

/* The first header of that name, in any case, or NULL. */
const char *tc_request_header(const tc_http_request *request, const char *name);
/* Whether that header is there and, in any case, begins with this. */
bool tc_request_header_begins(const tc_http_request *request, const char *name, const char *start);
/* Whether that header is there and, in any case, has this value. */
bool tc_request_header_is(const tc_http_request *request, const char *name, const char *value);

#endif
