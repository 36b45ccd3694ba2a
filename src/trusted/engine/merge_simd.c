/* What tc_cell_merge computes, without its branches: every kind's merge, and then a select. */
#include "trusted/engine/cells.h"

/* Maps values to signed integers in the same order: a negative float's other bits are flipped. */
TC_INLINE tc_lanes rank_of(tc_lanes values, tc_lanes is_float)
{
    const tc_lanes flip = lanes_and(is_float, lanes_less(values, lanes_zero()));
    return lanes_xor(values, lanes_shift_right(flip, 1));
}

/* Whether (a, a_tie) comes before (b, b_tie). */
TC_INLINE tc_lanes comes_before(tc_lanes a, tc_lanes a_tie, tc_lanes b, tc_lanes b_tie)
{
    return lanes_select(lanes_equal(a, b), lanes_less(a_tie, b_tie), lanes_less(a, b));
}

TC_INLINE void choose_pair(tc_lanes *out, tc_lanes take_b, const tc_lanes *a, const tc_lanes *b,
                           size_t value, size_t time)
{
    out[value] = lanes_select(take_b, b[value], a[value]);
    out[time] = lanes_select(take_b, b[time], a[time]);
}

/* Returns where b has the lower min. */
TC_INLINE tc_lanes merge_selectors(tc_lanes *out, const tc_lanes *a, const tc_lanes *b,
                                   tc_lanes is_float)
{
#define RANK(cell, name) rank_of((cell)[TC_COLUMN_##name], is_float)
#define TIME(cell, name) (cell)[TC_COLUMN_##name##_TIME]
    const tc_lanes min = comes_before(RANK(b, MIN), TIME(b, MIN), RANK(a, MIN), TIME(a, MIN));
    const tc_lanes max = comes_before(RANK(a, MAX), TIME(b, MAX), RANK(b, MAX), TIME(a, MAX));
    const tc_lanes first =
        comes_before(TIME(b, FIRST), RANK(a, FIRST), TIME(a, FIRST), RANK(b, FIRST));
    const tc_lanes last = comes_before(TIME(a, LAST), RANK(a, LAST), TIME(b, LAST), RANK(b, LAST));
#undef RANK
#undef TIME
    choose_pair(out, min, a, b, TC_COLUMN_MIN, TC_COLUMN_MIN_TIME);
    choose_pair(out, max, a, b, TC_COLUMN_MAX, TC_COLUMN_MAX_TIME);
    choose_pair(out, first, a, b, TC_COLUMN_FIRST, TC_COLUMN_FIRST_TIME);
    choose_pair(out, last, a, b, TC_COLUMN_LAST, TC_COLUMN_LAST_TIME);
    return min;
}

TC_INLINE void merge_sums(tc_lanes *out, const tc_lanes *a, const tc_lanes *b, tc_lanes is_float)
{
    const tc_lanes x = a[TC_COLUMN_SUM];
    const tc_lanes y = b[TC_COLUMN_SUM];
    const tc_lanes sum = lanes_real_add(x, y);
    const tc_lanes y_share = lanes_real_subtract(sum, x);
    const tc_lanes lost = lanes_real_add(lanes_real_subtract(x, lanes_real_subtract(sum, y_share)),
                                         lanes_real_subtract(y, y_share));
    const tc_lanes rest =
        lanes_real_add(lanes_real_add(a[TC_COLUMN_SUM_REST], b[TC_COLUMN_SUM_REST]), lost);

    const tc_lanes sign = lanes_splat(TC_SIGN_BIT);
    const tc_lanes low = lanes_add(x, y);
    const tc_lanes carried = lanes_less(lanes_xor(low, sign), lanes_xor(x, sign));
    const tc_lanes high =
        lanes_subtract(lanes_add(a[TC_COLUMN_SUM_REST], b[TC_COLUMN_SUM_REST]), carried);

    out[TC_COLUMN_SUM] = lanes_select(is_float, sum, low);
    out[TC_COLUMN_SUM_REST] = lanes_select(is_float, rest, high);
}

