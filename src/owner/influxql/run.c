#include "owner/influxql/run.h"

#include "owner/influxql/limits.h"

#include <string.h>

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
