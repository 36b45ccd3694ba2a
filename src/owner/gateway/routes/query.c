#include "owner/client/databases.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/http/encoding.h"
#include "owner/gateway/routes/guard.h"
#include "owner/gateway/routes/routes.h"
#include "owner/influxql/influxql.h"
#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <string.h>
#include <strings.h>

typedef struct {
    const tc_query *query;
    const char *database;
    tc_answer *answer;
} query_job;

static tc_status read_form(tc_call *call, tc_error *error)
{
    TC_TRY(tc_http_read_body(call->connection, TC_MAX_FORM_BYTES, error));
    const char *type = tc_request_header(call->request, "Content-Type");
    const char *body = (const char *)call->request->body.bytes;
    const size_t length = call->request->body.length;
    if (type != NULL && strcasestr(type, "multipart/form-data") == type)
        return tc_form_add_multipart(&call->parameters, type, body, length, error);
    if (type != NULL && strcasestr(type, "application/x-www-form-urlencoded") == type)
        return tc_form_add(&call->parameters, body, length, error);
    return TC_OK;
}

static uint32_t chunk_rows(const tc_call *call)
{
    if (strcmp(tc_call_parameter(call, "chunked", ""), "true") != 0)
        return 0;
    const char *text = tc_call_parameter(call, "chunk_size", "");
    const char *end = strchr(text, '\0');
    uint64_t rows = 0;
    return tc_unsigned_scan(text, end, &rows) == end && rows > 0 && rows <= UINT32_MAX
               ? (uint32_t)rows
               : TC_DEFAULT_CHUNK_ROWS;
}

static tc_status choose_style(const tc_call *call, tc_reply_style *style, tc_error *error)
{
    const char *epoch = tc_call_parameter(call, "epoch", "rfc3339");
    const bool as_text = strcmp(epoch, "rfc3339") == 0;
    *style = (tc_reply_style){
        .csv = tc_request_header_begins(call->request, "Accept", "text/csv") ||
               tc_request_header_begins(call->request, "Accept", "application/csv"),
        .csv_rfc3339 = as_text && tc_call_parameter(call, "epoch", NULL) != NULL,
        .pretty = strcmp(tc_call_parameter(call, "pretty", ""), "true") == 0,
        .epoch = tc_epoch_unit(epoch),
        .chunk_rows = chunk_rows(call),
    };
    if (style->epoch == 0 && !as_text)
        return tc_fail(error, TC_ERR_INPUT, "epoch must be ns, u, ms, s, m, h or rfc3339");
    return TC_OK;
}

/* A query's own fault is part of the answer, as in InfluxDB. The server's absence is not. */
static tc_status run(void *context, tc_client *client, tc_error *error)
{
    query_job *job = context;
    job->answer = tc_query_run(job->query, client, job->database, tc_time_now());
    const tc_error *failure = tc_answer_failure(job->answer);
    if (failure == NULL || !tc_pool_is_outage(failure))
        return TC_OK;
    *error = *failure;
    tc_answer_destroy(job->answer);
    return error->status;
}

/* InfluxDB's Python library asks for MessagePack and reads JSON too. In MessagePack it fails on
 * chunks and on times before 1970. */
static bool suits_msgpack(const tc_call *call, const tc_answer *answer, const tc_reply_style *style)
{
    return tc_call_accepts_msgpack(call) &&
           (!tc_request_header_begins(call->request, "User-Agent", "python-requests/") ||
            (style->chunk_rows == 0 && !tc_answer_has_extremes(answer, style)));
}

static void reply_with(tc_call *call, const tc_answer *answer, const tc_reply_style *style)
{
    tc_http_reply *reply = call->reply;
    reply->status = HTTP_STATUS_OK;
    reply->content_type = style->csv       ? "text/csv"
                          : style->msgpack ? TC_MSGPACK_TYPE
                                           : "application/json";
    tc_call_add_host_view(call, tc_answer_report(answer));
    if (style->csv && tc_answer_warning(answer, 0) != NULL)
        tc_call_add_header(call, "X-Timeclave-Warning", tc_answer_warning(answer, 0));
    tc_answer_write(answer, style, &reply->body);
    tc_encoding_compress_reply(call->request, reply);
}

/* InfluxDB's libraries send any statement by GET. A browser does so for any link or image. */
static bool may_change_store(const tc_http_request *request)
{
    return request->method == HTTP_POST ||
           (request->method == HTTP_GET && !tc_guard_may_be_browser(request));
}

static tc_status answer_query(tc_call *call, const tc_query *query, tc_error *error)
{
    tc_reply_style style;
    TC_TRY(choose_style(call, &style, error));
    if (tc_query_changes(query) &&
        strcmp(tc_call_parameter(call, "read-only", "false"), "false") != 0)
        return tc_call_fail(call, HTTP_STATUS_CONFLICT, error,
                            "a statement would change the store, and the request is read-only");
    if (tc_query_changes(query) && !may_change_store(call->request)) {
        tc_call_add_header(call, "Allow", "POST");
        return tc_call_fail(call, HTTP_STATUS_METHOD_NOT_ALLOWED, error,
                            "a statement that changes the store needs POST");
    }
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    query_job job = {.query = query,
                     .database = tc_path_join(tc_call_parameter(call, "db", ""),
                                              tc_call_parameter(call, "rp", ""), &path)};
    TC_TRY(tc_pool_run(call->backend->queries, run, &job, error));
    if (tc_query_schedules(query))
        tc_upkeep_wake(call->backend->upkeep);
    style.msgpack = suits_msgpack(call, job.answer, &style);
    reply_with(call, job.answer, &style);
    tc_answer_destroy(job.answer);
    return TC_OK;
}

tc_status tc_route_query(tc_call *call, tc_error *error)
{
    if (call->request->method == HTTP_POST)
        TC_TRY(read_form(call, error));
    const char *text = tc_call_parameter(call, "q", "");
    if (text[strspn(text, " \t\r\n")] == '\0')
        return tc_fail(error, TC_ERR_INPUT, "missing required parameter \"q\"");

    tc_query *query = NULL;
    if (tc_query_parse(text, strlen(text), tc_call_parameter(call, "params", NULL), &query, NULL,
                       error) != TC_OK)
        return error->status = TC_ERR_INPUT;
    const tc_status status = answer_query(call, query, error);
    tc_query_destroy(query);
    return status;
}
