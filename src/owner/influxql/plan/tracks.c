/* Which series are read point by point. The fields of one tag set make a track, whose points of one
 * time are a row. Only tags and names decide what is read, and never a value. */
#include "owner/influxql/execute/request.h"

#include <stdlib.h>
#include <string.h>

static void add_tested_fields(ql_run *run, ql_plan *plan, const ql_expression *expression)
{
    if (expression->kind == QL_NAME && ql_find_field(&plan->schema, expression) != NULL)
        ql_names_add(run, &plan->point_fields, expression->name);
    for (size_t i = 0; i < expression->operands.count; i++)
        add_tested_fields(run, plan, expression->operands.items[i]);
}

static void add_field(ql_run *run, ql_plan *plan, const ql_term *term, bool makes_rows)
{
    for (size_t i = 0; i < 2 && term->names[i] != NULL; i++) {
        if (!ql_names_field(&plan->schema, term->names[i], term->cast))
            continue;
        ql_names_add(run, &plan->point_fields, term->names[i]);
        if (makes_rows)
            ql_names_add(run, &plan->row_fields, term->names[i]);
    }
}

/* Whether just the first or just the last point of each series can answer. */
static bool takes_one_end(const ql_plan *plan, uint8_t column)
{
    for (size_t i = 0; i < plan->folded.count; i++)
        if (plan->folded.items[i]->function->value_column != column)
            return false;
    for (size_t i = 0; i < plan->references.count; i++)
        if (ql_find_field(&plan->schema, plan->references.items[i]->source) != NULL)
            return false;
    return !plan->is_raw && plan->grid.width == 0;
}

static void plan_order(ql_plan *plan)
{
    plan->reads_backwards = plan->descending;
    if (ql_find_field(&plan->schema, plan->filter) != NULL)
        return;
    if (ql_row_limit(plan) != UINT64_MAX)
        plan->point_limit = ql_row_limit(plan);
    if (takes_one_end(plan, TC_COLUMN_FIRST) || takes_one_end(plan, TC_COLUMN_LAST)) {
        plan->reads_backwards = takes_one_end(plan, TC_COLUMN_LAST);
        plan->point_limit = 1;
    }
}

void ql_plan_points(ql_run *run, ql_plan *plan)
{
    for (size_t i = 0; i < plan->folded.count; i++)
        add_field(run, plan, plan->folded.items[i], true);
    for (size_t i = 0; i < plan->references.count; i++) {
        add_field(run, plan, plan->references.items[i], plan->is_raw);
        ql_names_add(run, &plan->tie_breakers, plan->references.items[i]->names[0]);
    }
    if (plan->filter != NULL)
        add_tested_fields(run, plan, plan->filter);
    plan_order(plan);
}

static int32_t compare_tag_sets(const ql_member *left, const ql_member *right)
{
    for (size_t i = 0; i < left->tag_count && i < right->tag_count; i++) {
        int32_t order = strcmp(left->tags[i].key, right->tags[i].key);
        order = order != 0 ? order : strcmp(left->tags[i].value, right->tags[i].value);
        if (order != 0)
            return order;
    }
    if (left->tag_count != right->tag_count)
        return left->tag_count < right->tag_count ? -1 : 1;
    return (left->layout > right->layout) - (left->layout < right->layout);
}

static int compare_members(const void *left, const void *right)
{
    return compare_tag_sets(left, right);
}

/* The members have one tag set. */
static void add_track(ql_run *run, ql_plan *plan, const ql_member *members, size_t count)
{
    const ql_layout *layout = members->layout;
    ql_track track = {.group = plan->groups.count - 1,
                      .row = ql_row_of_series(members->item),
                      .first_read = plan->point_reads.count};
    bool makes_rows = false;
    for (size_t i = 0; i < count; i++) {
        const tc_series *series = members[i].item;
        ql_point_read read = {series,
                              .makes_rows = ql_names_have(&plan->row_fields, series->field)};
        if (ql_names_find(&layout->columns, series->field, &read.column))
            QL_PUSH(&run->arena, plan->point_reads, read);
        makes_rows |= read.makes_rows;
    }
    if (!makes_rows) {
        plan->point_reads.count = track.first_read;
        return;
    }
    track.read_count = plan->point_reads.count - track.first_read;
    track.row.columns = layout->columns.items;
    track.row.column_count = layout->columns.count;
    track.filter = members->filter;
    QL_PUSH(&run->arena, plan->tracks, track);
}

tc_status ql_add_tracks(ql_run *run, ql_plan *plan, ql_member *members, size_t count)
{
    qsort(members, count, sizeof *members, compare_members);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && compare_tag_sets(&members[first], &members[end]) == 0;)
            end++;
        add_track(run, plan, &members[first], end - first);
    }
    return ql_check_series(run, plan->point_reads.count);
}
