/* Who may use the gateway: credentials, and the checks that keep foreign web pages out. */
#ifndef TC_GATEWAY_GUARD_H
#define TC_GATEWAY_GUARD_H

#include "owner/gateway/http/form.h"
#include "owner/gateway/http/request.h"

/* Starts as {0}. */
typedef struct {
    tc_buffer digests; /* of the secrets */
    const char *const *hosts;
    size_t host_count;
} tc_guard;

void tc_guard_free(tc_guard *guard);

/* A secret is USER:PASSWORD, or a token, which also serves as any user's password. */
TC_MUST_USE tc_status tc_guard_add_secret(tc_guard *guard, const char *secret, tc_error *error);
/* One secret a line; blank lines and those that begin with # are skipped. */
TC_MUST_USE tc_status tc_guard_add_file(tc_guard *guard, const char *path, tc_error *error);
bool tc_guard_has_secrets(const tc_guard *guard);

/* TC_ERR_DENIED for a request that a page of another origin may have made. Such a page may link to
 * what `is_page`. */
TC_MUST_USE tc_status tc_guard_check_origin(const tc_guard *guard, const tc_http_request *request,
                                            bool is_page, tc_error *error);
/* Whether a link or an image may have caused the request, as far as its headers tell. */
bool tc_guard_may_be_browser(const tc_http_request *request);

#define TC_WRONG_SECRET 0
#define TC_NO_LOGIN SIZE_MAX

/* The number, from 1, of the secret that the request shows; or one of the above. */
size_t tc_guard_find_secret(const tc_guard *guard, const tc_http_request *request,
                            const tc_form *parameters);

#endif
