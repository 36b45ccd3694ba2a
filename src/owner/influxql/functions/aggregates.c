#include "owner/influxql/functions/ranks.h"
#include "owner/influxql/functions/running.h"
#include "owner/summaries/cell.h"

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
    return ql_arithmetic(QL_SUBTRACT, ql_stored_datum(summary->kind, summary->cell.max),
                         ql_stored_datum(summary->kind, summary->cell.min));
}

OF_SUMMARY(selected_of)
{
    return ql_stored_datum(summary->kind,
                           cell_column(&summary->cell, call->function->value_column));
}

#define AGGREGATE(text, fold) .name = (text), .role = QL_AGGREGATE, .folder = &ql_##fold##_folder
#define OF_POINTS(text, fold) AGGREGATE(text, fold), .operand_count = 1
#define STORED(text, fold, bits, finish)                                                           \
    OF_POINTS(text, fold), .reader = read_summary, .needs = (bits), .of_buckets = (finish)
#define SUMMARY(text, bits, finish) STORED(text, summary, bits, finish)
#define SELECTOR(text, WHICH)                                                                      \
    STORED(text, selector, TC_AGGREGATE_##WHICH, selected_of),                                     \
        .selects = true, .gives_values = true, .expands_booleans = true,                           \
        .value_column = TC_COLUMN_##WHICH, .time_column = TC_COLUMN_##WHICH##_TIME
#define ANY_TYPE .takes_strings = true, .expands_booleans = true
#define MANY .gives_values = true, .gives_many = true, .is_unfilled = true
#define BEST(text, fold)                                                                           \
    OF_POINTS(text, fold), MANY, .parameter = QL_NUMBER_OF_POINTS, .selects = true

const ql_function ql_aggregates[] = {
    {SUMMARY("mean", TC_AGGREGATE_SUM, mean_of)},
    {STORED("count", count, 0, count_of), ANY_TYPE, .counts = true},
    {SUMMARY("sum", TC_AGGREGATE_SUM, sum_of)},
    {SUMMARY("variance", TC_AGGREGATE_VARIANCE, variance_of)},
    {SUMMARY("stddev", TC_AGGREGATE_VARIANCE, deviation_of)},
    {SUMMARY("spread", TC_AGGREGATE_MIN | TC_AGGREGATE_MAX, spread_of)},
    {SELECTOR("min", MIN)},
    {SELECTOR("max", MAX)},
    {SELECTOR("first", FIRST), .takes_strings = true},
    {SELECTOR("last", LAST), .takes_strings = true},
    {OF_POINTS("mode", mode), ANY_TYPE, .gives_values = true},
    {OF_POINTS("distinct", distinct), ANY_TYPE, MANY},
    {BEST("top", top), .takes_keys = true},
    {BEST("bottom", bottom), .takes_keys = true},
    {BEST("sample", sample), ANY_TYPE},
    {OF_POINTS("integral", integral), .parameter = QL_UNIT, .default_unit = TC_SECOND,
     .is_unfilled = true, .is_timed_at_zero = true},
    {AGGREGATE("correlation", correlation), .operand_count = 2},
    {0},
};
