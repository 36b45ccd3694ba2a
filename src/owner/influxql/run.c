#include "owner/influxql/run.h"

#include "owner/influxql/limits.h"

#include <string.h>

void ql_blame(ql_run *run, const ql_expression *culprit)
{
    run->answer->failure_place = ql_place_of(run->query->text, culprit->start);
}

void ql_defer_refusal(ql_run *run, const ql_expression *culprit, tc_status status,
                      const char *message)
{
    if (run->refusal.status != TC_OK)
        return;
    ql_blame(run, culprit);
    tc_error_set(&run->refusal, status, "%s", message);
}

tc_status ql_refusal(ql_run *run)
{
    if (run->refusal.status != TC_OK)
        *run->error = run->refusal;
    return run->refusal.status;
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

const char *ql_example_function(const ql_run *run)
{
    return tc_client_settings(run->client)->aggregates & TC_AGGREGATE_SUM ? "mean" : "count";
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
                       "columns, windows or points",
                       QL_MAX_VALUES);
    if (run->held_bytes > QL_MAX_HELD_BYTES)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the statement passes the limit of %u MiB of points held at once; use "
                       "narrower windows or a shorter range, or a sketch for percentiles",
                       QL_MAX_HELD_BYTES >> 20);
    if (run->matcher.steps > QL_MAX_MATCH_STEPS)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the query passes the limit of %u steps of matching names; simplify its "
                       "regular expressions and conditions",
                       QL_MAX_MATCH_STEPS);
    return TC_OK;
}

const char *ql_keep_in(ql_run *run, ql_arena *arena, const char *text)
{
    const size_t length = strlen(text);
    run->values += 1 + length / sizeof(ql_datum);
    return ql_copy_bytes(arena, text, length);
}

const char *ql_keep(ql_run *run, const char *name)
{
    return ql_keep_in(run, &run->answer->arena, name);
}

ql_datum *ql_add_table(ql_run *run, const char *name, const char *const *columns,
                       size_t column_count, size_t row_count)
{
    ql_datum *values = ql_reserve(&run->answer->arena, row_count * column_count, sizeof *values);
    QL_PUSH(&run->answer->arena, run->result->tables,
            (ql_table){.name = name == NULL ? NULL : ql_keep(run, name),
                       .columns = columns,
                       .column_count = column_count,
                       .row_count = row_count,
                       .values = values});
    return values;
}
