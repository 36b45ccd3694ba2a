#include "owner/gateway/write/fingerprint.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"

#include <stdlib.h>
#include <string.h>

void tc_hasher_free(tc_hasher *hasher)
{
    tc_keyed_hasher_free(&hasher->siphash);
    tc_buffer_free(&hasher->text);
}

static void put_name(tc_buffer *text, const char *name)
{
    tc_buffer_put(text, name, strlen(name) + 1);
}

static tc_fingerprint finish(tc_hasher *hasher)
{
    const tc_keyed_hash hash =
        tc_keyed_hash_of(&hasher->siphash, hasher->key, hasher->text.bytes, hasher->text.length);
    tc_fingerprint fingerprint;
    memcpy(&fingerprint, hash.words, sizeof fingerprint);
    return fingerprint;
}

tc_fingerprint tc_fingerprint_line(tc_hasher *hasher, const char *database, const tc_record *record)
{
    tc_buffer *text = &hasher->text;
    text->length = 0;
    put_name(text, database);
    put_name(text, record->measurement);
    tc_buffer_put_u32(text, record->tag_count);
    for (uint32_t i = 0; i < record->tag_count; i++) {
        put_name(text, record->tags[i].key);
        put_name(text, record->tags[i].value);
    }
    tc_buffer_put_u64(text, (uint64_t)record->time);
    for (uint32_t i = 0; i < record->field_count; i++) {
        const tc_field *field = &record->fields[i];
        const bool is_text = field->type == TC_FIELD_STRING;
        const size_t key_bytes = strlen(field->key) + 1;
        const uint64_t value = is_text ? field->text_length : field->value.bits;
        /* One call for the three, since this runs for every value. */
        uint8_t *out = tc_buffer_extend(text, 1 + sizeof value + key_bytes);
        out[0] = (uint8_t)field->type;
        memcpy(out + 1, &value, sizeof value);
        memcpy(out + 1 + sizeof value, field->key, key_bytes);
        if (is_text)
            tc_buffer_put(text, field->text, field->text_length);
    }
    return finish(hasher);
}

tc_fingerprint_table tc_fingerprint_table_make(size_t capacity)
{
    const size_t slots = tc_size_class(capacity + capacity / 3 + 1);
    return (tc_fingerprint_table){.slots = tc_alloc(slots, sizeof(tc_fingerprint_entry)),
                                  .mask = slots - 1};
}

void tc_fingerprint_table_free(tc_fingerprint_table *table)
{
    free(table->slots);
    *table = (tc_fingerprint_table){0};
}

void tc_fingerprint_table_clear(tc_fingerprint_table *table)
{
    memset(table->slots, 0, (table->mask + 1) * sizeof *table->slots);
    table->count = 0;
}

static tc_fingerprint_entry *find(const tc_fingerprint_table *table, tc_fingerprint fingerprint)
{
    for (size_t i = fingerprint.words[0];; i++) {
        tc_fingerprint_entry *entry = &table->slots[i & table->mask];
        if (entry->value == 0 || memcmp(&entry->fingerprint, &fingerprint, sizeof fingerprint) == 0)
            return entry;
    }
}

uint32_t tc_fingerprint_table_get(const tc_fingerprint_table *table, tc_fingerprint fingerprint)
{
    return table->count > 0 ? find(table, fingerprint)->value : 0;
}

void tc_fingerprint_table_set(tc_fingerprint_table *table, tc_fingerprint fingerprint,
                              uint32_t value)
{
    tc_fingerprint_entry *entry = find(table, fingerprint);
    table->count += entry->value == 0;
    *entry = (tc_fingerprint_entry){fingerprint, value};
}
