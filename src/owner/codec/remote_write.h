/* Prometheus remote write, version 1. */
#ifndef TC_CODEC_REMOTE_WRITE_H
#define TC_CODEC_REMOTE_WRITE_H

#include "owner/codec/record_sink.h"

#include <stddef.h>

/* Hands over each sample of a snappy-compressed request, laid out as InfluxDB does: the metric is
 * the measurement, every label (__name__ too) is a tag, and the one float field is "value". NaN,
 * infinities and stale markers are handed over like any value.
 *
 * A request that inflates past `max_bytes` is TC_ERR_LIMIT, and a malformed one is TC_ERR_INPUT;
 * the sink may have had some samples by then. */
TC_MUST_USE tc_status tc_remote_write_parse(const void *body, size_t length, size_t max_bytes,
                                            tc_record_sink sink, void *context, tc_error *error);

#endif
