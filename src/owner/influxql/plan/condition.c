#include "owner/influxql/plan/condition.h"

#include "owner/influxql/functions/functions.h"
#include "owner/influxql/limits.h"
#include "owner/influxql/plan/times.h"

#include <string.h>
#include <strings.h>

static bool find_column(ql_run *run, const ql_row *row, const char *name, ql_cast cast,
                        size_t *place)
{
    for (*place = 0; cast != QL_CAST_TAG && *place < row->column_count; ++*place) {
        run->matcher.steps++;
        if (*row->columns[*place] == *name && strcmp(row->columns[*place], name) == 0)
            return true;
    }
    return false;
}

ql_datum ql_reference_value(ql_run *run, const ql_row *row, const char *name, ql_cast cast)
{
    size_t place;
    if (find_column(run, row, name, cast, &place))
        return ql_apply_cast(row->values[place], cast);
    run->matcher.steps += 1 + row->tag_count / 4;
    for (size_t i = 0; ql_may_be_tag(cast) && i < row->tag_count; i++)
        if (strcmp(row->tags[i].key, name) == 0)
            return ql_text(row->tags[i].value);
    return ql_null();
}

bool ql_is_measurement_name(const ql_expression *expression)
{
    return expression->kind == QL_NAME && ql_may_be_tag(expression->cast) &&
           *expression->name == '_' && strcmp(expression->name, "_name") == 0;
}

/* In a condition a missing tag is empty. */
static ql_datum tested_value(ql_run *run, const ql_row *row, const ql_expression *name)
{
    size_t place = name->column - 1;
    if (name->column != 0 || find_column(run, row, name->name, name->cast, &place))
        return ql_apply_cast(row->values[place], name->cast);
    if (!ql_may_be_tag(name->cast))
        return ql_null();
    run->matcher.steps += 1 + row->tag_count / 4;
    const char *value = ql_tag_value(row->tags, row->tag_count, name->name);
    return ql_text(*value == '\0' && ql_is_measurement_name(name) ? row->name : value);
}

ql_expression *ql_copy_without_operands(ql_run *run, const ql_expression *expression)
{
    ql_expression *copy = ql_reserve(&run->arena, 1, sizeof *copy);
    *copy = *expression;
    copy->operands = (ql_expressions){0};
    return copy;
}

bool ql_is_time(const ql_expression *expression)
{
    return expression->kind == QL_NAME && strcasecmp(expression->name, "time") == 0;
}

bool ql_joins_conditions(const ql_expression *expression)
{
    return expression->kind == QL_OPERATION && expression->operation <= QL_AND;
}

static tc_status bound_time(ql_run *run, const ql_expression *test, const tc_zone *zone,
                            ql_condition *condition)
{
    const bool time_first = ql_is_time(test->operands.items[0]);
    const ql_operator operation = test->operation;
    if (operation != QL_EQUAL && operation < QL_LESS)
        return ql_refuse(run, test, "invalid time comparison operator: use =, <, <=, > or >=");
    ql_wide bound;
    TC_TRY(ql_constant_time(run, test->operands.items[time_first], zone, &bound));
    const bool strict = operation == QL_LESS || operation == QL_GREATER;
    const bool upper = (operation == QL_LESS || operation == QL_LESS_EQUAL) == time_first;
    /* The greatest time would stand for no bound, and so for now. */
    if (operation == QL_EQUAL || upper)
        condition->span.to = bound > TC_LATEST_TIME ? TC_LATEST_TIME : ql_clamp(bound - strict);
    if (operation == QL_EQUAL || !upper)
        condition->span.from = ql_clamp(bound + strict);
    condition->mentions_time = true;
    return TC_OK;
}

static tc_status check_operand(ql_run *run, const ql_expression *operand)
{
    if (ql_is_time(operand))
        return ql_refuse(run, operand, "time must stand alone on one side of its comparison");
    if (operand->kind == QL_CALL) {
        const ql_function *function;
        TC_TRY(ql_resolve_call(run, operand, &function));
        if (function->role != QL_MATH)
            return ql_refuse(run, operand,
                             "WHERE cannot hold %s(); test it in an outer query, as in SELECT x "
                             "FROM (SELECT %s AS x FROM ... GROUP BY time(1h)) WHERE x > 0",
                             operand->name, ql_spelling(run, operand));
    }
    if (operand->kind == QL_WILDCARD)
        return ql_refuse(
            run, operand,
            "in a condition, a regular expression follows =~ or !~, and * has no place");
    const bool matches = operand->kind == QL_OPERATION &&
                         (operand->operation == QL_MATCH || operand->operation == QL_NOT_MATCH);
    for (size_t i = 0; i < operand->operands.count - matches; i++)
        TC_TRY(check_operand(run, operand->operands.items[i]));
    return TC_OK;
}

/* As in InfluxDB, a bound on time holds for the whole condition, also beside an OR. */
static tc_status split_junction(ql_run *run, const ql_expression *junction, const tc_zone *zone,
                                ql_condition *condition)
{
    ql_expression *rest = ql_copy_without_operands(run, junction);
    for (size_t i = 0; i < junction->operands.count; i++) {
        ql_condition part;
        TC_TRY(ql_split_condition(run, junction->operands.items[i], zone, &part));
        if (junction->operation == QL_OR && condition->mentions_time && part.mentions_time &&
            (part.span.from != condition->span.from || part.span.to != condition->span.to))
            return ql_refuse(run, junction->operands.items[i],
                             "OR cannot join ranges of time; ask for each in its own statement");
        condition->span = ql_overlap(condition->span, part.span);
        condition->mentions_time |= part.mentions_time;
        if (part.filter != NULL)
            QL_PUSH(&run->arena, rest->operands, part.filter);
    }
    if (rest->operands.count > 0)
        condition->filter = rest->operands.count == 1 ? rest->operands.items[0] : rest;
    return TC_OK;
}

