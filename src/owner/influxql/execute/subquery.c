/* The rows of subqueries' tables, filtered and grouped for the query around them. */
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/execute/intake.h"

#include <stdlib.h>

typedef struct {
    int64_t time;
    uint32_t member;
    uint32_t row;
} row_place;

static int compare_places(const void *left_item, const void *right_item, void *context)
{
    const row_place *left = left_item;
    const row_place *right = right_item;
    const int32_t direction = *(const bool *)context ? -1 : 1;
    if (left->time != right->time)
        return left->time < right->time ? -direction : direction;
    if (left->member != right->member)
        return left->member < right->member ? -direction : direction;
    return left->row < right->row ? -1 : 1;
}

static tc_status feed_group(ql_run *run, const ql_plan *plan, const ql_group *group,
                            const ql_member *members, size_t count)
{
    ql_arena_reset(&run->scratch);
    QL_LIST(row_place) places = {0};
    for (uint32_t m = 0; m < count; m++) {
        const ql_table *table = members[m].item;
        TC_TRY(ql_spend(run, table->row_count));
        for (uint32_t i = 0; i < table->row_count; i++)
            QL_PUSH(&run->scratch, places, (row_place){table->times[i], m, i});
    }
    bool descending = plan->descending;
    if (count > 1 && places.count > 1)
        qsort_r(places.items, places.count, sizeof *places.items, compare_places, &descending);
    for (size_t i = 0; i < places.count; i++) {
        const ql_table *table = members[places.items[i].member].item;
        const ql_row row = {.name = table->name,
                            .tags = table->tags,
                            .tag_count = table->tag_count,
                            .columns = table->columns,
                            .column_count = table->column_count,
                            .values = ql_table_row(table, places.items[i].row),
                            .time = places.items[i].time};
        if (ql_passes(run, plan->filter, &row))
            TC_TRY(ql_take_row(run, plan, group, &row));
    }
    return ql_spend(run, 0);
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
    for (size_t i = 0; i < members.count; i++)
        if (ql_begins_group(&members, i))
            ql_add_group(run, plan, &members.items[i]);
    TC_TRY(ql_open_intakes(run, plan));
    const ql_group *group = plan->groups.items;
    for (size_t first = 0, end; first < members.count; first = end) {
        end = ql_end_of_group(&members, first);
        TC_TRY(feed_group(run, plan, group++, &members.items[first], end - first));
    }
    return TC_OK;
}
