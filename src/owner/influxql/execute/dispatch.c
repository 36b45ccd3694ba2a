/* Running a query's statements in turn, each by its kind. */
#include "common/base/memory.h"
#include "owner/client/databases.h"
#include "owner/influxql/execute/execute.h"

/* The names go stale whenever another client adds one. */
#define MAX_ATTEMPTS 20

static tc_status attempt(ql_run *run, const ql_statement *statement)
{
    ql_arena_reset(&run->arena);
    *run->result = (ql_result){0};
    run->refusal.status = TC_OK;
    run->answer->report.outgrew_pad = false;
    if (statement->into != NULL)
        TC_TRY(ql_run_into(run, statement, 0));
    else if (statement->kind == QL_RUN_CONTINUOUS)
        TC_TRY(ql_run_continuous(run, statement));
    else if (statement->kind == QL_SELECT)
        TC_TRY(ql_run_select(run, statement));
    else if (ql_changes(statement->kind))
        TC_TRY(ql_run_change(run, statement));
    else
        TC_TRY(ql_run_show(run, statement));
    if (run->answer->report.outgrew_pad)
        ql_warn(run, "the windows line up so badly with the store's tiers that the read was larger "
                     "than --pad allows for; use rounder windows, or a larger pad");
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

tc_answer *tc_query_run_then(const tc_query *query, tc_client *client, const char *database,
                             int64_t now, void (*after_reads)(tc_client *client))
{
    tc_answer *answer = tc_alloc(1, sizeof *answer);
    answer->result_count = query->statements.count;
    answer->results = ql_allocate(&answer->arena, answer->result_count, sizeof *answer->results);
    tc_error error;
    const char *path = database == NULL ? "" : database;
    ql_run run = {.query = query,
                  .client = client,
                  .database = ql_copy_bytes(&answer->arena, path, tc_path_database_length(path)),
                  .policy = tc_path_policy(path),
                  .now = now,
                  .answer = answer,
                  .error = &error};
    for (size_t i = 0; i < answer->result_count; i++) {
        const ql_statement *statement = query->statements.items[i];
        run.result = &answer->results[i];
        if (i + 1 == answer->result_count && statement->kind == QL_SELECT &&
            statement->into == NULL)
            run.after_reads = after_reads;
        if (answer->failure.status != TC_OK) {
            run.result->error = "not executed";
        } else if (run_statement(&run, statement) != TC_OK) {
            answer->failure = error;
            *run.result = (ql_result){.error = answer->failure.message};
        }
    }
    ql_matcher_free(&run.matcher);
    ql_arena_free(&run.scratch);
    ql_arena_free(&run.arena);
    return answer;
}

tc_answer *tc_query_run(const tc_query *query, tc_client *client, const char *database, int64_t now)
{
    return tc_query_run_then(query, client, database, now, NULL);
}
