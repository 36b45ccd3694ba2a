#include "owner/gateway/write/recent.h"

#include <stdlib.h>

enum {
    PREFETCH_DISTANCE = 16
};

void tc_noted_lines_free(tc_noted_lines *lines)
{
    free(lines->items);
    *lines = (tc_noted_lines){0};
}

void tc_noted_lines_tell_apart(tc_noted_lines *lines)
{
    TC_SCOPED(tc_fingerprint_table_free)
    tc_fingerprint_table seen = tc_fingerprint_table_make(lines->count);
    for (size_t i = 0; i < lines->count; i++) {
        tc_noted_line *line = &lines->items[i];
        const uint32_t earlier = tc_fingerprint_table_get(&seen, line->fingerprint);
        tc_fingerprint_table_set(&seen, line->fingerprint, earlier + 1);
        /* Any odd step keeps the copies distinct. This one also spreads them over a table. */
        line->fingerprint.words[0] += earlier * 0x9e3779b9U;
    }
}

bool tc_noted_lines_overlap(const tc_noted_lines *lines, const tc_fingerprint_table *others)
{
    for (size_t i = 0; i < lines->count && others->count > 0; i++)
        if (tc_fingerprint_table_get(others, lines->items[i].fingerprint) != 0)
            return true;
    return false;
}

/* Inlined, because GCC drops the call of a function that only prefetches. */
TC_INLINE void prefetch(const tc_fingerprint_table *table, const tc_noted_lines *lines,
                        size_t index)
{
    if (table->count > 0 && index + PREFETCH_DISTANCE < lines->count)
        tc_fingerprint_table_prefetch(table, lines->items[index + PREFETCH_DISTANCE].fingerprint);
}

static void insert(tc_fingerprint_table *table, const tc_noted_lines *lines, uint32_t value)
{
    for (size_t i = 0; i < lines->count; i++) {
        prefetch(table, lines, i);
        const tc_noted_line *line = &lines->items[i];
        if (!line->is_left_out)
            tc_fingerprint_table_set(table, line->fingerprint, value);
    }
}

tc_fingerprint_table tc_noted_lines_table(const tc_noted_lines *lines)
{
    tc_fingerprint_table table = tc_fingerprint_table_make(lines->count);
    insert(&table, lines, 1);
    return table;
}

tc_recent tc_recent_make(size_t capacity)
{
    tc_recent recent = {capacity, tc_fingerprint_table_make(capacity),
                        tc_fingerprint_table_make(capacity)};
    /* Touches the pages once, now. Lookups and then insertions would fault on each of them twice.
     */
    tc_fingerprint_table_clear(&recent.newer);
    return recent;
}

void tc_recent_free(tc_recent *recent)
{
    tc_fingerprint_table_free(&recent->newer);
    tc_fingerprint_table_free(&recent->older);
}

void tc_recent_forget(tc_recent *recent)
{
    if (recent->newer.count > 0)
        tc_fingerprint_table_clear(&recent->newer);
    if (recent->older.count > 0)
        tc_fingerprint_table_clear(&recent->older);
}

bool tc_recent_recognise(const tc_recent *recent, tc_noted_lines *lines)
{
    bool any = false;
    for (size_t i = 0; i < lines->count; i++) {
        tc_noted_line *line = &lines->items[i];
        prefetch(&recent->newer, lines, i);
        prefetch(&recent->older, lines, i);
        line->watermark = tc_fingerprint_table_get(&recent->newer, line->fingerprint);
        if (line->watermark == 0)
            line->watermark = tc_fingerprint_table_get(&recent->older, line->fingerprint);
        any |= line->watermark != 0;
    }
    return any;
}

void tc_recent_remember(tc_recent *recent, const tc_noted_lines *lines, uint32_t watermark)
{
    if (recent->newer.count + lines->count > recent->capacity) {
        const tc_fingerprint_table oldest = recent->older;
        recent->older = recent->newer;
        recent->newer = oldest;
        tc_fingerprint_table_clear(&recent->newer);
    }
    insert(&recent->newer, lines, watermark);
}
