/* Continuous queries: making, listing, dropping and running them.
 *
 * A run is a SELECT INTO over the latest windows, whose edges are InfluxDB's. Runs fall on a grid
 * of RESAMPLE EVERY. Each begins RESAMPLE FOR before the window that ended when it fell due, and
 * ends with the last window that is at least EVERY old, so a late run also covers the ones missed.
 * Since INTO replaces, it does no harm when several gateways make the same run. */
#include "owner/influxql/continuous.h"
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/plan/condition.h"
#include "owner/influxql/plan/times.h"

#include <string.h>

typedef struct {
    ql_grid windows;
    ql_grid runs;
    int64_t reach; /* RESAMPLE FOR */
} timing;

static tc_status find_timing(ql_run *run, const ql_statement *create, timing *found)
{
    const ql_statement *select = create->continuous.select;
    const ql_expression *width = select->window == NULL ? NULL : select->window->operands.items[0];
    if (width == NULL || width->kind != QL_DURATION || width->value.integer <= 0)
        return tc_fail(run->error, TC_ERR_INPUT, "a continuous query needs GROUP BY time(...)");
    ql_wide offset = 0;
    if (select->window->operands.count > 1)
        TC_TRY(ql_constant_time(run, select->window->operands.items[1], NULL, &offset));
    const int64_t interval = ql_clamp(width->value.integer);
    const int64_t every = create->continuous.every != 0 ? create->continuous.every : interval;
    const int64_t least = every > interval ? every : interval;
    const int64_t phase = tc_floor_remainder((int64_t)(offset % interval), interval);
    *found = (timing){{interval, phase, select->zone},
                      {every, phase % every, select->zone},
                      create->continuous.reach != 0 ? create->continuous.reach : least};
    if (found->reach >= least)
        return TC_OK;
    char text[TC_DURATION_TEXT_BYTES];
    (void)tc_duration_print(least, text);
    return tc_fail(run->error, TC_ERR_INPUT,
                   "FOR duration must be >= GROUP BY time duration: must be a minimum of %s", text);
}

static ql_expression *new_expression(ql_run *run, ql_expression_kind kind, const char *name)
{
    ql_expression *expression = ql_allocate(&run->arena, 1, sizeof *expression);
    expression->kind = kind;
    expression->name = name;
    return expression;
}

static const ql_expression *time_test(ql_run *run, ql_operator operation, int64_t time)
{
    ql_expression *bound = new_expression(run, QL_LITERAL, "");
    bound->value = ql_integer(time);
    ql_expression *test = new_expression(run, QL_OPERATION, "");
    test->operation = operation;
    QL_PUSH(&run->arena, test->operands, new_expression(run, QL_NAME, "time"));
    QL_PUSH(&run->arena, test->operands, bound);
    return test;
}

/* As in InfluxDB, the run's times take the place of any in the query. */
static tc_status bound_select(ql_run *run, int64_t start, int64_t end, ql_statement *select)
{
    ql_condition condition;
    TC_TRY(ql_split_condition(run, select->condition, select->zone, &condition));
    ql_expression *all = new_expression(run, QL_OPERATION, "");
    all->operation = QL_AND;
    QL_PUSH(&run->arena, all->operands, time_test(run, QL_GREATER_EQUAL, start));
    QL_PUSH(&run->arena, all->operands, time_test(run, QL_LESS, end));
    if (condition.filter != NULL)
        QL_PUSH(&run->arena, all->operands, condition.filter);
    select->condition = all;
    return TC_OK;
}

