/* Tables of secret words, and the networks that reorder their rows. The shape is public. */
#ifndef TC_OBLIVIOUS_TABLE_H
#define TC_OBLIVIOUS_TABLE_H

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

/* A bitonic sort by column 0, as signed numbers. Not stable. */
void tc_table_sort(const tc_table *table);

/* These move each row by the distance in its column 0, to the front or to the back, in log n
 * passes. Unwanted rows must be all zeros, and vacated rows become so. The wanted rows must keep
 * their order, and their distances must never fall. */
void tc_table_compact(const tc_table *table);
void tc_table_expand(const tc_table *table);

#endif
