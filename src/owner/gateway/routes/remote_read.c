/* Prometheus remote read. A series is a numeric field named `value`: its tags are the labels, and
 * its measurement is the metric's name unless a tag says otherwise. */
#include "owner/codec/remote_read.h"

#include "owner/client/databases.h"
#include "owner/codec/prometheus.h"
#include "owner/gateway/bounds.h"
#include "owner/gateway/routes/routes.h"
#include "owner/influxql/limits.h"
#include "owner/influxql/names.h"
#include "owner/support/text.h"

#include <stdlib.h>
#include <string.h>

#define MAX_ATTEMPTS 20

typedef struct {
    tc_call *call;
    const char *path;
    tc_client *client;
    size_t samples; /* of all the request's queries */
    tc_read_report report;
} read_job;

/* One try at one query. */
typedef struct {
    read_job *job;
    const tc_remote_query *query;
    ql_arena arena;
    QL_LIST(ql_pattern *) patterns; /* for each matcher; NULL where it has none */
    ql_matcher matcher;
    QL_LIST(tc_point_read) reads;
    tc_buffer *points; /* for each read */
    size_t samples;
} selection;

static void selection_free(selection *chosen)
{
    for (size_t i = 0; i < chosen->patterns.count; i++)
        if (chosen->patterns.items[i] != NULL)
            ql_pattern_destroy(chosen->patterns.items[i]);
    for (size_t i = 0; chosen->points != NULL && i < chosen->reads.count; i++)
        tc_buffer_free(&chosen->points[i]);
    ql_matcher_free(&chosen->matcher);
    ql_arena_free(&chosen->arena);
}

static tc_status compile_patterns(selection *chosen, tc_error *error)
{
    for (size_t i = 0; i < chosen->query->matcher_count; i++) {
        const tc_label_matcher *matcher = &chosen->query->matchers[i];
        ql_pattern *pattern = NULL;
        if (matcher->is_pattern)
            TC_TRY(ql_pattern_compile(ql_format(&chosen->arena, "^(?:%s)$", matcher->value),
                                      &pattern, error));
        QL_PUSH(&chosen->arena, chosen->patterns, pattern);
    }
    return TC_OK;
}

static const char *label_of(const tc_series *series, const char *label)
{
    const char *value = ql_tag_value(series->tags, series->tag_count, label);
    return *value == '\0' && strcmp(label, TC_METRIC_LABEL) == 0 ? series->measurement : value;
}

static bool matches(selection *chosen, const tc_series *series)
{
    if (series->type == TC_FIELD_STRING || strcmp(series->field, TC_SAMPLE_FIELD) != 0)
        return false;
    for (size_t i = 0; i < chosen->query->matcher_count; i++) {
        const tc_label_matcher *matcher = &chosen->query->matchers[i];
        const char *value = label_of(series, matcher->label);
        const bool is_met = matcher->is_pattern
                                ? ql_matches(&chosen->matcher, chosen->patterns.items[i], value)
                                : strcmp(value, matcher->value) == 0;
        if (++chosen->matcher.steps > QL_MAX_MATCH_STEPS || is_met == matcher->is_negated)
            return false;
    }
    return true;
}

static tc_status choose_series(selection *chosen, const tc_database *database, tc_error *error)
{
    for (size_t m = 0; database != NULL && m < database->measurement_count; m++) {
        const tc_measurement *measurement = database->measurements[m];
        for (size_t i = 0; i < measurement->series_count; i++)
            if (matches(chosen, measurement->series[i]))
                QL_PUSH(&chosen->arena, chosen->reads,
                        (tc_point_read){.series = measurement->series[i],
                                        .from = chosen->query->from,
                                        .to = chosen->query->to});
    }
    if (chosen->matcher.steps > QL_MAX_MATCH_STEPS)
        return tc_fail(error, TC_ERR_LIMIT, "the matchers pass the limit of %u steps",
                       QL_MAX_MATCH_STEPS);
    if (chosen->reads.count > TC_MAX_REMOTE_READ_SERIES)
        return tc_fail(error, TC_ERR_LIMIT, "the query passes the limit of %d series",
                       TC_MAX_REMOTE_READ_SERIES);
    return TC_OK;
}

static void take_points(void *context, size_t read_index, const tc_point *points,
                        const tc_point_text *texts, size_t count)
{
    (void)texts;
    selection *chosen = context;
    chosen->samples += count;
    if (chosen->samples > TC_MAX_REMOTE_READ_SAMPLES)
        return;
    const bool is_float = chosen->reads.items[read_index].series->type == TC_FIELD_FLOAT;
    tc_point *kept =
        (tc_point *)tc_buffer_extend(&chosen->points[read_index], count * sizeof *kept);
    for (size_t i = 0; i < count; i++)
        kept[i] =
            (tc_point){points[i].time,
                       {.real = is_float ? points[i].value.real : (double)points[i].value.integer}};
}

