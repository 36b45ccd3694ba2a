#include "owner/influxql/execute/intake.h"

#include "owner/influxql/execute/column.h"
#include "owner/influxql/limits.h"

#include <math.h>

static tc_status open_intake(ql_run *run, const ql_plan *plan, ql_group *group)
{
    ql_arena *arena = &run->arena;
    const size_t folds = plan->folded.count;
    const size_t width = plan->references.count + plan->terms.count;
    TC_TRY(ql_spend(run, 2 * width + folds * sizeof(ql_fold) / sizeof(ql_datum)));
    ql_intake *intake = group->intake = ql_reserve(arena, 1, sizeof *intake);
    *intake = (ql_intake){
        .folds = ql_allocate(arena, folds, sizeof *intake->folds),
        .aggregates = ql_allocate(arena, folds, sizeof *intake->aggregates),
        .references = ql_allocate(arena, plan->references.count, sizeof *intake->references),
        .values = ql_reserve(arena, width, sizeof *intake->values)};
    for (size_t i = 0; i < folds; i++) {
        ql_fold *fold = &intake->folds[i];
        fold->run = run;
        fold->call = plan->folded.items[i];
        fold->grid = &plan->grid;
        fold->descending = plan->descending;
        fold->beside_count = fold->call == plan->lone_selector ? plan->references.count : 0;
    }
    return TC_OK;
}

/* Makes the outer query's groups from this plan's. */
static tc_status link_groups(ql_run *run, const ql_plan *plan)
{
    ql_members members = {0};
    for (size_t i = 0; i < plan->groups.count; i++) {
        const ql_group *group = &plan->groups.items[i];
        QL_PUSH(&run->arena, members,
                (ql_member){.name = group->name,
                            .tags = group->tags,
                            .tag_count = plan->group_keys.count,
                            .item = group});
    }
    TC_TRY(ql_sort_members(run, plan->outer, &members));
    for (size_t i = 0; i < members.count; i++) {
        if (ql_begins_group(&members, i))
            ql_add_group(run, plan->outer, &members.items[i]);
        const ql_group *inner = members.items[i].item;
        plan->groups.items[inner - plan->groups.items].onward = plan->outer->groups.count - 1;
    }
    return TC_OK;
}

tc_status ql_open_intakes(ql_run *run, ql_plan *plan)
{
    for (size_t i = 0; i < plan->groups.count; i++)
        TC_TRY(open_intake(run, plan, &plan->groups.items[i]));
    if (!ql_hands_rows_on(plan))
        return TC_OK;
    TC_TRY(link_groups(run, plan));
    return ql_open_intakes(run, plan->outer);
}

static tc_status collect(ql_run *run, ql_points *points, int64_t time, ql_datum value)
{
    if (value.type == QL_TEXT)
        value.text = ql_keep_in(run, &run->arena, value.text);
    QL_PUSH(&run->arena, *points, (ql_point){time, value});
    return ql_spend(run, 1);
}

static int64_t time_of_result(const ql_plan *plan, const ql_fold *fold, const ql_sample *result)
{
    const ql_function *function = fold->call->function;
    if (function->selects &&
        (function->is_unfilled || (plan->lone_selector != NULL && plan->grid.width == 0)))
        return result->time;
    if (plan->grid.width != 0)
        return fold->window.from;
    return fold->is_timed_at_zero ? 0 : ql_range_time(plan);
}

static tc_status finish_window(ql_run *run, const ql_plan *plan, ql_intake *intake, ql_fold *fold,
                               const ql_sample *next)
{
    const ql_folder *folder = fold->call->function->folder;
    if (fold->count > 0 && folder->finish != NULL)
        folder->finish(fold, next);
    for (size_t i = 0; i < fold->kept_count; i++) {
        const ql_sample *result = &fold->kept[i];
        const int64_t time = time_of_result(plan, fold, result);
        TC_TRY(collect(run, &intake->aggregates[fold->call->fold], time, result->value));
        for (size_t r = 0; r < fold->beside_count; r++)
            TC_TRY(collect(run, &intake->references[r], time, result->beside[r]));
    }
    ql_drop_samples(fold, 0);
    fold->count = 0;
    return TC_OK;
}

/* Rows were read as far as the term with the greatest lead needs them. */
static bool is_within_reach(const ql_plan *plan, const ql_term *term, int64_t time)
{
    if (term->lead == plan->lead || plan->grid.width == 0)
        return true;
    const ql_span reach = ql_reach(plan, term->lead);
    if (plan->inner.count == 0 || ql_hands_rows_on(plan->inner.items[0]))
        return time >= reach.from && time <= reach.to;
    return time >= ql_window_start(&plan->grid, reach.from) && time <= reach.to;
}

static bool can_fold(const ql_function *function, ql_datum value)
{
    if (value.type == QL_FLOAT)
        return isfinite(value.real);
    return value.type == QL_TEXT ? function->takes_strings : value.type != QL_NULL;
}

