#include "owner/gateway/routes/router.h"

#include "owner/gateway/bounds.h"
#include "owner/gateway/routes/routes.h"
#include "owner/support/text.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

enum {
    GET = 1 << 0, /* and HEAD */
    POST = 1 << 1,
    NEEDS_NO_SECRET = 1 << 2,
    IS_FOLDER = 1 << 3,
    MAY_BE_LINKED = 1 << 4,
};

typedef struct {
    const char *path;
    uint32_t traits;
    tc_request_class request_class;
    tc_route *answer;
} route;

static const route routes[] = {
    {"/query", GET | POST, TC_CLASS_QUERY, tc_route_query},
    {"/write", POST, TC_CLASS_WRITE, tc_route_write},
    {"/api/v2/write", POST, TC_CLASS_WRITE, tc_route_write_v2},
    {"/api/v1/prom/write", POST, TC_CLASS_WRITE, tc_route_write_prometheus},
    {"/api/v1/prom/read", POST, TC_CLASS_QUERY, tc_route_read_prometheus},
    {"/ping", GET | NEEDS_NO_SECRET, TC_CLASS_OTHER, tc_route_ping},
    {"/health", GET | NEEDS_NO_SECRET, TC_CLASS_PROBE, tc_route_health},
    {"/metrics", GET, TC_CLASS_PROBE, tc_route_metrics},
    {"/timeclave/status", GET, TC_CLASS_PROBE, tc_route_status},
    {"/timeclave/import", POST, TC_CLASS_IMPORT, tc_route_import},
    {"/", GET | MAY_BE_LINKED, TC_CLASS_OTHER, tc_route_page},
    {"/page/", GET | IS_FOLDER, TC_CLASS_OTHER, tc_route_page},
};

static const uint64_t class_limits[TC_REQUEST_CLASSES] = {
    [TC_CLASS_QUERY] = TC_MAX_QUERIES,  [TC_CLASS_WRITE] = TC_MAX_WRITES,
    [TC_CLASS_IMPORT] = TC_MAX_IMPORTS, [TC_CLASS_PROBE] = TC_MAX_PROBES,
    [TC_CLASS_OTHER] = TC_MAX_WORKERS,
};

static const route *find_route(const char *path)
{
    for (const route *next = routes; next < routes + TC_COUNT_OF(routes); next++)
        if (strncmp(path, next->path, strlen(next->path) + !(next->traits & IS_FOLDER)) == 0)
            return next;
    return NULL;
}

static tc_status check_method(tc_call *call, const route *chosen, tc_error *error)
{
    const enum http_method method = call->request->method;
    const uint32_t trait = method == HTTP_POST                         ? POST
                           : method == HTTP_GET || method == HTTP_HEAD ? GET
                                                                       : 0;
    if (chosen->traits & trait)
        return TC_OK;
    const char *allowed = !(chosen->traits & GET) ? "POST"
                          : chosen->traits & POST ? "GET, HEAD, POST"
                                                  : "GET, HEAD";
    tc_call_add_header(call, "Allow", allowed);
    return tc_call_fail(call, HTTP_STATUS_METHOD_NOT_ALLOWED, error, "%s takes %s", chosen->path,
                        allowed);
}

static tc_status answer_within_class_limit(tc_call *call, const route *chosen, tc_error *error)
{
    atomic_uint_fast64_t *in_flight =
        &call->backend->metrics.classes[chosen->request_class].in_flight;
    const uint64_t limit = class_limits[chosen->request_class];
    tc_status status = TC_OK;
    if (++*in_flight <= limit)
        status = chosen->answer(call, error);
    else
        status = tc_fail(error, TC_ERR_UNAVAILABLE,
                         "the limit of %" PRIu64 " %s requests at once is reached", limit,
                         tc_request_class_name(chosen->request_class));
    --*in_flight;
    return status;
}

static uint64_t steady_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)(now.tv_sec * TC_SECOND + now.tv_nsec);
}

static tc_status admit(tc_call *call, const tc_guard *guard, tc_error *error)
{
    const size_t secret = tc_guard_find_secret(guard, call->request, &call->parameters);
    tc_logins *logins = call->backend->logins;
    const tc_login_source source = tc_login_source_of(call->connection->stream.socket);
    if (secret != TC_NO_LOGIN &&
        !tc_logins_await_turn(
            logins, tc_logins_take_turn(logins, source, secret, (int64_t)steady_clock()))) {
        tc_call_add_header(call, "Retry-After", "1");
        return tc_call_fail(call, HTTP_STATUS_TOO_MANY_REQUESTS, error,
                            "too many logins from this address have failed; try again");
    }
    if (secret == TC_NO_LOGIN || secret == TC_WRONG_SECRET)
        return tc_call_fail(call, HTTP_STATUS_UNAUTHORIZED, error, "authorization failed");
    return TC_OK;
}

static tc_status answer(tc_call *call, const tc_guard *guard, const route *chosen, tc_error *error)
{
    const tc_http_request *request = call->request;
    *error = call->connection->malformed;
    if (error->status == TC_ERR_LIMIT)
        call->failure_status = HTTP_STATUS_REQUEST_HEADER_FIELDS_TOO_LARGE;
    TC_TRY(error->status);

    const uint32_t traits = chosen != NULL ? chosen->traits : 0;
    TC_TRY(tc_guard_check_origin(guard, request, traits & MAY_BE_LINKED, error));
    if (chosen == NULL)
        return tc_fail(error, TC_ERR_NOT_FOUND, "no such path: %s",
                       tc_excerpt_of_name(request->path).text);
    TC_TRY(check_method(call, chosen, error));
    TC_TRY(tc_form_add(&call->parameters, request->query, strlen(request->query), error));
    if (!(traits & NEEDS_NO_SECRET) && tc_guard_has_secrets(guard))
        TC_TRY(admit(call, guard, error));
    return answer_within_class_limit(call, chosen, error);
}

void tc_router_answer(tc_backend *backend, const tc_guard *guard, tc_http_connection *connection)
{
    const uint64_t start = steady_clock();
    const char *path = connection->request.path;
    const route *chosen = path != NULL ? find_route(path) : NULL;
    tc_call call = {.backend = backend,
                    .connection = connection,
                    .request = &connection->request,
                    .reply = &connection->reply};
    tc_error error;
    if (answer(&call, guard, chosen, &error) != TC_OK)
        tc_call_reply_failure(&call, &error);
    tc_form_free(&call.parameters);
    tc_metrics_count_reply(&backend->metrics,
                           chosen != NULL ? chosen->request_class : TC_CLASS_OTHER,
                           connection->reply.status, steady_clock() - start);
}
