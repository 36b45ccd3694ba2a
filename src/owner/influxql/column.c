#include "owner/influxql/column.h"

#include <string.h>

tc_status ql_new_column(ql_run *run, uint64_t capacity, ql_column *track)
{
    TC_TRY(ql_spend(run, 1 + capacity));
    *track = (ql_column){.points = ql_reserve(&run->scratch, capacity, sizeof *track->points)};
    return TC_OK;
}

ql_datum ql_reference_value(ql_run *run, const ql_row *row, const char *name, ql_cast cast)
{
    const ql_datum value = ql_row_get(run, row, name, cast);
    if (value.type != QL_TEXT || *value.text != '\0')
        return value;
    for (size_t i = 0; i < row->tag_count; i++)
        if (strcmp(row->tags[i].key, name) == 0)
            return value;
    return ql_null();
}

bool ql_next_time(const ql_plan *plan, const ql_column *tracks, size_t count, int64_t *time)
{
    bool found = false;
    for (const ql_column *track = tracks; track < tracks + count; track++) {
        if (track->count > 0 && (!found || ql_comes_before(plan, track->points->time, *time))) {
            *time = track->points->time;
            found = true;
        }
    }
    return found;
}

static void put_in_order(const ql_plan *plan, ql_column *track)
{
    for (size_t i = 0; plan->descending && i < track->count / 2; i++) {
        const ql_point point = track->points[i];
        track->points[i] = track->points[track->count - 1 - i];
        track->points[track->count - 1 - i] = point;
    }
}

static tc_status compute_reference(const ql_scope *scope, const ql_term *term, ql_column *track)
{
    const ql_group *group = scope->group;
    if (scope->plan->lone_selector != NULL) {
        TC_TRY(ql_aggregate_column(scope, scope->plan->lone_selector, term, track));
    } else {
        TC_TRY(ql_new_column(scope->run, group->rows.count, track));
        for (const ql_row *row = group->rows.items; track->count < group->rows.count; row++)
            track->points[track->count++] = (ql_point){
                row->time, ql_reference_value(scope->run, row, term->names[0], term->cast)};
    }
    put_in_order(scope->plan, track);
    return TC_OK;
}

static ql_datum calculate(const ql_term *term, ql_datum first, ql_datum second)
{
    return term->kind == QL_TERM_OPERATION ? ql_arithmetic(term->source->operation, first, second)
                                           : ql_apply_math(term->function, first, second);
}

/* Has a point wherever either operand has one. */
static tc_status compute_calculation(const ql_scope *scope, const ql_term *term, ql_column *track)
{
    const ql_plan *plan = scope->plan;
    ql_column sides[2] = {0};
    for (size_t i = 0; i < 2 && term->operands[i] != NULL; i++)
        TC_TRY(ql_compute_column(scope, term->operands[i], &sides[i]));
    TC_TRY(ql_new_column(scope->run, sides[0].count + sides[1].count, track));
    track->absent = calculate(term, sides[0].absent, sides[1].absent);
    for (int64_t time = 0; ql_next_time(plan, sides, 2, &time);)
        track->points[track->count++] =
            (ql_point){time, calculate(term, ql_take_value(plan, &sides[0], time),
                                       ql_take_value(plan, &sides[1], time))};
    return TC_OK;
}

static tc_status compute_transform(const ql_scope *scope, const ql_term *call, ql_column *track)
{
    TC_TRY(ql_compute_column(scope, call->operands[0], track));
    TC_TRY(ql_spend(scope->run, track->count));
    size_t kept = 0;
    for (size_t i = 0; i < track->count; i++) {
        const ql_point point = track->points[i];
        const bool repeated = kept > 0 && track->points[kept - 1].time == point.time;
        if (ql_is_number(point.value) && !(repeated && call->function->skips_repeated_times))
            track->points[kept++] = point;
    }
    track->count = kept;
    call->function->transform(&scope->run->scratch, track, ql_clamp(call->constant.integer));
    if (track->absent.type != QL_NULL)
        track->absent = ql_fill_constant(scope->plan, track);
    return TC_OK;
}

tc_status ql_compute_column(const ql_scope *scope, const ql_term *term, ql_column *track)
{
    if (term->kind == QL_TERM_CONSTANT) {
        *track = (ql_column){.absent = term->constant};
        return TC_OK;
    }
    if (term->kind == QL_TERM_REFERENCE)
        return compute_reference(scope, term, track);
    if (term->kind == QL_TERM_OPERATION || term->function->role == QL_MATH)
        return compute_calculation(scope, term, track);
    if (term->function->role == QL_TRANSFORM)
        return compute_transform(scope, term, track);
    TC_TRY(ql_aggregate_column(scope, term, NULL, track));
    put_in_order(scope->plan, track);
    return ql_fill_column(scope, term, track);
}
