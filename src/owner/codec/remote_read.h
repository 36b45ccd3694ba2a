/* Prometheus remote read, with replies of samples. */
#ifndef TC_CODEC_REMOTE_READ_H
#define TC_CODEC_REMOTE_READ_H

#include "common/base/buffer.h"
#include "common/summary/points.h"
#include "owner/client/record.h"

typedef struct {
    const char *label;
    const char *value;
    bool is_pattern; /* which must match the whole of a label's value */
    bool is_negated;
} tc_label_matcher;

typedef struct {
    int64_t from; /* nanoseconds, both included */
    int64_t to;
    const tc_label_matcher *matchers;
    size_t matcher_count;
} tc_remote_query;

typedef struct tc_remote_result tc_remote_result;

/* `labels` are sorted, and the points are floats, in order of time. Of those in one millisecond,
 * the last is sent. */
void tc_remote_result_add(tc_remote_result *result, const tc_tag *labels, size_t label_count,
                          const tc_point *points, size_t point_count);

typedef tc_status (*tc_remote_answerer)(void *context, const tc_remote_query *query,
                                        tc_remote_result *result, tc_error *error);

/* Has each query of a request answered, and appends the reply. Both are snappy-compressed. */
TC_MUST_USE tc_status tc_remote_read_answer(const void *body, size_t length, size_t max_bytes,
                                            tc_remote_answerer answer, void *context,
                                            tc_buffer *reply, tc_error *error);

#endif
