/* What tc_cell_merge computes, without its branches: every kind's merge, and then a select. */
#include "trusted/engine/cells.h"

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
    tc_lanes sum = a[TC_COLUMN_SUM];
    tc_lanes rest = lanes_real_add(a[TC_COLUMN_SUM_REST], b[TC_COLUMN_SUM_REST]);
    add_reals(&sum, &rest, b[TC_COLUMN_SUM]);
    tc_lanes low = a[TC_COLUMN_SUM];
    tc_lanes high = lanes_add(a[TC_COLUMN_SUM_REST], b[TC_COLUMN_SUM_REST]);
    add_integers(&low, &high, b[TC_COLUMN_SUM]);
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
    const tc_lanes gap = gap_between(low, high, is_float);
    const tc_lanes lift = lanes_real_multiply(lanes_to_real(count), gap);
    const tc_lanes square_lift =
        lanes_real_multiply(gap, lanes_real_add(lanes_real_add(excess, excess), lift));
    out[TC_COLUMN_EXCESS] =
        lanes_real_add(lanes_real_add(a[TC_COLUMN_EXCESS], b[TC_COLUMN_EXCESS]), lift);
    out[TC_COLUMN_EXCESS_SQUARES] = lanes_real_add(
        lanes_real_add(a[TC_COLUMN_EXCESS_SQUARES], b[TC_COLUMN_EXCESS_SQUARES]), square_lift);
}

void cells_merge(cells *into, const cells *other, uint64_t series_type)
{
    const tc_lanes *a = into->column;
    const tc_lanes *b = other->column;
    const tc_lanes is_float = lanes_splat(tc_has_kind(series_type, TC_KIND_FLOAT));
    tc_lanes out[TC_CELL_COLUMNS];
    out[TC_COLUMN_COUNT] = lanes_add(a[TC_COLUMN_COUNT], b[TC_COLUMN_COUNT]);
    merge_moments(out, a, b, is_float, merge_selectors(out, a, b, is_float));
    merge_sums(out, a, b, is_float);
    const tc_lanes is_sketch = lanes_splat(tc_holds_registers(series_type));
    const register_rule rule = register_rule_of(series_type);
    TC_UNROLL
    for (size_t c = FIRST_REGISTER_COLUMN; c < FIRST_REGISTER_COLUMN + REGISTER_COLUMNS; c++)
        out[c] = lanes_select(is_sketch, merge_registers(&rule, a[c], b[c]), out[c]);

    /* An empty cell is all zeros, so an OR gives the other. */
    const tc_lanes one_is_empty = lanes_or(cells_empty(into), cells_empty(other));
    FOR_EACH_COLUMN (c)
        into->column[c] = lanes_select(one_is_empty, lanes_or(a[c], b[c]), out[c]);
}

void cells_total(cells *x, uint64_t series_type)
{
    for (uint32_t pattern = TC_LANES / 2; pattern >= 1; pattern /= 2) {
        cells partners;
        FOR_EACH_COLUMN (c)
            partners.column[c] = lanes_exchange(x->column[c], pattern);
        cells_merge(x, &partners, series_type);
    }
}

/* From the back: three merges gather each row's run within its group, and one more adds the first
 * row of the next group, which by then holds all the rest. */
void cells_merge_runs(const tc_table *table, uint64_t series_type)
{
    for (size_t group = table->groups; group-- > 0;) {
        const tc_lanes keys = lanes_load(tc_table_vector(table, group, 0));
        cells here;
        cells later;
        cells_load(&here, tc_table_vector(table, group, 1));
        TC_UNROLL
        for (uint32_t distance = 1; distance < TC_LANES; distance *= 2) {
            FOR_EACH_COLUMN (c)
                later.column[c] = lanes_slide(here.column[c], lanes_zero(), distance);
            cells_keep(&later, lanes_equal(keys, lanes_slide(keys, keys, distance)));
            cells_merge(&here, &later, series_type);
        }
        if (group + 1 < table->groups) {
            FOR_EACH_COLUMN (c)
                later.column[c] = lanes_splat(*tc_table_vector(table, group + 1, 1 + c));
            cells_keep(&later, lanes_is(keys, *tc_table_vector(table, group + 1, 0)));
            cells_merge(&here, &later, series_type);
        }
        cells_store(tc_table_vector(table, group, 1), &here);
    }
}
