#include "owner/import/file_stats.h"

#include "common/base/memory.h"
#include "owner/import/import_settings.h"
#include "owner/text/slice.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

void tc_file_stats_free(tc_file_stats *stats)
{
    tc_interner_free(&stats->measurements);
    tc_interner_free(&stats->tag_keys);
    tc_interner_free(&stats->keys);
    tc_interner_free(&stats->field_names);
    tc_interner_free(&stats->series_names);
    free(stats->fields);
    free(stats->series);
    tc_density_free(&stats->density);
    tc_buffer_free(&stats->scratch);
    tc_batch_destroy(stats->probe);
}

void tc_point_digest_add(tc_point_digest *digest, uint32_t series, int64_t time, tc_value value)
{
    digest->words[digest->length++] = series;
    digest->words[digest->length++] = (uint64_t)time;
    digest->words[digest->length++] = value.bits;
    if (digest->length < TC_COUNT_OF(digest->words))
        return;
    uint8_t chain[TC_HASH_BYTES];
    tc_sha256(digest, sizeof *digest, chain);
    memcpy(digest->chain, chain, sizeof chain);
    digest->length = 0;
}

void tc_file_stats_digest(const tc_file_stats *stats, uint8_t digest[TC_HASH_BYTES])
{
    uint8_t parts[4][TC_HASH_BYTES];
    tc_sha256(&stats->points, sizeof stats->points, parts[0]);
    tc_sha256(stats->keys.bytes.bytes, stats->keys.bytes.length, parts[1]);
    tc_sha256(stats->series_names.bytes.bytes, stats->series_names.bytes.length, parts[2]);
    tc_sha256(stats->field_names.bytes.bytes, stats->field_names.bytes.length, parts[3]);
    tc_sha256(parts, sizeof parts, digest);
}

bool tc_field_is_stored(const tc_field *field)
{
    return field->type != TC_FIELD_STRING &&
           (field->type != TC_FIELD_UNSIGNED || field->value.integer >= 0);
}

bool tc_field_convert(tc_field *field, tc_field_type type)
{
    const tc_value old = field->value;
    const bool was_float = field->type == TC_FIELD_FLOAT;
    field->type = type;
    if (type == TC_FIELD_FLOAT) {
        field->value.real = was_float ? old.real : (double)old.integer;
        return was_float ||
               (field->value.real < 0x1p63 && (int64_t)field->value.real == old.integer);
    }
    if (was_float && !(fabs(old.real) < 0x1p63 && (double)(int64_t)old.real == old.real))
        return false;
    field->value.integer = was_float ? (int64_t)old.real : old.integer;
    return type == TC_FIELD_INTEGER || field->value.bits <= 1;
}

static void put_name(tc_buffer *out, const char *name)
{
    tc_buffer_put(out, name, strlen(name) + 1);
}

/* The three spellers leave a name in the scratch buffer. */
static const tc_buffer *spell_key(tc_file_stats *stats, const char *measurement, const tc_tag *tags,
                                  uint32_t tag_count)
{
    stats->scratch.length = 0;
    put_name(&stats->scratch, measurement);
    for (uint32_t i = 0; i < tag_count; i++) {
        put_name(&stats->scratch, tags[i].key);
        put_name(&stats->scratch, tags[i].value);
    }
    return &stats->scratch;
}

static const tc_buffer *spell_series(tc_file_stats *stats, uint32_t key, const char *field)
{
    stats->scratch.length = 0;
    tc_buffer_put_u32(&stats->scratch, key);
    put_name(&stats->scratch, field);
    return &stats->scratch;
}

static const tc_buffer *spell_field(tc_file_stats *stats, const char *measurement,
                                    const char *field)
{
    spell_key(stats, measurement, NULL, 0);
    put_name(&stats->scratch, field);
    return &stats->scratch;
}

static uint32_t find(const tc_interner *names, const tc_buffer *name)
{
    return tc_interner_find(names, name->bytes, name->length);
}

static uint32_t add(tc_interner *names, const tc_buffer *name)
{
    return tc_interner_add(names, name->bytes, name->length);
}

uint32_t tc_file_stats_find_key(tc_file_stats *stats, const char *measurement, const tc_tag *tags,
                                uint32_t tag_count)
{
    return find(&stats->keys, spell_key(stats, measurement, tags, tag_count));
}

uint32_t tc_file_stats_find_series(tc_file_stats *stats, uint32_t key, const char *field)
{
    return find(&stats->series_names, spell_series(stats, key, field));
}

uint32_t tc_file_stats_find_field(tc_file_stats *stats, const char *measurement, const char *field)
{
    return find(&stats->field_names, spell_field(stats, measurement, field));
}

static uint32_t add_key(tc_file_stats *stats, const tc_record *record)
{
    tc_interner_add(&stats->measurements, record->measurement, strlen(record->measurement) + 1);
    for (uint32_t i = 0; i < record->tag_count; i++)
        tc_interner_add(&stats->tag_keys, record->tags[i].key, strlen(record->tags[i].key) + 1);
    return add(&stats->keys,
               spell_key(stats, record->measurement, record->tags, record->tag_count));
}

