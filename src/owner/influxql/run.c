#include "owner/influxql/run.h"

#include "common/base/memory.h"
#include "owner/influxql/limits.h"

#include <string.h>

/* The names go stale whenever another client adds one. */
#define MAX_ATTEMPTS 20

void ql_blame(ql_run *run, const ql_expression *culprit)
{
    run->answer->failure_place = ql_place_of(run->query->text, culprit->start);
}

const char *ql_spelling(ql_run *run, const ql_expression *expression)
{
    return ql_copy_bytes(&run->arena, run->query->text + expression->start,
                         expression->end - expression->start);
}

const char *ql_quoted(ql_run *run, const char *name)
{
    char *quoted = ql_allocate(&run->arena, strlen(name) + 2, 2);
    char *next = quoted;
    *next++ = '"';
    for (; *name != '\0'; name++) {
        if (*name == '"' || *name == '\\' || *name == '\n')
            *next++ = '\\';
        *next++ = (char)(*name == '\n' ? 'n' : *name);
    }
    *next = '"';
    return quoted;
}

void ql_warn(ql_run *run, const char *warning)
{
    ql_names *warnings = &run->result->warnings;
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i], warning) == 0)
            return;
    QL_PUSH(&run->answer->arena, *warnings, ql_copy_text(&run->answer->arena, warning));
}

tc_status ql_spend(ql_run *run, uint64_t values)
{
    run->values += values;
    if (run->values > QL_MAX_VALUES)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the query passes the limit of %u computed values; ask for fewer series, "
                       "columns or windows",
                       QL_MAX_VALUES);
    if (run->matcher.steps > QL_MAX_MATCH_STEPS)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the query passes the limit of %u steps of matching names; simplify its "
                       "regular expressions and conditions",
                       QL_MAX_MATCH_STEPS);
    return TC_OK;
}

const char *ql_keep(ql_run *run, const char *name)
{
    const size_t length = strlen(name);
    run->values += 1 + length / sizeof(ql_datum);
    return ql_copy_bytes(&run->answer->arena, name, length);
}

static tc_status attempt(ql_run *run, const ql_statement *statement)
{
    ql_arena_reset(&run->arena);
    *run->result = (ql_result){0};
    if (statement->kind == QL_SELECT)
        TC_TRY(ql_run_select(run, statement));
    else if (ql_changes(statement->kind))
        TC_TRY(ql_run_change(run, statement));
    else
        TC_TRY(ql_run_show(run, statement));
    return ql_spend(run, 0);
}

static tc_status run_statement(ql_run *run, const ql_statement *statement)
{
    const uint64_t steps = run->matcher.steps;
    const uint64_t values = run->values;
    for (uint32_t i = 0; i < MAX_ATTEMPTS; i++) {
        const tc_status status = attempt(run, statement);
        if (status != TC_ERR_STALE)
            return status;
        run->matcher.steps = steps;
        run->values = values;
    }
    return tc_fail(run->error, TC_ERR_UNAVAILABLE,
                   "the store's names kept changing while the statement ran; try again");
}

tc_answer *tc_query_run(const tc_query *query, tc_client *client, const char *database, int64_t now)
{
    tc_answer *answer = tc_alloc(1, sizeof *answer);
    answer->result_count = query->statements.count;
    answer->results = ql_allocate(&answer->arena, answer->result_count, sizeof *answer->results);
    tc_error error;
    ql_run run = {.query = query,
                  .client = client,
                  .database = database == NULL ? "" : database,
                  .now = now,
                  .answer = answer,
                  .error = &error};
    for (size_t i = 0; i < answer->result_count; i++) {
        run.result = &answer->results[i];
        if (answer->failure.status != TC_OK) {
            run.result->error = "not executed";
        } else if (run_statement(&run, query->statements.items[i]) != TC_OK) {
            answer->failure = error;
            *run.result = (ql_result){.error = answer->failure.message};
        }
    }
    ql_matcher_free(&run.matcher);
    ql_arena_free(&run.scratch);
    ql_arena_free(&run.arena);
    return answer;
}
