#include "owner/influxql/functions/samples.h"

#include <math.h>
#include <string.h>

static tc_value cell_column(const tc_cell *cell, size_t column)
{
    tc_value value;
    memcpy(&value, (const uint8_t *)cell + column * sizeof value, sizeof value);
    return value;
}

int64_t ql_selected_time(const ql_function *selector, const tc_cell *cell)
{
    return cell_column(cell, selector->time_column).integer;
}

void ql_merge_bucket(ql_bucket *bucket, const tc_cell *cell, const ql_row *origin,
                     const ql_function *selector)
{
    if (selector == NULL) {
        tc_cell_merge(bucket->kind, &bucket->cell, cell);
        return;
    }
    const tc_cell before = bucket->cell;
    tc_cell_merge(bucket->kind, &bucket->cell, cell);
    if (before.count == 0 ||
        ql_selected_time(selector, &before) != ql_selected_time(selector, &bucket->cell) ||
        cell_column(&before, selector->value_column).bits !=
            cell_column(&bucket->cell, selector->value_column).bits)
        bucket->origin = origin;
}

static tc_status read_summary(ql_run *run, const ql_term *call __attribute__((unused)),
                              const tc_series *series, ql_parts *parts)
{
    QL_PUSH(&run->arena, *parts, (ql_part){.series = series, .kind = (tc_kind)series->type});
    return TC_OK;
}

static ql_datum datum_of(tc_kind kind, tc_value value)
{
    if (kind == TC_KIND_FLOAT)
        return ql_float(value.real);
    return kind == TC_KIND_BOOLEAN ? ql_boolean(value.integer != 0) : ql_integer(value.integer);
}

/* A function of the one bucket that holds a window's summary. */
#define OF_SUMMARY(name)                                                                           \
    static ql_datum name(const ql_term *call __attribute__((unused)), const ql_bucket *summary,    \
                         size_t count __attribute__((unused)))

OF_SUMMARY(count_of)
{
    return ql_integer(summary->cell.count);
}

OF_SUMMARY(sum_of)
{
    const tc_cell *cell = &summary->cell;
    if (summary->kind == TC_KIND_FLOAT)
        return ql_float(tc_cell_sum(summary->kind, cell));
    return ql_integer((ql_wide)cell->sum_rest.integer * ((ql_wide)1 << 64) + cell->sum.bits);
}

OF_SUMMARY(mean_of)
{
    return ql_float(tc_cell_mean(summary->kind, &summary->cell));
}

/* One point gives NaN, which prints as null but is no gap for fill() to fill. */
OF_SUMMARY(variance_of)
{
    return ql_float(summary->cell.count < 2 ? NAN : tc_cell_variance(&summary->cell));
}

OF_SUMMARY(deviation_of)
{
    return ql_float(sqrt(variance_of(call, summary, count).real));
}

OF_SUMMARY(spread_of)
{
    return ql_arithmetic(QL_SUBTRACT, datum_of(summary->kind, summary->cell.max),
                         datum_of(summary->kind, summary->cell.min));
}

OF_SUMMARY(selected_of)
{
    return datum_of(summary->kind, cell_column(&summary->cell, call->function->value_column));
}

#define AGGREGATE(text) .name = (text), .role = QL_AGGREGATE
#define SUMMARY(text, bits, finish)                                                                \
    AGGREGATE(text), .operand_count = 1, .reader = read_summary, .needs = (bits),                  \
                     .of_buckets = (finish)
#define SELECTOR(text, WHICH)                                                                      \
    SUMMARY(text, TC_AGGREGATE_##WHICH, selected_of), .selects = true, .expands_booleans = true,   \
                                                      .value_column = TC_COLUMN_##WHICH,           \
                                                      .time_column = TC_COLUMN_##WHICH##_TIME

const ql_function ql_aggregates[] = {
    {SUMMARY("mean", TC_AGGREGATE_SUM, mean_of)},
    {SUMMARY("count", 0, count_of), .counts = true, .expands_booleans = true},
    {SUMMARY("sum", TC_AGGREGATE_SUM, sum_of)},
    {SUMMARY("variance", TC_AGGREGATE_VARIANCE, variance_of)},
    {SUMMARY("stddev", TC_AGGREGATE_VARIANCE, deviation_of)},
    {SUMMARY("spread", TC_AGGREGATE_MIN | TC_AGGREGATE_MAX, spread_of)},
    {SELECTOR("min", MIN)},
    {SELECTOR("max", MAX)},
    {SELECTOR("first", FIRST)},
    {SELECTOR("last", LAST)},
    {AGGREGATE("correlation"), .operand_count = 2, .of_samples = ql_correlation_of_samples},
    {0},
};
