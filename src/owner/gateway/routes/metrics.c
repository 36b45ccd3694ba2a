#include "owner/gateway/routes/metrics.h"

#include <inttypes.h>

static const double bucket_seconds[TC_DURATION_BUCKETS] = {0.00025, 0.0005, 0.001, 0.0025, 0.01,
                                                           0.025,   0.1,    0.5,   2.5,    10};
static const char *const outcomes[TC_VALUE_OUTCOMES] = {
    "stored", "resent", "string", "non_finite", "type_conflict", "denied", "expired"};

const char *tc_request_class_name(tc_request_class request_class)
{
    static const char *const names[TC_REQUEST_CLASSES] = {"query", "write", "import", "probe",
                                                          "other"};
    return names[request_class];
}

void tc_metrics_count_reply(tc_metrics *metrics, tc_request_class request_class, uint32_t status,
                            uint64_t nanoseconds)
{
    size_t bucket = 0;
    while (bucket < TC_DURATION_BUCKETS && (double)nanoseconds > bucket_seconds[bucket] * 1e9)
        bucket++;
    metrics->classes[request_class].durations[bucket]++;
    metrics->classes[request_class].nanoseconds += nanoseconds;
    metrics->classes[request_class].replies[status]++;
}

void tc_metrics_count_values(tc_metrics *metrics, const tc_write_report *report)
{
    const uint64_t counts[TC_VALUE_OUTCOMES] = {
        report->stored,      report->repeated, report->strings, report->non_finite,
        report->conflicting, report->denied,   report->expired};
    for (size_t i = 0; i < TC_VALUE_OUTCOMES; i++)
        metrics->values[i] += counts[i];
}

static void describe(tc_buffer *out, const char *name, const char *type, const char *help)
{
    tc_buffer_printf(out, "# HELP timeclave_%s %s\n# TYPE timeclave_%s %s\n", name, help, name,
                     type);
}

void tc_metrics_write_gauge(tc_buffer *out, const char *name, const char *help, uint64_t value)
{
    describe(out, name, "gauge", help);
    tc_buffer_printf(out, "timeclave_%s %" PRIu64 "\n", name, value);
}

static void write_replies(const tc_request_class_metrics *request_class, const char *kind,
                          tc_buffer *out)
{
    for (uint32_t status = 0; status < TC_STATUS_CODES; status++)
        if (request_class->replies[status] > 0)
            tc_buffer_printf(out, "timeclave_requests_total{kind=\"%s\",code=\"%u\"} %" PRIu64 "\n",
                             kind, status, (uint64_t)request_class->replies[status]);
}

static void write_in_flight(const tc_request_class_metrics *request_class, const char *kind,
                            tc_buffer *out)
{
    tc_buffer_printf(out, "timeclave_requests_in_hand{kind=\"%s\"} %" PRIu64 "\n", kind,
                     (uint64_t)request_class->in_flight);
}

static void write_durations(const tc_request_class_metrics *request_class, const char *kind,
                            tc_buffer *out)
{
    const char *name = "timeclave_request_duration_seconds";
    uint64_t count = 0;
    for (size_t i = 0; i < TC_DURATION_BUCKETS; i++) {
        count += request_class->durations[i];
        tc_buffer_printf(out, "%s_bucket{kind=\"%s\",le=\"%g\"} %" PRIu64 "\n", name, kind,
                         bucket_seconds[i], count);
    }
    count += request_class->durations[TC_DURATION_BUCKETS];
    tc_buffer_printf(out, "%s_bucket{kind=\"%s\",le=\"+Inf\"} %" PRIu64 "\n", name, kind, count);
    tc_buffer_printf(out, "%s_count{kind=\"%s\"} %" PRIu64 "\n", name, kind, count);
    tc_buffer_printf(out, "%s_sum{kind=\"%s\"} %.9f\n", name, kind,
                     (double)request_class->nanoseconds / 1e9);
}

static const struct {
    const char *name;
    const char *type;
    const char *help;
    void (*write)(const tc_request_class_metrics *request_class, const char *kind, tc_buffer *out);
} class_families[] = {
    {"requests_total", "counter", "HTTP requests answered.", write_replies},
    {"requests_in_hand", "gauge", "HTTP requests running or waiting.", write_in_flight},
    {"request_duration_seconds", "histogram", "From a request's head to its reply.",
     write_durations},
};

void tc_metrics_write(const tc_metrics *metrics, tc_buffer *out)
{
    for (size_t i = 0; i < TC_COUNT_OF(class_families); i++) {
        describe(out, class_families[i].name, class_families[i].type, class_families[i].help);
        for (tc_request_class request_class = 0; request_class < TC_REQUEST_CLASSES;
             request_class++)
            class_families[i].write(&metrics->classes[request_class],
                                    tc_request_class_name(request_class), out);
    }
    describe(out, "values_total", "counter", "Field values received, by what became of them.");
    for (size_t i = 0; i < TC_VALUE_OUTCOMES; i++)
        tc_buffer_printf(out, "timeclave_values_total{outcome=\"%s\"} %" PRIu64 "\n", outcomes[i],
                         (uint64_t)metrics->values[i]);
    tc_buffer_printf(out, "timeclave_values_total{outcome=\"histogram\"} %" PRIu64 "\n",
                     (uint64_t)metrics->histograms);
    describe(out, "refused_lines_total", "counter",
             "Lines and samples that were malformed or past a limit.");
    tc_buffer_printf(out, "timeclave_refused_lines_total %" PRIu64 "\n",
                     (uint64_t)metrics->refused_lines);
}
