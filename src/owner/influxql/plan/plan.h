/* A SELECT, resolved against the names. Planning settles its range, windows and groups (planner.c),
 * turns its list of columns into terms (projection.c, terms.c), and chooses the series to read
 * (choose.c). */
#ifndef TC_INFLUXQL_PLAN_H
#define TC_INFLUXQL_PLAN_H

#include "owner/influxql/functions/functions.h"
#include "owner/influxql/plan/condition.h"

typedef QL_LIST(ql_bucket) ql_buckets; /* by window, then by part */
typedef QL_LIST(ql_span) ql_spans;

/* What is read for one field. All the calls that can share it do. */
typedef struct {
    const ql_term *call; /* the first of them */
    QL_LIST(ql_stretch) stretches;
} ql_feed;

/* What becomes one table. */
typedef struct {
    const char *name;
    const char *const *values; /* of the plan's group_keys */
    ql_buckets *buckets;       /* for each feed */
    QL_LIST(ql_row) rows;      /* or those of subqueries, by time */
} ql_group;

/* One stored series to read. */
typedef struct {
    ql_part part;
    const ql_feed *feed;
    ql_buckets *into;
    ql_row origin;
} ql_stream;

typedef struct ql_plan ql_plan;
typedef QL_LIST(ql_plan *) ql_plans;

struct ql_plan {
    const ql_statement *select;
    const ql_plan *outer; /* or NULL */
    ql_plans inner;
    ql_measurements measurements;

    ql_span span;
    bool open_ended; /* the span ends now only because it has no upper bound */
    uint32_t lead;   /* the greatest of any term */
    ql_grid grid;
    ql_fill fill;
    bool descending;
    const ql_expression *filter;
    ql_names group_keys;

    const char *time_column;
    ql_names columns;
    QL_LIST(const ql_term *) terms; /* of the columns */
    size_t term_count;              /* with their operands */
    QL_LIST(ql_term *) aggregates;
    QL_LIST(const ql_term *) references;
    bool transforms;
    const ql_term *lone_selector; /* or NULL */

    QL_LIST(ql_feed) feeds;
    QL_LIST(ql_group) groups;
    QL_LIST(ql_stream) streams;
    ql_spans extent; /* where the data may be */
};

/* Adds the plans that read stored series, this one or those inside it, to `stored`. */
TC_MUST_USE tc_status ql_plan_select(ql_run *run, const ql_statement *select, const ql_plan *outer,
                                     ql_plans *stored, ql_plan **plan);
TC_MUST_USE tc_status ql_plan_columns(ql_run *run, ql_plan *plan);
/* The plan's span, and `lead` windows before it in the statement's order. */
ql_span ql_reach(const ql_plan *plan, uint32_t lead);
/* The windows that a plan's rows stand for. */
const ql_grid *ql_row_grid(const ql_plan *plan);
/* Adds the keys of the tags that its series or its subqueries' tables have. */
void ql_add_source_keys(ql_run *run, const ql_plan *plan, ql_names *keys);
TC_MUST_USE tc_status ql_check_windows(ql_run *run, const ql_plan *plan, uint64_t windows);

/* A series or a subquery's table, on its way into a group. */
typedef struct {
    const char *name;
    const tc_tag *tags;
    size_t tag_count;
    const void *item;
    const char **values; /* ql_sort_members sets the rest */
    size_t value_count;
    size_t position;
} ql_member;

typedef QL_LIST(ql_member) ql_members;

/* Sorts them by group, and leaves out the groups that SLIMIT and SOFFSET do. */
TC_MUST_USE tc_status ql_sort_members(ql_run *run, const ql_plan *plan, ql_members *members);
/* Whether this sorted member is the first of its group. */
bool ql_begins_group(const ql_members *members, size_t index);

TC_MUST_USE tc_status ql_choose_series(ql_run *run, ql_plan *plan);

TC_MUST_USE tc_status ql_check_join(ql_run *run, const ql_plan *plan);

#endif
