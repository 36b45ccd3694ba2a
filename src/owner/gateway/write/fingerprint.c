#include "owner/gateway/write/fingerprint.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    /* From so many fields on, a line holds a hash of its keys, which later lines can reuse. */
    MANY_FIELDS = 4,
    HUGE_PAGE_BYTES = 2 << 20
};

void tc_hasher_free(tc_hasher *hasher)
{
    tc_keyed_hasher_free(&hasher->siphash);
    tc_buffer_free(&hasher->text);
    tc_buffer_free(&hasher->key_ids);
}

static void put_name(tc_buffer *text, const char *name)
{
    tc_buffer_put(text, name, strlen(name) + 1);
}

static tc_keyed_hash hash_text(tc_hasher *hasher)
{
    return tc_keyed_hash_of(&hasher->siphash, hasher->key, hasher->text.bytes, hasher->text.length);
}

static bool repeats_keys(const tc_hasher *hasher, const tc_record *record)
{
    const uint64_t *ids = (const uint64_t *)hasher->key_ids.bytes;
    bool repeats = hasher->key_ids.length == record->field_count * sizeof *ids;
    for (uint32_t i = 0; repeats && i < record->field_count; i++)
        repeats = ids[i] != 0 && ids[i] == record->fields[i].key_id;
    return repeats;
}

/* Begins the text anew. */
static void put_keys(tc_hasher *hasher, const tc_record *record)
{
    tc_buffer *text = &hasher->text;
    const uint32_t count = record->field_count;
    if (count < MANY_FIELDS || !repeats_keys(hasher, record)) {
        text->length = 0;
        tc_buffer_put_u32(text, count);
        for (uint32_t i = 0; i < count; i++)
            put_name(text, record->fields[i].key);
        if (count < MANY_FIELDS)
            return;
        hasher->keys_hash = hash_text(hasher);
        hasher->key_ids.length = 0;
        uint64_t *ids = (uint64_t *)tc_buffer_extend(&hasher->key_ids, count * sizeof *ids);
        for (uint32_t i = 0; i < count; i++)
            ids[i] = record->fields[i].key_id;
    }
    text->length = 0;
    uint8_t *out = tc_buffer_extend(text, sizeof count + sizeof hasher->keys_hash);
    memcpy(mempcpy(out, &count, sizeof count), &hasher->keys_hash, sizeof hasher->keys_hash);
}

static void put_values(tc_buffer *text, const tc_record *record)
{
    uint8_t *out =
        tc_buffer_extend(text, sizeof record->time + record->field_count * (1 + sizeof(uint64_t)));
    out = mempcpy(out, &record->time, sizeof record->time);
    bool has_texts = false;
    for (uint32_t i = 0; i < record->field_count; i++) {
        const tc_field *field = &record->fields[i];
        const bool is_text = field->type == TC_FIELD_STRING;
        const uint64_t value = is_text ? field->text_length : field->value.bits;
        *out++ = (uint8_t)field->type;
        out = mempcpy(out, &value, sizeof value);
        has_texts |= is_text;
    }
    for (uint32_t i = 0; has_texts && i < record->field_count; i++)
        if (record->fields[i].type == TC_FIELD_STRING)
            tc_buffer_put(text, record->fields[i].text, record->fields[i].text_length);
}

tc_fingerprint tc_fingerprint_line(tc_hasher *hasher, const char *database, const tc_record *record)
{
    tc_buffer *text = &hasher->text;
    put_keys(hasher, record);
    put_values(text, record);
    put_name(text, database);
    put_name(text, record->measurement);
    for (uint32_t i = 0; i < record->tag_count; i++) {
        put_name(text, record->tags[i].key);
        put_name(text, record->tags[i].value);
    }
    tc_fingerprint fingerprint;
    memcpy(&fingerprint, hash_text(hasher).words, sizeof fingerprint);
    return fingerprint;
}

tc_fingerprint_table tc_fingerprint_table_make(size_t capacity)
{
    const size_t slots = tc_size_class(capacity + capacity / 3 + 1);
    tc_fingerprint_table table = {tc_alloc(slots, sizeof *table.slots), .mask = slots - 1};
    /* On small pages, nearly every look-up in a large table would miss the TLB. */
    const size_t lead = (0 - (uintptr_t)table.slots) % HUGE_PAGE_BYTES;
    const size_t bytes = slots * sizeof *table.slots;
    if (bytes >= lead + HUGE_PAGE_BYTES)
        (void)madvise((uint8_t *)table.slots + lead,
                      (bytes - lead) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES, MADV_HUGEPAGE);
    return table;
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
