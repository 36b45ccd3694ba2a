/* fill(): the values of windows without data. */
#include "owner/influxql/execute/column.h"

#include <math.h>

static double windows_between(const ql_grid *grid, int64_t from, int64_t to)
{
    return fmax(1, round(fabs(ql_real(ql_integer((ql_wide)to - from))) / (double)grid->width));
}

static ql_datum interpolate(const ql_grid *grid, const ql_point *before, const ql_point *after,
                            int64_t time)
{
    if (before->value.type == QL_BOOLEAN || before->value.type == QL_TEXT)
        return ql_null();
    const double slope = ql_real(ql_arithmetic(QL_SUBTRACT, after->value, before->value)) /
                         windows_between(grid, before->time, after->time);
    const double value = slope * windows_between(grid, before->time, time) + ql_real(before->value);
    return ql_convert(ql_float(value), before->value.type);
}

/* For a gap before the point `next` of the data. */
static ql_datum fill_value(const ql_plan *plan, const ql_column *data, size_t next, int64_t time,
                           ql_datum constant)
{
    if (plan->fill == QL_FILL_PREVIOUS && next > 0)
        return data->points[next - 1].value;
    if (plan->fill == QL_FILL_LINEAR && next > 0 && next < data->count)
        return interpolate(&plan->grid, &data->points[next - 1], &data->points[next], time);
    return constant;
}

/* The starts of the earliest and the latest window. Without a lower bound the data begins it. */
static ql_span windows_to_fill(const ql_plan *plan, const ql_term *call, const ql_column *data)
{
    const ql_span reach = ql_reach(plan, call->lead);
    const int64_t earliest = data->points[plan->descending ? data->count - 1 : 0].time;
    const int64_t latest = data->points[plan->descending ? 0 : data->count - 1].time;
    const int64_t first =
        plan->span.from == INT64_MIN ? earliest : ql_window_start(&plan->grid, reach.from);
    const int64_t last = ql_window_start(&plan->grid, reach.to);
    return (ql_span){first < earliest ? first : earliest, last > latest ? last : latest};
}

static int64_t step(const ql_plan *plan, int64_t start)
{
    if (plan->descending)
        return ql_window_start(&plan->grid, start - 1);
    return ql_clamp(ql_window_after(&plan->grid, start));
}

ql_datum ql_fill_constant(const ql_plan *plan, const ql_column *column)
{
    if (plan->fill != QL_FILL_NUMBER)
        return ql_null();
    const ql_datum number = plan->select->fill_number;
    if (column->count > 0 && column->points[0].value.type == QL_TEXT)
        return ql_text("");
    return column->count == 0 ? number : ql_convert(number, column->points[0].value.type);
}

tc_status ql_fill_column(const ql_scope *scope, const ql_term *call, ql_column *column)
{
    const ql_plan *plan = scope->plan;
    const ql_statement *select = plan->select;
    ql_datum constant = ql_fill_constant(plan, column);
    if (column->count == 0 && call->function->counts)
        constant = ql_convert(constant, QL_INTEGER);
    column->absent = constant;
    if (plan->grid.width == 0 || plan->fill == QL_FILL_NONE || column->count == 0 ||
        call->function->is_unfilled)
        return TC_OK;
    if (plan->fill == QL_FILL_NULL && call->function->counts)
        constant = ql_integer(0);

    const ql_column data = *column;
    const ql_span starts = windows_to_fill(plan, call, &data);
    uint64_t most = ql_count_windows(&plan->grid, starts);
    if (select->limit != 0 && !plan->transforms && select->limit + select->offset < most)
        most = select->limit + select->offset;
    TC_TRY(ql_check_windows(scope->run, plan, most));
    if (most == data.count && most == ql_count_windows(&plan->grid, starts))
        return TC_OK;
    TC_TRY(ql_new_column(scope->run, most, column));
    column->absent = data.absent;
    const int64_t last = plan->descending ? starts.from : starts.to;
    size_t next = 0;
    for (int64_t start = plan->descending ? starts.to : starts.from; column->count < most;
         start = step(plan, start)) {
        if (next < data.count && data.points[next].time == start)
            column->points[column->count++] = data.points[next++];
        else
            column->points[column->count++] =
                (ql_point){start, fill_value(plan, &data, next, start, constant)};
        if (start == last)
            break;
    }
    return TC_OK;
}
