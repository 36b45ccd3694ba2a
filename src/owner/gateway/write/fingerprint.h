/* Keyed 96-bit hashes of lines, and a table of them. */
#ifndef TC_GATEWAY_FINGERPRINT_H
#define TC_GATEWAY_FINGERPRINT_H

#include "common/base/buffer.h"
#include "owner/client/client.h"
#include "owner/support/keyed_hash.h"

typedef struct {
    uint32_t words[3];
} tc_fingerprint;

/* Starts as {.key = KEY}. For one thread. */
typedef struct {
    const uint8_t *key;
    tc_keyed_hasher siphash;
    tc_buffer text;
    /* The last list of field keys that was hashed by itself. */
    tc_buffer key_ids;
    tc_keyed_hash keys_hash;
} tc_hasher;

void tc_hasher_free(tc_hasher *hasher);

/* Of what the line means, however it was spelled. */
tc_fingerprint tc_fingerprint_line(tc_hasher *hasher, const char *database,
                                   const tc_record *record);

typedef struct {
    tc_fingerprint fingerprint;
    uint32_t value; /* 0 in an empty slot */
} tc_fingerprint_entry;

typedef struct {
    tc_fingerprint_entry *slots;
    size_t mask;
    size_t count;
} tc_fingerprint_table;

/* The table does not grow: put in no more than `capacity` fingerprints. */
tc_fingerprint_table tc_fingerprint_table_make(size_t capacity);
void tc_fingerprint_table_free(tc_fingerprint_table *table);
void tc_fingerprint_table_clear(tc_fingerprint_table *table);
/* 0 if it is absent. */
uint32_t tc_fingerprint_table_get(const tc_fingerprint_table *table, tc_fingerprint fingerprint);
/* `value` is not 0. */
void tc_fingerprint_table_set(tc_fingerprint_table *table, tc_fingerprint fingerprint,
                              uint32_t value);

TC_INLINE void tc_fingerprint_table_prefetch(const tc_fingerprint_table *table,
                                             tc_fingerprint fingerprint)
{
    __builtin_prefetch(&table->slots[fingerprint.words[0] & table->mask]);
}

#endif
