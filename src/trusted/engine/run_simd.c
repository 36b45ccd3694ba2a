/* Merging and trimming runs, and making leaves and cells of them. */
#include "trusted/engine/run.h"

TC_INLINE tc_lanes floats_if(uint64_t series_type)
{
    return lanes_splat(tc_has_kind(series_type, TC_KIND_FLOAT));
}

void run_load_leaf(run *points, tc_mask mask, const uint64_t *leaf, uint64_t count,
                   uint64_t series_type)
{
    for (size_t group = 0; group < TC_LEAF_GROUPS; group++) {
        uint64_t *times = points->words[group][TC_RUN_TIME];
        uint64_t *ranks = points->words[group][TC_RUN_RANK];
        const tc_lanes values = lanes_load(leaf + TC_LEAF_POINTS + group * TC_LANES);
        lanes_store(times, lanes_select(lanes_splat(mask), lanes_load(leaf + group * TC_LANES),
                                        lanes_load(times)));
        lanes_store(ranks, lanes_select(lanes_splat(mask), rank_of(values, floats_if(series_type)),
                                        lanes_load(ranks)));
    }
    points->count = tc_select(mask, count, points->count);
}

void run_store_leaf(uint64_t *leaf, const run *points, uint64_t count, uint64_t series_type)
{
    for (size_t group = 0; group < TC_LEAF_GROUPS; group++) {
        const tc_lanes used = rows_below(group, count);
        const tc_lanes ranks = lanes_load(points->words[group][TC_RUN_RANK]);
        lanes_store(leaf + group * TC_LANES, lanes_and(used, run_times(points, group)));
        lanes_store(leaf + TC_LEAF_POINTS + group * TC_LANES,
                    lanes_and(used, rank_of(ranks, floats_if(series_type))));
    }
}

/* A row to be merged is a time, a rank and an order, which is 0 for a held point, and for an
 * incoming one | its row + 1 | the low bits of its tag |. */
enum {
    MERGE_TIME,
    MERGE_RANK,
    MERGE_ORDER
};
#define ORDER_ROW_SHIFT 32
#define ORDER_OF_PADDING INT64_MAX

/* The held points rise from the front and the incoming ones from the back, with infinities between:
 * a bitonic sequence. */
static void interleave(const tc_table *merged, const run *held, const run *incoming, uint64_t count)
{
    const tc_lanes infinity = lanes_splat(ORDER_OF_PADDING);
    for (size_t group = 0; group < TC_RUN_GROUPS; group++) {
        const size_t opposite = TC_RUN_GROUPS - 1 - group;
        const tc_lanes is_held = rows_below(group, held->count);
        const tc_lanes is_incoming = rows_below(opposite, count);
        const tc_lanes order = lanes_or(
            lanes_shift_left(lanes_counting_from(opposite * TC_LANES + 1), ORDER_ROW_SHIFT),
            lanes_and(lanes_load(incoming->words[opposite][TC_RUN_TAG]), lanes_splat(UINT32_MAX)));
        const tc_lanes arriving[] = {run_times(incoming, opposite),
                                     lanes_load(incoming->words[opposite][TC_RUN_RANK]), order};
        const tc_lanes present[] = {run_times(held, group),
                                    lanes_load(held->words[group][TC_RUN_RANK]), lanes_zero()};
        TC_UNROLL
        for (size_t c = 0; c < TC_WIDE_COLUMNS; c++) {
            const tc_lanes reversed =
                lanes_exchange(lanes_select(is_incoming, arriving[c], infinity), TC_LANES - 1);
            lanes_store(tc_table_vector(merged, group, c),
                        lanes_select(is_held, present[c], reversed));
        }
    }
    tc_table_merge_wide(merged);
}

/* Turns into padding the held points that share a time with one that replaces, on either side. */
static void remove_replaced(const tc_table *merged)
{
    for (size_t pass = 0; pass < 2; pass++) {
        uint64_t time = 0;
        tc_mask is_replaced = 0;
        for (size_t i = 0; i < TC_RUN_POINTS; i++) {
            const size_t row = pass == 0 ? i : TC_RUN_POINTS - 1 - i;
            uint64_t *order = tc_table_word(merged, row, MERGE_ORDER);
            is_replaced &= tc_equal(time, *tc_table_word(merged, row, MERGE_TIME));
            is_replaced |=
                tc_nonzero(*order & TC_TAG_REPLACES) & ~tc_equal(*order, ORDER_OF_PADDING);
            time = *tc_table_word(merged, row, MERGE_TIME);
            *order |= is_replaced & tc_equal(*order, 0) & ORDER_OF_PADDING;
        }
    }
}

/* The greatest of each lane and those before it. */
TC_INLINE tc_lanes running_max(tc_lanes x)
{
    x = lanes_max(x, lanes_slide(lanes_zero(), x, TC_LANES - 1));
    x = lanes_max(x, lanes_slide(lanes_zero(), x, TC_LANES - 2));
    return lanes_max(x, lanes_slide(lanes_zero(), x, TC_LANES - 4));
}

