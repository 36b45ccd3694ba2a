/* Running statements. dispatch.c hands each to select.c, show.c or change.c. Once a SELECT is
 * planned, it finds the data where a range is open (extent.c), reads all its summaries at once
 * (read.c) and any points after them (points.c, intake.c), computes each group's columns
 * (evaluate.c), and lays them side by side as a table (select.c). */
#ifndef TC_INFLUXQL_EXECUTE_H
#define TC_INFLUXQL_EXECUTE_H

#include "owner/influxql/plan/plan.h"

/* TC_ERR_STALE from these means that the statement must start again. */
TC_MUST_USE tc_status ql_run_select(ql_run *run, const ql_statement *select);
TC_MUST_USE tc_status ql_run_show(ql_run *run, const ql_statement *show);
TC_MUST_USE tc_status ql_run_change(ql_run *run, const ql_statement *change);
TC_MUST_USE tc_status ql_change_policies(ql_run *run, const ql_statement *change);
TC_MUST_USE tc_status ql_change_continuous(ql_run *run, const ql_statement *change);
TC_MUST_USE tc_status ql_run_continuous(ql_run *run, const ql_statement *create);
TC_MUST_USE tc_status ql_show_continuous(ql_run *run);
/* An equal write with the same salt is a resend. 0 stands for a new one. */
TC_MUST_USE tc_status ql_run_into(ql_run *run, const ql_statement *select, uint64_t salt);
TC_MUST_USE tc_status ql_find_target(ql_run *run, const ql_statement *select,
                                     const tc_database **target);
TC_MUST_USE tc_status ql_show_policies(ql_run *run, const ql_statement *show);

TC_MUST_USE tc_status ql_find_extents(ql_run *run, const ql_plans *stored);
TC_MUST_USE tc_status ql_read_buckets(ql_run *run, const ql_plans *stored);
/* Hands them to the plans' groups. */
TC_MUST_USE tc_status ql_read_points(ql_run *run, const ql_plans *stored);
/* Given the TC_SCAN flags of an answer. */
void ql_warn_of_edges(ql_run *run, uint64_t flags);

/* Joins two subqueries' tables into `left`. */
TC_MUST_USE tc_status ql_join(ql_run *run, const ql_plan *plan, ql_tables *left,
                              const ql_tables *right);
/* Makes the plan's groups from its subqueries' tables, and hands them the rows. */
TC_MUST_USE tc_status ql_group_rows(ql_run *run, ql_plan *plan, const ql_tables *tables);

#endif
