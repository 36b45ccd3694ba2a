/* An aggregate's value in each window, from stored buckets or from a subquery's rows. */
#include "owner/influxql/execute/column.h"

#include <math.h>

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
        start = state->at_own_time             ? selected_time
                : plan->span.from == INT64_MIN ? 0
                                               : plan->span.from;
    state->column->points[state->column->count++] = (ql_point){start, value};
}

static void add_buckets(const reducer *state, const ql_bucket *buckets, size_t count)
{
    const ql_function *function = state->call->function;
    if (buckets->kind == TC_KIND_TEXT && !function->counts && !function->is_sketched) {
        ql_warn(
            state->scope->run,
            "a string field answers only count(), count(distinct()), frequency() and occurred()");
        return;
    }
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

/* The narrowest kind of cell that holds them all. */
static tc_kind kind_of(const ql_sample *samples, size_t count)
{
    tc_kind kind = TC_KIND_BOOLEAN;
    for (size_t i = 0; i < count; i++) {
        const ql_datum value = samples[i].values[0];
        if (value.type == QL_FLOAT || (value.type == QL_INTEGER && !ql_fits_64_bits(value.integer)))
            return TC_KIND_FLOAT;
        kind = value.type == QL_INTEGER ? TC_KIND_INTEGER : kind;
    }
    return kind;
}

static void add_samples(const reducer *state, int64_t start, tc_kind kind, ql_sample *samples,
                        size_t count)
{
    const ql_function *function = state->call->function;
    if (function->of_samples != NULL) {
        const ql_sample result = function->of_samples(state->call, samples, count);
        add_point(state, start, result.values[0], result.row == NULL ? 0 : result.row->time,
                  result.row);
        return;
    }
    ql_bucket bucket = {.start = start, .kind = kind};
    for (size_t i = 0; i < count; i++) {
        const ql_datum value = samples[i].values[0];
        const tc_cell cell =
            tc_cell_of_point(kind, samples[i].row->time,
                             kind == TC_KIND_FLOAT ? (tc_value){.real = ql_real(value)}
                                                   : (tc_value){.integer = (int64_t)value.integer});
        ql_merge_bucket(&bucket, &cell, samples[i].row, function->selects ? function : NULL);
    }
    add_buckets(state, &bucket, 1);
}

/* The rows in which all the call's operands are numbers. */
static size_t take_samples(const reducer *state, ql_sample *samples)
{
    const ql_term *call = state->call;
    const ql_group *group = state->scope->group;
    size_t count = 0;
    for (size_t i = 0; i < group->rows.count; i++) {
        ql_sample *sample = &samples[count];
        bool complete = true;
        *sample = (ql_sample){.row = &group->rows.items[i]};
        for (size_t side = 0; side < call->function->operand_count; side++) {
            sample->values[side] =
                ql_row_get(state->scope->run, sample->row, call->names[side], call->cast);
            complete &=
                ql_is_number(sample->values[side]) && isfinite(ql_real(sample->values[side]));
        }
        count += complete;
    }
    return count;
}

static tc_status reduce_rows(const reducer *state)
{
    ql_run *run = state->scope->run;
    const ql_grid *grid = &state->scope->plan->grid;
    const size_t row_count = state->scope->group->rows.count;
    TC_TRY(ql_spend(run, row_count));
    TC_TRY(ql_new_column(run, grid->width == 0 ? 1 : row_count, state->column));
    ql_sample *samples = ql_reserve(&run->scratch, row_count, sizeof *samples);
    const size_t count = take_samples(state, samples);
    const tc_kind kind = kind_of(samples, count);
    for (size_t first = 0, end; first < count; first = end) {
        const int64_t time = samples[first].row->time;
        const ql_wide next =
            grid->width == 0 ? (ql_wide)INT64_MAX + 1 : ql_window_after(grid, time);
        for (end = first + 1; end < count && samples[end].row->time < next;)
            end++;
        add_samples(state, grid->width == 0 ? 0 : ql_window_start(grid, time), kind,
                    &samples[first], end - first);
    }
    return TC_OK;
}

tc_status ql_aggregate_column(const ql_scope *scope, const ql_term *call, const ql_term *reference,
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
    return plan->inner.count == 0 ? reduce_buckets(&state) : reduce_rows(&state);
}
