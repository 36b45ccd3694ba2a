/* Making the plan of a SELECT. Planning recurses into subqueries here alone: ql_plan_select calls
 * itself through plan_sources. */
#include "owner/influxql/limits.h"
#include "owner/influxql/plan/name_check.h"
#include "owner/influxql/plan/times.h"

static tc_status plan_grid(ql_run *run, ql_plan *plan)
{
    const ql_statement *select = plan->select;
    if (plan->outer != NULL)
        plan->grid = plan->outer->grid;
    if (select->zone != NULL)
        plan->grid.zone = select->zone;
    if (select->window == NULL)
        return TC_OK;
    const ql_expressions *arguments = &select->window->operands;
    const ql_expression *width = arguments->items[0];
    if (width->kind != QL_DURATION || width->value.integer < 0)
        return ql_refuse(run, width, "time dimension must have duration argument, such as 1h");
    if (width->value.integer == 0)
        return TC_OK;
    ql_wide offset = 0;
    if (arguments->count > 1)
        TC_TRY(ql_constant_time(run, arguments->items[1], NULL, &offset));
    plan->grid.width = (int64_t)width->value.integer;
    plan->grid.offset = tc_floor_remainder((int64_t)(offset % plan->grid.width), plan->grid.width);
    return TC_OK;
}

static uint32_t lead_of(const ql_expression *expression)
{
    uint32_t lead = 0;
    for (size_t i = 0; i < expression->operands.count; i++) {
        const uint32_t inner = lead_of(expression->operands.items[i]);
        lead = inner > lead ? inner : lead;
    }
    const ql_function *function =
        expression->kind == QL_CALL ? ql_find_function(expression->name) : NULL;
    return lead + (function != NULL && function->looks_back);
}

static tc_status plan_range(ql_run *run, ql_plan *plan)
{
    const ql_statement *select = plan->select;
    ql_condition condition;
    TC_TRY(ql_split_condition(run, select->condition, plan->grid.zone, &condition));
    plan->filter = condition.filter;
    plan->span = condition.span;
    plan->open_ended = plan->span.to == INT64_MAX;
    if (plan->outer != NULL) {
        plan->span = ql_overlap(plan->span, ql_reach(plan->outer, plan->outer->lead));
        plan->open_ended &= plan->outer->open_ended;
    }
    if (plan->span.to == INT64_MAX && plan->grid.width != 0)
        plan->span.to = run->now;
    for (size_t i = 0; i < select->fields.count; i++) {
        const uint32_t lead = lead_of(select->fields.items[i].expression);
        plan->lead = lead > plan->lead ? lead : plan->lead;
    }
    return TC_OK;
}

/* A subquery runs in its query's order, and its empty windows are no rows. */
static tc_status plan_order_and_fill(ql_run *run, ql_plan *plan)
{
    const ql_statement *select = plan->select;
    const bool nested = plan->outer != NULL;
    plan->descending = nested ? plan->outer->descending : select->descending;
    plan->fill = nested && select->fill == QL_FILL_NULL ? QL_FILL_NONE : select->fill;
    if (select->ordered && select->descending != plan->descending)
        return tc_fail(run->error, TC_ERR_INPUT,
                       "subqueries must be ordered in the same direction as the query itself");
    return TC_OK;
}

static tc_status add_group_key(ql_run *run, ql_plan *plan, const char *key)
{
    ql_names_add(run, &plan->group_keys, key);
    if (plan->group_keys.count > QL_MAX_GROUP_TAGS)
        return tc_fail(run->error, TC_ERR_LIMIT, "GROUP BY passes the limit of %u tags",
                       QL_MAX_GROUP_TAGS);
    return TC_OK;
}

/* These pass down to subqueries. */
static tc_status plan_named_keys(ql_run *run, ql_plan *plan)
{
    const ql_expressions *tags = &plan->select->group_tags;
    for (size_t i = 0; plan->outer != NULL && i < plan->outer->group_keys.count; i++)
        TC_TRY(add_group_key(run, plan, plan->outer->group_keys.items[i]));
    for (size_t i = 0; i < tags->count; i++)
        if (tags->items[i]->kind == QL_NAME)
            TC_TRY(add_group_key(run, plan, tags->items[i]->name));
    return TC_OK;
}

static tc_status plan_wildcard_keys(ql_run *run, ql_plan *plan)
{
    const ql_expressions *tags = &plan->select->group_tags;
    ql_names keys = {0};
    for (size_t i = 0; i < tags->count; i++) {
        if (tags->items[i]->kind != QL_WILDCARD)
            continue;
        if (keys.count == 0)
            ql_add_source_keys(run, plan, &keys);
        for (size_t k = 0; k < keys.count; k++)
            if (ql_stands_for(run, tags->items[i], keys.items[k]))
                TC_TRY(add_group_key(run, plan, keys.items[k]));
        run->matcher.steps += plan->measurements.count;
        TC_TRY(ql_spend(run, 0));
    }
    return TC_OK;
}

static tc_status plan_sources(ql_run *run, ql_plan *plan, ql_plans *stored)
{
    const ql_statement *select = plan->select;
    if (select->subqueries.count == 0) {
        QL_PUSH(&run->arena, *stored, plan);
        return ql_find_measurements(run, select, &plan->measurements);
    }
    for (size_t i = 0; i < select->subqueries.count; i++) {
        ql_plan *inner;
        TC_TRY(ql_plan_select(run, select->subqueries.items[i], plan, stored, &inner));
        QL_PUSH(&run->arena, plan->inner, inner);
    }
    return select->joined ? ql_check_join(run, plan) : TC_OK;
}

/* As in InfluxDB, name::field is tested like a missing tag where nothing has that name. */
static const ql_expression *drop_vain_casts(ql_run *run, const ql_schema *schema,
                                            const ql_expression *filter)
{
    ql_expression *copy = ql_copy_without_operands(run, filter);
    if (filter->kind == QL_NAME && filter->cast == QL_CAST_FIELD &&
        ql_meaning_of(run, schema, filter->name, QL_CAST_NONE) == QL_NAMES_NOTHING)
        copy->cast = QL_CAST_TAG;
    for (size_t i = 0; i < filter->operands.count; i++)
        QL_PUSH(&run->arena, copy->operands,
                drop_vain_casts(run, schema, filter->operands.items[i]));
    return copy;
}

tc_status ql_plan_select(ql_run *run, const ql_statement *select, ql_plan *outer, ql_plans *stored,
                         ql_plan **plan)
{
    *plan = ql_reserve(&run->arena, 1, sizeof **plan);
    **plan = (ql_plan){.select = select, .outer = outer, .time_column = "time"};
    TC_TRY(plan_order_and_fill(run, *plan));
    TC_TRY(plan_grid(run, *plan));
    TC_TRY(plan_range(run, *plan));
    TC_TRY(plan_named_keys(run, *plan));
    TC_TRY(plan_sources(run, *plan, stored));
    TC_TRY(plan_wildcard_keys(run, *plan));
    TC_TRY(ql_plan_columns(run, *plan));
    TC_TRY(ql_check_names(run, *plan));
    if ((*plan)->filter != NULL)
        (*plan)->filter = drop_vain_casts(run, &(*plan)->schema, (*plan)->filter);
    return ql_check_points_allowed(run, *plan);
}
