/* A term's column, computed from those of its operands. */
#include "owner/influxql/execute/column.h"

static void put_in_order(const ql_plan *plan, ql_column *column)
{
    for (size_t i = 0; plan->descending && i < column->count / 2; i++) {
        const ql_point point = column->points[i];
        column->points[i] = column->points[column->count - 1 - i];
        column->points[column->count - 1 - i] = point;
    }
}

static tc_status compute_reference(const ql_scope *scope, const ql_term *term, ql_column *column)
{
    const ql_group *group = scope->group;
    if (scope->plan->lone_selector != NULL) {
        TC_TRY(ql_aggregate_column(scope, scope->plan->lone_selector, term, column));
    } else {
        TC_TRY(ql_new_column(scope->run, group->rows.count, column));
        for (const ql_row *row = group->rows.items; column->count < group->rows.count; row++)
            column->points[column->count++] = (ql_point){
                row->time, ql_reference_value(scope->run, row, term->names[0], term->cast)};
    }
    put_in_order(scope->plan, column);
    return TC_OK;
}

static ql_datum calculate(const ql_term *term, ql_datum first, ql_datum second)
{
    return term->kind == QL_TERM_OPERATION ? ql_arithmetic(term->source->operation, first, second)
                                           : ql_apply_math(term->function, first, second);
}

/* Has a point wherever either operand has one. */
static tc_status compute_calculation(const ql_scope *scope, const ql_term *term, ql_column *column)
{
    const ql_plan *plan = scope->plan;
    ql_column sides[2] = {0};
    for (size_t i = 0; i < 2 && term->operands[i] != NULL; i++)
        TC_TRY(ql_compute_column(scope, term->operands[i], &sides[i]));
    TC_TRY(ql_new_column(scope->run, sides[0].count + sides[1].count, column));
    column->absent = calculate(term, sides[0].absent, sides[1].absent);
    for (int64_t time = 0; ql_next_time(plan, sides, 2, &time);)
        column->points[column->count++] =
            (ql_point){time, calculate(term, ql_take_value(plan, &sides[0], time),
                                       ql_take_value(plan, &sides[1], time))};
    return TC_OK;
}

static tc_status compute_transform(const ql_scope *scope, const ql_term *call, ql_column *column)
{
    TC_TRY(ql_compute_column(scope, call->operands[0], column));
    TC_TRY(ql_spend(scope->run, column->count));
    size_t kept = 0;
    for (size_t i = 0; i < column->count; i++) {
        const ql_point point = column->points[i];
        const bool repeated = kept > 0 && column->points[kept - 1].time == point.time;
        if (ql_is_number(point.value) && !(repeated && call->function->skips_repeated_times))
            column->points[kept++] = point;
    }
    column->count = kept;
    call->function->transform(&scope->run->scratch, column, ql_clamp(call->constant.integer));
    if (column->absent.type != QL_NULL)
        column->absent = ql_fill_constant(scope->plan, column);
    return TC_OK;
}

tc_status ql_compute_column(const ql_scope *scope, const ql_term *term, ql_column *column)
{
    if (term->kind == QL_TERM_CONSTANT) {
        *column = (ql_column){.absent = term->constant};
        return TC_OK;
    }
    if (term->kind == QL_TERM_REFERENCE)
        return compute_reference(scope, term, column);
    if (term->kind == QL_TERM_OPERATION || term->function->role == QL_MATH)
        return compute_calculation(scope, term, column);
    if (term->function->role == QL_TRANSFORM)
        return compute_transform(scope, term, column);
    TC_TRY(ql_aggregate_column(scope, term, NULL, column));
    put_in_order(scope->plan, column);
    return ql_fill_column(scope, term, column);
}
