/* Tables of secret words, and the networks that reorder their rows. The shape is public. */
#ifndef TC_OBLIVIOUS_TABLE_H
#define TC_OBLIVIOUS_TABLE_H

#include "trusted/oblivious/backend.h"
#include "trusted/oblivious/scalar.h"

/* Rows lie in groups of TC_LANES. A group holds one vector for each column. */
typedef struct {
    uint64_t *words;
    size_t groups;
    size_t columns;
} tc_table;

static inline size_t tc_table_bytes(size_t groups, size_t columns)
{
    return groups * columns * TC_LANES * sizeof(uint64_t);
}

static inline uint64_t *tc_table_vector(const tc_table *table, size_t group, size_t column)
{
    return table->words + (group * table->columns + column) * TC_LANES;
}

static inline uint64_t *tc_table_word(const tc_table *table, size_t row, size_t column)
{
    return tc_table_vector(table, row / TC_LANES, column) + row % TC_LANES;
}

/* A bitonic sort by column 0, as signed numbers. Not stable. The table may be sorted already in
 * runs of `sorted_groups`, a power of two or 0. */
#define tc_table_sort TC_SIMD(tc_table_sort)
void TC_KERNEL(tc_table_sort, const tc_table *table, size_t sorted_groups);

/* The next four are for wide tables, whose rows are three words. To the first two a row is one key,
 * in which the first word decides, and then the second. */
#define TC_WIDE_COLUMNS 3
#define tc_table_sort_wide TC_SIMD(tc_table_sort_wide)
void TC_KERNEL(tc_table_sort_wide, const tc_table *table);
/* Sorts a power of two of rows that first rise and then fall, in log n passes. */
#define tc_table_merge_wide TC_SIMD(tc_table_merge_wide)
void TC_KERNEL(tc_table_merge_wide, const tc_table *table);

/* Fills `ring` with as many of the source's rows as it holds, from `first` (secret) on and around
 * the end. Both lengths are powers of two. Row r lands at r modulo the ring's length, so a ring can
 * be the source of a smaller one. */
#define tc_table_extract TC_SIMD(tc_table_extract)
void TC_KERNEL(tc_table_extract, const tc_table *ring, const tc_table *source, uint64_t first);
/* Turns a column of TC_SHORT_GROUPS until row `first` (secret), modulo its length, is first. */
#define TC_SHORT_GROUPS 16
#define tc_table_rotate TC_SIMD(tc_table_rotate)
void TC_KERNEL(tc_table_rotate, const tc_table *table, size_t column, uint64_t first);

/* Moves each row to the front by the distance in its column 0, in log n passes. Unwanted rows must
 * be all zeros, and vacated rows become so. The wanted rows must keep their order, and their
 * distances must never fall. */
#define tc_table_compact TC_SIMD(tc_table_compact)
void TC_KERNEL(tc_table_compact, const tc_table *table);
/* The reverse, for a wide table of a power of two of rows: each moves to the back. Only the first
 * `used` groups hold any. */
#define tc_table_expand_wide TC_SIMD(tc_table_expand_wide)
void TC_KERNEL(tc_table_expand_wide, const tc_table *table, size_t used);

#endif
