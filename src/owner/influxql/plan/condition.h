/* WHERE: a span of time, and a filter on tags, fields and the columns of subqueries. */
#ifndef TC_INFLUXQL_CONDITION_H
#define TC_INFLUXQL_CONDITION_H

#include "owner/influxql/grid.h"
#include "owner/influxql/names.h"
#include "owner/influxql/row.h"

/* The column of that name, or else the tag; null if there is neither. */
ql_datum ql_reference_value(ql_run *run, const ql_row *row, const char *name, ql_cast cast);

typedef struct {
    ql_span span;
    bool mentions_time;
    const ql_expression *filter; /* NULL lets everything pass */
} ql_condition;

/* `where` may be NULL. */
TC_MUST_USE tc_status ql_split_condition(ql_run *run, const ql_expression *where,
                                         const tc_zone *zone, ql_condition *condition);
bool ql_passes(ql_run *run, const ql_expression *filter, const ql_row *row);

/* Decides all that the tags of a row can, and gives false if that is that nothing passes. Otherwise
 * `rest` is what remains to be tested of its columns, or NULL. */
bool ql_bind_filter(ql_run *run, const ql_expression *filter, const ql_row *row,
                    const ql_expression **rest);

bool ql_is_time(const ql_expression *expression);
/* InfluxDB's special name for it is _name. */
bool ql_is_measurement_name(const ql_expression *expression);
bool ql_joins_conditions(const ql_expression *expression);
ql_expression *ql_copy_without_operands(ql_run *run, const ql_expression *expression);

#endif
