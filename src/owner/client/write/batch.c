/* Gathering records. Every value needs its column, and hashing a whole name for each would cost
 * more than all else. So keys and fields are interned apart, and a column is a pair of numbers.
 * Records repeat their fields in order, so each column and each field remembers what followed it,
 * and that guess is tried first. A key that is new to the batch has no columns to look for. */
#include "owner/client/write/batch.h"

#include "common/base/memory.h"
#include "owner/client/catalogue/entries.h"
#include "owner/client/strings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NO_COLUMN TC_NOT_INTERNED
#define NO_FIELD TC_NOT_INTERNED

/* Where the adding of one record has got to. */
typedef struct {
    uint32_t key;
    bool is_new_key;
    uint32_t field; /* of the last value, or NO_FIELD */
} record_place;

tc_batch *tc_batch_create(void)
{
    return tc_alloc(1, sizeof(tc_batch));
}

void tc_batch_destroy(tc_batch *batch)
{
    if (batch == NULL)
        return;
    tc_interner_free(&batch->key_names);
    tc_interner_free(&batch->field_names);
    tc_interner_free(&batch->pairs);
    tc_buffer_free(&batch->scratch);
    free(batch->keys);
    free(batch->fields);
    free(batch->columns);
    free(batch->records);
    free(batch->points);
    free(batch->texts);
    tc_buffer_free(&batch->text_bytes);
    free(batch);
}

void tc_batch_clear(tc_batch *batch)
{
    tc_interner_clear(&batch->key_names);
    tc_interner_clear(&batch->field_names);
    tc_interner_clear(&batch->pairs);
    batch->column_count = 0;
    batch->record_count = 0;
    batch->point_count = 0;
    batch->text_count = 0;
    batch->text_bytes.length = 0;
    batch->strings = 0;
    batch->pieces = 0;
    batch->non_finite = 0;
    batch->replaces = false;
    batch->has_untimed = false;
    batch->has_nonce = false;
}

void tc_batch_reserve(tc_batch *batch, size_t values)
{
    batch->points = tc_grow(batch->points, &batch->point_capacity, values, sizeof *batch->points);
    batch->columns =
        tc_grow(batch->columns, &batch->column_capacity, values, sizeof *batch->columns);
}

size_t tc_batch_values(const tc_batch *batch)
{
    return batch->point_count + batch->strings + batch->non_finite;
}

size_t tc_batch_pieces(const tc_batch *batch)
{
    return batch->pieces;
}

static void put_terminated(tc_buffer *buffer, const char *text)
{
    const size_t length = strlen(text) + 1;
    if (length > buffer->capacity - buffer->length) {
        tc_buffer_put(buffer, text, length);
        return;
    }
    memcpy(buffer->bytes + buffer->length, text, length);
    buffer->length += length;
}

static record_place intern_key(tc_batch *batch, const tc_record *record)
{
    tc_buffer *key = &batch->scratch;
    key->length = 0;
    put_terminated(key, record->measurement);
    for (uint32_t i = 0; i < record->tag_count; i++) {
        put_terminated(key, record->tags[i].key);
        put_terminated(key, record->tags[i].value);
    }
    const uint32_t known = batch->key_names.count;
    const uint32_t number = tc_interner_add(&batch->key_names, key->bytes, key->length);
    if (number == known) {
        batch->keys =
            tc_grow(batch->keys, &batch->key_capacity, (size_t)known + 1, sizeof *batch->keys);
        batch->keys[number] = (tc_batch_key){.first_column = NO_COLUMN};
    }
    return (record_place){number, number == known, NO_FIELD};
}

TC_INLINE bool is_field(tc_batch *batch, uint32_t number, const tc_field *field, tc_field_type type)
{
    tc_batch_field *known = &batch->fields[number];
    if (known->type != type)
        return false;
    if (field->key_id != 0 && field->key_id == known->key_id)
        return true;
    if (strcmp(tc_interner_text(&batch->field_names, number), field->key) != 0)
        return false;
    known->key_id = field->key_id;
    return true;
}

