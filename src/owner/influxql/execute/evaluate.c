/* A term's column, computed from those of its operands. */
#include "owner/influxql/execute/column.h"
#include "owner/influxql/execute/intake.h"

static void put_in_order(const ql_plan *plan, ql_column *column)
{
    for (size_t i = 0; plan->descending && i < column->count / 2; i++) {
        const ql_point point = column->points[i];
        column->points[i] = column->points[column->count - 1 - i];
        column->points[column->count - 1 - i] = point;
    }
}

/* Each term is computed once, so its points need no copy. */
static ql_column column_of(const ql_points *collected)
{
    return (ql_column){.points = collected->items, .count = collected->count};
}

/* fill() also stands in for a field that a row lacks. */
static void fill_missing_fields(const ql_plan *plan, ql_column *column)
{
    size_t first = 0;
    while (first < column->count && column->points[first].value.type == QL_NULL)
        first++;
    ql_datum filler = ql_null();
    if (plan->fill == QL_FILL_NUMBER)
        filler = first == column->count
                     ? plan->select->fill_number
                     : ql_convert(plan->select->fill_number, column->points[first].value.type);
    column->absent = filler;
    for (ql_point *point = column->points; point < column->points + column->count; point++) {
        if (point->value.type == QL_NULL)
            point->value = filler;
        else if (plan->fill == QL_FILL_PREVIOUS)
            filler = point->value;
    }
}

static tc_status compute_reference(const ql_scope *scope, const ql_term *term, ql_column *column)
{
    const ql_plan *plan = scope->plan;
    if (plan->lone_selector != NULL && !plan->lone_selector->is_folded) {
        TC_TRY(ql_summary_column(scope, plan->lone_selector, term, column));
        put_in_order(plan, column);
        return TC_OK;
    }
    *column = column_of(&scope->group->intake->references[term->place]);
    const bool is_field = ql_names_field(&plan->schema, term->names[0], term->cast);
    if (column->count > 0 && !plan->transforms &&
        (plan->fill == QL_FILL_PREVIOUS || (plan->fill == QL_FILL_NUMBER && is_field)))
        fill_missing_fields(plan, column);
    return TC_OK;
}

/* Has a point wherever either operand has one. */
static tc_status compute_calculation(const ql_scope *scope, const ql_term *term, ql_column *column)
{
    const ql_plan *plan = scope->plan;
    ql_column sides[2] = {0};
    for (size_t i = 0; i < 2 && term->operands[i] != NULL; i++)
        TC_TRY(ql_compute_column(scope, term->operands[i], &sides[i]));
    TC_TRY(ql_new_column(scope->run, sides[0].count + sides[1].count, column));
    column->absent = ql_calculate(term, sides[0].absent, sides[1].absent);
    for (int64_t time = 0; ql_next_time(plan, sides, 2, &time);)
        column->points[column->count++] =
            (ql_point){time, ql_calculate(term, ql_take_value(plan, &sides[0], time),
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
        const bool counts = ql_is_number(point.value) ||
                            (point.value.type == QL_TEXT && call->function->takes_strings);
        if (counts && !(repeated && call->function->skips_repeated_times))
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
    if (term->is_folded) {
        *column = column_of(&scope->group->intake->aggregates[term->fold]);
    } else {
        TC_TRY(ql_summary_column(scope, term, NULL, column));
        put_in_order(scope->plan, column);
    }
    return ql_fill_column(scope, term, column);
}