static void open_window(const ql_plan *plan, ql_fold *fold, const ql_sample *first)
{
    const ql_grid *grid = &plan->grid;
    fold->window = QL_ALL_TIME;
    if (grid->width != 0)
        fold->window = (ql_span){ql_window_start(grid, first->time),
                                 ql_clamp(ql_window_after(grid, first->time) - 1)};
    fold->is_timed_at_zero =
        fold->call->function->is_timed_at_zero && first->value.type == QL_FLOAT;
}

static tc_status fold_row(ql_run *run, const ql_plan *plan, ql_intake *intake, ql_fold *fold,
                          const ql_row *row)
{
    const ql_term *call = fold->call;
    const ql_function *function = call->function;
    /* A stored tag is no field, but a subquery's is as good as a column. */
    const ql_cast cast =
        call->cast == QL_CAST_NONE && plan->inner.count == 0 ? QL_CAST_FIELD : call->cast;
    ql_sample sample = {row->time, ql_reference_value(run, row, call->names[0], cast), 1, NULL};
    if (!can_fold(function, sample.value) || !is_within_reach(plan, call, row->time))
        return TC_OK;
    if (function->operand_count == 2) {
        sample.beside = intake->values;
        *sample.beside = ql_reference_value(run, row, call->names[1], cast);
        if (!can_fold(function, *sample.beside))
            return TC_OK;
    }
    for (size_t i = 0; i < fold->beside_count; i++) {
        const ql_term *reference = plan->references.items[i];
        sample.beside = intake->values;
        sample.beside[i] = ql_reference_value(run, row, reference->names[0], reference->cast);
    }
    if (fold->count == 0 || row->time < fold->window.from || row->time > fold->window.to) {
        TC_TRY(finish_window(run, plan, intake, fold, &sample));
        open_window(plan, fold, &sample);
    }
    function->folder->add(fold, &sample);
    fold->count++;
    return TC_OK;
}

static ql_datum value_in_row(ql_run *run, const ql_term *term, const ql_row *row)
{
    if (term == NULL || term->kind == QL_TERM_CONSTANT)
        return term == NULL ? ql_null() : term->constant;
    if (term->kind == QL_TERM_REFERENCE)
        return ql_reference_value(run, row, term->names[0], term->cast);
    return ql_calculate(term, value_in_row(run, term->operands[0], row),
                        value_in_row(run, term->operands[1], row));
}

static tc_status hand_on(ql_run *run, const ql_plan *plan, const ql_group *group, const ql_row *row)
{
    ql_datum *values = group->intake->values;
    if (group->intake->rows <= plan->select->offset)
        return TC_OK;
    for (size_t i = 0; i < plan->terms.count; i++)
        values[i] = value_in_row(run, plan->terms.items[i], row);
    const ql_row result = {.name = group->name,
                           .tags = group->tags,
                           .tag_count = plan->group_keys.count,
                           .columns = plan->columns.items,
                           .column_count = plan->columns.count,
                           .values = values,
                           .time = row->time};
    const ql_plan *outer = plan->outer;
    if (!ql_passes(run, outer->filter, &result))
        return TC_OK;
    return ql_take_row(run, outer, &outer->groups.items[group->onward], &result);
}

tc_status ql_take_row(ql_run *run, const ql_plan *plan, const ql_group *group, const ql_row *row)
{
    ql_intake *intake = group->intake;
    if (ql_is_full(plan, group))
        return TC_OK;
    intake->rows++;
    intake->last_time = row->time;
    if (ql_hands_rows_on(plan))
        return hand_on(run, plan, group, row);
    for (size_t i = 0; i < plan->folded.count; i++)
        TC_TRY(fold_row(run, plan, intake, &intake->folds[i], row));
    for (size_t i = 0; plan->is_raw && i < plan->references.count; i++) {
        const ql_term *term = plan->references.items[i];
        if (plan->inner.count > 0 || is_within_reach(plan, term, row->time))
            TC_TRY(collect(run, &intake->references[i], row->time,
                           ql_reference_value(run, row, term->names[0], term->cast)));
    }
    return ql_spend(run, 0);
}

tc_status ql_close_intakes(ql_run *run, const ql_plan *plan)
{
    for (size_t g = 0; g < plan->groups.count; g++) {
        ql_intake *intake = plan->groups.items[g].intake;
        for (size_t i = 0; intake != NULL && i < plan->folded.count; i++)
            TC_TRY(finish_window(run, plan, intake, &intake->folds[i], NULL));
    }
    return TC_OK;
}

void ql_free_intakes(const ql_plan *plan)
{
    for (size_t g = 0; g < plan->groups.count; g++) {
        const ql_intake *intake = plan->groups.items[g].intake;
        for (size_t i = 0; intake != NULL && i < plan->folded.count; i++)
            ql_fold_free(&intake->folds[i]);
    }
    for (size_t i = 0; i < plan->inner.count; i++)
        ql_free_intakes(plan->inner.items[i]);
}
