/* Which stored series a plan reads, and into which group. */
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
        if (plan->aggregates.items[i]->lead > 0)
            assign_feed(run, plan, plan->aggregates.items[i]);
    for (size_t i = 0; i < plan->aggregates.count; i++)
        if (plan->aggregates.items[i]->lead == 0)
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

static tc_status find_members(ql_run *run, const ql_plan *plan, const tc_measurement *measurement,
                              ql_members *members)
{
    /* As in InfluxDB, SLIMIT also counts the groups that lack the fields. */
    const bool all_count = plan->select->series_limit != 0 || plan->select->series_offset != 0;
    TC_TRY(ql_refuse_field_tests(run, plan->filter, measurement));
    for (size_t i = 0; i < measurement->series_count; i++) {
        const tc_series *series = measurement->series[i];
        bool wanted = all_count;
        for (size_t f = 0; f < plan->feeds.count && !wanted; f++)
            wanted = feeds_on(run, &plan->feeds.items[f], series);
        const ql_row row = ql_row_of_series(series);
        if (wanted && ql_passes(run, plan->filter, &row))
            QL_PUSH(&run->arena, *members,
                    (ql_member){.name = measurement->name,
                                .tags = series->tags,
                                .tag_count = series->tag_count,
                                .item = series});
        if (run->matcher.steps > QL_MAX_MATCH_STEPS)
            break;
    }
    return ql_sort_members(run, plan, members);
}

static tc_status add_streams(ql_run *run, ql_plan *plan, const tc_series *series, ql_parts *parts)
{
    ql_buckets *buckets = plan->groups.items[plan->groups.count - 1].buckets;
    for (size_t f = 0; f < plan->feeds.count; f++) {
        const ql_feed *feed = &plan->feeds.items[f];
        if (!feeds_on(run, feed, series))
            continue;
        if (feed->call->cast == QL_CAST_INTEGER && series->type == TC_FIELD_FLOAT)
            return ql_refuse(run, feed->call->source,
                             "::integer would change each raw point, and TimeClave keeps "
                             "summaries; round the aggregate instead, with floor() or round()");
        parts->count = 0;
        TC_TRY(feed->call->function->reader(run, feed->call, series, parts));
        for (size_t p = 0; p < parts->count; p++)
            QL_PUSH(&run->arena, plan->streams,
                    (ql_stream){parts->items[p], feed, &buckets[f], ql_row_of_series(series)});
    }
    return ql_check_series(run, plan->streams.count);
}

tc_status ql_choose_series(ql_run *run, ql_plan *plan)
{
    ql_members members = {0};
    ql_parts parts = {0};
    plan_feeds(run, plan);
    for (size_t m = 0; m < plan->measurements.count; m++) {
        members.count = 0;
        TC_TRY(find_members(run, plan, plan->measurements.items[m], &members));
        for (size_t i = 0; i < members.count; i++) {
            const ql_member *member = &members.items[i];
            if (ql_begins_group(&members, i)) {
                TC_TRY(ql_spend(run, plan->feeds.count));
                QL_PUSH(&run->arena, plan->groups,
                        (ql_group){.name = member->name,
                                   .values = member->values,
                                   .buckets = ql_allocate(&run->arena, plan->feeds.count,
                                                          sizeof(ql_buckets))});
            }
            TC_TRY(add_streams(run, plan, member->item, &parts));
        }
    }
    for (size_t f = 0; f < plan->feeds.count; f++)
        ql_require_sketch(plan->feeds.items[f].call, plan->select);
    return ql_spend(run, 0);
}
