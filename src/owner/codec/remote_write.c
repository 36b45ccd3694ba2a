#include "owner/codec/remote_write.h"

#include "owner/codec/line_protocol.h"
#include "owner/codec/prometheus.h"
#include "owner/codec/tags.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <remote_write.pb-c.h>
#include <string.h>

#define UNNAMED_METRIC "prom_metric_not_specified"

static bool is_text(ProtobufCBinaryData bytes)
{
    return bytes.len > 0 && memchr(bytes.data, '\0', bytes.len) == NULL &&
           tc_utf8_valid_length((const char *)bytes.data, bytes.len) == bytes.len;
}

static const char *copy_text(ProtobufCBinaryData bytes, char **room)
{
    char *copy = memcpy(*room, bytes.data, bytes.len);
    copy[bytes.len] = '\0';
    *room += bytes.len + 1;
    return copy;
}

static tc_excerpt metric_of(const TcPrometheus__Series *series)
{
    for (size_t i = 0; i < series->n_labels; i++) {
        const TcPrometheus__Label *label = series->labels[i];
        if (label->name.len == strlen(TC_METRIC_LABEL) && label->value.len > 0 &&
            memcmp(label->name.data, TC_METRIC_LABEL, label->name.len) == 0)
            return tc_excerpt_of((const char *)label->value.data, label->value.len);
    }
    return tc_excerpt_of_name(UNNAMED_METRIC);
}

/* To Prometheus an empty label is an absent one. */
static tc_status read_labels(const TcPrometheus__Series *series, char *room,
                             tc_tag tags[TC_MAX_LINE_TAGS], tc_record *record, tc_error *error)
{
    if (series->n_labels > TC_MAX_LINE_TAGS)
        return tc_fail(error, TC_ERR_LIMIT, "a series of '%s' has more labels than the limit of %d",
                       metric_of(series).text, TC_MAX_LINE_TAGS);
    for (size_t i = 0; i < series->n_labels; i++) {
        const TcPrometheus__Label *label = series->labels[i];
        if (label->value.len == 0)
            continue;
        if (!is_text(label->name) || !is_text(label->value))
            return tc_fail(error, TC_ERR_INPUT,
                           "label %zu of a series of '%s' has no name, or is not UTF-8 text", i + 1,
                           metric_of(series).text);
        tc_tag *tag = &tags[record->tag_count++];
        tag->key = copy_text(label->name, &room);
        tag->value = copy_text(label->value, &room);
        if (strcmp(tag->key, TC_METRIC_LABEL) == 0)
            record->measurement = tag->value;
    }
    if (!tc_tags_sort(tags, record->tag_count))
        return tc_fail(error, TC_ERR_INPUT, "a series of '%s' has a label twice",
                       metric_of(series).text);
    return TC_OK;
}

static void refuse(tc_remote_write_report *report, size_t samples, const tc_error *reason)
{
    if (report->refused_samples == 0)
        report->refusal = *reason;
    report->refused_samples += samples;
}

/* `room` is as large as the request, so it holds any series' labels. Only the sink fails it. */
static tc_status read_series(const TcPrometheus__Series *series, char *room, tc_record_sink sink,
                             void *context, tc_remote_write_report *report, tc_error *error)
{
    tc_tag tags[TC_MAX_LINE_TAGS];
    tc_field field = {.key = TC_SAMPLE_FIELD, .type = TC_FIELD_FLOAT};
    tc_record record = {.measurement = UNNAMED_METRIC,
                        .tags = tags,
                        .fields = &field,
                        .field_count = 1,
                        .has_time = true};
    tc_error reason;
    report->histograms += series->n_histograms;
    if (read_labels(series, room, tags, &record, &reason) != TC_OK) {
        refuse(report, series->n_samples, &reason);
        return TC_OK;
    }
    for (size_t i = 0; i < series->n_samples; i++) {
        const TcPrometheus__Sample *sample = series->samples[i];
        field.value.real = sample->value;
        if (tc_time_from_units(sample->milliseconds, TC_MILLISECOND, &record.time)) {
            TC_TRY(sink(context, &record, error));
            continue;
        }
        tc_error_set(&reason, TC_ERR_INPUT,
                     "a sample of '%s' at %" PRId64 " ms is outside the years 1677 to 2262",
                     tc_excerpt_of_name(record.measurement).text, sample->milliseconds);
        refuse(report, 1, &reason);
    }
    return TC_OK;
}

tc_status tc_remote_write_parse(const void *body, size_t length, size_t max_bytes,
                                tc_record_sink sink, void *context, tc_remote_write_report *report,
                                tc_error *error)
{
    *report = (tc_remote_write_report){0};
    TC_SCOPED(tc_prometheus_message_free) tc_prometheus_message body_read = {0};
    TC_TRY(tc_prometheus_unpack(body, length, max_bytes, &tc_prometheus__request__descriptor,
                                "remote write 1.0", &body_read, error));
    const TcPrometheus__Request *request = (const TcPrometheus__Request *)body_read.message;
    for (size_t i = 0; i < request->n_series; i++)
        TC_TRY(read_series(request->series[i], body_read.room, sink, context, report, error));
    return TC_OK;
}
