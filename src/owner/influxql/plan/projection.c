/* A statement's columns: expanding wildcards, naming, and checking that they go together. */
#include "owner/influxql/plan/terms.h"

#include <string.h>

/* What a wildcard can stand for. */
typedef struct {
    bool known;
    ql_names fields;
    ql_names numbers; /* the fields that are not just boolean */
    ql_names all;     /* fields and tags */
} schema;

static void add_field(ql_run *run, schema *names, const char *field, bool number)
{
    ql_names_add(run, &names->fields, field);
    ql_names_add(run, &names->all, field);
    if (number)
        ql_names_add(run, &names->numbers, field);
}

static void learn_schema(ql_run *run, const ql_plan *plan, schema *names)
{
    if (names->known)
        return;
    names->known = true;
    for (size_t i = 0; i < plan->measurements.count; i++) {
        for (size_t s = 0; s < plan->measurements.items[i]->series_count; s++) {
            const tc_series *series = plan->measurements.items[i]->series[s];
            if (series->type <= TC_FIELD_BOOLEAN)
                add_field(run, names, series->field, series->type != TC_FIELD_BOOLEAN);
        }
    }
    for (size_t i = 0; i < plan->inner.count; i++)
        for (size_t c = 0; c < plan->inner.items[i]->columns.count; c++)
            add_field(run, names, plan->inner.items[i]->columns.items[c], true);
    ql_names keys = {0};
    if (plan->inner.count > 0)
        ql_add_source_keys(run, plan, &keys);
    for (size_t k = 0; k < keys.count; k++)
        if (!ql_names_have(&plan->group_keys, keys.items[k]))
            ql_names_add(run, &names->all, keys.items[k]);
}

/* The first wildcard, and whether an aggregate is around it. */
static const ql_expression *find_wildcard(const ql_expression *expression, bool *aggregated)
{
    if (expression->kind == QL_WILDCARD)
        return expression;
    for (size_t i = 0; i < expression->operands.count; i++) {
        const ql_expression *wildcard = find_wildcard(expression->operands.items[i], aggregated);
        if (wildcard == NULL)
            continue;
        const ql_function *function = ql_find_function(expression->name);
        *aggregated |= function != NULL && function->role == QL_AGGREGATE;
        return wildcard;
    }
    return NULL;
}

/* Whether every wildcard in the expression stands for the name. */
static bool expands_to(ql_run *run, const schema *names, const ql_expression *expression,
                       const char *name)
{
    run->matcher.steps++;
    if (expression->kind == QL_WILDCARD)
        return ql_stands_for(run, expression, name) &&
               (expression->cast == QL_CAST_NONE ||
                (expression->cast == QL_CAST_TAG) != ql_names_have(&names->fields, name));
    const ql_function *function = ql_find_function(expression->name);
    for (size_t i = 0; i < expression->operands.count; i++) {
        const ql_expression *operand = expression->operands.items[i];
        const bool takes_booleans = function != NULL && function->expands_booleans;
        if (operand->kind == QL_WILDCARD &&
            !ql_names_have(takes_booleans ? &names->fields : &names->numbers, name))
            return false;
        if (!expands_to(run, names, operand, name))
            return false;
    }
    return true;
}

/* max(v) - min(v) is max_min. */
static void put_default_name(tc_buffer *name, const ql_expression *expression)
{
    if (expression->kind == QL_OPERATION) {
        for (size_t i = 0; i < expression->operands.count; i++)
            put_default_name(name, expression->operands.items[i]);
    } else if (*expression->name != '\0') {
        tc_buffer_put_text(name, name->length > 0 ? "_" : "");
        tc_buffer_put_text(name, expression->name);
    }
}

static const char *name_of(ql_run *run, const ql_field *field)
{
    if (field->alias != NULL)
        return field->alias;
    if (field->expression->kind != QL_OPERATION)
        return field->expression->name;
    TC_SCOPED(tc_buffer_free) tc_buffer name = {0};
    put_default_name(&name, field->expression);
    return ql_copy_text(&run->arena, tc_buffer_text(&name));
}

static tc_status add_column(ql_run *run, ql_plan *plan, const ql_field *field,
                            const char *expansion, const char *name)
{
    const ql_term *term;
    TC_TRY(ql_compile_term(run, plan, field->expression, expansion, &term));
    QL_PUSH(&run->arena, plan->terms, term);
    QL_PUSH(&run->arena, plan->columns, name);
    return ql_spend(run, name == NULL ? 0 : strlen(name) / sizeof(ql_datum));
}

/* A wildcard that stands for nothing must not hide a mistake around it. */
static tc_status check_unexpanded(ql_run *run, const ql_plan *plan, const ql_field *field)
{
    ql_plan trial = {.select = plan->select, .inner = plan->inner, .grid = plan->grid};
    const ql_term *term;
    return ql_compile_term(run, &trial, field->expression, "", &term);
}

static tc_status add_field_columns(ql_run *run, ql_plan *plan, schema *names, const ql_field *field)
{
    if (ql_is_time(field->expression)) {
        plan->time_column = field->alias != NULL ? field->alias : plan->time_column;
        return TC_OK;
    }
    bool aggregated = false;
    const ql_expression *wildcard = find_wildcard(field->expression, &aggregated);
    if (wildcard == NULL)
        return add_column(run, plan, field, NULL, field->alias);
    if (!aggregated && plan->inner.count == 0)
        return ql_refuse_raw(run, plan, wildcard);
    TC_TRY(check_unexpanded(run, plan, field));
    learn_schema(run, plan, names);
    const char *prefix = name_of(run, field);
    for (size_t i = 0; i < names->all.count; i++) {
        const char *name = names->all.items[i];
        if (expands_to(run, names, field->expression, name))
            TC_TRY(
                add_column(run, plan, field, name,
                           *prefix == '\0' ? name : ql_format(&run->arena, "%s_%s", prefix, name)));
        TC_TRY(ql_spend(run, 0));
    }
    return TC_OK;
}

