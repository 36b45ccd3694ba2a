/* One request as a route sees it, and ways to reply. */
#ifndef TC_GATEWAY_CALL_H
#define TC_GATEWAY_CALL_H

#include "owner/gateway/backend/pool.h"
#include "owner/gateway/backend/prober.h"
#include "owner/gateway/backend/upkeep.h"
#include "owner/gateway/http/connection.h"
#include "owner/gateway/http/form.h"
#include "owner/gateway/routes/logins.h"
#include "owner/gateway/routes/metrics.h"
#include "owner/gateway/write/ingest.h"

#include <jansson.h>

/* Each kind of work has clients of its own, so that none waits for another. */
typedef struct {
    tc_pool *queries;
    tc_pool *imports;
    tc_prober *prober;
    tc_ingest *ingest;
    tc_upkeep *upkeep;
    tc_logins *logins;
    tc_metrics metrics;
} tc_backend;

typedef struct {
    tc_backend *backend;
    tc_http_connection *connection;
    const tc_http_request *request;
    tc_http_reply *reply;
    tc_form parameters;
    uint32_t failure_status; /* if set, it replaces the one that a failure's tc_status implies */
} tc_call;

/* Sets the failure's HTTP status. */
#define tc_call_fail(call, status, error, ...)                                                     \
    ((call)->failure_status = (status), tc_fail((error), TC_ERR_INPUT, __VA_ARGS__))

/* In the shape of the API version that was called. */
void tc_call_reply_error(tc_call *call, uint32_t status, const char *message);
void tc_call_reply_failure(tc_call *call, const tc_error *error);
/* Releases `body`. */
void tc_call_reply_json(tc_call *call, uint32_t status, json_t *body);
/* Whatever `value` holds, it stays one header's value. */
void tc_call_add_header(tc_call *call, const char *name, const char *value);
/* Says what the host could see of the reads. */
void tc_call_add_host_view(tc_call *call, const tc_read_report *seen);

#define TC_MSGPACK_TYPE "application/x-msgpack"

bool tc_call_accepts_msgpack(const tc_call *call);

/* A JSON string of any bytes. */
json_t *tc_json_text(const char *text);
const char *tc_call_parameter(const tc_call *call, const char *name, const char *fallback);

#endif
