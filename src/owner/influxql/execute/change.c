/* Statements that change the store. Those that erase series or their points are here. */
#include "owner/client/databases.h"
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/plan/name_check.h"

#include <string.h>

typedef QL_LIST(const tc_series *) series_list;

typedef enum {
    NAME_IS_TAG,
    NAME_IS_FIELD,
    NAME_IS_UNKNOWN,
} name_use;

/* A tag wins over a field of the same name, unless a cast says otherwise. */
static name_use use_of(ql_run *run, const ql_expression *name, const tc_measurement *measurement)
{
    if (ql_is_measurement_name(name))
        return NAME_IS_TAG;
    if (name->cast != QL_CAST_NONE)
        return name->cast == QL_CAST_TAG ? NAME_IS_TAG : NAME_IS_FIELD;
    name_use use = NAME_IS_UNKNOWN;
    for (size_t i = 0; i < measurement->series_count; i++) {
        const tc_series *series = measurement->series[i];
        run->matcher.steps++;
        if (*ql_tag_value(series->tags, series->tag_count, name->name) != '\0')
            return NAME_IS_TAG;
        use = strcmp(series->field, name->name) == 0 ? NAME_IS_FIELD : use;
    }
    return use;
}

static const ql_expression *find_name(ql_run *run, const ql_expression *expression,
                                      const tc_measurement *measurement, name_use use)
{
    if (expression == NULL)
        return NULL;
    if (expression->kind == QL_NAME)
        return use_of(run, expression, measurement) == use ? expression : NULL;
    const ql_expression *found = NULL;
    for (size_t i = 0; i < expression->operands.count && found == NULL; i++)
        found = find_name(run, expression->operands.items[i], measurement, use);
    return found;
}

/* A name that the store does not hold may be a slip, or a string field that was left out. Taken for
 * a missing tag, it would make `name != 'x'` true of every series. */
static tc_status choose_in(ql_run *run, const ql_expression *filter,
                           const tc_measurement *measurement, series_list *doomed)
{
    const ql_expression *field = find_name(run, filter, measurement, NAME_IS_FIELD);
    if (field != NULL)
        return ql_refuse(run, field,
                         "fields not supported in WHERE clause during deletion: %s is a field of "
                         "%s, so nothing was erased",
                         ql_quoted(run, field->name), ql_quoted(run, measurement->name));
    const size_t before = doomed->count;
    for (size_t i = 0; i < measurement->series_count; i++) {
        const ql_row row = ql_row_of_series(measurement->series[i]);
        if (ql_passes(run, filter, &row))
            QL_PUSH(&run->arena, *doomed, measurement->series[i]);
    }
    const ql_expression *unknown = find_name(run, filter, measurement, NAME_IS_UNKNOWN);
    if (unknown != NULL && doomed->count > before)
        return ql_refuse(run, unknown,
                         "%s is not a tag of %s, so nothing was erased; if it is a tag that these "
                         "series lack, write %s::tag",
                         ql_quoted(run, unknown->name), ql_quoted(run, measurement->name),
                         ql_quoted(run, unknown->name));
    /* Past the limit on matching, the choice would be wrong. */
    return ql_spend(run, 0);
}

static void warn_of_unknown_name(ql_run *run, const ql_expression *expression,
                                 const ql_measurements *measurements)
{
    for (size_t i = 0; i < expression->operands.count; i++)
        warn_of_unknown_name(run, expression->operands.items[i], measurements);
    bool is_unknown = expression->kind == QL_NAME && measurements->count > 0;
    for (size_t m = 0; is_unknown && m < measurements->count; m++)
        is_unknown = use_of(run, expression, measurements->items[m]) == NAME_IS_UNKNOWN;
    if (is_unknown)
        ql_warn(run, ql_format(&run->arena, "nothing was erased: there is no tag %s",
                               ql_quoted(run, expression->name)));
}

static tc_status erase(ql_run *run, const ql_statement *statement)
{
    ql_condition condition;
    TC_TRY(ql_split_condition(run, statement->condition, NULL, &condition));
    if (condition.mentions_time && statement->kind == QL_DROP_SERIES)
        return ql_refuse(run, statement->condition,
                         "DROP SERIES doesn't support time in WHERE clause");
    ql_measurements measurements;
    TC_TRY(ql_find_measurements(run, statement, &measurements));
    series_list doomed = {0};
    for (size_t m = 0; m < measurements.count; m++)
        TC_TRY(choose_in(run, condition.filter, measurements.items[m], &doomed));
    TC_TRY(ql_check_tag_filter(run, statement, &measurements, &condition.filter));
    if (doomed.count == 0 && condition.filter != NULL)
        warn_of_unknown_name(run, condition.filter, &measurements);
    if (condition.mentions_time)
        return tc_client_delete(run->client, doomed.items, doomed.count, condition.span.from,
                                condition.span.to, run->error);
    if (doomed.count == 0)
        return TC_OK;
    return tc_client_drop_series(run->client, doomed.items, doomed.count, run->error);
}

static bool mentions_time(const ql_expression *expression)
{
    bool found = ql_is_time(expression);
    for (size_t i = 0; i < expression->operands.count && !found; i++)
        found = mentions_time(expression->operands.items[i]);
    return found;
}

/* InfluxQL applies a bound on time to the whole condition, even beside an OR. Few who write one
 * mean that, and here the mistake could not be undone. */
static tc_status refuse_time_beside_or(ql_run *run, const ql_expression *expression)
{
    if (expression == NULL || expression->kind != QL_OPERATION)
        return TC_OK;
    if (expression->operation == QL_OR && mentions_time(expression))
        return ql_refuse(run, expression,
                         "DELETE cannot have time beside OR; put the tags' tests in parentheses, "
                         "or write two statements");
    for (size_t i = 0; expression->operation == QL_AND && i < expression->operands.count; i++)
        TC_TRY(refuse_time_beside_or(run, expression->operands.items[i]));
    return TC_OK;
}

tc_status ql_run_change(ql_run *run, const ql_statement *change)
{
    if (change->kind != QL_CREATE_DATABASE)
        TC_TRY(tc_client_refresh(run->client, run->error));
    size_t count;
    switch (change->kind) {
    case QL_DELETE:
        TC_TRY(refuse_time_beside_or(run, change->condition));
        return erase(run, change);
    case QL_DROP_SERIES:
        return erase(run, change);
    case QL_DROP_DATABASE:
        if (tc_client_retention_policies(run->client, change->database, &count) == NULL)
            return TC_OK;
        return tc_client_drop_database(run->client, change->database, run->error);
    case QL_CREATE_CONTINUOUS:
    case QL_DROP_CONTINUOUS:
        return ql_change_continuous(run, change);
    default:
        return ql_change_policies(run, change);
    }
}
