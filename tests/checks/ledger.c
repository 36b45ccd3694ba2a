/* The check `positions`. Whatever an access shows, real or dummy, must be all 31 bits of a word
 * that the generator gave, and each such word may be shown once. So it does not matter how few of
 * those bits a small tree uses. Two words share 31 bits by chance every so often, so the ledger
 * counts how many times each position has been drawn. */
#include "checks/ledger.h"

#include "checks/host.h"
#include "checks/probe.h"
#include "checks/workloads.h"
#include "common/base/memory.h"
#include "trusted/oram/oram.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SECRETS 3
#define FIRST_SIZE 1024

typedef struct {
    uint64_t word;
    uint64_t holder; /* the key of the block that has it */
    uint32_t drawn;  /* 0 in a free entry */
    uint32_t shown;
} entry;

typedef struct {
    entry *entries;
    size_t size;
    size_t count;
} table;

static bool is_open;
static table words_drawn;
static table positions;
static size_t shown_count;

static entry *find(const table *in, uint64_t word)
{
    size_t slot = (word * 0x9e3779b97f4a7c15 >> 32) & (in->size - 1);
    while (in->entries[slot].drawn != 0 && in->entries[slot].word != word)
        slot = (slot + 1) & (in->size - 1);
    return &in->entries[slot];
}

static void resize(table *old, size_t size)
{
    const table larger = {tc_alloc(size, sizeof(entry)), size, old->count};
    for (size_t i = 0; i < old->size; i++)
        if (old->entries[i].drawn != 0)
            *find(&larger, old->entries[i].word) = old->entries[i];
    free(old->entries);
    *old = larger;
}

/* Returns whether it is new. */
static bool add(table *to, uint64_t word)
{
    if (2 * to->count >= to->size)
        resize(to, 4 * to->size);
    entry *found = find(to, word);
    found->word = word;
    to->count += found->drawn == 0;
    return found->drawn++ == 0;
}

static bool add_word(uint64_t word)
{
    if (!add(&words_drawn, word))
        return false;
    (void)add(&positions, (uint32_t)word | TC_PLACED);
    (void)add(&positions, word >> 32 | TC_PLACED);
    return true;
}

void ledger_draw(const uint64_t *words, size_t count)
{
    for (size_t i = 0; is_open && i < count; i++)
        if (!add_word(words[i]))
            probe_fail("the generator gives %#" PRIx64 " twice", words[i]);
}

void ledger_derive(const uint64_t *words, size_t count)
{
    for (size_t i = 0; is_open && i < count; i++)
        (void)add_word(words[i]);
}

static entry *require_fresh(const char *subject, uint64_t position)
{
    entry *found = find(&positions, position);
    if (found->drawn == 0)
        probe_fail("%s %#" PRIx64 ", which is not all the bits of a random word", subject,
                   position);
    if (found->shown == found->drawn)
        probe_fail("%s %#" PRIx64 ", which has been shown before", subject, position);
    return found;
}

/* Not inlined, or a compiler may test the key in the checks that keep no ledger. */
__attribute__((noinline)) static void place(uint64_t key, uint64_t position)
{
    if (key == 0)
        return;
    /* A snapshot keeps its own number above a position. */
    entry *found = require_fresh("a block is put at", (uint32_t)position);
    if (found->holder != 0 && found->holder != key && found->drawn == 1)
        probe_fail("two blocks are put at %#" PRIx64, position);
    found->holder = key;
}

void ledger_place(uint64_t key, uint64_t position)
{
    if (is_open)
        place(key, position);
}

static void note_label(const char *label, void *bytes, size_t length)
{
    for (size_t i = 0; strcmp(label, "leaf") == 0 && i < length / sizeof(uint64_t); i++) {
        require_fresh("an access shows", ((const uint64_t *)bytes)[i])->shown++;
        shown_count++;
    }
}

void check_positions(const char *name)
{
    is_open = true;
    host.observe = note_label;
    host.has_one_thread = true;
    resize(&words_drawn, FIRST_SIZE);
    resize(&positions, FIRST_SIZE);
    for (uint64_t secret = 0; secret < SECRETS; secret++)
        workload_play(name, secret, (stage_hooks){0});
    if (shown_count == 0)
        probe_fail("no position was shown");
    printf("note %zu shown, %d secrets\n", shown_count, SECRETS);
}
