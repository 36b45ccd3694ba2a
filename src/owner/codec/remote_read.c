#include "owner/codec/remote_read.h"

#include "common/base/memory.h"
#include "owner/codec/prometheus.h"
#include "owner/text/calendar.h"

#include <remote_write.pb-c.h>
#include <snappy-c.h>
#include <string.h>

#define MAX_QUERIES 100

enum {
    MATCH_EQUAL,
    MATCH_NOT_EQUAL,
    MATCH_PATTERN,
    MATCH_NOT_PATTERN
};

/* The bytes of a Packed message. Such messages, end to end, are one with all their items. */
struct tc_remote_result {
    tc_buffer packed;
};

static void put_message(tc_buffer *out, const ProtobufCMessage *message)
{
    (void)protobuf_c_message_pack(
        message, tc_buffer_extend(out, protobuf_c_message_get_packed_size(message)));
}

static void put_item(tc_buffer *list, const tc_buffer *item)
{
    TcPrometheus__Packed one = TC_PROMETHEUS__PACKED__INIT;
    one.n_items = 1;
    one.items = &(ProtobufCBinaryData){item->length, item->bytes};
    put_message(list, &one.base);
}

static ProtobufCBinaryData bytes_of(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

/* A series too is packed in parts, so that no sample needs memory of its own. */
void tc_remote_result_add(tc_remote_result *result, const tc_tag *labels, size_t label_count,
                          const tc_point *points, size_t point_count)
{
    TC_SCOPED(tc_buffer_free) tc_buffer series = {0};
    TcPrometheus__Label label = TC_PROMETHEUS__LABEL__INIT;
    TcPrometheus__Sample sample = TC_PROMETHEUS__SAMPLE__INIT;
    TcPrometheus__Series part = TC_PROMETHEUS__SERIES__INIT;
    part.labels = &(TcPrometheus__Label *){&label};
    part.samples = &(TcPrometheus__Sample *){&sample};
    part.n_labels = 1;
    for (size_t i = 0; i < label_count; i++) {
        label.name = bytes_of(labels[i].key);
        label.value = bytes_of(labels[i].value);
        put_message(&series, &part.base);
    }
    part.n_labels = 0;
    part.n_samples = 1;
    for (size_t i = 0; i < point_count; i++) {
        sample.milliseconds = tc_floor_divide(points[i].time, TC_MILLISECOND);
        sample.value = points[i].value.real;
        if (i + 1 == point_count ||
            tc_floor_divide(points[i + 1].time, TC_MILLISECOND) != sample.milliseconds)
            put_message(&series, &part.base);
    }
    put_item(&result->packed, &series);
}

/* NULL if it holds a NUL, as no name does. */
static const char *copy_text(ProtobufCBinaryData bytes, char **room)
{
    char *copy = *room;
    if (bytes.len > 0)
        memcpy(copy, bytes.data, bytes.len);
    copy[bytes.len] = '\0';
    *room += bytes.len + 1;
    return strlen(copy) == bytes.len ? copy : NULL;
}

static int64_t nanoseconds_of(int64_t milliseconds, int64_t rest)
{
    int64_t time;
    if (__builtin_mul_overflow(milliseconds, TC_MILLISECOND, &time) ||
        __builtin_add_overflow(time, rest, &time))
        return milliseconds < 0 ? INT64_MIN : INT64_MAX;
    return time;
}

/* `room` holds the matchers' texts: each matcher took two bytes beside them when packed. */
static tc_status answer_query(const TcPrometheus__Query *asked, char *room,
                              tc_remote_answerer answer, void *context, tc_buffer *results,
                              tc_error *error)
{
    TC_SCOPED(tc_free_pointer)
    tc_label_matcher *matchers = tc_alloc(asked->n_matchers, sizeof *matchers);
    for (size_t i = 0; i < asked->n_matchers; i++) {
        const int32_t type = asked->matchers[i]->type;
        tc_label_matcher *matcher = &matchers[i];
        matcher->label = copy_text(asked->matchers[i]->name, &room);
        matcher->value = copy_text(asked->matchers[i]->value, &room);
        matcher->is_pattern = type == MATCH_PATTERN || type == MATCH_NOT_PATTERN;
        matcher->is_negated = type == MATCH_NOT_EQUAL || type == MATCH_NOT_PATTERN;
        if (type < MATCH_EQUAL || type > MATCH_NOT_PATTERN || matcher->label == NULL ||
            matcher->value == NULL)
            return tc_fail(error, TC_ERR_INPUT, "matcher %zu has an unknown type, or holds a NUL",
                           i + 1);
    }
    const tc_remote_query query = {nanoseconds_of(asked->from, 0),
                                   nanoseconds_of(asked->to, TC_MILLISECOND - 1), matchers,
                                   asked->n_matchers};
    tc_remote_result result = {{0}};
    const tc_status status = answer(context, &query, &result, error);
    put_item(results, &result.packed);
    tc_buffer_free(&result.packed);
    return status;
}

static bool accepts_samples(const TcPrometheus__ReadRequest *request)
{
    for (size_t i = 0; i < request->n_reply_types; i++)
        if (request->reply_types[i] == 0)
            return true;
    return request->n_reply_types == 0;
}

tc_status tc_remote_read_answer(const void *body, size_t length, size_t max_bytes,
                                tc_remote_answerer answer, void *context, tc_buffer *reply,
                                tc_error *error)
{
    TC_SCOPED(tc_prometheus_message_free) tc_prometheus_message unpacked = {0};
    TC_TRY(tc_prometheus_unpack(body, length, max_bytes, &tc_prometheus__read_request__descriptor,
                                "remote read", &unpacked, error));
    const TcPrometheus__ReadRequest *request = (const TcPrometheus__ReadRequest *)unpacked.message;
    if (!accepts_samples(request))
        return tc_fail(error, TC_ERR_INPUT, "remote read replies with samples, not with chunks");
    if (request->n_queries > MAX_QUERIES)
        return tc_fail(error, TC_ERR_LIMIT, "the request passes the limit of %d queries",
                       MAX_QUERIES);
    TC_SCOPED(tc_buffer_free) tc_buffer results = {0};
    for (size_t i = 0; i < request->n_queries; i++)
        TC_TRY(answer_query(request->queries[i], unpacked.room, answer, context, &results, error));

    const size_t most = snappy_max_compressed_length(results.length);
    size_t size = most;
    const char *plain = tc_buffer_text(&results);
    if (snappy_compress(plain, results.length, (char *)tc_buffer_extend(reply, most), &size) !=
        SNAPPY_OK)
        tc_panic("snappy had the room that it asked for");
    reply->length -= most - size;
    return TC_OK;
}