tc_status ql_split_condition(ql_run *run, const ql_expression *where, const tc_zone *zone,
                             ql_condition *condition)
{
    *condition = (ql_condition){.span = QL_ALL_TIME};
    if (where == NULL)
        return TC_OK;
    if (ql_joins_conditions(where))
        return split_junction(run, where, zone, condition);
    const bool compares = where->kind == QL_OPERATION && !ql_is_arithmetic(where->operation);
    if (compares && (ql_is_time(where->operands.items[0]) || ql_is_time(where->operands.items[1])))
        return bound_time(run, where, zone, condition);
    if (!compares && where->value.type != QL_BOOLEAN)
        return ql_refuse(run, where, "invalid condition expression: %s", ql_spelling(run, where));
    condition->filter = where;
    return check_operand(run, where);
}

static ql_datum evaluate(ql_run *run, const ql_expression *expression, const ql_row *row);

static bool is_missing(const ql_expression *expression, ql_datum value)
{
    return expression->kind == QL_NAME && value.type == QL_TEXT && *value.text == '\0';
}

static ql_datum operate(ql_run *run, const ql_expression *expression, const ql_row *row)
{
    const ql_expression *const *operands = expression->operands.items;
    const ql_operator operation = expression->operation;
    if (ql_joins_conditions(expression)) {
        for (size_t i = 0; i < expression->operands.count; i++)
            if (ql_passes(run, operands[i], row) == (operation == QL_OR))
                return ql_boolean(operation == QL_OR);
        return ql_boolean(operation == QL_AND);
    }
    const ql_datum left = evaluate(run, operands[0], row);
    if (operation == QL_MATCH || operation == QL_NOT_MATCH)
        return ql_boolean(left.type == QL_TEXT && ql_matches(&run->matcher, operands[1]->pattern,
                                                             left.text) == (operation == QL_MATCH));
    const ql_datum right = evaluate(run, operands[1], row);
    if (ql_is_arithmetic(operation))
        return ql_arithmetic(operation, left, right);
    /* host = "a", with the wrong quotes, must not find the series that have no host. */
    if (operation == QL_EQUAL && is_missing(operands[0], left) && is_missing(operands[1], right))
        return ql_boolean(false);
    return ql_boolean(ql_compare(operation, left, right));
}

static ql_datum evaluate(ql_run *run, const ql_expression *expression, const ql_row *row)
{
    const ql_expressions *operands = &expression->operands;
    if (++run->matcher.steps > QL_MAX_MATCH_STEPS)
        return ql_null();
    switch (expression->kind) {
    case QL_NAME:
        return tested_value(run, row, expression);
    case QL_OPERATION:
        return operate(run, expression, row);
    case QL_CALL:
        return ql_apply_math(
            ql_find_function(expression->name), evaluate(run, operands->items[0], row),
            operands->count > 1 ? evaluate(run, operands->items[1], row) : ql_null());
    default:
        return expression->value;
    }
}

bool ql_passes(ql_run *run, const ql_expression *filter, const ql_row *row)
{
    if (filter == NULL)
        return true;
    const ql_datum verdict = evaluate(run, filter, row);
    return verdict.type == QL_BOOLEAN && verdict.integer != 0;
}

/* The expression itself if it names no column. */
static const ql_expression *bind_columns(ql_run *run, const ql_expression *expression,
                                         const ql_row *row)
{
    size_t place;
    if (expression->kind == QL_NAME &&
        find_column(run, row, expression->name, expression->cast, &place)) {
        ql_expression *name = ql_copy_without_operands(run, expression);
        name->column = (uint32_t)place + 1;
        return name;
    }
    ql_expression *copy = NULL;
    for (size_t i = 0; i < expression->operands.count; i++) {
        const ql_expression *operand = bind_columns(run, expression->operands.items[i], row);
        if (copy == NULL && operand != expression->operands.items[i]) {
            copy = ql_copy_without_operands(run, expression);
            for (size_t k = 0; k < i; k++)
                QL_PUSH(&run->arena, copy->operands, expression->operands.items[k]);
            run->values += sizeof *copy * 2 / sizeof(ql_datum);
        }
        if (copy != NULL)
            QL_PUSH(&run->arena, copy->operands, operand);
    }
    return copy == NULL ? expression : copy;
}

bool ql_bind_filter(ql_run *run, const ql_expression *filter, const ql_row *row,
                    const ql_expression **rest)
{
    *rest = NULL;
    if (filter == NULL || row->column_count == 0)
        return ql_passes(run, filter, row);
    if (!ql_joins_conditions(filter)) {
        const ql_expression *bound = bind_columns(run, filter, row);
        *rest = bound == filter ? NULL : bound;
        return *rest != NULL || ql_passes(run, filter, row);
    }
    const bool is_or = filter->operation == QL_OR;
    ql_expressions open = {0};
    for (size_t i = 0; i < filter->operands.count && run->values <= QL_MAX_VALUES; i++) {
        const ql_expression *part;
        const bool may_pass = ql_bind_filter(run, filter->operands.items[i], row, &part);
        if (part != NULL)
            QL_PUSH(&run->arena, open, part);
        else if (may_pass == is_or)
            return is_or;
    }
    if (open.count == 0)
        return !is_or;
    ql_expression *junction = ql_copy_without_operands(run, filter);
    junction->operands = open;
    *rest = open.count == 1 ? open.items[0] : junction;
    return true;
}
