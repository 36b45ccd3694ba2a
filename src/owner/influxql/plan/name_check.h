/* A name that stands for nothing, or a test that can never pass, must not give a silently empty or
 * unfiltered answer. These say so: with a warning where InfluxDB's answer is right for what was
 * written, and with an error where it may not be, or where data would be erased. */
#ifndef TC_INFLUXQL_NAME_CHECK_H
#define TC_INFLUXQL_NAME_CHECK_H

#include "owner/influxql/plan/plan.h"

/* A SELECT's columns, condition and groups. */
TC_MUST_USE tc_status ql_check_names(ql_run *run, const ql_plan *plan);

/* The filter of any other statement, which can test only tags. It may be NULL, and is replaced by
 * the one to apply. */
TC_MUST_USE tc_status ql_check_tag_filter(ql_run *run, const ql_statement *statement,
                                          const ql_measurements *measurements,
                                          const ql_expression **filter);

#endif
