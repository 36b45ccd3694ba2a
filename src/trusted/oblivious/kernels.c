#include "trusted/oblivious/kernels.h"

#include "common/base/size_class.h"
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

uint64_t tc_array_find(const uint64_t *words, size_t length, uint64_t word)
{
    return tc_array_backend()->find(words, length, word);
}

void tc_table_sort(const tc_table *table)
{
    tc_table_merge_runs(table, 0);
}

void tc_table_merge_runs(const tc_table *table, size_t groups)
{
    tc_sort_backend()->sort(&(tc_sorting){*table, 1, groups}, 0, tc_size_class(table->groups));
}

void tc_table_sort_wide(const tc_table *table)
{
    tc_sort_backend()->sort(&(tc_sorting){*table, TC_WIDE_COLUMNS, 0}, 0,
                            tc_size_class(table->groups));
}

void tc_table_merge_wide(const tc_table *table)
{
    tc_sort_backend()->merge(&(tc_sorting){*table, TC_WIDE_COLUMNS, 0}, 0, table->groups);
}

void tc_table_compact(const tc_table *table)
{
    tc_route_backend()->compact(table);
}

void tc_table_expand_wide(const tc_table *table, size_t used)
{
    tc_route_backend()->expand_wide(table, used);
}

void tc_table_extract(const tc_table *ring, const tc_table *source, uint64_t first)
{
    tc_route_backend()->extract(ring, source, first);
}

void tc_table_rotate(const tc_table *table, size_t column, uint64_t first)
{
    tc_route_backend()->rotate(table, column, first);
}