/* A batch knows the store's limits on names. */
static tc_status check_limits(tc_file_stats *stats, const tc_record *record, const tc_field *field,
                              tc_error *error)
{
    if (stats->series_names.count == TC_MAX_FILE_SERIES)
        return tc_fail(error, TC_ERR_LIMIT, "more series than the limit of %u in one file",
                       TC_MAX_FILE_SERIES);
    if (stats->keys.bytes.length + stats->series_names.bytes.length +
            stats->field_names.bytes.length >
        TC_MAX_FILE_NAME_BYTES)
        return tc_fail(error, TC_ERR_LIMIT,
                       "the series' names pass the limit of 128 MiB in one file");
    if (stats->probe == NULL)
        stats->probe = tc_batch_create();
    tc_batch_clear(stats->probe);
    tc_record alone = *record;
    alone.fields = field;
    alone.field_count = 1;
    return tc_batch_add(stats->probe, &alone, error);
}

static tc_field_type stored_type(const tc_field *field)
{
    return field->type == TC_FIELD_UNSIGNED ? TC_FIELD_INTEGER : field->type;
}

static uint32_t add_series(tc_file_stats *stats, const tc_record *record, uint32_t key,
                           const tc_field *field)
{
    const uint32_t known_fields = stats->field_names.count;
    const uint32_t field_number =
        add(&stats->field_names, spell_field(stats, record->measurement, field->key));
    stats->fields = tc_grow(stats->fields, &stats->field_capacity, stats->field_names.count,
                            sizeof *stats->fields);
    if (field_number == known_fields)
        stats->fields[field_number] = (tc_field_stats){.type = stored_type(field)};
    const uint32_t number = add(&stats->series_names, spell_series(stats, key, field->key));
    stats->series = tc_grow(stats->series, &stats->series_capacity, stats->series_names.count,
                            sizeof *stats->series);
    stats->series[number] = (tc_series_stats){field_number, record->time, record->time, INT64_MIN};
    return number;
}

/* The places that it takes among the points of its base interval. */
static uint32_t places_of(const tc_field *field)
{
    if (field->type != TC_FIELD_STRING || field->text_length == 0)
        return 1;
    return field->text_length > TC_MAX_STRING_BYTES
               ? 0
               : (field->text_length + TC_STRING_BYTES_A_PLACE - 1) / TC_STRING_BYTES_A_PLACE;
}

static tc_status add_value(tc_file_stats *stats, uint32_t number, int64_t time,
                           const tc_field *field, uint64_t line, tc_error *error)
{
    tc_series_stats *series = &stats->series[number];
    tc_field_stats *known = &stats->fields[series->field];
    if (known->type != stored_type(field))
        return tc_fail(error, TC_ERR_INPUT,
                       "field type conflict: '%s' is %s here, but %s on earlier lines",
                       tc_excerpt_of_name(field->key).text, tc_import_type_name(field->type),
                       tc_import_type_name(known->type));
    if (known->first_line == 0)
        known->first_line = line;
    for (uint32_t type = 0; type < TC_STORED_TYPES; type++) {
        tc_field copy = *field;
        if (known->unfit_line[type] == 0 && !tc_field_convert(&copy, (tc_field_type)type))
            known->unfit_line[type] = line;
    }
    for (uint32_t places = places_of(field); places > 0; places--)
        tc_density_add(&stats->density, number, time);
    stats->values++;
    stats->may_repeat |=
        series->previous != INT64_MIN && time >= series->from && time <= series->to;
    stats->sharing_a_time += time == series->previous;
    *series =
        (tc_series_stats){series->field, MIN(series->from, time), MAX(series->to, time), time};
    tc_value value = field->value;
    if (stats->is_of_texts)
        value.bits = tc_slice_hash((tc_slice){field->text, field->text_length}, 0);
    tc_point_digest_add(&stats->points, number, time, value);
    return TC_OK;
}

tc_status tc_file_stats_add(tc_file_stats *stats, const tc_record *record, uint64_t line,
                            tc_error *error)
{
    uint32_t key =
        tc_file_stats_find_key(stats, record->measurement, record->tags, record->tag_count);
    for (const tc_field *field = record->fields; field < record->fields + record->field_count;
         field++) {
        if (stats->is_of_texts && field->type != TC_FIELD_STRING)
            continue;
        if (!stats->is_of_texts && !tc_field_is_stored(field)) {
            ++*(field->type == TC_FIELD_STRING ? &stats->strings : &stats->too_large);
            continue;
        }
        uint32_t series = tc_file_stats_find_series(stats, key, field->key);
        if (series == TC_NOT_INTERNED) {
            const tc_status status = check_limits(stats, record, field, error);
            /* No string is a reason to refuse the numbers beside it. */
            if (status != TC_OK && stats->is_of_texts)
                continue;
            TC_TRY(status);
            key = add_key(stats, record);
            series = add_series(stats, record, key, field);
        }
        TC_TRY(add_value(stats, series, record->time, field, line, error));
    }
    return TC_OK;
}
