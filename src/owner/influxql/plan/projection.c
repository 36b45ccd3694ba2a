/* A statement's columns: expanding wildcards, naming, and checking that they go together. */
#include "owner/influxql/plan/terms.h"

#include <string.h>

static ql_meaning meaning_of_term(ql_run *run, const ql_plan *plan, const ql_term *term)
{
    if (term->kind != QL_TERM_REFERENCE &&
        (term->function == NULL || !term->function->gives_values))
        return QL_NAMES_NUMBERS;
    const ql_meaning meaning = ql_meaning_of(run, &plan->schema, term->names[0], term->cast);
    return meaning == QL_NAMES_NOTHING ? QL_NAMES_NUMBERS : meaning;
}

static void learn_schema(ql_run *run, ql_plan *plan)
{
    plan->schema = ql_schema_of(run, plan->measurements.items, plan->measurements.count);
    for (size_t i = 0; i < plan->inner.count; i++) {
        const ql_plan *inner = plan->inner.items[i];
        for (size_t c = 0; c < inner->columns.count; c++)
            ql_schema_add(run, &plan->schema, inner->columns.items[c],
                          meaning_of_term(run, inner, inner->terms.items[c]));
    }
    if (plan->inner.count > 0)
        ql_add_source_keys(run, plan, &plan->schema.tags);
}

static bool has_wildcard(const ql_expression *expression)
{
    for (size_t i = 0; i < expression->operands.count; i++)
        if (has_wildcard(expression->operands.items[i]))
            return true;
    return expression->kind == QL_WILDCARD;
}

static bool has_aggregate(const ql_expression *expression)
{
    for (size_t i = 0; i < expression->operands.count; i++)
        if (has_aggregate(expression->operands.items[i]))
            return true;
    const ql_function *function =
        expression->kind == QL_CALL ? ql_find_function(expression->name) : NULL;
    return function != NULL && function->role == QL_AGGREGATE;
}

/* `function` is NULL for an operator. */
static bool takes_field(ql_run *run, const ql_plan *plan, const ql_function *function,
                        const char *field)
{
    const ql_schema *schema = &plan->schema;
    if (ql_names_have(&schema->numbers, field))
        return true;
    if (ql_names_have(&schema->booleans, field))
        return function != NULL && function->expands_booleans;
    if (function == NULL || !function->takes_strings)
        return false;
    if (plan->inner.count > 0)
        return true;
    if (!tc_client_keeps_strings(run->client))
        return false;
    if (function->selects && !ql_may_read_points(run))
        ql_warn(run, "the wildcard leaves out string fields, whose values only points have");
    return !function->selects || ql_may_read_points(run);
}

