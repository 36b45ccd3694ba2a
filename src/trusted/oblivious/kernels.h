/* What each back end provides for array.h and table.h. */
#ifndef TC_OBLIVIOUS_KERNELS_H
#define TC_OBLIVIOUS_KERNELS_H

#include "trusted/oblivious/backend.h"
#include "trusted/oblivious/table.h"

typedef struct {
    uint64_t (*access)(uint64_t *words, size_t length, uint64_t index, uint64_t write_bits,
                       uint64_t value);
    uint64_t (*read)(const uint64_t *words, size_t length, uint64_t index);
    uint64_t (*find)(const uint64_t *words, size_t length, uint64_t word);
} tc_array_kernels;

typedef struct {
    tc_table table;
    size_t keys;        /* the columns that decide: 1 or TC_WIDE_COLUMNS */
    size_t sorted_span; /* in groups */
} tc_sorting;

/* Both take a power of two of groups, which may reach past the table's end. */
typedef struct {
    void (*sort)(const tc_sorting *how, size_t first, size_t span);
    void (*merge)(const tc_sorting *how, size_t first, size_t span);
} tc_sort_kernels;

typedef struct {
    void (*compact)(const tc_table *table);
    void (*expand_wide)(const tc_table *table, size_t used);
    void (*extract)(const tc_table *ring, const tc_table *source, uint64_t first);
    void (*rotate)(const tc_table *table, size_t column, uint64_t first);
} tc_route_kernels;

TC_SIMD_TABLES(tc_array_kernels, tc_array_backend)
TC_SIMD_TABLES(tc_sort_kernels, tc_sort_backend)
TC_SIMD_TABLES(tc_route_kernels, tc_route_backend)

#endif
