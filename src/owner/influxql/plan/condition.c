#include "owner/influxql/plan/condition.h"

#include "owner/influxql/functions/functions.h"
#include "owner/influxql/limits.h"
#include "owner/influxql/plan/times.h"

#include <string.h>
#include <strings.h>

ql_datum ql_row_get(ql_run *run, const ql_row *row, const char *name, ql_cast cast)
{
    for (size_t i = 0; cast != QL_CAST_TAG && i < row->column_count; i++) {
        run->matcher.steps++;
        if (strcmp(row->columns[i], name) == 0)
            return ql_apply_cast(row->values[i], cast);
    }
    run->matcher.steps += 1 + row->tag_count / 4;
    return ql_text(ql_tag_value(row->tags, row->tag_count, name));
}

bool ql_is_time(const ql_expression *expression)
{
    return expression->kind == QL_NAME && strcasecmp(expression->name, "time") == 0;
}

static bool joins_conditions(const ql_expression *expression)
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
    for (size_t i = 0; i < operand->operands.count; i++)
        TC_TRY(check_operand(run, operand->operands.items[i]));
    return TC_OK;
}

/* As in InfluxDB, a bound on time holds for the whole condition, also beside an OR. */
static tc_status split_junction(ql_run *run, const ql_expression *junction, const tc_zone *zone,
                                ql_condition *condition)
{
    ql_expression *rest = ql_reserve(&run->arena, 1, sizeof *rest);
    *rest = *junction;
    rest->operands = (ql_expressions){0};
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
    if (joins_conditions(where))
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
    if (joins_conditions(expression)) {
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
        return ql_row_get(run, row, expression->name, expression->cast);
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

/* A tag wins over a field of the same name, unless a cast says otherwise. */
static bool names_field(ql_run *run, const ql_expression *name, const tc_measurement *measurement)
{
    bool is_field = false;
    for (size_t i = 0; i < measurement->series_count; i++) {
        const tc_series *series = measurement->series[i];
        if (++run->matcher.steps > QL_MAX_MATCH_STEPS ||
            (name->cast == QL_CAST_NONE &&
             *ql_tag_value(series->tags, series->tag_count, name->name) != '\0'))
            return false;
        is_field |= strcmp(series->field, name->name) == 0;
    }
    return is_field;
}

static const ql_expression *find_field(ql_run *run, const ql_expression *expression,
                                       const tc_measurement *measurement)
{
    run->matcher.steps++;
    if (expression->kind == QL_NAME && expression->cast != QL_CAST_TAG)
        return names_field(run, expression, measurement) ? expression : NULL;
    const ql_expression *field = NULL;
    for (size_t i = 0; i < expression->operands.count && field == NULL; i++)
        field = find_field(run, expression->operands.items[i], measurement);
    return field;
}

tc_status ql_refuse_field_tests(ql_run *run, const ql_expression *filter,
                                const tc_measurement *measurement)
{
    for (size_t i = 0; filter != NULL && joins_conditions(filter) && i < filter->operands.count;
         i++)
        TC_TRY(ql_refuse_field_tests(run, filter->operands.items[i], measurement));
    const ql_expression *field =
        filter == NULL || joins_conditions(filter) ? NULL : find_field(run, filter, measurement);
    if (field == NULL)
        return ql_spend(run, 0);
    const char *name = ql_quoted(run, field->name);
    return ql_refuse(run, field,
                     "cannot test the field %s: TimeClave keeps summaries, not raw points. Test "
                     "its windows instead: SELECT * FROM (SELECT %s(%s) AS %s FROM %s GROUP BY "
                     "time(1h)) WHERE %s",
                     name, ql_example_function(run), name, name, ql_quoted(run, measurement->name),
                     ql_spelling(run, filter));
}
