/* The state of a query while it runs, and what every stage does with it: refuse, warn, and count
 * against the limits. */
#ifndef TC_INFLUXQL_RUN_H
#define TC_INFLUXQL_RUN_H

#include "owner/influxql/limits.h"
#include "owner/influxql/output/answer.h"
#include "owner/influxql/parse/syntax.h"

typedef struct {
    const tc_query *query;
    tc_client *client;
    const char *database;
    const char *policy; /* empty for the default */
    int64_t now;
    void (*after_reads)(tc_client *client); /* NULL unless this SELECT's reads are the last */
    tc_answer *answer;
    ql_result *result; /* the current statement's */
    tc_error *error;
    /* Why a SELECT will fail once its requests have gone: to stop early would tell the host. */
    tc_error refusal;
    ql_arena arena;   /* lasts for a statement */
    ql_arena scratch; /* lasts for one group of series */
    ql_matcher matcher;
    uint64_t values;     /* computed so far */
    uint64_t held_bytes; /* of points that wait their turn, and of the samples of open windows */
} ql_run;

/* Fails with TC_ERR_INPUT, and blames an expression. */
#define ql_refuse(run, culprit, ...)                                                               \
    (ql_blame((run), (culprit)), tc_fail((run)->error, TC_ERR_INPUT, __VA_ARGS__))

void ql_blame(ql_run *run, const ql_expression *culprit);
/* Sets the run's refusal, unless it has one. */
void ql_defer_refusal(ql_run *run, const ql_expression *culprit, tc_status status,
                      const char *message);
/* Fails with the run's refusal, if it has one. */
TC_MUST_USE tc_status ql_refusal(ql_run *run);
/* As the query spells it. */
const char *ql_spelling(ql_run *run, const ql_expression *expression);
/* A name in double quotes, for a suggested query. */
const char *ql_quoted(ql_run *run, const char *name);
/* An aggregate that this store can answer, for a suggested query. */
const char *ql_example_function(const ql_run *run);
/* Adds a warning to the statement's result, unless it is there. */
void ql_warn(ql_run *run, const char *warning);

/* Counts values before they are computed, and fails past the limit on those or on matching. */
TC_MUST_USE tc_status ql_spend(ql_run *run, uint64_t values);
/* Takes back the steps of matching made for one point since the count was `before`, unless they are
 * very many. The limit on steps is for runaway patterns, and not for long series. */
static inline void ql_refund_row_steps(ql_run *run, uint64_t before)
{
    if (run->matcher.steps - before <= QL_FREE_ROW_STEPS &&
        run->matcher.steps <= QL_MAX_MATCH_STEPS)
        run->matcher.steps = before;
}

/* A copy of a text, counted by its length. The second is for the answer. */
const char *ql_keep_in(ql_run *run, ql_arena *arena, const char *text);
const char *ql_keep(ql_run *run, const char *name);
/* Adds a table without times to the statement's result, and returns its values to fill in. */
ql_datum *ql_add_table(ql_run *run, const char *name, const char *const *columns,
                       size_t column_count, size_t row_count);

#endif
