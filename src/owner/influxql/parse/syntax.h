/* A parsed query. */
#ifndef TC_INFLUXQL_SYNTAX_H
#define TC_INFLUXQL_SYNTAX_H

#include "owner/influxql/arena.h"
#include "owner/influxql/datum.h"
#include "owner/influxql/influxql.h"
#include "owner/influxql/parse/pattern.h"
#include "owner/text/zone.h"

typedef enum {
    QL_NAME,
    QL_WILDCARD, /* a star, or a regular expression */
    QL_LITERAL,
    QL_DURATION, /* an integer of nanoseconds */
    QL_CALL,
    QL_OPERATION, /* two operands; AND and OR take more */
} ql_expression_kind;

/* What follows :: after a name. */
typedef enum {
    QL_CAST_NONE,
    QL_CAST_TAG,
    QL_CAST_FIELD,
    QL_CAST_FLOAT,
    QL_CAST_INTEGER,
    QL_CAST_BOOLEAN,
    QL_CAST_STRING,
} ql_cast;

static inline bool ql_may_be_tag(ql_cast cast)
{
    return cast == QL_CAST_NONE || cast == QL_CAST_TAG;
}

typedef struct ql_expression ql_expression;
typedef QL_LIST(const ql_expression *) ql_expressions;

struct ql_expression {
    ql_expression_kind kind;
    uint32_t start; /* offsets in the query */
    uint32_t end;
    uint32_t height;
    const char *name; /* a call's is in lower case */
    ql_cast cast;
    uint32_t column; /* in a filter bound to a row's layout: 1 + the place of the name, or 0 */
    ql_operator operation;
    ql_datum value;
    const ql_pattern *pattern;
    ql_expressions operands;
};

typedef struct {
    const ql_expression *expression;
    const char *alias; /* or NULL */
} ql_field;

/* Measurements. The database and the policy may be NULL. */
typedef struct {
    const char *database;
    const char *policy;
    const ql_expression *measurement; /* a name or a wildcard */
} ql_source;

typedef enum {
    QL_FILL_NULL,
    QL_FILL_NONE,
    QL_FILL_NUMBER,
    QL_FILL_PREVIOUS,
    QL_FILL_LINEAR,
} ql_fill;

typedef enum {
    QL_SELECT,
    QL_SHOW_DATABASES,
    QL_SHOW_POLICIES,
    QL_SHOW_CONTINUOUS,
    QL_SHOW_MEASUREMENTS,
    QL_SHOW_SERIES,
    QL_SHOW_TAG_KEYS,
    QL_SHOW_TAG_VALUES,
    QL_SHOW_FIELD_KEYS,
    QL_SHOW_SKETCHES,
    QL_CREATE_DATABASE,
    QL_DROP_DATABASE,
    QL_DROP_SERIES, /* DROP MEASUREMENT too */
    QL_DELETE,
    QL_CREATE_POLICY,
    QL_ALTER_POLICY,
    QL_DROP_POLICY,
    QL_CREATE_CONTINUOUS,
    QL_DROP_CONTINUOUS,
    QL_RUN_CONTINUOUS, /* what a schedule makes of a stored CREATE */
} ql_statement_kind;

static inline bool ql_changes(ql_statement_kind kind)
{
    return kind >= QL_CREATE_DATABASE;
}

#define QL_UNSET (-1)

/* Of a retention policy. */
typedef struct {
    int64_t duration;
    int64_t shard_duration;
    int64_t replicas;
    bool is_default;
} ql_policy_clauses;

typedef struct ql_statement ql_statement;

#define QL_FIRST_TURN INT64_MIN

/* One run of a continuous query. */
typedef struct {
    int64_t due;
    int64_t next; /* set by the run */
} ql_turn;

typedef struct {
    const char *text; /* of the whole statement */
    const ql_statement *select;
    int64_t every; /* these two are 0 if RESAMPLE does not give them */
    int64_t reach;
    ql_turn *turn;
} ql_continuous_clauses;

/* Each kind uses the clauses that it has; the rest are zero. */
struct ql_statement {
    ql_statement_kind kind;
    uint32_t start;
    const char *database; /* after ON, or the one to create or drop */
    QL_LIST(ql_source) sources;
    const ql_expression *condition;
    uint64_t limit; /* 0 for none */
    uint64_t offset;
    uint64_t series_limit;
    uint64_t series_offset;

    QL_LIST(ql_field) fields;
    QL_LIST(const ql_statement *) subqueries; /* in place of sources */
    bool joined;                              /* the subqueries have JOIN between them */
    ql_expressions group_tags;                /* names and wildcards */
    const ql_expression *window;              /* the call time(...) */
    ql_fill fill;
    ql_datum fill_number;
    bool ordered;
    bool descending;
    const tc_zone *zone;

    ql_expressions keys; /* WITH KEY: names and wildcards */
    bool keys_negated;
    bool cardinality;
    bool exact;

    const char *name; /* of a retention policy or a continuous query */
    bool has_policy;
    ql_policy_clauses policy;
    ql_continuous_clauses continuous;
    const ql_source *into; /* or NULL; without a measurement for :MEASUREMENT */
};

struct tc_query {
    ql_arena arena;
    const char *text;
    QL_LIST(const ql_statement *) statements;
    struct json_t *params;
    QL_LIST(ql_pattern *) patterns;
    QL_LIST(tc_zone *) zones;
};

tc_query_place ql_place_of(const char *text, uint32_t offset);

#endif
