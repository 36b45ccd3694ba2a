/* Eight cells at once, by column. For *_simd.c files. */
#ifndef TC_ENGINE_CELLS_H
#define TC_ENGINE_CELLS_H

#include "trusted/engine/series_type.h"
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

/* Maps values to signed integers in the same order, and back: a negative float's other bits are
 * flipped. */
TC_INLINE tc_lanes rank_of(tc_lanes values, tc_lanes is_float)
{
    const tc_lanes flip = lanes_and(is_float, lanes_less(values, lanes_zero()));
    return lanes_xor(values, lanes_shift_right(flip, 1));
}

/* What a sum gains in each lane. Floats use Knuth's two-sum, which recovers the rounding error. */
TC_INLINE void add_reals(tc_lanes *sum, tc_lanes *rest, tc_lanes y)
{
    const tc_lanes x = *sum;
    *sum = lanes_real_add(x, y);
    const tc_lanes y_share = lanes_real_subtract(*sum, x);
    *rest = lanes_real_add(
        *rest, lanes_real_add(lanes_real_subtract(x, lanes_real_subtract(*sum, y_share)),
                              lanes_real_subtract(y, y_share)));
}

/* `y` counts as unsigned. */
TC_INLINE void add_integers(tc_lanes *low, tc_lanes *high, tc_lanes y)
{
    const tc_lanes sign = lanes_splat(TC_SIGN_BIT);
    *low = lanes_add(*low, y);
    *high = lanes_subtract(*high, lanes_less(lanes_xor(*low, sign), lanes_xor(y, sign)));
}

/* How far `high` lies above `low`, as a float. */
TC_INLINE tc_lanes gap_between(tc_lanes low, tc_lanes high, tc_lanes is_float)
{
    return lanes_select(is_float, lanes_real_subtract(high, low),
                        lanes_to_real(lanes_subtract(high, low)));
}

typedef struct {
    tc_lanes adds;
    tc_lanes ors;
} register_rule;

TC_INLINE register_rule register_rule_of(uint64_t series_type)
{
    return (register_rule){lanes_splat(tc_has_kind(series_type, TC_KIND_REGISTER_ADD)),
                           lanes_splat(tc_has_kind(series_type, TC_KIND_REGISTER_OR))};
}

TC_INLINE tc_lanes merge_registers(const register_rule *rule, tc_lanes a, tc_lanes b)
{
    return lanes_select(rule->adds, lanes_add_halves(a, b),
                        lanes_select(rule->ors, lanes_or(a, b), lanes_max_bytes(a, b)));
}

/* As tc_cell_of_point, for any kind but a sketch's. */
TC_INLINE void cells_of_points(cells *made, uint64_t series_type, tc_lanes times, tc_lanes values)
{
    tc_lanes *column = made->column;
    values = lanes_unless(lanes_splat(tc_has_kind(series_type, TC_KIND_TEXT)), values);
    column[TC_COLUMN_COUNT] = lanes_splat(1);
    column[TC_COLUMN_FIRST_TIME] = column[TC_COLUMN_LAST_TIME] = times;
    column[TC_COLUMN_MIN_TIME] = column[TC_COLUMN_MAX_TIME] = times;
    column[TC_COLUMN_SUM] = column[TC_COLUMN_MIN] = column[TC_COLUMN_MAX] = values;
    column[TC_COLUMN_FIRST] = column[TC_COLUMN_LAST] = values;
    column[TC_COLUMN_EXCESS] = column[TC_COLUMN_EXCESS_SQUARES] = lanes_zero();
    column[TC_COLUMN_SUM_REST] = lanes_unless(lanes_splat(tc_has_kind(series_type, TC_KIND_FLOAT)),
                                              lanes_less(values, lanes_zero()));
}

/* Merges each lane of `other` into the same lane of `into`. The engine's lock flushes subnormals to
 * zero, because they are slow. */
#define cells_merge TC_SIMD(tc_cells_merge)
void cells_merge(cells *into, const cells *other, uint64_t series_type);

/* Leaves the merge of all eight cells in every lane. */
#define cells_total TC_SIMD(tc_cells_total)
void cells_total(cells *x, uint64_t series_type);

/* In a scan's table a row is a key and a cell, and rows with equal keys lie together.
 * This leaves the merge of each such run in its first row. */
#define cells_merge_runs TC_SIMD(tc_cells_merge_runs)
void cells_merge_runs(const tc_table *table, uint64_t series_type);

#endif
