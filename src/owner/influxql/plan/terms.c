#include "owner/influxql/plan/terms.h"

#include "owner/influxql/limits.h"

#include <string.h>

typedef struct {
    ql_run *run;
    ql_plan *plan;
    const char *expansion;
} compiler;

static tc_status compile(const compiler *context, const ql_expression *expression, uint32_t lead,
                         const ql_term **result);

static tc_status compile_bounds(ql_run *run, const ql_expression *low, ql_term *call)
{
    const ql_expression *high = call->source->operands.items[call->source->operands.count - 1];
    call->upper = high->value;
    if (low->kind != QL_LITERAL || high->kind != QL_LITERAL || !ql_is_number(low->value) ||
        !ql_is_number(high->value) || !ql_compare(QL_LESS_EQUAL, low->value, high->value))
        return ql_refuse(run, low, "%s() takes two numbers, the lower first", call->function->name);
    return TC_OK;
}

static tc_status compile_parameter(ql_run *run, const ql_expression *given, ql_term *call)
{
    const ql_datum value = call->constant = given->value;
    const char *name = call->function->name;
    switch (call->function->parameter) {
    case QL_UNIT:
        if (given->kind != QL_DURATION || value.integer <= 0)
            return ql_refuse(run, given, "the unit of %s() must be a positive duration", name);
        break;
    case QL_LENGTH:
        if (given->kind != QL_LITERAL || value.type != QL_INTEGER || value.integer < 2)
            return ql_refuse(run, given, "the length of %s() must be a whole number from 2", name);
        break;
    case QL_NUMBER_OF_POINTS:
        if (given->kind != QL_LITERAL || value.type != QL_INTEGER || value.integer < 1)
            return ql_refuse(run, given, "the last argument of %s() must be a whole number from 1",
                             name);
        break;
    case QL_BOUNDS:
        return compile_bounds(run, given, call);
    case QL_VALUE:
        if (given->kind != QL_LITERAL)
            return ql_refuse(run, given,
                             "%s() takes a number, true, false or a string in single quotes", name);
        break;
    default:
        if (given->kind != QL_LITERAL || !ql_is_number(value) || ql_real(value) < 0 ||
            ql_real(value) > 100)
            return ql_refuse(run, given, "%s() takes a number from 0 to 100", name);
    }
    return TC_OK;
}

static tc_status compile_aggregate(const compiler *context, const ql_expression *call,
                                   ql_term *term)
{
    ql_run *run = context->run;
    const ql_expression *first = call->operands.items[0];
    if (strcmp(call->name, "count") == 0 && first->kind == QL_CALL &&
        strcmp(first->name, "distinct") == 0 && first->operands.count == 1) {
        term->function = ql_find_function("count(distinct)");
        call = first;
    }
    for (size_t i = 0; i < term->function->operand_count; i++) {
        const ql_expression *field = call->operands.items[i];
        if (field->kind != QL_NAME && field->kind != QL_WILDCARD)
            return ql_refuse(run, field,
                             "expected field argument in %s(); calculate outside the call, or in "
                             "a subquery",
                             call->name);
        term->names[i] = field->kind == QL_NAME ? field->name : context->expansion;
        term->cast = field->cast;
    }
    if (term->function->parameter == QL_UNIT && term->constant.type == QL_NULL)
        term->constant = ql_integer(term->function->default_unit);
    term->key_count = term->function->takes_keys ? call->operands.count - 2 : 0;
    QL_PUSH(&run->arena, context->plan->aggregates, term);
    return TC_OK;
}

static tc_status compile_operands(const compiler *context, ql_term *term, size_t count,
                                  uint32_t lead)
{
    for (size_t i = 0; i < count; i++)
        TC_TRY(compile(context, term->source->operands.items[i], lead, &term->operands[i]));
    return TC_OK;
}

static tc_status compile_transform(const compiler *context, ql_term *term)
{
    ql_plan *plan = context->plan;
    const ql_function *function = term->function;
    const size_t aggregates = plan->aggregates.count;
    plan->transforms = true;
    TC_TRY(compile_operands(context, term, 1, term->lead + function->looks_back));
    if (plan->aggregates.count > aggregates && plan->grid.width == 0)
        return ql_refuse(context->run, term->source, "%s aggregate requires a GROUP BY interval",
                         function->name);
    if (term->constant.type == QL_NULL)
        term->constant = ql_integer(function->default_unit != 0 ? function->default_unit
                                    : plan->grid.width != 0     ? plan->grid.width
                                                                : TC_SECOND);
    return TC_OK;
}

static tc_status compile_call(const compiler *context, ql_term *term)
{
    const ql_expression *call = term->source;
    term->kind = QL_TERM_CALL;
    TC_TRY(ql_resolve_call(context->run, call, &term->function));
    const uint32_t operand_count = term->function->operand_count;
    if (call->operands.count > operand_count)
        TC_TRY(compile_parameter(
            context->run,
            call->operands
                .items[term->function->takes_keys ? call->operands.count - 1 : operand_count],
            term));
    if (term->function->role == QL_AGGREGATE)
        return compile_aggregate(context, call, term);
    if (term->function->role == QL_TRANSFORM)
        return compile_transform(context, term);
    return compile_operands(context, term, operand_count, term->lead);
}

static tc_status compile(const compiler *context, const ql_expression *expression, uint32_t lead,
                         const ql_term **result)
{
    ql_run *run = context->run;
    if (++context->plan->term_count > QL_MAX_TERMS)
        return tc_fail(run->error, TC_ERR_LIMIT,
                       "the columns pass the limit of %u functions, operators and operands",
                       QL_MAX_TERMS);
    ql_term *term = ql_reserve(&run->arena, 1, sizeof *term);
    *term = (ql_term){.source = expression, .lead = lead, .constant = expression->value};
    *result = term;
    switch (expression->kind) {
    case QL_CALL:
        return compile_call(context, term);
    case QL_OPERATION:
        term->kind = QL_TERM_OPERATION;
        if (!ql_is_arithmetic(expression->operation))
            return ql_refuse(run, expression, "comparisons belong in WHERE, not among the columns");
        return compile_operands(context, term, 2, lead);
    case QL_NAME:
    case QL_WILDCARD:
        term->kind = QL_TERM_REFERENCE;
        term->names[0] = expression->kind == QL_NAME ? expression->name : context->expansion;
        term->cast = expression->cast;
        term->place = context->plan->references.count;
        QL_PUSH(&run->arena, context->plan->references, term);
        return TC_OK;
    default:
        term->kind = QL_TERM_CONSTANT;
        if (expression->value.type == QL_TEXT)
            return ql_refuse(run, expression, "single quotes make a string; a name takes double");
        return TC_OK;
    }
}

tc_status ql_compile_term(ql_run *run, ql_plan *plan, const ql_expression *expression,
                          const char *expansion, const ql_term **term)
{
    const size_t variables = plan->aggregates.count + plan->references.count;
    TC_TRY(compile(&(compiler){run, plan, expansion}, expression, 0, term));
    if (plan->aggregates.count + plan->references.count == variables)
        return ql_refuse(run, expression, "field must contain at least one variable");
    return TC_OK;
}
