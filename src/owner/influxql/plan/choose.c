/* Which stored series a plan reads, and into which group. */
#include "owner/client/catalogue/series_index.h"
#include "owner/influxql/execute/request.h"
#include "owner/influxql/functions/sketching.h"
#include "owner/influxql/limits.h"

#include <string.h>

/* Whether the range begins, in the statement's order, with a whole window. */
static bool begins_whole(const ql_plan *plan)
{
    const ql_span span = plan->span;
    if (plan->descending)
        return ql_window_after(&plan->grid, span.to) - 1 == span.to;
    return span.from == INT64_MIN || ql_window_start(&plan->grid, span.from) == span.from;
}

/* A transform reads from a window earlier, which completes a first window that the range cuts. So
 * a plain call can share its feed only if that window is whole anyway. */
static bool can_share(const ql_plan *plan, const ql_term *fed, const ql_term *call)
{
    return fed->function->reader == call->function->reader &&
           fed->function->sketch == call->function->sketch &&
           call->function->parameter != QL_VALUE && strcmp(fed->names[0], call->names[0]) == 0 &&
           fed->cast == call->cast &&
           (fed->lead == call->lead || (call->lead == 0 && begins_whole(plan)));
}

static void assign_feed(ql_run *run, ql_plan *plan, ql_term *call)
{
    call->feed = 0;
    while (call->feed < plan->feeds.count &&
           !can_share(plan, plan->feeds.items[call->feed].call, call))
        call->feed++;
    run->matcher.steps += call->feed;
    if (call->feed == plan->feeds.count)
        QL_PUSH(&run->arena, plan->feeds, (ql_feed){.call = call});
    call->sketching = plan->feeds.items[call->feed].call->sketching;
}

static void plan_feeds(ql_run *run, ql_plan *plan)
{
    for (size_t i = 0; i < plan->aggregates.count; i++)
        if (plan->aggregates.items[i]->lead > 0 && !plan->aggregates.items[i]->is_folded)
            assign_feed(run, plan, plan->aggregates.items[i]);
    for (size_t i = 0; i < plan->aggregates.count; i++)
        if (plan->aggregates.items[i]->lead == 0 && !plan->aggregates.items[i]->is_folded)
            assign_feed(run, plan, plan->aggregates.items[i]);
}

static bool feeds_on(ql_run *run, const ql_feed *feed, const tc_series *series)
{
    const ql_cast cast = feed->call->cast;
    run->matcher.steps++;
    return strcmp(feed->call->names[0], series->field) == 0 && cast != QL_CAST_TAG &&
           (cast != QL_CAST_BOOLEAN || series->type == TC_FIELD_BOOLEAN) &&
           (cast != QL_CAST_STRING || series->type == TC_FIELD_STRING);
}

static const ql_layout *lay_out(ql_run *run, const ql_plan *plan, const tc_measurement *measurement)
{
    ql_layout *layout = ql_allocate(&run->arena, 1, sizeof *layout);
    size_t count;
    const tc_series *const *samples = tc_measurement_samples(measurement, &count);
    for (size_t i = 0; plan->point_fields.count > 0 && i < count; i++)
        if (ql_names_have(&plan->point_fields, samples[i]->field))
            ql_names_add(run, &layout->columns, samples[i]->field);
    return layout;
}

static void find_members(ql_run *run, const ql_plan *plan, const tc_measurement *measurement,
                         ql_members *members)
{
    /* As in InfluxDB, SLIMIT also counts the groups that lack the fields. */
    const bool all_count = plan->select->series_limit != 0 || plan->select->series_offset != 0;
    const ql_layout *layout = lay_out(run, plan, measurement);
    size_t count;
    const tc_series *const *candidates = ql_candidates(run, plan, measurement, &count);
    for (size_t i = 0; i < count; i++) {
        const tc_series *series = candidates[i];
        bool wanted = all_count || ql_names_have(&layout->columns, series->field);
        for (size_t f = 0; f < plan->feeds.count && !wanted; f++)
            wanted = feeds_on(run, &plan->feeds.items[f], series);
        ql_row row = ql_row_of_series(series);
        row.columns = layout->columns.items;
        row.column_count = layout->columns.count;
        const ql_expression *rest;
        if (wanted && ql_bind_filter(run, plan->filter, &row, &rest))
            QL_PUSH(&run->arena, *members,
                    (ql_member){.name = measurement->name,
                                .tags = series->tags,
                                .tag_count = series->tag_count,
                                .item = series,
                                .layout = layout,
                                .filter = rest});
        if (run->matcher.steps > QL_MAX_MATCH_STEPS)
            break;
    }
}

static tc_status add_streams(ql_run *run, ql_plan *plan, const tc_series *series, ql_parts *parts)
{
    ql_buckets *buckets = plan->groups.items[plan->groups.count - 1].buckets;
    for (size_t f = 0; f < plan->feeds.count; f++) {
        const ql_feed *feed = &plan->feeds.items[f];
        if (!feeds_on(run, feed, series))
            continue;
        parts->count = 0;
        TC_TRY(feed->call->function->reader(run, feed->call, series, parts));
        for (size_t p = 0; p < parts->count; p++)
            QL_PUSH(&run->arena, plan->streams,
                    (ql_stream){parts->items[p], feed, &buckets[f], ql_row_of_series(series)});
    }
    return ql_check_series(run, plan->streams.count);
}

static tc_status add_groups(ql_run *run, ql_plan *plan, ql_members *members)
{
    ql_parts parts = {0};
    TC_TRY(ql_sort_members(run, plan, members));
    for (size_t first = 0, end; first < members->count; first = end) {
        end = ql_end_of_group(members, first);
        TC_TRY(ql_spend(run, plan->feeds.count));
        ql_add_group(run, plan, &members->items[first])->buckets =
            ql_allocate(&run->arena, plan->feeds.count, sizeof(ql_buckets));
        for (size_t i = first; i < end; i++)
            TC_TRY(add_streams(run, plan, members->items[i].item, &parts));
        if (plan->needs_points != NULL)
            TC_TRY(ql_add_tracks(run, plan, &members->items[first], end - first));
    }
    members->count = 0;
    return TC_OK;
}

tc_status ql_choose_series(ql_run *run, ql_plan *plan)
{
    const ql_measurements *measurements = &plan->measurements;
    ql_members members = {0};
    plan_feeds(run, plan);
    if (plan->needs_points != NULL)
        ql_plan_points(run, plan);
    for (size_t m = 0; m < measurements->count; m++) {
        find_members(run, plan, measurements->items[m], &members);
        /* Measurements of one name, from several databases or policies, make one table. */
        if (m + 1 == measurements->count ||
            strcmp(measurements->items[m]->name, measurements->items[m + 1]->name) != 0)
            TC_TRY(add_groups(run, plan, &members));
    }
    for (size_t f = 0; f < plan->feeds.count; f++)
        ql_require_sketch(plan->feeds.items[f].call, plan->select);
    return ql_spend(run, 0);
}
