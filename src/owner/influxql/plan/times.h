/* Constant times and durations: now() - 1h, '2024-01-31', 1700000000000ms. */
#ifndef TC_INFLUXQL_TIMES_H
#define TC_INFLUXQL_TIMES_H

#include "owner/influxql/run.h"

/* In nanoseconds. A date without an offset is read in `zone`, or in UTC if that is NULL. */
TC_MUST_USE tc_status ql_constant_time(ql_run *run, const ql_expression *expression,
                                       const tc_zone *zone, ql_wide *time);

#endif
