/* Rows on their way into a group: points read from the store, or a subquery's results.
 *
 * They come in the statement's order. Aggregates fold them window by window, a subquery that only
 * calculates and filters hands each to the query around it, and any other statement collects them.
 * So only results and the windows at hand take memory. */
#ifndef TC_INFLUXQL_INTAKE_H
#define TC_INFLUXQL_INTAKE_H

#include "owner/influxql/functions/fold.h"
#include "owner/influxql/plan/plan.h"

typedef QL_LIST(ql_point) ql_points;

struct ql_intake {
    uint64_t rows;
    int64_t last_time;
    ql_fold *folds;        /* for each folded aggregate */
    ql_points *aggregates; /* their results */
    ql_points *references; /* for each of the plan's */
    ql_datum *values;      /* room for one row's references or terms */
};

/* Makes the plan's groups ready, and those that they hand their rows to. */
TC_MUST_USE tc_status ql_open_intakes(ql_run *run, ql_plan *plan);
/* The row has passed the plan's filter. */
TC_MUST_USE tc_status ql_take_row(ql_run *run, const ql_plan *plan, const ql_group *group,
                                  const ql_row *row);
/* Finishes the last windows. */
TC_MUST_USE tc_status ql_close_intakes(ql_run *run, const ql_plan *plan);
/* Also after a failure. */
void ql_free_intakes(const ql_plan *plan);

/* Whether LIMIT has all the rows that it wants. */
static inline bool ql_is_full(const ql_plan *plan, const ql_group *group)
{
    return group->intake->rows >= ql_row_limit(plan);
}

#endif
