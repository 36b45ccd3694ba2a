#include "owner/gateway/http/encoding.h"
#include "owner/gateway/routes/guard.h"
#include "owner/support/cursor.h"

static void inspect(const tc_guard *guard, const tc_http_request *request)
{
    tc_error error;
    const tc_form no_parameters = {0};
    if (tc_guard_check_origin(&(tc_guard){0}, request, false, &error) == TC_OK &&
        tc_guard_find_secret(guard, request, &no_parameters) != TC_NO_LOGIN &&
        tc_request_header(request, "Authorization") == NULL)
        tc_panic("admitted without credentials");
    bool is_gzip = false;
    (void)tc_encoding_of_body(request, &is_gzip);
    tc_http_reply reply = {0};
    tc_encoding_compress_reply(request, &reply);
    if (reply.headers.length > 0 && tc_request_header(request, "Accept-Encoding") == NULL)
        tc_panic("compressed unasked");
    tc_buffer_free(&reply.headers);
    tc_buffer_free(&reply.body);
}

/* The first byte says in pieces of what size the rest arrives. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    tc_cursor all = tc_cursor_over(bytes, length);
    const size_t piece_length = 1 + (size_t)tc_cursor_u8(&all);
    TC_SCOPED(tc_guard_free) tc_guard guard = {0};
    TC_SCOPED(tc_request_free) tc_http_request request = {0};
    tc_error error;
    tc_status status = tc_guard_add_secret(&guard, "u:p", &error);
    tc_request_begin(&request);
    while (status == TC_OK && all.left > 0) {
        const size_t offered = all.left < piece_length ? all.left : piece_length;
        tc_cursor piece = tc_cursor_over(all.next, offered);
        status = tc_request_feed(&request, &piece, &error);
        (void)tc_cursor_take(&all, offered - piece.left);
        if (request.stage == TC_REQUEST_COMPLETE) {
            inspect(&guard, &request);
            tc_request_begin(&request);
        }
    }
    return 0;
}
