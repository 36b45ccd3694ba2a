/* Eight cells at once, by column. For *_simd.c files. */
#ifndef TC_ENGINE_CELLS_H
#define TC_ENGINE_CELLS_H

#include "common/summary/cell.h"
#include "trusted/oblivious/lanes.h"
#include "trusted/oblivious/table.h"

typedef struct {
    tc_lanes column[TC_CELL_COLUMNS];
} cells;

#define FOR_EACH_COLUMN(c)                                                                         \
    TC_UNROLL                                                                                      \
    for (size_t c = 0; (c) < TC_CELL_COLUMNS; (c)++)

/* The registers of a sketch's cell lie over these columns. */
enum {
    FIRST_REGISTER_COLUMN = TC_COLUMN_SUM,
    REGISTER_COLUMNS = TC_REGISTERS / 2
};

TC_INLINE void cells_load(cells *to, const uint64_t *words)
{
    FOR_EACH_COLUMN (c)
        to->column[c] = lanes_load(words + c * TC_LANES);
}

TC_INLINE void cells_store(uint64_t *words, const cells *from)
{
    FOR_EACH_COLUMN (c)
        lanes_store(words + c * TC_LANES, from->column[c]);
}

/* Empties the cells outside the mask. */
TC_INLINE void cells_keep(cells *x, tc_lanes mask)
{
    FOR_EACH_COLUMN (c)
        x->column[c] = lanes_and(mask, x->column[c]);
}

TC_INLINE void cells_assign_if(cells *to, tc_lanes mask, const cells *from)
{
    FOR_EACH_COLUMN (c)
        to->column[c] = lanes_select(mask, from->column[c], to->column[c]);
}

TC_INLINE tc_lanes cells_empty(const cells *x)
{
    return lanes_is_zero(x->column[TC_COLUMN_COUNT]);
}

#define TC_SERIES_TYPE_MASK 0xff

TC_INLINE tc_lanes kinds_of(tc_lanes series_types)
{
    return lanes_and(series_types, lanes_splat((1 << TC_KIND_BITS) - 1));
}

TC_INLINE tc_lanes holds_registers(tc_lanes kinds)
{
    return lanes_less(lanes_splat(TC_KIND_REGISTER_ADD - 1), kinds);
}

/* Merges each lane of `other` into the same lane of `into`. The caller flushes subnormals to zero,
 * because they are slow. */
#define cells_merge TC_SIMD(tc_cells_merge)
void cells_merge(cells *into, const cells *other, const tc_lanes *series_types);

/* Leaves the merge of all eight cells in every lane. */
#define cells_total TC_SIMD(tc_cells_total)
void cells_total(cells *x, uint64_t series_type);

/* A table's last columns are cells, and the top byte of its column 0 is their form. Rows with equal
 * words in `key_column` lie together. This leaves the merge of each such run in its first row. */
#define TC_SERIES_TYPE_SHIFT 56
#define cells_merge_runs TC_SIMD(tc_cells_merge_runs)
void cells_merge_runs(const tc_table *table, size_t key_column);

#endif