tc_status ql_run_continuous(ql_run *run, const ql_statement *create)
{
    timing when;
    TC_TRY(find_timing(run, create, &when));
    ql_turn *turn = create->continuous.turn;
    const int64_t latest = ql_window_start(&when.runs, run->now);
    const ql_wide due = turn->due == QL_FIRST_TURN ? latest : turn->due;
    turn->next = ql_clamp(ql_window_after(&when.runs, run->now));

    const ql_wide interval = when.windows.width;
    const ql_wide lead = when.runs.width < interval ? interval - when.runs.width : 0;
    const int64_t start = ql_window_start(&when.windows, ql_clamp(due + interval - when.reach - 1));
    const int64_t end = ql_window_start(&when.windows, ql_clamp(run->now + lead));
    if (end <= start)
        return TC_OK;
    ql_statement select = *create->continuous.select;
    TC_TRY(bound_select(run, start, end, &select));
    /* With one salt, a second gateway's equal write is a resend, which sketches do not count. */
    return ql_run_into(run, &select, (uint64_t)latest);
}

/* Nobody sees the result of a run, so faults are looked for now, in a run that writes nothing. */
static tc_status rehearse(ql_run *run, const ql_statement *create)
{
    timing when;
    TC_TRY(find_timing(run, create, &when));
    ql_statement select = *create->continuous.select;
    const int64_t start = ql_clamp(ql_window_after(&when.windows, run->now));
    TC_TRY(bound_select(run, start, ql_clamp(ql_window_after(&when.windows, start)), &select));
    const tc_database *target;
    TC_TRY(ql_find_target(run, &select, &target));
    TC_TRY(ql_run_select(run, &select));
    *run->result = (ql_result){0};
    return TC_OK;
}

static tc_status create_query(ql_run *run, const ql_statement *create)
{
    size_t count;
    const tc_retention_policy *policies;
    TC_TRY(ql_find_policies(run, create->database, &policies, &count));
    ql_continuous made = {create->name, create->continuous.text, ""};
    for (size_t i = 0; i < count; i++)
        if (policies[i].is_default)
            made.policy = ql_copy_text(&run->arena, policies[i].name);

    const char *const database = run->database;
    const char *const policy = run->policy;
    run->database = create->database;
    run->policy = made.policy;
    const tc_status status = rehearse(run, create);
    run->database = database;
    run->policy = policy;
    TC_TRY(status);

    ql_continuous_list list = ql_continuous_load(run->client, create->database, &run->arena);
    for (size_t i = 0; i < list.count; i++)
        if (strcmp(list.items[i].name, made.name) == 0)
            return strcmp(list.items[i].text, made.text) == 0
                       ? TC_OK
                       : tc_fail(run->error, TC_ERR_INPUT, "continuous query already exists");
    QL_PUSH(&run->arena, list, made);
    return ql_continuous_save(run->client, create->database, &list, run->error);
}

static tc_status drop_query(ql_run *run, const ql_statement *drop)
{
    const ql_continuous_list list = ql_continuous_load(run->client, drop->database, &run->arena);
    ql_continuous_list kept = {0};
    for (size_t i = 0; i < list.count; i++)
        if (strcmp(list.items[i].name, drop->name) != 0)
            QL_PUSH(&run->arena, kept, list.items[i]);
    if (kept.count == list.count)
        return TC_OK;
    return ql_continuous_save(run->client, drop->database, &kept, run->error);
}

tc_status ql_change_continuous(ql_run *run, const ql_statement *change)
{
    return change->kind == QL_CREATE_CONTINUOUS ? create_query(run, change)
                                                : drop_query(run, change);
}

tc_status ql_show_continuous(ql_run *run)
{
    static const char *const columns[] = {"name", "query"};
    size_t count;
    const tc_database *const *databases = tc_client_databases(run->client, &count);
    for (size_t d = 0; d < count; d++) {
        const char *database = databases[d]->name;
        const ql_continuous_list list = ql_continuous_load(run->client, database, &run->arena);
        ql_datum *values = ql_add_table(run, database, columns, TC_COUNT_OF(columns), list.count);
        for (size_t i = 0; i < list.count; i++) {
            *values++ = ql_text(ql_keep(run, list.items[i].name));
            *values++ = ql_text(ql_keep(run, list.items[i].text));
        }
    }
    return TC_OK;
}
