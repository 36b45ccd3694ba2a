/* Whether summaries, a sketch or the points answer each part of a statement. Points show the host
 * more, so they are read only for what nothing else can answer. */
#include "owner/client/admin.h"
#include "owner/influxql/functions/sketching.h"
#include "owner/influxql/plan/plan.h"

#include <string.h>

bool ql_may_read_points(const ql_run *run)
{
    return tc_client_policy(run->client).keeps_points && !tc_client_refuses_points(run->client) &&
           tc_client_grant(run->client)->resolution == 0;
}

static bool has_sketch(const ql_term *call, const tc_series *series)
{
    return series->sketches[call->function->sketch] != NULL;
}

static bool holds_floats(const ql_term *call __attribute__((unused)), const tc_series *series)
{
    return series->type == TC_FIELD_FLOAT;
}

/* Whether the test holds for any series that the call would read. */
static bool any_series(ql_run *run, const ql_plan *plan, const ql_term *call,
                       bool (*test)(const ql_term *, const tc_series *))
{
    for (size_t m = 0; m < plan->measurements.count; m++) {
        size_t count;
        const tc_series *const *candidates =
            ql_candidates(run, plan, plan->measurements.items[m], &count);
        run->matcher.steps += count;
        for (size_t i = 0; i < count; i++) {
            const tc_series *series = candidates[i];
            const ql_row row = ql_row_of_series(series);
            if (test(call, series) && strcmp(series->field, call->names[0]) == 0 &&
                ql_passes(run, plan->filter, &row))
                return true;
        }
    }
    return false;
}

static bool needs_points(ql_run *run, const ql_plan *plan, const ql_term *call)
{
    const ql_function *function = call->function;
    if (function->reader == NULL ||
        (call->cast == QL_CAST_INTEGER && any_series(run, plan, call, holds_floats)))
        return true;
    const bool of_strings = ql_names_have(&plan->schema.strings, call->names[0]);
    /* A string's summary has no values. Where strings are left out, the check of names says so. */
    if (of_strings && function->selects && function->takes_strings)
        return tc_client_keeps_strings(run->client);
    if (!ql_may_read_points(run))
        return false;
    if (function->is_sketched)
        return (!of_strings || tc_client_keeps_strings(run->client)) &&
               !any_series(run, plan, call, has_sketch);
    return (function->needs & ~tc_client_settings(run->client)->aggregates) != 0;
}

static tc_status check_kept(ql_run *run, const ql_term *call)
{
    const ql_function *function = call->function;
    if ((function->needs & ~tc_client_settings(run->client)->aggregates) == 0)
        return TC_OK;
    return ql_refuse(run, call->source,
                     "this store does not keep what %s() needs, or this credential may not see "
                     "it. A store keeps it if `timeclave init --aggregates` lists %s, or has no "
                     "such list",
                     function->name, function->name);
}

/* The first field that the statement wants point by point, in its columns or its condition. */
static const ql_expression *find_raw_field(const ql_plan *plan)
{
    for (size_t i = 0; i < plan->references.count; i++) {
        const ql_term *reference = plan->references.items[i];
        if (ql_names_field(&plan->schema, reference->names[0], reference->cast))
            return reference->source;
    }
    if (plan->is_raw)
        return plan->select->fields.items[0].expression;
    return ql_find_field(&plan->schema, plan->filter);
}

tc_status ql_route_aggregates(ql_run *run, ql_plan *plan)
{
    const bool is_stored = plan->inner.count == 0;
    plan->needs_points = is_stored ? find_raw_field(plan) : NULL;
    const bool all_fold = !is_stored || plan->needs_points != NULL;
    for (size_t i = 0; i < plan->aggregates.count; i++) {
        ql_term *call = plan->aggregates.items[i];
        call->is_folded = all_fold || needs_points(run, plan, call);
        if (call->is_folded) {
            call->fold = plan->folded.count;
            QL_PUSH(&run->arena, plan->folded, call);
            if (is_stored && plan->needs_points == NULL)
                plan->needs_points = call->source;
            continue;
        }
        TC_TRY(check_kept(run, call));
        if (call->function->is_sketched)
            call->sketching = ql_begin_sketching(run);
    }
    plan->reads_summaries =
        is_stored && (plan->needs_points == NULL || plan->folded.count < plan->aggregates.count);
    return ql_spend(run, 0);
}

tc_status ql_refuse_points(ql_run *run, const ql_plan *plan, tc_status status, const char *reason)
{
    const ql_expression *culprit = plan->needs_points;
    const ql_expression *field = ql_find_field(&plan->schema, culprit);
    const bool is_number = field != NULL && ql_names_have(&plan->schema.numbers, field->name);
    const int64_t resolution = tc_client_grant(run->client)->resolution;
    char width[TC_DURATION_TEXT_BYTES] = "1h";
    if (resolution != 0)
        (void)tc_duration_print(resolution, width);
    ql_defer_refusal(
        run, culprit, status,
        ql_format(&run->arena,
                  "%.100s needs the points themselves, but %s. Summaries answer count, sum, mean, "
                  "variance, stddev, min, max%s, with conditions on tags; an "
                  "outer query can do the rest with their windows: SELECT * FROM (SELECT %s(%s) "
                  "FROM %s GROUP BY time(%s))",
                  ql_spelling(run, culprit), reason,
                  resolution == 0 ? ", spread, first and last" : " and spread",
                  is_number || field == NULL ? ql_example_function(run) : "count",
                  field == NULL ? "*" : ql_quoted(run, field->name),
                  ql_spelling(run, plan->select->sources.items[0].measurement), width));
    return ql_refusal(run);
}

tc_status ql_check_points_allowed(ql_run *run, const ql_plan *plan)
{
    if (plan->needs_points == NULL || ql_may_read_points(run))
        return TC_OK;
    if (tc_client_grant(run->client)->resolution != 0)
        return ql_refuse_points(run, plan, TC_ERR_DENIED,
                                "this credential is limited to a resolution, and may see no point");
    if (tc_client_refuses_points(run->client))
        return ql_refuse_points(run, plan, TC_ERR_DENIED, "--summaries-only refuses to read them");
    const tc_status refusal =
        ql_refuse_points(run, plan, TC_ERR_INPUT,
                         "this store keeps summaries, not raw points (`timeclave retain` turns "
                         "them on for what is written afterwards)");
    TC_TRY(tc_client_refresh(run->client, run->error));
    if (ql_may_read_points(run))
        return tc_fail(run->error, TC_ERR_STALE, "points have been turned on");
    return refusal;
}
