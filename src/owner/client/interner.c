#include "owner/client/interner.h"

#include "common/base/crypto.h"
#include "common/base/memory.h"
#include "common/base/wide.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_SLOT_COUNT 16

/* Random, so that no sender can choose names that collide. */
static uint64_t seeds[3];
static pthread_once_t seeded = PTHREAD_ONCE_INIT;

static void draw_seeds(void)
{
    tc_random_bytes(seeds, sizeof seeds);
}

static uint64_t fold(uint64_t state, const uint64_t pair[2])
{
    const tc_u128 product = (tc_u128)(pair[0] ^ seeds[0]) * (pair[1] ^ state);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static uint32_t hash_of(const uint8_t *bytes, size_t length)
{
    uint64_t state = seeds[1];
    uint64_t pair[2] = {0};
    if (length < sizeof pair) {
        memcpy(pair, bytes, length);
    } else {
        for (size_t at = 0; at + sizeof pair < length; at += sizeof pair) {
            memcpy(pair, bytes + at, sizeof pair);
            state = fold(state, pair);
        }
        memcpy(pair, bytes + length - sizeof pair, sizeof pair);
    }
    return (uint32_t)fold(fold(state, pair), (const uint64_t[]){length, seeds[2]});
}

/* The slot that holds the string, or the free one where it belongs. */
static uint32_t *probe(const tc_interner *interner, const void *bytes, size_t length, uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        uint32_t *slot = &interner->slots[at & (interner->slot_count - 1)];
        if (*slot == 0)
            return slot;
        const struct tc_interned *string = &interner->strings[*slot - 1];
        if (string->hash == hash && string->length == length &&
            memcmp(interner->bytes.bytes + string->offset, bytes, length) == 0)
            return slot;
    }
}

static void double_slots(tc_interner *interner)
{
    (void)pthread_once(&seeded, draw_seeds);
    free(interner->slots);
    interner->slot_count = interner->slot_count == 0 ? FIRST_SLOT_COUNT : 2 * interner->slot_count;
    interner->slots = tc_alloc(interner->slot_count, sizeof *interner->slots);
    for (uint32_t i = 0; i < interner->count; i++) {
        const struct tc_interned *string = &interner->strings[i];
        *probe(interner, tc_interner_text(interner, i), string->length, string->hash) = i + 1;
    }
}

void tc_interner_free(tc_interner *interner)
{
    tc_buffer_free(&interner->bytes);
    free(interner->strings);
    free(interner->slots);
    *interner = (tc_interner){0};
}

void tc_interner_clear(tc_interner *interner)
{
    if (interner->count > 0)
        memset(interner->slots, 0, interner->slot_count * sizeof *interner->slots);
    interner->count = 0;
    interner->bytes.length = 0;
}

uint32_t tc_interner_find(const tc_interner *interner, const void *bytes, size_t length)
{
    if (interner->count == 0)
        return TC_NOT_INTERNED;
    return *probe(interner, bytes, length, hash_of(bytes, length)) - 1;
}

uint32_t tc_interner_add(tc_interner *interner, const void *bytes, size_t length)
{
    if (interner->count >= interner->slot_count / 2)
        double_slots(interner);
    const uint32_t hash = hash_of(bytes, length);
    uint32_t *slot = probe(interner, bytes, length, hash);
    if (*slot == 0) {
        interner->strings = tc_grow(interner->strings, &interner->capacity,
                                    (size_t)interner->count + 1, sizeof *interner->strings);
        interner->strings[interner->count] =
            (struct tc_interned){interner->bytes.length, (uint32_t)length, hash};
        memcpy(tc_buffer_extend(&interner->bytes, length), bytes, length);
        *slot = ++interner->count;
    }
    return *slot - 1;
}
