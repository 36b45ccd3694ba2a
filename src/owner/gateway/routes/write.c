#include "common/base/memory.h"
#include "owner/client/databases.h"
#include "owner/codec/gzip.h"
#include "owner/codec/line_protocol.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/http/encoding.h"
#include "owner/gateway/routes/routes.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_QUOTED_LINES = 10,
    SURELY_QUOTED_BYTES = 100,
};

typedef struct {
    const tc_buffer *text;
    bool compressed;
    int64_t unit;
    int64_t now;
    tc_buffer inflated;
    uint64_t good_lines;
    uint64_t bad_lines;
    tc_buffer problems;
} line_body;

typedef struct {
    const tc_buffer *packed;
    tc_remote_write_report report;
} sample_body;

static void note_problem(line_body *body, const tc_line *line)
{
    if (++body->bad_lines > MAX_QUOTED_LINES)
        return;
    tc_buffer_printf(&body->problems, "%sunable to parse '%s': %s", body->bad_lines > 1 ? "\n" : "",
                     tc_excerpt_of(line->text, line->length).text, line->problem);
    if (line->length > SURELY_QUOTED_BYTES)
        tc_buffer_printf(&body->problems, " (line %" PRIu64 ")", line->number);
}

static tc_status parse_lines(void *context, tc_record_sink sink, void *sink_context,
                             tc_error *error)
{
    line_body *body = context;
    /* Not sooner, because only a few requests at a time get this far. */
    if (body->compressed && body->text != &body->inflated && body->text->length > 0) {
        TC_TRY(tc_gzip_inflate(body->text->bytes, body->text->length, TC_MAX_INFLATED_BYTES,
                               &body->inflated, error));
        (void)tc_buffer_text(&body->inflated);
        body->text = &body->inflated;
    }
    body->good_lines = body->bad_lines = body->problems.length = 0;
    tc_line_parser *parser = tc_line_parser_create();
    tc_line_parser_start(parser, (const char *)body->text->bytes, body->text->length, body->unit,
                         body->now);
    tc_status status = TC_OK;
    for (tc_line line; status == TC_OK && tc_line_parser_next(parser, &line);) {
        if (line.problem != NULL) {
            note_problem(body, &line);
        } else {
            body->good_lines++;
            status = sink(sink_context, &line.record, error);
        }
    }
    tc_line_parser_destroy(parser);
    return status;
}

static tc_status parse_samples(void *context, tc_record_sink sink, void *sink_context,
                               tc_error *error)
{
    sample_body *body = context;
    return tc_remote_write_parse(body->packed->bytes, body->packed->length, TC_MAX_INFLATED_BYTES,
                                 sink, sink_context, &body->report, error);
}

/* Fails, in InfluxDB's words, if the store turned some of the request down. */
static tc_status check_whole(const tc_ingest_result *result, tc_error *error)
{
    TC_TRY(tc_write_report_check(&result->report, error));
    if (result->refused_lines > 0)
        return tc_fail(error, TC_ERR_INPUT, "partial write: %s dropped=%" PRIu64,
                       result->refusal.message, result->refused_lines);
    return TC_OK;
}

static void tell_left_out(tc_call *call, const tc_write_report *report, uint64_t histograms)
{
    tc_buffer *headers = &call->reply->headers;
    if (report->strings + report->non_finite + report->repeated + histograms == 0)
        return;
    tc_buffer_printf(headers,
                     "X-Timeclave-Left-Out: strings=%" PRIu64 ", non-finite=%" PRIu64
                     ", resent=%" PRIu64,
                     report->strings, report->non_finite, report->repeated);
    if (histograms > 0)
        tc_buffer_printf(headers, ", histograms=%" PRIu64, histograms);
    tc_buffer_put_text(headers, "\r\n");
}

static tc_status store(tc_call *call, const tc_ingest_request *request, tc_ingest_result *result,
                       tc_error *error)
{
    TC_TRY(tc_http_read_body(call->connection, TC_MAX_WRITE_BODY_BYTES, error));
    TC_TRY(tc_ingest_write(call->backend->ingest, request, result, error));
    tc_metrics_count_values(&call->backend->metrics, &result->report);
    call->backend->metrics.refused_lines += result->refused_lines;
    call->reply->status = HTTP_STATUS_NO_CONTENT;
    return TC_OK;
}

