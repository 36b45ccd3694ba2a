/* WHERE: a span of time, and a filter on tags and on the columns of subqueries. */
#ifndef TC_INFLUXQL_CONDITION_H
#define TC_INFLUXQL_CONDITION_H

#include "owner/influxql/grid.h"
#include "owner/influxql/names.h"
#include "owner/influxql/row.h"

/* The column of that name, or else the tag, which is empty if it is missing. */
ql_datum ql_row_get(ql_run *run, const ql_row *row, const char *name, ql_cast cast);

typedef struct {
    ql_span span;
    bool mentions_time;
    const ql_expression *filter; /* NULL lets everything pass */
} ql_condition;

/* `where` may be NULL. */
TC_MUST_USE tc_status ql_split_condition(ql_run *run, const ql_expression *where,
                                         const tc_zone *zone, ql_condition *condition);
bool ql_passes(ql_run *run, const ql_expression *filter, const ql_row *row);

/* Summaries cannot tell which points would pass a test of their values. */
TC_MUST_USE tc_status ql_refuse_field_tests(ql_run *run, const ql_expression *filter,
                                            const tc_measurement *measurement);

bool ql_is_time(const ql_expression *expression);

#endif
