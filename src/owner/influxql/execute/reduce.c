/* An aggregate's value in each window, from stored buckets. */
#include "owner/influxql/execute/column.h"
#include "owner/summaries/cell.h"

typedef struct {
    const ql_scope *scope;
    const ql_term *call;
    const ql_term *reference;
    ql_column *column;
    ql_span starts; /* of the windows that belong to this call */
    bool at_own_time;
} reducer;

static void add_point(const reducer *state, int64_t start, ql_datum value, int64_t selected_time,
                      const ql_row *origin)
{
    const ql_plan *plan = state->scope->plan;
    if (value.type == QL_NULL || start < state->starts.from || start > state->starts.to)
        return;
    if (state->reference != NULL)
        value = ql_reference_value(state->scope->run, origin, state->reference->names[0],
                                   state->reference->cast);
    if (plan->grid.width == 0)
        start = state->at_own_time ? selected_time : ql_range_time(plan);
    state->column->points[state->column->count++] = (ql_point){start, value};
}

static void add_buckets(const reducer *state, const ql_bucket *buckets, size_t count)
{
    const ql_function *function = state->call->function;
    if (buckets->kind == TC_KIND_TEXT && !function->counts && !function->is_sketched)
        return;
    add_point(state, buckets->start, function->of_buckets(state->call, buckets, count),
              state->at_own_time ? ql_selected_time(function, &buckets->cell) : 0, buckets->origin);
}

static tc_status reduce_buckets(reducer *state)
{
    ql_run *run = state->scope->run;
    const ql_function *function = state->call->function;
    const ql_buckets *buckets = &state->scope->group->buckets[state->call->feed];
    const bool of_extreme =
        function->time_column == TC_COLUMN_MIN_TIME || function->time_column == TC_COLUMN_MAX_TIME;
    if (state->at_own_time && of_extreme &&
        (tc_client_settings(run->client)->aggregates & TC_AGGREGATE_TIMES) == 0) {
        ql_warn(run, "the time shown is the start of the range: this store does not keep when a "
                     "minimum or a maximum occurred, or this credential may not see it");
        state->at_own_time = false;
    }
    state->at_own_time &= function->time_column != 0;
    TC_TRY(ql_new_column(run, buckets->count, state->column));
    for (size_t first = 0, end; first < buckets->count; first = end) {
        for (end = first + 1;
             end < buckets->count && buckets->items[end].start == buckets->items[first].start;)
            end++;
        add_buckets(state, &buckets->items[first], end - first);
    }
    return TC_OK;
}

tc_status ql_summary_column(const ql_scope *scope, const ql_term *call, const ql_term *reference,
                            ql_column *column)
{
    const ql_plan *plan = scope->plan;
    reducer state = {.scope = scope,
                     .call = call,
                     .reference = reference,
                     .column = column,
                     .starts = QL_ALL_TIME,
                     .at_own_time = plan->lone_selector != NULL && plan->grid.width == 0};
    if (call->lead < plan->lead && plan->grid.width != 0) {
        state.starts = ql_reach(plan, call->lead);
        state.starts.from = ql_window_start(&plan->grid, state.starts.from);
    }
    return reduce_buckets(&state);
}
