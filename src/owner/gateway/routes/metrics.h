/* Counters for operators, in Prometheus's text format. None of them carries a name or a value. */
#ifndef TC_GATEWAY_METRICS_H
#define TC_GATEWAY_METRICS_H

#include "common/base/buffer.h"
#include "owner/client/client.h"

#include <stdatomic.h>

typedef enum {
    TC_CLASS_QUERY,
    TC_CLASS_WRITE,
    TC_CLASS_IMPORT,
    TC_CLASS_PROBE, /* asks the enclave how it is */
    TC_CLASS_OTHER, /* needs no enclave */
    TC_REQUEST_CLASSES
} tc_request_class;

#define TC_DURATION_BUCKETS 10
#define TC_STATUS_CODES 600
#define TC_VALUE_OUTCOMES 7

typedef struct {
    atomic_uint_fast64_t in_flight;
    atomic_uint_fast64_t nanoseconds;
    atomic_uint_fast64_t durations[TC_DURATION_BUCKETS + 1];
    atomic_uint_fast64_t replies[TC_STATUS_CODES];
} tc_request_class_metrics;

/* Starts as {0}. Any thread may count. */
typedef struct {
    tc_request_class_metrics classes[TC_REQUEST_CLASSES];
    atomic_uint_fast64_t values[TC_VALUE_OUTCOMES];
    atomic_uint_fast64_t histograms;
    atomic_uint_fast64_t refused_lines;
} tc_metrics;

const char *tc_request_class_name(tc_request_class request_class);

void tc_metrics_count_reply(tc_metrics *metrics, tc_request_class request_class, uint32_t status,
                            uint64_t nanoseconds);
void tc_metrics_count_values(tc_metrics *metrics, const tc_write_report *report);
void tc_metrics_write(const tc_metrics *metrics, tc_buffer *out);
void tc_metrics_write_gauge(tc_buffer *out, const char *name, const char *help, uint64_t value);

#endif