static uint32_t intern_field(tc_batch *batch, const tc_field *field, tc_field_type type)
{
    tc_buffer *name = &batch->scratch;
    name->length = 0;
    put_terminated(name, field->key);
    tc_buffer_put_u8(name, (uint8_t)type);
    const uint32_t known = batch->field_names.count;
    const uint32_t number = tc_interner_add(&batch->field_names, name->bytes, name->length);
    if (number == known) {
        batch->fields = tc_grow(batch->fields, &batch->field_capacity, (size_t)known + 1,
                                sizeof *batch->fields);
        batch->fields[number] = (tc_batch_field){field->key_id, type, NO_FIELD, NO_COLUMN};
    }
    return number;
}

static uint32_t *field_after(tc_batch *batch, uint32_t field)
{
    return field == NO_FIELD ? &batch->first_field : &batch->fields[field].next;
}

static void step_to_field(tc_batch *batch, record_place *place, const tc_field *field,
                          tc_field_type type)
{
    uint32_t number = *field_after(batch, place->field);
    if (number >= batch->field_names.count || !is_field(batch, number, field, type)) {
        number = intern_field(batch, field, type);
        *field_after(batch, place->field) = number;
    }
    place->field = number;
}

static uint32_t find_column(tc_batch *batch, const record_place *place)
{
    const uint32_t newest = batch->fields[place->field].newest_column;
    if (newest != NO_COLUMN && batch->columns[newest].key == place->key)
        return newest;
    if (place->is_new_key)
        return NO_COLUMN;
    while (batch->pairs.count < batch->column_count) {
        const tc_batch_column *column = &batch->columns[batch->pairs.count];
        const uint32_t pair[] = {column->key, column->field};
        (void)tc_interner_add(&batch->pairs, pair, sizeof pair);
    }
    const uint32_t pair[] = {place->key, place->field};
    return tc_interner_find(&batch->pairs, pair, sizeof pair);
}

static const char *join_name(tc_batch *batch, uint32_t key, uint32_t field, uint32_t *length)
{
    tc_buffer *name = &batch->scratch;
    name->length = 0;
    tc_buffer_put(name, tc_interner_text(&batch->key_names, key),
                  tc_interner_length(&batch->key_names, key));
    tc_buffer_put(name, tc_interner_text(&batch->field_names, field),
                  tc_interner_length(&batch->field_names, field));
    *length = (uint32_t)name->length - 1;
    return (const char *)name->bytes;
}

const char *tc_batch_column_name(tc_batch *batch, uint32_t column, uint32_t *length)
{
    return join_name(batch, batch->columns[column].key, batch->columns[column].field, length);
}

/* A key and a field that have each been part of a sound name make one too, unless it is long. */
static tc_status check_name(tc_batch *batch, const record_place *place, tc_error *error)
{
    const size_t length = (size_t)tc_interner_length(&batch->key_names, place->key) +
                          tc_interner_length(&batch->field_names, place->field);
    if (batch->keys[place->key].is_sound &&
        batch->fields[place->field].newest_column != NO_COLUMN &&
        length <= TC_MAX_SERIES_NAME_BYTES)
        return TC_OK;
    tc_entry entry = {.tag = TC_ENTRY_SERIES};
    entry.name = join_name(batch, place->key, place->field, &entry.name_length);
    TC_TRY(tc_entry_check(&entry, error));
    batch->keys[place->key].is_sound = true;
    return TC_OK;
}

static tc_status intern_column(tc_batch *batch, record_place *place, const tc_field *field,
                               tc_field_type type, uint32_t *column, tc_error *error)
{
    step_to_field(batch, place, field, type);
    *column = find_column(batch, place);
    if (*column != NO_COLUMN)
        return TC_OK;
    TC_TRY(check_name(batch, place, error));
    *column = batch->fields[place->field].newest_column = batch->column_count++;
    if (batch->column_count > batch->column_capacity)
        batch->columns = tc_grow(batch->columns, &batch->column_capacity, batch->column_count,
                                 sizeof *batch->columns);
    batch->columns[*column] = (tc_batch_column){
        .key = place->key, .field = place->field, .next = NO_COLUMN, .type = type};
    return TC_OK;
}

