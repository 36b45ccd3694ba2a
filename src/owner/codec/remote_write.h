/* Prometheus remote write, version 1. */
#ifndef TC_CODEC_REMOTE_WRITE_H
#define TC_CODEC_REMOTE_WRITE_H

#include "owner/codec/record_sink.h"

#include <stddef.h>

/* What was not handed over. */
typedef struct {
    uint64_t histograms;      /* native ones, which have no single value */
    uint64_t refused_samples; /* for their series' labels, or for their time */
    tc_error refusal;         /* the first */
} tc_remote_write_report;

/* Hands over each sample of a snappy-compressed request, laid out as InfluxDB does: the metric is
 * the measurement, every label (__name__ too) is a tag, and the one float field is "value". NaN,
 * infinities and stale markers are handed over like any value.
 *
 * A request that inflates past `max_bytes` is TC_ERR_LIMIT, and a malformed one is TC_ERR_INPUT. */
TC_MUST_USE tc_status tc_remote_write_parse(const void *body, size_t length, size_t max_bytes,
                                            tc_record_sink sink, void *context,
                                            tc_remote_write_report *report, tc_error *error);

#endif
