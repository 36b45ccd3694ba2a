/* What Prometheus's remote write and remote read share. */
#ifndef TC_CODEC_PROMETHEUS_H
#define TC_CODEC_PROMETHEUS_H

#include "common/base/status.h"

#include <stddef.h>
#include <stdint.h>

#define TC_METRIC_LABEL "__name__"
#define TC_SAMPLE_FIELD "value"
#define TC_MILLISECOND ((int64_t)1000000)

struct ProtobufCMessageDescriptor;

/* Starts as {0}. */
typedef struct {
    struct ProtobufCMessage *message;
    char *room; /* spare, and larger than the message was when packed */
} tc_prometheus_message;

void tc_prometheus_message_free(tc_prometheus_message *unpacked);

/* Unpacks a snappy-compressed message, which errors call `what`. One that inflates past `max_bytes`
 * is TC_ERR_LIMIT, and a malformed one is TC_ERR_INPUT. */
TC_MUST_USE tc_status tc_prometheus_unpack(const void *body, size_t length, size_t max_bytes,
                                           const struct ProtobufCMessageDescriptor *descriptor,
                                           const char *what, tc_prometheus_message *unpacked,
                                           tc_error *error);

#endif
