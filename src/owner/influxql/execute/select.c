/* Running a SELECT, and laying each group's columns side by side as a table. Execution recurses
 * into subqueries here alone: compute_tables calls itself through compute_subqueries. */
#include "owner/influxql/execute/column.h"
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/execute/intake.h"

/* A subquery's tables last for the statement, the others for as long as the answer. */
static ql_arena *home_of(ql_run *run, const ql_plan *plan)
{
    return plan->outer == NULL ? &run->answer->arena : &run->arena;
}

static const char *keep(ql_run *run, const ql_plan *plan, const char *name)
{
    return plan->outer == NULL ? ql_keep(run, name) : name;
}

static void take_row(ql_run *run, const ql_plan *plan, ql_column *columns, int64_t time,
                     ql_datum *row)
{
    for (size_t i = 0; i < plan->terms.count; i++) {
        row[i] = ql_take_value(plan, &columns[i], time);
        if (row[i].type == QL_TEXT)
            row[i].text = keep(run, plan, row[i].text);
    }
}

/* Uses up the columns. */
static tc_status lay_out_rows(ql_run *run, const ql_plan *plan, ql_column *columns, ql_table *table)
{
    ql_arena *home = home_of(run, plan);
    const size_t width = plan->terms.count;
    const uint64_t limit = plan->select->limit == 0 ? UINT64_MAX : plan->select->limit;
    size_t likely = 0;
    for (size_t i = 0; i < width; i++)
        likely = columns[i].count > likely ? columns[i].count : likely;
    likely = likely > limit ? limit : likely;
    TC_TRY(ql_spend(run, likely * width));
    QL_LIST(int64_t) times = {0};
    QL_LIST(ql_datum) values = {0};
    QL_MAKE_ROOM(home, times, likely);
    QL_MAKE_ROOM(home, values, likely * width);
    int64_t time = 0;
    for (uint64_t row = 0; times.count < limit && ql_next_time(plan, columns, width, &time);
         row++) {
        TC_TRY(ql_spend(run, row < likely ? 0 : width));
        QL_MAKE_ROOM(home, values, width);
        take_row(run, plan, columns, time, values.items + values.count);
        if (row >= plan->select->offset) {
            QL_PUSH(home, times, time);
            values.count += width;
        }
    }
    table->row_count = times.count;
    table->times = times.items;
    table->values = values.items;
    return TC_OK;
}

static void label_table(ql_run *run, const ql_plan *plan, const ql_group *group, ql_table *table)
{
    ql_arena *home = home_of(run, plan);
    tc_tag *tags = ql_reserve(home, plan->group_keys.count, sizeof *tags);
    for (size_t i = 0; i < plan->group_keys.count; i++)
        tags[i] =
            (tc_tag){keep(run, plan, group->tags[i].key), keep(run, plan, group->tags[i].value)};
    table->name = keep(run, plan, group->name);
    table->tags = tags;
    table->tag_count = plan->group_keys.count;
    if (plan->grid.zone == NULL)
        return;
    int32_t *offsets = ql_reserve(home, table->row_count, sizeof *offsets);
    for (size_t i = 0; i < table->row_count; i++)
        offsets[i] = ql_zone_offset(plan->grid.zone, table->times[i]);
    table->zone_offsets = offsets;
}

static tc_status compute_table(ql_run *run, const ql_plan *plan, const ql_group *group,
                               ql_table *table)
{
    ql_arena_reset(&run->scratch);
    ql_column *columns = ql_reserve(&run->scratch, plan->terms.count, sizeof *columns);
    const ql_scope scope = {run, plan, group};
    for (size_t i = 0; i < plan->terms.count; i++)
        TC_TRY(ql_compute_column(&scope, plan->terms.items[i], &columns[i]));
    TC_TRY(lay_out_rows(run, plan, columns, table));
    if (table->row_count > 0)
        label_table(run, plan, group, table);
    return TC_OK;
}

static tc_status compute_tables(ql_run *run, ql_plan *plan, ql_tables *tables);

static tc_status compute_subqueries(ql_run *run, ql_plan *plan)
{
    ql_plan *first = plan->inner.items[0];
    if (ql_hands_rows_on(first))
        return first->inner.count > 0 ? compute_subqueries(run, first) : TC_OK;
    ql_tables tables = {0};
    for (size_t i = 0; i < plan->inner.count; i++) {
        const bool joins = plan->select->joined && i > 0;
        ql_tables side = {0};
        TC_TRY(compute_tables(run, plan->inner.items[i], joins ? &side : &tables));
        if (joins)
            TC_TRY(ql_join(run, plan, &tables, &side));
    }
    return ql_group_rows(run, plan, &tables);
}

static tc_status compute_tables(ql_run *run, ql_plan *plan, ql_tables *tables)
{
    if (plan->inner.count > 0)
        TC_TRY(compute_subqueries(run, plan));
    TC_TRY(ql_close_intakes(run, plan));
    ql_arena *home = home_of(run, plan);
    const uint64_t before = run->values;
    const char **columns = ql_reserve(home, plan->columns.count, sizeof *columns);
    for (size_t i = 0; i < plan->columns.count; i++)
        columns[i] = keep(run, plan, plan->columns.items[i]);
    const ql_table heading = {.time_column = keep(run, plan, plan->time_column),
                              .columns = columns,
                              .column_count = plan->columns.count};
    /* A reply repeats the heading for each table. */
    const uint64_t heading_cost = run->values - before;
    QL_MAKE_ROOM(home, *tables, plan->groups.count);
    for (size_t i = 0; i < plan->groups.count; i++) {
        const size_t index =
            plan->descending && plan->outer == NULL ? plan->groups.count - 1 - i : i;
        ql_table table = heading;
        TC_TRY(ql_spend(run, heading_cost));
        TC_TRY(compute_table(run, plan, &plan->groups.items[index], &table));
        if (table.row_count > 0)
            QL_PUSH(home, *tables, table);
    }
    return TC_OK;
}

static tc_status read_and_compute(ql_run *run, ql_plan *plan, const ql_plans *stored)
{
    for (size_t i = 0; i < stored->count; i++)
        TC_TRY(ql_choose_series(run, stored->items[i]));
    TC_TRY(ql_find_extents(run, stored));
    TC_TRY(ql_read_buckets(run, stored));
    TC_TRY(ql_read_points(run, stored));
    TC_TRY(ql_refusal(run));
    return compute_tables(run, plan, &run->result->tables);
}

tc_status ql_run_select(ql_run *run, const ql_statement *select)
{
    ql_plans stored = {0};
    ql_plan *plan;
    TC_TRY(ql_plan_select(run, select, NULL, &stored, &plan));
    const tc_status status = read_and_compute(run, plan, &stored);
    ql_free_intakes(plan);
    return status;
}
