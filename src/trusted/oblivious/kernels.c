#include "trusted/oblivious/kernels.h"

#include "trusted/oblivious/array.h"

uint64_t tc_array_access(uint64_t *words, size_t length, uint64_t index, uint64_t write_bits,
                         uint64_t value)
{
    return tc_array_backend()->access(words, length, index, write_bits, value);
}

uint64_t tc_array_read(const uint64_t *words, size_t length, uint64_t index)
{
    return tc_array_backend()->read(words, length, index);
}

uint64_t tc_array_contains(const uint64_t *lows, const uint64_t *highs, size_t length, uint64_t low,
                           uint64_t high)
{
    return tc_array_backend()->contains(lows, highs, length, low, high);
}

void tc_table_sort(const tc_table *table)
{
    tc_sort_backend()->sort(table);
}

void tc_table_compact(const tc_table *table)
{
    tc_route_backend()->compact(table);
}

void tc_table_expand(const tc_table *table)
{
    tc_route_backend()->expand(table);
}
