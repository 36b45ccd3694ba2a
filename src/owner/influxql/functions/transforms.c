#include "owner/influxql/functions/functions.h"

static ql_wide time_between(const ql_point *before, const ql_point *point)
{
    const ql_wide elapsed = (ql_wide)point->time - before->time;
    return elapsed < 0 ? -elapsed : elapsed;
}

static ql_datum change(const ql_point *before, const ql_point *point,
                       int64_t unit __attribute__((unused)))
{
    return ql_arithmetic(QL_SUBTRACT, point->value, before->value);
}

static ql_datum rate(const ql_point *before, const ql_point *point, int64_t unit)
{
    const double units = ql_real(ql_integer(time_between(before, point))) / (double)unit;
    return ql_float(ql_real(change(before, point, unit)) / units);
}

static ql_datum elapsed(const ql_point *before, const ql_point *point, int64_t unit)
{
    return ql_integer(((ql_wide)point->time - before->time) / unit);
}

static void compare_neighbours(ql_column *column, int64_t unit, bool drop_negative,
                               ql_datum (*compare)(const ql_point *, const ql_point *, int64_t))
{
    size_t kept = 0;
    for (size_t i = 1; i < column->count; i++) {
        const ql_datum value = compare(&column->points[i - 1], &column->points[i], unit);
        if (!drop_negative || !(ql_real(value) < 0))
            column->points[kept++] = (ql_point){column->points[i].time, value};
    }
    column->count = kept;
}

#define TRANSFORM(name)                                                                            \
    static void name(ql_arena *scratch __attribute__((unused)), ql_column *column,                 \
                     int64_t parameter __attribute__((unused)))

TRANSFORM(derivative)
{
    compare_neighbours(column, parameter, false, rate);
}

TRANSFORM(non_negative_derivative)
{
    compare_neighbours(column, parameter, true, rate);
}

TRANSFORM(difference)
{
    compare_neighbours(column, parameter, false, change);
}

TRANSFORM(non_negative_difference)
{
    compare_neighbours(column, parameter, true, change);
}

TRANSFORM(time_elapsed)
{
    compare_neighbours(column, parameter, false, elapsed);
}

TRANSFORM(cumulative_sum)
{
    ql_datum sum = ql_integer(0);
    for (size_t i = 0; i < column->count; i++)
        column->points[i].value = sum = ql_arithmetic(QL_ADD, sum, column->points[i].value);
}

/* A running sum would keep the rounding error of a huge value for ever. Cut into blocks of the
 * run's length, each run is the tail of one block and the head of the next, and nothing cancels. */
TRANSFORM(moving_average)
{
    const size_t length = (size_t)parameter;
    ql_point *points = column->points;
    double *tails = ql_reserve(scratch, column->count, sizeof *tails);
    double sum = 0;
    for (size_t i = column->count; i-- > 0;)
        tails[i] = sum = ((i + 1) % length == 0 ? 0 : sum) + ql_real(points[i].value);
    size_t kept = 0;
    for (size_t i = 0; i < column->count; i++) {
        sum = (i % length == 0 ? 0 : sum) + ql_real(points[i].value);
        if (i + 1 < length)
            continue;
        const double tail = kept % length == 0 ? 0 : tails[kept];
        points[kept++] = (ql_point){points[i].time, ql_float((tail + sum) / (double)length)};
    }
    column->count = kept;
}

#define ROW(text, apply)                                                                           \
    .name = (text), .role = QL_TRANSFORM, .operand_count = 1, .transform = (apply)
#define CHANGE(text, apply) ROW(text, apply), .looks_back = true, .skips_repeated_times = true

const ql_function ql_transforms[] = {
    {CHANGE("derivative", derivative), .parameter = QL_UNIT},
    {CHANGE("non_negative_derivative", non_negative_derivative), .parameter = QL_UNIT},
    {CHANGE("difference", difference)},
    {CHANGE("non_negative_difference", non_negative_difference)},
    {ROW("elapsed", time_elapsed), .looks_back = true, .parameter = QL_UNIT, .default_unit = 1,
     .takes_strings = true},
    {ROW("moving_average", moving_average), .looks_back = true, .parameter = QL_LENGTH},
    {ROW("cumulative_sum", cumulative_sum)},
    {0},
};