/* The cell with the higher min has each of its excesses lifted by the gap between the two mins. */
TC_INLINE void merge_moments(tc_lanes *out, const tc_lanes *a, const tc_lanes *b, tc_lanes is_float,
                             tc_lanes a_is_higher)
{
    const tc_lanes low = out[TC_COLUMN_MIN];
    const tc_lanes high = lanes_select(a_is_higher, a[TC_COLUMN_MIN], b[TC_COLUMN_MIN]);
    const tc_lanes count = lanes_select(a_is_higher, a[TC_COLUMN_COUNT], b[TC_COLUMN_COUNT]);
    const tc_lanes excess = lanes_select(a_is_higher, a[TC_COLUMN_EXCESS], b[TC_COLUMN_EXCESS]);
    const tc_lanes gap = lanes_select(is_float, lanes_real_subtract(high, low),
                                      lanes_to_real(lanes_subtract(high, low)));
    const tc_lanes lift = lanes_real_multiply(lanes_to_real(count), gap);
    const tc_lanes square_lift =
        lanes_real_multiply(gap, lanes_real_add(lanes_real_add(excess, excess), lift));
    out[TC_COLUMN_EXCESS] =
        lanes_real_add(lanes_real_add(a[TC_COLUMN_EXCESS], b[TC_COLUMN_EXCESS]), lift);
    out[TC_COLUMN_EXCESS_SQUARES] = lanes_real_add(
        lanes_real_add(a[TC_COLUMN_EXCESS_SQUARES], b[TC_COLUMN_EXCESS_SQUARES]), square_lift);
}

TC_INLINE void merge_registers(tc_lanes *out, const tc_lanes *a, const tc_lanes *b, tc_lanes kinds)
{
    const tc_lanes is_sketch = holds_registers(kinds);
    const tc_lanes adds = lanes_is(kinds, TC_KIND_REGISTER_ADD);
    const tc_lanes ors = lanes_is(kinds, TC_KIND_REGISTER_OR);
    TC_UNROLL
    for (size_t c = FIRST_REGISTER_COLUMN; c < FIRST_REGISTER_COLUMN + REGISTER_COLUMNS; c++) {
        const tc_lanes merged =
            lanes_select(adds, lanes_add_halves(a[c], b[c]),
                         lanes_select(ors, lanes_or(a[c], b[c]), lanes_max_bytes(a[c], b[c])));
        out[c] = lanes_select(is_sketch, merged, out[c]);
    }
}

void cells_merge(cells *into, const cells *other, const tc_lanes *series_types)
{
    const tc_lanes *a = into->column;
    const tc_lanes *b = other->column;
    const tc_lanes kinds = kinds_of(*series_types);
    const tc_lanes is_float = lanes_is(kinds, TC_KIND_FLOAT);
    tc_lanes out[TC_CELL_COLUMNS];
    out[TC_COLUMN_COUNT] = lanes_add(a[TC_COLUMN_COUNT], b[TC_COLUMN_COUNT]);
    merge_moments(out, a, b, is_float, merge_selectors(out, a, b, is_float));
    merge_sums(out, a, b, is_float);
    merge_registers(out, a, b, kinds);

    /* An empty cell is all zeros, so an OR gives the other. */
    const tc_lanes one_is_empty = lanes_or(cells_empty(into), cells_empty(other));
    FOR_EACH_COLUMN (c)
        into->column[c] = lanes_select(one_is_empty, lanes_or(a[c], b[c]), out[c]);
}

void cells_total(cells *x, uint64_t series_type)
{
    const tc_lanes series_types = lanes_splat(series_type);
    for (uint32_t pattern = TC_LANES / 2; pattern >= 1; pattern /= 2) {
        cells partners;
        FOR_EACH_COLUMN (c)
            partners.column[c] = lanes_exchange(x->column[c], pattern);
        cells_merge(x, &partners, &series_types);
    }
}

/* From the back: three merges gather each row's run within its group, and one more adds the first
 * row of the next group, which by then holds all the rest. */
void cells_merge_runs(const tc_table *table, size_t key_column)
{
    const size_t first_column = table->columns - TC_CELL_COLUMNS;
    for (size_t group = table->groups; group-- > 0;) {
        const tc_lanes keys = lanes_load(tc_table_vector(table, group, key_column));
        const tc_lanes series_types =
            lanes_shift_right(lanes_load(tc_table_vector(table, group, 0)), TC_SERIES_TYPE_SHIFT);
        cells here;
        cells later;
        cells_load(&here, tc_table_vector(table, group, first_column));
        TC_UNROLL
        for (uint32_t distance = 1; distance < TC_LANES; distance *= 2) {
            FOR_EACH_COLUMN (c)
                later.column[c] = lanes_slide(here.column[c], lanes_zero(), distance);
            cells_keep(&later, lanes_equal(keys, lanes_slide(keys, keys, distance)));
            cells_merge(&here, &later, &series_types);
        }
        if (group + 1 < table->groups) {
            FOR_EACH_COLUMN (c)
                later.column[c] = lanes_splat(*tc_table_vector(table, group + 1, first_column + c));
            cells_keep(&later, lanes_is(keys, *tc_table_vector(table, group + 1, key_column)));
            cells_merge(&here, &later, &series_types);
        }
        cells_store(tc_table_vector(table, group, first_column), &here);
    }
}