/* Equal points now lie together, the held ones first. So the held copies of a point are all the
 * held points up to its row, less those before the first of its copies. */
void run_merge(run *held, const run *incoming, uint64_t count, tc_mask drops_resent, bool replaces)
{
    _Alignas(64) uint64_t words[TC_RUN_POINTS * TC_WIDE_COLUMNS];
    const tc_table merged = {words, TC_RUN_GROUPS, TC_WIDE_COLUMNS};
    interleave(&merged, held, incoming, count);
    if (replaces)
        remove_replaced(&merged);

    const tc_table kept = run_table(held);
    tc_lanes times = lanes_zero();
    tc_lanes ranks = lanes_zero();
    tc_lanes held_so_far = lanes_zero();
    tc_lanes held_before = lanes_zero();
    tc_lanes dropped = lanes_zero();
    for (size_t group = 0; group < TC_RUN_GROUPS; group++) {
        const tc_lanes earlier_times = times;
        const tc_lanes earlier_ranks = ranks;
        times = lanes_load(tc_table_vector(&merged, group, MERGE_TIME));
        ranks = lanes_load(tc_table_vector(&merged, group, MERGE_RANK));
        const tc_lanes order = lanes_load(tc_table_vector(&merged, group, MERGE_ORDER));
        const tc_lanes repeats =
            lanes_and(lanes_equal(times, lanes_slide(earlier_times, times, TC_LANES - 1)),
                      lanes_equal(ranks, lanes_slide(earlier_ranks, ranks, TC_LANES - 1)));
        const tc_lanes is_held = lanes_is_zero(order);
        const tc_lanes one_if_held = lanes_and(is_held, lanes_splat(1));
        held_so_far = lanes_add(lanes_last(held_so_far), lanes_running_sum(one_if_held));
        held_before =
            lanes_max(lanes_last(held_before),
                      running_max(lanes_unless(repeats, lanes_subtract(held_so_far, one_if_held))));

        const tc_lanes copy =
            lanes_and(lanes_shift_right(order, TC_TAG_COPY_SHIFT), lanes_splat(TC_ALWAYS_NEW));
        const tc_lanes is_new = lanes_less(lanes_subtract(held_so_far, held_before), copy);
        const tc_lanes is_void = lanes_or(lanes_is(order, ORDER_OF_PADDING),
                                          links_with(order, drops_resent & TC_TAG_RESENT));
        store_run_rows(tc_table_vector(&kept, group, 0),
                       lanes_or(is_held, lanes_unless(is_void, is_new)), times, ranks, &dropped);
    }
    tc_table_compact(&kept);
    held->count = TC_RUN_POINTS - lanes_first(dropped);
}

void run_delete(run *points, int64_t from, int64_t to)
{
    const tc_table kept = run_table(points);
    tc_lanes dropped = lanes_zero();
    for (size_t group = 0; group < TC_RUN_GROUPS; group++) {
        const tc_lanes times = run_times(points, group);
        const tc_lanes goes = in_range(times, from, to);
        store_run_rows(tc_table_vector(&kept, group, 0),
                       lanes_unless(goes, rows_below(group, points->count)), times,
                       lanes_load(points->words[group][TC_RUN_RANK]), &dropped);
    }
    tc_table_compact(&kept);
    points->count = TC_RUN_POINTS - lanes_first(dropped);
}

/* A lane is a cell here, and each point is shown to all eight. */
typedef struct {
    tc_lanes holds[TC_LEAF_POINTS]; /* marks each point's cell */
    _Alignas(64) uint64_t values[TC_LEAF_POINTS];
    _Alignas(64) uint64_t ranks[TC_LEAF_POINTS];
    size_t most;
} spread_points;

/* The points are in order, so of equal extremes the earliest is met first, and of the points at one
 * time the greatest is met last. */