/* The protocol has no warnings, so a reply is whole or it is an error. */
static tc_status check_whole(const selection *chosen, tc_error *error)
{
    if (chosen->job->report.flags & TC_SCAN_DENIED)
        return tc_fail(error, TC_ERR_DENIED, "this credential may not read those points");
    if (chosen->samples > TC_MAX_REMOTE_READ_SAMPLES)
        return tc_fail(error, TC_ERR_LIMIT, "the request passes the limit of %d samples",
                       TC_MAX_REMOTE_READ_SAMPLES);
    for (size_t i = 0; i < chosen->reads.count; i++) {
        const tc_point_read *read = &chosen->reads.items[i];
        if (read->gap_first > read->gap_last)
            continue;
        char first[TC_TIME_TEXT_BYTES];
        char last[TC_TIME_TEXT_BYTES];
        (void)tc_rfc3339_print(read->gap_first, 0, first);
        (void)tc_rfc3339_print(read->gap_last, 0, last);
        return tc_fail(error, TC_ERR_INPUT,
                       "only summaries of '%s' are kept at times from %s to %s; InfluxQL's "
                       "aggregates can read those",
                       tc_excerpt_of_name(read->series->measurement).text, first, last);
    }
    return TC_OK;
}

static void add_series(selection *chosen, size_t index, tc_remote_result *result)
{
    const tc_series *series = chosen->reads.items[index].series;
    tc_tag *labels = ql_reserve(&chosen->arena, series->tag_count + 1, sizeof *labels);
    size_t count = 0;
    size_t i = 0;
    for (; i < series->tag_count && strcmp(series->tags[i].key, TC_METRIC_LABEL) < 0; i++)
        labels[count++] = series->tags[i];
    labels[count++] = (tc_tag){TC_METRIC_LABEL, label_of(series, TC_METRIC_LABEL)};
    for (; i < series->tag_count; i++)
        if (strcmp(series->tags[i].key, TC_METRIC_LABEL) != 0)
            labels[count++] = series->tags[i];
    const tc_buffer *points = &chosen->points[index];
    tc_remote_result_add(result, labels, count, (const tc_point *)points->bytes,
                         points->length / sizeof(tc_point));
}

/* A missing database is reported after the read, which also finds out if the names are stale. */
static tc_status try_query(read_job *job, const tc_remote_query *query, tc_remote_result *result,
                           tc_error *error)
{
    TC_SCOPED(selection_free)
    selection chosen = {.job = job, .query = query, .samples = job->samples};
    const tc_database *database = tc_client_find_database(job->client, job->path);
    TC_TRY(compile_patterns(&chosen, error));
    TC_TRY(choose_series(&chosen, database, error));
    chosen.points = ql_allocate(&chosen.arena, chosen.reads.count, sizeof *chosen.points);
    const tc_point_order order = {
        .limit = TC_MAX_REMOTE_READ_SAMPLES + 1, .sink = take_points, .context = &chosen};
    TC_TRY(tc_client_read_points(job->client, chosen.reads.items, chosen.reads.count, &order,
                                 &job->report, error));
    if (database == NULL)
        return tc_client_fail_missing(job->client, job->path, error);
    TC_TRY(check_whole(&chosen, error));
    job->samples = chosen.samples;
    for (size_t i = 0; i < chosen.reads.count; i++)
        if (chosen.points[i].length > 0)
            add_series(&chosen, i, result);
    return TC_OK;
}

static tc_status answer_query(void *context, const tc_remote_query *query, tc_remote_result *result,
                              tc_error *error)
{
    tc_status status = TC_ERR_STALE;
    for (uint32_t i = 0; i < MAX_ATTEMPTS && status == TC_ERR_STALE; i++)
        status = try_query(context, query, result, error);
    return status;
}

static tc_status answer_request(void *context, tc_client *client, tc_error *error)
{
    read_job *job = context;
    job->client = client;
    job->samples = 0;
    const tc_buffer *body = &job->call->request->body;
    return tc_remote_read_answer(body->bytes, body->length, TC_QUERY_MAX_BYTES, answer_query, job,
                                 &job->call->reply->body, error);
}

tc_status tc_route_read_prometheus(tc_call *call, tc_error *error)
{
    TC_TRY(tc_http_read_body(call->connection, TC_QUERY_MAX_BYTES, error));
    TC_SCOPED(tc_buffer_free) tc_buffer path = {0};
    read_job job = {.call = call,
                    .path = tc_path_join(tc_call_parameter(call, "db", "default"),
                                         tc_call_parameter(call, "rp", ""), &path)};
    TC_TRY(tc_pool_run(call->backend->queries, answer_request, &job, error));
    call->reply->status = HTTP_STATUS_OK;
    call->reply->content_type = "application/x-protobuf";
    tc_call_add_header(call, "Content-Encoding", "snappy");
    tc_call_add_host_view(call, &job.report);
    return TC_OK;
}
