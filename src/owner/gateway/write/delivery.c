#include "owner/gateway/write/delivery.h"

#include "common/base/memory.h"
#include "owner/gateway/bounds.h"

#include <stdlib.h>
#include <string.h>

static void note_line(tc_delivery *delivery, const tc_record *record, bool accepted)
{
    tc_noted_lines *lines = &delivery->timed.lines;
    if (++delivery->timed_count > TC_RECENT_LINES) {
        lines->count = 0;
        return;
    }
    lines->items = tc_grow(lines->items, &lines->capacity, lines->count + 1, sizeof *lines->items);
    lines->items[lines->count++] = (tc_noted_line){
        .fingerprint = tc_fingerprint_line(&delivery->hasher, delivery->database, record),
        .occurrence = accepted};
}

static tc_status take_record(void *context, const tc_record *record, tc_error *error)
{
    tc_delivery *delivery = context;
    if (tc_batch_values(delivery->timed.batch) + tc_batch_values(delivery->untimed) +
            record->field_count >
        TC_MAX_WRITE_VALUES)
        return tc_fail(error, TC_ERR_LIMIT, "the request passes the limit of %d values",
                       TC_MAX_WRITE_VALUES);
    const bool accepted = tc_batch_add(record->has_time ? delivery->timed.batch : delivery->untimed,
                                       record, error) == TC_OK;
    if (!accepted && delivery->refused_lines++ == 0)
        delivery->refusal = *error;
    if (record->has_time)
        note_line(delivery, record, accepted);
    return TC_OK;
}

tc_status tc_delivery_gather(tc_delivery *delivery, const char *database, tc_record_source source,
                             const uint8_t *key, tc_error *error)
{
    *delivery = (tc_delivery){.database = database,
                              .source = source,
                              .hasher = {.key = key},
                              .timed.batch = tc_batch_create(),
                              .untimed = tc_batch_create()};
    TC_TRY(source.parse(source.context, take_record, delivery, error));
    tc_noted_lines_tell_apart(&delivery->timed.lines);
    return TC_OK;
}

void tc_timed_batch_free(tc_timed_batch *timed)
{
    tc_batch_destroy(timed->batch);
    tc_noted_lines_free(&timed->lines);
}

void tc_delivery_free(tc_delivery *delivery)
{
    tc_hasher_free(&delivery->hasher);
    tc_timed_batch_free(&delivery->timed);
    tc_batch_destroy(delivery->untimed);
}

typedef struct {
    tc_delivery *delivery;
    const char *database; /* its name, without the policy */
    tc_fingerprint_table series_numbers;
    size_t next_line;
    tc_field *kept;
    size_t kept_capacity;
} resend_filter;

static tc_fingerprint_table number_series(tc_hasher *hasher, const tc_database *database)
{
    const size_t measurement_count = database != NULL ? database->measurement_count : 0;
    size_t series_count = 0;
    for (size_t i = 0; i < measurement_count; i++)
        series_count += database->measurements[i]->series_count;
    tc_fingerprint_table table = tc_fingerprint_table_make(series_count);
    for (size_t i = 0; i < measurement_count; i++) {
        const tc_measurement *measurement = database->measurements[i];
        for (size_t j = 0; j < measurement->series_count; j++)
            tc_fingerprint_table_set(&table, tc_fingerprint_series(hasher, measurement->series[j]),
                                     measurement->series[j]->number);
    }
    return table;
}

static bool is_held(resend_filter *filter, const tc_record *record, const tc_field *field,
                    uint32_t watermark)
{
    const tc_series series = {.database = filter->database,
                              .measurement = record->measurement,
                              .tags = record->tags,
                              .tag_count = record->tag_count,
                              .field = field->key,
                              .type = field->type};
    const uint32_t number = tc_fingerprint_table_get(
        &filter->series_numbers, tc_fingerprint_series(&filter->delivery->hasher, &series));
    return number != 0 && number < watermark;
}

static tc_status filter_record(void *context, const tc_record *record, tc_error *error)
{
    resend_filter *filter = context;
    tc_delivery *delivery = filter->delivery;
    if (!record->has_time)
        return TC_OK;
    tc_noted_line *line = &delivery->timed.lines.items[filter->next_line++];
    if (line->occurrence == 0)
        return TC_OK;

    filter->kept =
        tc_grow(filter->kept, &filter->kept_capacity, record->field_count, sizeof(tc_field));
    tc_record rest = *record;
    rest.fields = filter->kept;
    rest.field_count = 0;
    for (uint32_t i = 0; i < record->field_count; i++)
        if (line->watermark == 0 || !is_held(filter, record, &record->fields[i], line->watermark))
            filter->kept[rest.field_count++] = record->fields[i];
    delivery->resent_values += record->field_count - rest.field_count;
    if (rest.field_count == 0)
        return TC_OK;
    line->watermark = 0;
    /* A second copy that is sent alone must not pass for the batch that brought the first. */
    delivery->timed.salt += line->occurrence - 1;
    TC_TRY(tc_batch_add(delivery->timed.batch, &rest, error));
    if (line->occurrence > 1)
        tc_batch_mark_new(delivery->timed.batch);
    return TC_OK;
}

tc_status tc_delivery_drop_resends(tc_delivery *delivery, const tc_database *database,
                                   tc_error *error)
{
    if (delivery->timed.lines.count == 0)
        return TC_OK;
    resend_filter filter = {.delivery = delivery,
                            .database = database == NULL ? "" : database->name,
                            .series_numbers = number_series(&delivery->hasher, database)};
    tc_batch_destroy(delivery->timed.batch);
    delivery->timed.batch = tc_batch_create();
    delivery->timed.salt = 0;
    delivery->resent_values = 0;
    const tc_status status =
        delivery->source.parse(delivery->source.context, filter_record, &filter, error);
    if (delivery->resent_values == 0)
        delivery->timed.salt = 0;
    tc_fingerprint_table_free(&filter.series_numbers);
    free(filter.kept);
    return status;
}

tc_timed_batch tc_delivery_take_timed(tc_delivery *delivery)
{
    const tc_timed_batch taken = delivery->timed;
    tc_noted_lines *lines = &delivery->timed.lines;
    lines->items = tc_alloc(lines->count, sizeof *lines->items);
    lines->capacity = lines->count;
    memcpy(lines->items, taken.lines.items, lines->count * sizeof *lines->items);
    delivery->timed.batch = NULL;
    return taken;
}