static uint32_t *successor(tc_batch *batch, uint32_t key, uint32_t column)
{
    return column == NO_COLUMN ? &batch->keys[key].first_column : &batch->columns[column].next;
}

static bool is_finite(const tc_field *field)
{
    if (field->type == TC_FIELD_FLOAT)
        return isfinite(field->value.real);
    return field->type != TC_FIELD_UNSIGNED || field->value.bits <= INT64_MAX;
}

/* A string whose name is refused is left out, and is no harm to the numbers beside it. */
static void add_texts(tc_batch *batch, record_place *place, const tc_record *record)
{
    for (uint32_t i = 0; i < record->field_count; i++) {
        const tc_field *field = &record->fields[i];
        tc_batch_text text = {
            .head = {.time = record->time, .record = batch->record_count & INT32_MAX},
            .start = batch->text_bytes.length,
            .length = field->text_length};
        tc_error ignored;
        if (field->type != TC_FIELD_STRING || intern_column(batch, place, field, TC_FIELD_STRING,
                                                            &text.head.column, &ignored) != TC_OK)
            continue;
        batch->texts =
            tc_grow(batch->texts, &batch->text_capacity, batch->text_count + 1, sizeof text);
        batch->texts[batch->text_count++] = text;
        if (text.length <= TC_MAX_STRING_BYTES)
            batch->pieces += tc_string_piece_count(text.length);
        tc_buffer_put(&batch->text_bytes, field->text, field->text_length);
        tc_buffer_put_u8(&batch->text_bytes, 0);
    }
}

tc_status tc_batch_add(tc_batch *batch, const tc_record *record, tc_error *error)
{
    record_place place = intern_key(batch, record);
    batch->points = tc_grow(batch->points, &batch->point_capacity,
                            batch->point_count + record->field_count, sizeof *batch->points);
    size_t count = batch->point_count;
    uint32_t strings = 0;
    uint32_t previous = NO_COLUMN;
    for (const tc_field *field = record->fields; field < record->fields + record->field_count;
         field++) {
        strings += field->type == TC_FIELD_STRING;
        if (field->type == TC_FIELD_STRING || !is_finite(field))
            continue;
        const tc_field_type type =
            field->type == TC_FIELD_UNSIGNED ? TC_FIELD_INTEGER : field->type;
        uint32_t column = *successor(batch, place.key, previous);
        if (column != NO_COLUMN && is_field(batch, batch->columns[column].field, field, type)) {
            place.field = batch->columns[column].field;
        } else {
            TC_TRY(intern_column(batch, &place, field, type, &column, error));
            *successor(batch, place.key, previous) = column;
        }
        batch->points[count++] = (tc_batch_point){record->time, field->value, column,
                                                  .record = batch->record_count & INT32_MAX};
        previous = column;
    }
    if (strings > 0)
        add_texts(batch, &place, record);
    batch->strings += strings;
    batch->non_finite += record->field_count - strings - (count - batch->point_count);
    batch->point_count = count;
    batch->has_untimed |= !record->has_time;
    batch->records = tc_grow(batch->records, &batch->record_capacity,
                             (size_t)batch->record_count + 1, sizeof *batch->records);
    batch->records[batch->record_count++] =
        (tc_batch_record){.time = record->time, .is_new = !record->has_time};
    return TC_OK;
}

void tc_batch_mark_new(tc_batch *batch)
{
    batch->records[batch->record_count - 1].is_new = true;
}

void tc_batch_mark_resent(tc_batch *batch, size_t record, uint32_t watermark)
{
    batch->records[record].watermark = watermark;
}

void tc_batch_replace(tc_batch *batch)
{
    batch->replaces = true;
}

bool tc_batch_was_taken(const tc_batch *batch, size_t record)
{
    return batch->records[record].outcome == TC_RECORD_TAKEN;
}
