/* Turning a column's expression into terms. */
#ifndef TC_INFLUXQL_TERMS_H
#define TC_INFLUXQL_TERMS_H

#include "owner/influxql/plan/plan.h"

/* Wildcards stand for `expansion`. Adds the term's aggregates and references to the plan. */
TC_MUST_USE tc_status ql_compile_term(ql_run *run, ql_plan *plan, const ql_expression *expression,
                                      const char *expansion, const ql_term **term);

#endif
