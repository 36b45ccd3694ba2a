/* The rows of subqueries, filtered and grouped for the query around them. */
#include "owner/influxql/execute/execute.h"

#include <stdlib.h>

static tc_status add_rows(ql_run *run, const ql_plan *plan, const ql_table *table, ql_group *group)
{
    TC_TRY(ql_spend(run, 2 * table->row_count));
    for (size_t i = 0; i < table->row_count; i++) {
        const ql_row row = {.tags = table->tags,
                            .tag_count = table->tag_count,
                            .columns = table->columns,
                            .column_count = table->column_count,
                            .values = ql_table_row(table, i),
                            .time = table->times[i],
                            .position = group->rows.count};
        if (ql_passes(run, plan->filter, &row))
            QL_PUSH(&run->arena, group->rows, row);
        TC_TRY(ql_spend(run, 0));
    }
    return TC_OK;
}

static int compare_rows(const void *left_item, const void *right_item)
{
    const ql_row *left = left_item;
    const ql_row *right = right_item;
    if (left->time != right->time)
        return left->time < right->time ? -1 : 1;
    return left->position < right->position ? -1 : 1;
}

tc_status ql_group_rows(ql_run *run, ql_plan *plan, const ql_tables *tables)
{
    ql_members members = {0};
    for (const ql_table *table = tables->items; members.count < tables->count; table++)
        QL_PUSH(&run->arena, members,
                (ql_member){.name = table->name,
                            .tags = table->tags,
                            .tag_count = table->tag_count,
                            .item = table});
    TC_TRY(ql_sort_members(run, plan, &members));
    for (size_t i = 0; i < members.count; i++) {
        const ql_member *member = &members.items[i];
        if (ql_begins_group(&members, i))
            QL_PUSH(&run->arena, plan->groups,
                    (ql_group){.name = member->name, .values = member->values});
        TC_TRY(add_rows(run, plan, member->item, &plan->groups.items[plan->groups.count - 1]));
    }
    for (size_t i = 0; i < plan->groups.count; i++) {
        const ql_group *group = &plan->groups.items[i];
        if (group->rows.count > 1)
            qsort(group->rows.items, group->rows.count, sizeof(ql_row), compare_rows);
    }
    return TC_OK;
}
