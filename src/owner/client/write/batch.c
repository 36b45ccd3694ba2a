#include "owner/client/write/batch.h"

#include "common/base/memory.h"
#include "owner/client/catalogue/entries.h"
#include "owner/client/strings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NO_COLUMN TC_NOT_INTERNED

tc_batch *tc_batch_create(void)
{
    return tc_alloc(1, sizeof(tc_batch));
}

void tc_batch_destroy(tc_batch *batch)
{
    if (batch == NULL)
        return;
    tc_interner_free(&batch->keys);
    tc_interner_free(&batch->names);
    tc_buffer_free(&batch->scratch);
    free(batch->first_columns);
    free(batch->columns);
    free(batch->records);
    free(batch->points);
    free(batch->texts);
    tc_buffer_free(&batch->text_bytes);
    free(batch);
}

void tc_batch_clear(tc_batch *batch)
{
    tc_interner_clear(&batch->keys);
    tc_interner_clear(&batch->names);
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

/* Leaves the key in the scratch buffer too. */
static uint32_t intern_key(tc_batch *batch, const tc_record *record)
{
    tc_buffer *key = &batch->scratch;
    key->length = 0;
    put_terminated(key, record->measurement);
    for (uint32_t i = 0; i < record->tag_count; i++) {
        put_terminated(key, record->tags[i].key);
        put_terminated(key, record->tags[i].value);
    }
    const uint32_t known = batch->keys.count;
    const uint32_t number = tc_interner_add(&batch->keys, key->bytes, key->length);
    if (number == known) {
        batch->first_columns = tc_grow(batch->first_columns, &batch->key_capacity,
                                       (size_t)known + 1, sizeof *batch->first_columns);
        batch->first_columns[number] = NO_COLUMN;
    }
    return number;
}

static tc_status intern_column(tc_batch *batch, uint32_t key, const char *field, tc_field_type type,
                               uint32_t *column, tc_error *error)
{
    tc_buffer *name = &batch->scratch;
    const uint32_t key_length = batch->keys.strings[key].length;
    name->length = key_length;
    put_terminated(name, field);
    tc_buffer_put_u8(name, (uint8_t)type);
    *column = tc_interner_find(&batch->names, name->bytes, name->length);
    if (*column != NO_COLUMN)
        return TC_OK;

    const tc_entry entry = {.tag = TC_ENTRY_SERIES,
                            .name = (const char *)name->bytes,
                            .name_length = (uint32_t)name->length - 1};
    TC_TRY(tc_entry_check(&entry, error));
    *column = tc_interner_add(&batch->names, name->bytes, name->length);
    batch->columns = tc_grow(batch->columns, &batch->column_capacity, batch->names.count,
                             sizeof *batch->columns);
    batch->columns[*column] =
        (tc_batch_column){.field_offset = key_length, .next = NO_COLUMN, .type = type};
    return TC_OK;
}

static bool is_column(const tc_batch *batch, uint32_t column, const char *field, tc_field_type type)
{
    return column != NO_COLUMN && batch->columns[column].type == type &&
           strcmp(tc_interner_text(&batch->names, column) + batch->columns[column].field_offset,
                  field) == 0;
}

static uint32_t *successor(tc_batch *batch, uint32_t key, uint32_t column)
{
    return column == NO_COLUMN ? &batch->first_columns[key] : &batch->columns[column].next;
}

static bool is_finite(const tc_field *field)
{
    if (field->type == TC_FIELD_FLOAT)
        return isfinite(field->value.real);
    return field->type != TC_FIELD_UNSIGNED || field->value.bits <= INT64_MAX;
}

/* A string whose name is refused is left out, and is no harm to the numbers beside it. */
static void add_texts(tc_batch *batch, uint32_t key, const tc_record *record)
{
    for (uint32_t i = 0; i < record->field_count; i++) {
        const tc_field *field = &record->fields[i];
        tc_batch_text text = {
            .head = {.time = record->time, .record = batch->record_count & INT32_MAX},
            .start = batch->text_bytes.length,
            .length = field->text_length};
        tc_error ignored;
        if (field->type != TC_FIELD_STRING || intern_column(batch, key, field->key, TC_FIELD_STRING,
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
    const uint32_t key = intern_key(batch, record);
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
        /* Records of one key nearly always repeat its fields in order, which spares a hash. */
        uint32_t column = *successor(batch, key, previous);
        if (!is_column(batch, column, field->key, type)) {
            TC_TRY(intern_column(batch, key, field->key, type, &column, error));
            *successor(batch, key, previous) = column;
        }
        batch->points[count++] = (tc_batch_point){record->time, field->value, column,
                                                  .record = batch->record_count & INT32_MAX};
        previous = column;
    }
    if (strings > 0)
        add_texts(batch, key, record);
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