TC_INLINE void select_points(cells *made, const spread_points *points, const uint64_t *times,
                             tc_lanes is_float, bool is_narrow)
{
    cells found = {0};
    tc_lanes *column = found.column;
    for (size_t i = 0; i < points->most; i++) {
        const tc_lanes holds = points->holds[i];
        const tc_lanes time = lanes_splat(times[i]);
        const tc_lanes rank = lanes_splat(points->ranks[i]);
        const tc_lanes is_first = lanes_and(holds, cells_empty(&found));
        const tc_lanes is_min =
            lanes_or(is_first, lanes_and(holds, lanes_less(rank, column[TC_COLUMN_MIN])));
        const tc_lanes is_max =
            lanes_or(is_first, lanes_and(holds, lanes_less(column[TC_COLUMN_MAX], rank)));
#define TAKE(mask, name, from)                                                                     \
    column[TC_COLUMN_##name] = lanes_select(mask, from, column[TC_COLUMN_##name])
        column[TC_COLUMN_COUNT] = lanes_subtract(column[TC_COLUMN_COUNT], holds);
        TAKE(is_first, FIRST_TIME, time);
        TAKE(holds, LAST_TIME, time);
        TAKE(is_min, MIN, rank);
        TAKE(is_max, MAX, rank);
        if (is_narrow)
            continue;
        TAKE(lanes_and(holds, lanes_equal(time, column[TC_COLUMN_FIRST_TIME])), FIRST, rank);
        TAKE(holds, LAST, rank);
        TAKE(is_min, MIN_TIME, time);
        TAKE(is_max, MAX_TIME, time);
#undef TAKE
    }
    static const size_t ranked[] = {TC_COLUMN_MIN, TC_COLUMN_MAX, TC_COLUMN_FIRST, TC_COLUMN_LAST};
    TC_UNROLL
    for (size_t i = 0; i < TC_COUNT_OF(ranked); i++)
        column[ranked[i]] = rank_of(column[ranked[i]], is_float);
    *made = found;
}

TC_INLINE void add_up_points(cells *made, const spread_points *points, tc_lanes is_float)
{
    tc_lanes sum = lanes_zero(), rest = sum, low = sum, high = sum, excess = sum, squares = sum;
    const tc_lanes min = made->column[TC_COLUMN_MIN];
    for (size_t i = 0; i < points->most; i++) {
        const tc_lanes value = lanes_and(points->holds[i], lanes_splat(points->values[i]));
        const tc_lanes gap = lanes_and(points->holds[i], gap_between(min, value, is_float));
        add_reals(&sum, &rest, value);
        add_integers(&low, &high, value);
        high = lanes_add(high, lanes_less(value, lanes_zero()));
        excess = lanes_real_add(excess, gap);
        squares = lanes_real_add(squares, lanes_real_multiply(gap, gap));
    }
    made->column[TC_COLUMN_SUM] = lanes_select(is_float, sum, low);
    made->column[TC_COLUMN_SUM_REST] = lanes_select(is_float, rest, high);
    made->column[TC_COLUMN_EXCESS] = excess;
    made->column[TC_COLUMN_EXCESS_SQUARES] = squares;
}

/* A lane is a pair of registers here. The zeros after the last point change none. */
TC_INLINE void update_registers(cells *made, const spread_points *points, uint64_t series_type)
{
    const uint64_t *values = points->values;
    const register_rule rule = register_rule_of(series_type);
    tc_lanes registers = lanes_zero();
    for (size_t i = 0; i < points->most; i++) {
        const uint64_t number = values[i] >> 32 & (TC_REGISTERS - 1);
        const uint64_t operand =
            tc_select(tc_mask_of(number & 1), values[i] << 32, (uint32_t)values[i]);
        registers = merge_registers(&rule, registers,
                                    lanes_and(only_lane(number / 2), lanes_splat(operand)));
    }
    uint64_t pairs[REGISTER_COLUMNS];
    lanes_store(pairs, registers);
    const tc_lanes is_sketch =
        lanes_unless(cells_empty(made), lanes_splat(tc_holds_registers(series_type)));
    for (size_t c = FIRST_REGISTER_COLUMN; c < TC_CELL_COLUMNS; c++) {
        const size_t pair = c - FIRST_REGISTER_COLUMN;
        made->column[c] = lanes_select(
            is_sketch, lanes_splat(pair < REGISTER_COLUMNS ? pairs[pair] : 0), made->column[c]);
    }
}

void summarise_leaf(cells *made, const uint64_t *leaf, uint64_t count, size_t most,
                    const cell_bounds *bounds, uint64_t series_type, uint32_t columns)
{
    const tc_lanes is_float = floats_if(series_type);
    const tc_lanes is_text = lanes_splat(tc_has_kind(series_type, TC_KIND_TEXT));
    spread_points points;
    points.most = most;
    for (size_t i = 0; i < TC_LEAF_POINTS; i += TC_LANES) {
        const tc_lanes values = lanes_unless(is_text, lanes_load(leaf + TC_LEAF_POINTS + i));
        lanes_store(points.values + i, values);
        lanes_store(points.ranks + i, rank_of(values, is_float));
    }
    for (size_t i = 0; i < most; i++)
        points.holds[i] =
            lanes_and(lanes_splat(tc_less(tc_opaque(i), count)),
                      lying_between(lanes_splat(leaf[i]), bounds->starts, bounds->ends));
    /* A store without the last columns can hold no sketch. */
    const bool is_narrow = columns >> TC_COLUMN_FIRST == 0;
    select_points(made, &points, leaf, is_float, is_narrow);
    add_up_points(made, &points, is_float);
    if (!is_narrow)
        update_registers(made, &points, series_type);
}
