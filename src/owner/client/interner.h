/* Numbers byte strings from 0, in order of first appearance, and keeps a copy of each. */
#ifndef TC_CLIENT_INTERNER_H
#define TC_CLIENT_INTERNER_H

#include "common/base/buffer.h"

#define TC_NOT_INTERNED UINT32_MAX

/* Starts as {0}. */
typedef struct {
    tc_buffer bytes;
    struct tc_interned {
        size_t offset;
        uint32_t length;
        uint32_t hash;
    } * strings;
    size_t capacity;
    uint32_t count;
    uint32_t *slots; /* open addressing: a string's number plus one */
    uint32_t slot_count;
} tc_interner;

void tc_interner_free(tc_interner *interner);
/* Forgets the strings and keeps the memory. */
void tc_interner_clear(tc_interner *interner);

uint32_t tc_interner_find(const tc_interner *interner, const void *bytes, size_t length);
/* A new string gets the number that `count` had before the call. */
uint32_t tc_interner_add(tc_interner *interner, const void *bytes, size_t length);

/* Lasts until the next string is added. */
static inline const char *tc_interner_text(const tc_interner *interner, uint32_t number)
{
    return (const char *)interner->bytes.bytes + interner->strings[number].offset;
}

static inline uint32_t tc_interner_length(const tc_interner *interner, uint32_t number)
{
    return interner->strings[number].length;
}

#endif
