/* A SELECT, resolved against the names. Planning settles its range, windows and groups (planner.c),
 * turns its list of columns into terms (projection.c, terms.c), decides whether summaries or points
 * answer each (route.c), and chooses the series to read (candidates.c, choose.c, tracks.c). */
#ifndef TC_INFLUXQL_PLAN_H
#define TC_INFLUXQL_PLAN_H

#include "owner/influxql/functions/functions.h"
#include "owner/influxql/plan/condition.h"
#include "owner/influxql/plan/schema.h"

typedef QL_LIST(ql_bucket) ql_buckets; /* by window, then by part */
typedef QL_LIST(ql_span) ql_spans;

/* What is read for one field. All the calls that can share it do. */
typedef struct {
    const ql_term *call; /* the first of them */
    QL_LIST(ql_stretch) stretches;
} ql_feed;

typedef struct ql_intake ql_intake;

/* What becomes one table. */
typedef struct {
    const char *name;
    const tc_tag *tags;  /* of the plan's group_keys */
    ql_buckets *buckets; /* for each feed */
    ql_intake *intake;   /* of points, or of subqueries' rows */
    size_t onward;       /* the outer query's group, if rows are handed on */
} ql_group;

/* One stored series to read point by point. */
typedef struct {
    const tc_series *series;
    size_t column;
    bool makes_rows;
} ql_point_read;

/* The fields that are read of one tag set. */
typedef struct {
    size_t group;
    ql_row row;                  /* without values */
    const ql_expression *filter; /* what its tags leave open */
    size_t first_read;
    size_t read_count;
} ql_track;

/* The fields of a measurement that are read point by point. */
typedef struct {
    ql_names columns;
} ql_layout;

/* One stored series whose summaries are read. */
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
    ql_plan *outer; /* or NULL */
    ql_plans inner;
    ql_measurements measurements;
    ql_schema schema;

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
    bool is_raw; /* it has no aggregate */
    bool transforms;
    const ql_term *lone_selector; /* or NULL */

    QL_LIST(ql_group) groups;
    QL_LIST(const ql_term *) folded; /* the aggregates of points or of rows */

    const ql_expression *needs_points; /* the first part that does, or NULL */
    ql_names point_fields;
    ql_names row_fields;   /* those whose points make rows; the others only fill them in */
    ql_names tie_breakers; /* the references' names, sorted */
    QL_LIST(ql_track) tracks;
    QL_LIST(ql_point_read) point_reads;
    ql_span extent_of_points;
    uint64_t point_limit; /* for each series; 0 for none */
    bool reads_backwards;

    bool reads_summaries;
    QL_LIST(ql_feed) feeds;
    QL_LIST(ql_stream) streams;
    ql_spans extent; /* where the data may be */
};

/* Adds the plans that read stored series, this one or those inside it, to `stored`. */
TC_MUST_USE tc_status ql_plan_select(ql_run *run, const ql_statement *select, ql_plan *outer,
                                     ql_plans *stored, ql_plan **plan);
TC_MUST_USE tc_status ql_plan_columns(ql_run *run, ql_plan *plan);
/* The plan's span, and `lead` windows before it in the statement's order. */
ql_span ql_reach(const ql_plan *plan, uint32_t lead);
/* The time of a row that stands for the whole range. */
static inline int64_t ql_range_time(const ql_plan *plan)
{
    return plan->span.from == INT64_MIN ? 0 : plan->span.from;
}

/* How many of a group's points or rows LIMIT and OFFSET can use. */
static inline uint64_t ql_row_limit(const ql_plan *plan)
{
    const ql_statement *select = plan->select;
    return plan->is_raw && !plan->transforms && select->limit != 0 ? select->limit + select->offset
                                                                   : UINT64_MAX;
}

/* Whether it is a subquery whose rows can go to the outer query one by one, without a table. */
static inline bool ql_hands_rows_on(const ql_plan *plan)
{
    const ql_plan *outer = plan->outer;
    return plan->is_raw && outer != NULL && !plan->transforms && plan->fill == QL_FILL_NONE &&
           outer->inner.count == 1 && outer->select->series_limit == 0 &&
           outer->select->series_offset == 0;
}

/* The windows that a plan's rows stand for. */
const ql_grid *ql_row_grid(const ql_plan *plan);
/* Adds the keys of the tags that its series or its subqueries' tables have. */
void ql_add_source_keys(ql_run *run, const ql_plan *plan, ql_names *keys);
TC_MUST_USE tc_status ql_check_windows(ql_run *run, const ql_plan *plan, uint64_t windows);

/* Those of its series that the plan's filter may let pass, in order. They last until the scratch
 * arena is next reset, as this call may do. */
const tc_series *const *ql_candidates(ql_run *run, const ql_plan *plan,
                                      const tc_measurement *measurement, size_t *count);

/* A series or a subquery's table, on its way into a group. */
typedef struct {
    const char *name;
    const tc_tag *tags;
    size_t tag_count;
    const void *item;
    const ql_layout *layout; /* these two are for series that are read point by point */
    const ql_expression *filter;
    const char **values; /* ql_sort_members sets the rest */
    size_t value_count;
    size_t position;
} ql_member;

typedef QL_LIST(ql_member) ql_members;

/* Sorts them by group, and leaves out the groups that SLIMIT and SOFFSET do. */
TC_MUST_USE tc_status ql_sort_members(ql_run *run, const ql_plan *plan, ql_members *members);
/* Whether this sorted member is the first of its group. */
bool ql_begins_group(const ql_members *members, size_t index);
size_t ql_end_of_group(const ql_members *members, size_t first);
/* Adds the group that a sorted member begins. */
ql_group *ql_add_group(ql_run *run, ql_plan *plan, const ql_member *first);

bool ql_may_read_points(const ql_run *run);
/* Sets needs_points, reads_summaries and which aggregates are folded. */
TC_MUST_USE tc_status ql_route_aggregates(ql_run *run, ql_plan *plan);
TC_MUST_USE tc_status ql_check_points_allowed(ql_run *run, const ql_plan *plan);
/* Says what needs points, the reason why there are none, and what works without. */
TC_MUST_USE tc_status ql_refuse_points(ql_run *run, const ql_plan *plan, tc_status status,
                                       const char *reason);

/* Settles which fields are read point by point, in which direction and how far. */
void ql_plan_points(ql_run *run, ql_plan *plan);
/* For the newest group, whose members these are. Reorders them. */
TC_MUST_USE tc_status ql_add_tracks(ql_run *run, ql_plan *plan, ql_member *members, size_t count);
TC_MUST_USE tc_status ql_choose_series(ql_run *run, ql_plan *plan);

TC_MUST_USE tc_status ql_check_join(ql_run *run, const ql_plan *plan);

#endif