static tc_status store_lines(tc_call *call, const tc_ingest_request *request, tc_error *error)
{
    tc_ingest_result result = {0};
    TC_TRY(store(call, request, &result, error));
    tell_left_out(call, &result.report, 0);
    return check_whole(&result, error);
}

static tc_status store_samples(tc_call *call, const char *database, tc_error *error)
{
    sample_body body = {.packed = &call->request->body};
    tc_ingest_result result = {0};
    TC_TRY(
        store(call, &(tc_ingest_request){database, true, {parse_samples, &body}}, &result, error));
    call->backend->metrics.histograms += body.report.histograms;
    call->backend->metrics.refused_lines += body.report.refused_samples;
    tell_left_out(call, &result.report, body.report.histograms);
    if (body.report.refused_samples > 0) {
        result.refusal = body.report.refusal;
        result.refused_lines += body.report.refused_samples;
    }
    return check_whole(&result, error);
}

static void reply_with_problems(tc_call *call, line_body *body)
{
    TC_SCOPED(tc_buffer_free) tc_buffer message = {0};
    tc_buffer_printf(&message, "%s%s", body->good_lines > 0 ? "partial write: " : "",
                     tc_buffer_text(&body->problems));
    if (body->bad_lines > MAX_QUOTED_LINES)
        tc_buffer_printf(&message, "\nunable to parse %" PRIu64 " more lines",
                         body->bad_lines - MAX_QUOTED_LINES);
    tc_buffer_put_text(&message, body->good_lines > 0 ? " dropped=0" : "");
    tc_call_reply_error(call, HTTP_STATUS_BAD_REQUEST, tc_buffer_text(&message));
}

static tc_status write_lines(tc_call *call, const char *database, bool creates_database,
                             tc_error *error)
{
    line_body body = {.text = &call->request->body, .now = tc_time_now()};
    if (!tc_encoding_of_body(call->request, &body.compressed))
        return tc_call_fail(call, HTTP_STATUS_UNSUPPORTED_MEDIA_TYPE, error,
                            "Content-Encoding must be gzip or identity");
    if (!tc_precision_parse(tc_call_parameter(call, "precision", NULL), &body.unit))
        return tc_fail(error, TC_ERR_INPUT, "invalid precision; use ns, us, ms, s, m or h");

    const tc_status status = store_lines(
        call, &(tc_ingest_request){database, creates_database, {parse_lines, &body}}, error);
    call->backend->metrics.refused_lines += body.bad_lines;
    if (status == TC_OK && body.bad_lines > 0)
        reply_with_problems(call, &body);
    tc_buffer_free(&body.inflated);
    tc_buffer_free(&body.problems);
    return status;
}

/* Version 1 clients create their database themselves, and some only after this route's 404. */
tc_status tc_route_write(tc_call *call, tc_error *error)
{
    const char *database = tc_call_parameter(call, "db", NULL);
    if (database == NULL)
        return tc_fail(error, TC_ERR_INPUT, "database is required");
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    return write_lines(call, tc_path_join(database, tc_call_parameter(call, "rp", ""), &path),
                       false, error);
}

/* These clients and Prometheus have no way to create one. A bucket is DATABASE[/POLICY]. */
tc_status tc_route_write_v2(tc_call *call, tc_error *error)
{
    const char *bucket = tc_call_parameter(call, "bucket", "");
    const size_t length = strcspn(bucket, "/");
    if (length == 0)
        return tc_fail(error, TC_ERR_INPUT, "bucket is required");
    TC_SCOPED(tc_free_pointer) char *database = tc_text_copy(bucket, length);
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    const char *policy = bucket + length + (bucket[length] == '/');
    return write_lines(call, tc_path_join(database, policy, &path), true, error);
}

tc_status tc_route_write_prometheus(tc_call *call, tc_error *error)
{
    /* On this status, a sender of version 2 knows to fall back. */
    const char *type = tc_request_header(call->request, "Content-Type");
    if (type != NULL && strstr(type, "io.prometheus.write.v2") != NULL)
        return tc_call_fail(call, HTTP_STATUS_UNSUPPORTED_MEDIA_TYPE, error,
                            "only version 1 of remote write is supported");
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    return store_samples(call,
                         tc_path_join(tc_call_parameter(call, "db", "default"),
                                      tc_call_parameter(call, "rp", ""), &path),
                         error);
}
