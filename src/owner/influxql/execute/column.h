/* Computing one column of one group. Columns live in the run's scratch arena. */
#ifndef TC_INFLUXQL_COLUMN_H
#define TC_INFLUXQL_COLUMN_H

#include "owner/influxql/plan/plan.h"

typedef struct {
    ql_run *run;
    const ql_plan *plan;
    const ql_group *group;
} ql_scope;

/* Makes an empty column with room for so many points. */
TC_MUST_USE tc_status ql_new_column(ql_run *run, uint64_t capacity, ql_column *column);
TC_MUST_USE tc_status ql_compute_column(const ql_scope *scope, const ql_term *term,
                                        ql_column *column);

/* An aggregate's value in each window that has a summary, earliest first. With a `reference`, that
 * tag's value at the point which the aggregate selects. */
TC_MUST_USE tc_status ql_summary_column(const ql_scope *scope, const ql_term *call,
                                        const ql_term *reference, ql_column *column);
/* The number of fill(), as the type of the column's points; or null. */
ql_datum ql_fill_constant(const ql_plan *plan, const ql_column *column);
/* Fills the empty windows of an aggregate's column, which is in the statement's order. */
TC_MUST_USE tc_status ql_fill_column(const ql_scope *scope, const ql_term *call, ql_column *column);

/* The value of an operation or of a function of math. */
static inline ql_datum ql_calculate(const ql_term *term, ql_datum first, ql_datum second)
{
    return term->kind == QL_TERM_OPERATION ? ql_arithmetic(term->source->operation, first, second)
                                           : ql_apply_math(term->function, first, second);
}

/* Takes the column's value in the row of this time, which is no later than its first point. */
static inline ql_datum ql_take_value(const ql_plan *plan, ql_column *column, int64_t time)
{
    if (column->count == 0 || column->points->time != time)
        return column->absent;
    if (plan->fill == QL_FILL_PREVIOUS)
        column->absent = column->points->value;
    column->count--;
    return column->points++->value;
}

/* The time of the columns' next row; false if they are used up. */
bool ql_next_time(const ql_plan *plan, const ql_column *columns, size_t count, int64_t *time);

static inline bool ql_comes_before(const ql_plan *plan, int64_t time, int64_t other)
{
    return plan->descending ? time > other : time < other;
}

#endif