/* Whether every wildcard among the operands stands for the field. */
static bool expands_to(ql_run *run, const ql_plan *plan, const ql_expression *expression,
                       const char *field)
{
    run->matcher.steps++;
    const ql_function *function = ql_find_function(expression->name);
    for (size_t i = 0; i < expression->operands.count; i++) {
        const ql_expression *operand = expression->operands.items[i];
        if (operand->kind != QL_WILDCARD
                ? !expands_to(run, plan, operand, field)
                : operand->cast == QL_CAST_TAG || !ql_stands_for(run, operand, field) ||
                      !takes_field(run, plan, function, field))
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

/* top(v, host, 3) also gives the column host. */
static tc_status add_key_columns(ql_run *run, ql_plan *plan, const ql_term *call)
{
    for (size_t i = 1; i <= call->key_count; i++) {
        const ql_expression *key = call->source->operands.items[i];
        if (key->kind != QL_NAME)
            return ql_refuse(run, key, "only fields or tags are allowed in %s()",
                             call->function->name);
        TC_TRY(add_column(run, plan, &(ql_field){.expression = key}, NULL, NULL));
    }
    return TC_OK;
}

static tc_status add_named_column(ql_run *run, ql_plan *plan, const ql_field *field,
                                  const char *name, ql_cast cast)
{
    ql_expression *reference = ql_copy_without_operands(run, field->expression);
    reference->kind = QL_NAME;
    reference->name = name;
    reference->cast = cast;
    return add_column(run, plan, &(ql_field){.expression = reference}, NULL,
                      field->alias == NULL ? NULL
                                           : ql_format(&run->arena, "%s_%s", field->alias, name));
}

/* A wildcard by itself stands for the fields, and for the tags that GROUP BY does not take. As in
 * InfluxDB, it stands for no tag if GROUP BY has a wildcard too. */
static tc_status expand_bare_wildcard(ql_run *run, ql_plan *plan, const ql_field *field)
{
    const ql_expression *wildcard = field->expression;
    const bool has_strings = plan->inner.count > 0 || tc_client_keeps_strings(run->client);
    ql_names tags = {0};
    ql_names all = {0};
    bool takes_tags = ql_may_be_tag(wildcard->cast);
    for (size_t i = 0; i < plan->select->group_tags.count; i++)
        takes_tags &= plan->select->group_tags.items[i]->kind != QL_WILDCARD;
    if (takes_tags)
        ql_add_source_keys(run, plan, &tags);
    for (size_t i = 0; i < tags.count + plan->schema.fields.count; i++)
        ql_names_add(run, &all,
                     i < tags.count ? tags.items[i] : plan->schema.fields.items[i - tags.count]);
    if (!has_strings)
        ql_warn(run, "this store leaves strings out, so no string field is among the columns");
    for (size_t i = 0; i < all.count; i++) {
        const char *name = all.items[i];
        if (!ql_stands_for(run, wildcard, name))
            continue;
        if (ql_names_field(&plan->schema, name, wildcard->cast) &&
            (has_strings || !ql_names_have(&plan->schema.strings, name)))
            TC_TRY(add_named_column(run, plan, field, name, QL_CAST_FIELD));
        if (ql_names_have(&tags, name) && !ql_names_have(&plan->group_keys, name))
            TC_TRY(add_named_column(run, plan, field, name, QL_CAST_TAG));
    }
    return ql_spend(run, 0);
}

static tc_status expand_operands(ql_run *run, ql_plan *plan, const ql_field *field)
{
    /* A wildcard that stands for nothing must not hide a mistake around it. */
    ql_plan trial = {.select = plan->select, .inner = plan->inner, .grid = plan->grid};
    const ql_term *term;
    TC_TRY(ql_compile_term(run, &trial, field->expression, "", &term));
    const char *prefix = name_of(run, field);
    for (size_t i = 0; i < plan->schema.fields.count; i++) {
        const char *name = plan->schema.fields.items[i];
        if (expands_to(run, plan, field->expression, name))
            TC_TRY(
                add_column(run, plan, field, name,
                           *prefix == '\0' ? name : ql_format(&run->arena, "%s_%s", prefix, name)));
        TC_TRY(ql_spend(run, 0));
    }
    return TC_OK;
}

/* A field may be named Time, as imported columns often are. */
static bool selects_time(ql_run *run, const ql_plan *plan, const ql_expression *expression)
{
    return ql_is_time(expression) && (strcmp(expression->name, "time") == 0 ||
                                      ql_meaning_of(run, &plan->schema, expression->name,
                                                    expression->cast) == QL_NAMES_NOTHING);
}

static tc_status add_field_columns(ql_run *run, ql_plan *plan, const ql_field *field)
{
    const size_t aggregates = plan->aggregates.count;
    if (selects_time(run, plan, field->expression))
        plan->time_column = field->alias != NULL ? field->alias : plan->time_column;
    else if (field->expression->kind == QL_WILDCARD)
        TC_TRY(expand_bare_wildcard(run, plan, field));
    else if (has_wildcard(field->expression))
        TC_TRY(expand_operands(run, plan, field));
    else
        TC_TRY(add_column(run, plan, field, NULL, field->alias));
    for (size_t i = aggregates; i < plan->aggregates.count; i++) {
        ql_term *call = plan->aggregates.items[i];
        call->first_key = plan->references.count;
        TC_TRY(add_key_columns(run, plan, call));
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

static tc_status check_aggregates(ql_run *run, const ql_plan *plan)
{
    const uint64_t limit = plan->select->limit;
    for (size_t i = 0; i < plan->aggregates.count; i++) {
        const ql_term *call = plan->aggregates.items[i];
        const ql_function *function = call->function;
        /* InfluxDB lets several sample() stand together, each with its own rows. */
        const bool stands_alone =
            function->gives_many && (function->takes_keys || !function->selects);
        if (stands_alone && plan->aggregates.count > 1)
            return ql_refuse(run, call->source, "%s() cannot be combined with other functions",
                             function->name);
        if (function->takes_keys && limit != 0 && call->constant.integer > limit)
            return ql_refuse(run, call->source, "%s() asks for more points than LIMIT allows",
                             function->name);
    }
    return TC_OK;
}

/* Beside a lone selector a name is of the selected point. */
static tc_status check_references(ql_run *run, const ql_plan *plan)
{
    const ql_term *first = plan->references.items[0];
    const bool is_mixed = !plan->is_raw && plan->lone_selector == NULL;
    bool only_tags =
        plan->inner.count == 0 && (plan->is_raw || is_mixed) && first->source->pattern == NULL;
    for (size_t i = 0; only_tags && i < plan->references.count; i++) {
        const ql_term *reference = plan->references.items[i];
        only_tags =
            ql_meaning_of(run, &plan->schema, reference->names[0], reference->cast) == QL_NAMES_TAG;
    }
    if (only_tags)
        return ql_refuse(run, first->source, "%s is a tag: %s", ql_quoted(run, first->names[0]),
                         is_mixed ? "select aggregates of fields, and GROUP BY it"
                                  : "select a field beside it, or use SHOW TAG VALUES");
    if (is_mixed)
        return ql_refuse(run, first->source,
                         "mixing aggregate and non-aggregate queries is not supported");
    return TC_OK;
}

tc_status ql_plan_columns(ql_run *run, ql_plan *plan)
{
    const ql_statement *select = plan->select;
    const ql_expression *first = select->fields.items[0].expression;
    bool only_time = true;
    learn_schema(run, plan);
    plan->is_raw = true;
    for (size_t i = 0; i < select->fields.count; i++) {
        TC_TRY(add_field_columns(run, plan, &select->fields.items[i]));
        only_time &= selects_time(run, plan, select->fields.items[i].expression);
        plan->is_raw &= !has_aggregate(select->fields.items[i].expression);
    }
    if (only_time)
        return ql_refuse(run, first, "at least 1 non-time field must be queried");
    if (plan->is_raw && select->window != NULL && plan->grid.width != 0)
        return ql_refuse(run, first, "GROUP BY time requires at least one aggregate function");
    TC_TRY(check_aggregates(run, plan));
    TC_TRY(ql_route_aggregates(run, plan));
    plan->lone_selector = find_lone_selector(plan);
    if (plan->references.count > 0)
        TC_TRY(check_references(run, plan));
    return name_columns(run, plan);
}