/* The columns without an alias are mean, mean_1, mean_2 and so on. */
static tc_status name_columns(ql_run *run, ql_plan *plan)
{
    ql_names taken = {0};
    for (size_t i = 0; i < plan->columns.count; i++)
        if (plan->columns.items[i] != NULL)
            ql_names_add(run, &taken, plan->columns.items[i]);
    TC_SCOPED(tc_buffer_free) tc_buffer numbered = {0};
    const char *last_base = "";
    size_t number = 0;
    for (size_t i = 0; i < plan->columns.count; i++) {
        if (plan->columns.items[i] != NULL)
            continue;
        const char *base = name_of(run, &(ql_field){.expression = plan->terms.items[i]->source});
        const char *name = base;
        number = strcmp(base, last_base) == 0 ? number : 0;
        for (last_base = base; ql_names_have(&taken, name); name = tc_buffer_text(&numbered)) {
            numbered.length = 0;
            tc_buffer_printf(&numbered, "%s_%zu", base, ++number);
            TC_TRY(ql_spend(run, 1 + numbered.length / sizeof(ql_datum)));
        }
        plan->columns.items[i] = name == base ? base : ql_copy_text(&run->arena, name);
        ql_names_add(run, &taken, plan->columns.items[i]);
    }
    return TC_OK;
}

static const ql_term *find_lone_selector(const ql_plan *plan)
{
    if (plan->aggregates.count == 0 || plan->transforms)
        return NULL;
    const ql_term *first = plan->aggregates.items[0];
    for (size_t i = 1; i < plan->aggregates.count; i++) {
        const ql_term *other = plan->aggregates.items[i];
        if (other->function != first->function || strcmp(other->names[0], first->names[0]) != 0 ||
            ql_compare(QL_NOT_EQUAL, other->constant, first->constant))
            return NULL;
    }
    return first->function->selects && first->sketching == NULL ? first : NULL;
}

/* Beside a lone selector a name is of the selected point. A summary knows just its tags. */
static tc_status check_references(ql_run *run, const ql_plan *plan, schema *names)
{
    const ql_expression *first = plan->references.items[0]->source;
    if (plan->inner.count == 0 && plan->lone_selector == NULL) {
        ql_names keys = {0};
        ql_add_source_keys(run, plan, &keys);
        if (!ql_names_have(&keys, first->name))
            return ql_refuse_raw(run, plan, first);
        return ql_refuse(run, first, "%s is a tag: select aggregates of fields, and GROUP BY it",
                         ql_spelling(run, first));
    }
    if (plan->aggregates.count > 0 && plan->lone_selector == NULL)
        return ql_refuse(run, first, "mixing aggregate and non-aggregate queries is not supported");
    if (plan->aggregates.count == 0 && plan->select->window != NULL)
        return ql_refuse(run, first, "GROUP BY time requires at least one aggregate function");
    learn_schema(run, plan, names);
    for (size_t i = 0; plan->inner.count == 0 && i < plan->references.count; i++) {
        const ql_term *reference = plan->references.items[i];
        if (reference->cast != QL_CAST_TAG && ql_names_have(&names->fields, reference->names[0]))
            return ql_refuse_raw(run, plan, reference->source);
    }
    return TC_OK;
}

/* The mistake is easily made: max(value) of a subquery whose column is called mean. */
static void warn_if_unknown(ql_run *run, const ql_plan *plan, schema *names, const char *name)
{
    learn_schema(run, plan, names);
    if (name != NULL && names->fields.count > 0 && !ql_names_have(&names->all, name) &&
        !ql_names_have(&plan->group_keys, name) && run->result->warnings.count == 0)
        ql_warn(run, ql_format(&run->arena, "the subquery has no column %s; its columns include %s",
                               ql_quoted(run, name), ql_quoted(run, names->fields.items[0])));
}

static void check_subquery_names(ql_run *run, const ql_plan *plan, schema *names)
{
    for (size_t i = 0; i < 2 * plan->aggregates.count; i++)
        warn_if_unknown(run, plan, names, plan->aggregates.items[i / 2]->names[i % 2]);
    for (size_t i = 0; i < plan->references.count; i++)
        warn_if_unknown(run, plan, names, plan->references.items[i]->names[0]);
}

tc_status ql_plan_columns(ql_run *run, ql_plan *plan)
{
    const ql_statement *select = plan->select;
    schema names = {0};
    bool only_time = true;
    for (size_t i = 0; i < select->fields.count; i++) {
        TC_TRY(add_field_columns(run, plan, &names, &select->fields.items[i]));
        only_time &= ql_is_time(select->fields.items[i].expression);
    }
    if (only_time)
        return ql_refuse(run, select->fields.items[0].expression,
                         "at least 1 non-time field must be queried");
    plan->lone_selector = find_lone_selector(plan);
    if (plan->references.count > 0)
        TC_TRY(check_references(run, plan, &names));
    if (plan->inner.count > 0)
        check_subquery_names(run, plan, &names);
    return name_columns(run, plan);
}
