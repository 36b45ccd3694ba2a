/* GROUP BY tags, SLIMIT and SOFFSET. */
#include "owner/influxql/plan/plan.h"

#include <stdlib.h>
#include <string.h>

static int32_t compare_groups(const ql_member *left, const ql_member *right)
{
    int32_t order = left->name == right->name ? 0 : strcmp(left->name, right->name);
    for (size_t i = 0; order == 0 && i < left->value_count; i++)
        order = strcmp(left->values[i], right->values[i]);
    return order;
}

static int compare_members(const void *left_item, const void *right_item)
{
    const ql_member *left = left_item;
    const ql_member *right = right_item;
    const int32_t order = compare_groups(left, right);
    return order != 0 ? order : left->position < right->position ? -1 : 1;
}

bool ql_begins_group(const ql_members *members, size_t index)
{
    return index == 0 || compare_groups(&members->items[index - 1], &members->items[index]) != 0;
}

size_t ql_end_of_group(const ql_members *members, size_t first)
{
    size_t end = first + 1;
    while (end < members->count && !ql_begins_group(members, end))
        end++;
    return end;
}

ql_group *ql_add_group(ql_run *run, ql_plan *plan, const ql_member *first)
{
    tc_tag *tags = ql_reserve(&run->arena, first->value_count, sizeof *tags);
    for (size_t i = 0; i < first->value_count; i++)
        tags[i] = (tc_tag){plan->group_keys.items[i], first->values[i]};
    QL_PUSH(&run->arena, plan->groups, (ql_group){.name = first->name, .tags = tags});
    return &plan->groups.items[plan->groups.count - 1];
}

/* As in InfluxDB, they count the groups of each measurement. */
static void apply_series_limit(const ql_statement *select, ql_members *members)
{
    size_t kept = 0;
    uint64_t group = 0;
    ql_member before = members->items[0];
    for (size_t i = 0; i < members->count; i++) {
        const ql_member member = members->items[i];
        if (strcmp(before.name, member.name) != 0)
            group = 0;
        else
            group += compare_groups(&before, &member) != 0;
        if (group >= select->series_offset &&
            (select->series_limit == 0 || group - select->series_offset < select->series_limit))
            members->items[kept++] = member;
        before = member;
    }
    members->count = kept;
}

tc_status ql_sort_members(ql_run *run, const ql_plan *plan, ql_members *members)
{
    const ql_names *keys = &plan->group_keys;
    if (members->count == 0)
        return TC_OK;
    TC_TRY(ql_spend(run, members->count * (1 + keys->count)));
    for (size_t i = 0; i < members->count; i++) {
        ql_member *member = &members->items[i];
        member->values = ql_reserve(&run->arena, keys->count, sizeof *member->values);
        member->value_count = keys->count;
        member->position = i;
        for (size_t k = 0; k < keys->count; k++)
            member->values[k] = ql_tag_value(member->tags, member->tag_count, keys->items[k]);
    }
    qsort(members->items, members->count, sizeof *members->items, compare_members);
    if (plan->select->series_limit != 0 || plan->select->series_offset != 0)
        apply_series_limit(plan->select, members);
    return TC_OK;
}
