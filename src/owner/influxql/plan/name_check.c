#include "owner/influxql/plan/name_check.h"

#include <string.h>

#define MAX_WARNINGS 8

typedef struct {
    ql_run *run;
    const ql_schema *schema;
    bool is_of_subquery;
    bool erases;
    bool tests_tags_only;
} checker;

static void warn(ql_run *run, const char *warning)
{
    if (run->result->warnings.count < MAX_WARNINGS)
        ql_warn(run, warning);
}

static tc_status object(const checker *check, const ql_expression *culprit, const char *objection)
{
    if (check->erases)
        return ql_refuse(check->run, culprit, "%s; nothing was erased", objection);
    warn(check->run, objection);
    return TC_OK;
}

static bool is_system_name(const char *name)
{
    static const char *const names[] = {"_fieldKey", "_fieldKeys", "_measurement", "_measurements",
                                        "_name",     "_series",    "_tagKey",      "_tagKeys",
                                        "_tagValue", "_tags",      "_field",       "_value"};
    for (size_t i = 0; i < TC_COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

static tc_status refuse_lost_strings(const checker *check, const ql_expression *culprit,
                                     const char *name, bool is_certain)
{
    ql_run *run = check->run;
    ql_defer_refusal(
        run, culprit, TC_ERR_INPUT,
        ql_format(&run->arena, "%s %s, and this store leaves strings out%s", ql_quoted(run, name),
                  is_certain ? "is a string field"
                             : "is no tag or field here. It may have been a string field",
                  is_certain ? "; only its sketches and count() can answer"
                             : ". If it is a tag that no series has, write ::tag after it"));
    return check->tests_tags_only ? ql_refusal(run) : TC_OK;
}

/* A name that stands for nothing. */
static tc_status check_unknown(const checker *check, const ql_expression *culprit, const char *name,
                               ql_cast cast, bool may_be_string)
{
    ql_run *run = check->run;
    const ql_schema *schema = check->schema;
    const char *quoted = ql_quoted(run, name);
    const bool may_be_lost =
        may_be_string && !tc_client_keeps_strings(run->client) &&
        (cast == QL_CAST_NONE || cast == QL_CAST_FIELD || cast == QL_CAST_STRING);
    if (check->is_of_subquery) {
        if (schema->fields.count > 0)
            warn(run,
                 ql_format(&run->arena, "the subquery has no column %s; its columns include %s",
                           quoted, ql_quoted(run, schema->fields.items[0])));
        return TC_OK;
    }
    if (schema->measurement_count == 0) {
        if (may_be_lost && !check->tests_tags_only)
            warn(run, "no measurement matches; this store leaves strings out, and with them any "
                      "measurement that has only string fields");
        return TC_OK;
    }
    if (is_system_name(name))
        return ql_refuse(run, culprit,
                         "%s is not supported here; the one special name is _name, in a condition",
                         quoted);
    if (may_be_lost)
        return refuse_lost_strings(check, culprit, name, false);
    /* An erasure checks its names in each measurement. */
    if (!check->erases)
        warn(run, ql_format(&run->arena, "there is no %s %s in %s",
                            cast == QL_CAST_NONE    ? "tag or field"
                            : cast == QL_CAST_TAG   ? "tag"
                            : cast == QL_CAST_FIELD ? "field"
                                                    : "field of that type named",
                            quoted,
                            schema->measurement_count == 1
                                ? ql_quoted(run, schema->measurements[0]->name)
                                : "these measurements"));
    return TC_OK;
}

static bool holds_text(ql_meaning meaning)
{
    return meaning == QL_NAMES_TAG || meaning == QL_NAMES_STRINGS;
}

static bool has_lost_its_strings(const checker *check, ql_meaning meaning)
{
    return meaning == QL_NAMES_STRINGS && !check->is_of_subquery &&
           !tc_client_keeps_strings(check->run->client);
}

static ql_meaning meaning_in_test(const checker *check, const ql_expression *name)
{
    const bool prefers_tag = check->tests_tags_only && ql_may_be_tag(name->cast);
    if (ql_is_measurement_name(name) ||
        (prefers_tag && ql_meaning_of(check->run, check->schema, name->name, QL_CAST_TAG)))
        return QL_NAMES_TAG;
    return ql_meaning_of(check->run, check->schema, name->name, name->cast);
}

/* What kind of value one side of a comparison has. */
static tc_status check_side(const checker *check, const ql_expression *side, bool may_be_string,
                            ql_meaning *meaning)
{
    ql_run *run = check->run;
    if (side->kind == QL_NAME) {
        *meaning = meaning_in_test(check, side);
        if (*meaning > QL_NAMES_TAG && check->tests_tags_only)
            return ql_refuse(run, side, "cannot test the field %s here: only tags choose series",
                             ql_quoted(run, side->name));
        if (has_lost_its_strings(check, *meaning))
            return refuse_lost_strings(check, side, side->name, true);
        return *meaning != QL_NAMES_NOTHING
                   ? TC_OK
                   : check_unknown(check, side, side->name, side->cast, may_be_string);
    }
    *meaning = side->kind == QL_WILDCARD || side->value.type == QL_TEXT ? QL_NAMES_STRINGS
                                                                        : QL_NAMES_NUMBERS;
    for (size_t i = 0; i < side->operands.count; i++) {
        const ql_expression *operand = side->operands.items[i];
        ql_meaning inner;
        TC_TRY(check_side(check, operand,
                          side->kind == QL_OPERATION && !ql_is_arithmetic(side->operation),
                          &inner));
        if (holds_text(inner) && (side->kind == QL_CALL || ql_is_arithmetic(side->operation)))
            TC_TRY(
                object(check, operand,
                       ql_format(&run->arena, "%s is text, so no calculation with it has a value",
                                 ql_spelling(run, operand))));
    }
    return TC_OK;
}

static bool may_be_text(const ql_expression *side)
{
    return side->kind == QL_NAME || side->kind == QL_WILDCARD || side->value.type == QL_TEXT;
}

static tc_status check_comparison(const checker *check, const ql_expression *test)
{
    ql_run *run = check->run;
    const ql_expression *const *sides = test->operands.items;
    ql_meaning meanings[2];
    for (size_t i = 0; i < 2; i++)
        TC_TRY(check_side(check, sides[i], may_be_text(sides[1 - i]), &meanings[i]));
    if (meanings[0] == QL_NAMES_NOTHING || meanings[1] == QL_NAMES_NOTHING)
        return TC_OK;
    if (holds_text(meanings[0]) != holds_text(meanings[1]))
        return object(check, test,
                      ql_format(&run->arena,
                                "%s is never true: it compares text with a number or a boolean. "
                                "Tags and strings take single quotes, and numbers none",
                                ql_spelling(run, test)));
    if (holds_text(meanings[0]) && test->operation >= QL_LESS)
        return ql_refuse(run, test, "text has no order here: compare it with =, !=, =~ or !~");
    return TC_OK;
}

static tc_status check_filter(const checker *check, const ql_expression *filter)
{
    if (filter == NULL || filter->kind != QL_OPERATION)
        return TC_OK;
    if (!ql_joins_conditions(filter))
        return check_comparison(check, filter);
    for (size_t i = 0; i < filter->operands.count; i++)
        TC_TRY(check_filter(check, filter->operands.items[i]));
    return TC_OK;
}

static tc_status check_aggregate(const checker *check, const ql_term *call, const char *name)
{
    ql_run *run = check->run;
    const ql_function *function = call->function;
    const ql_meaning meaning = ql_meaning_of(run, check->schema, name, call->cast);
    if (meaning == QL_NAMES_NOTHING)
        return check_unknown(check, call->source, name, call->cast, function->takes_strings);
    if (function->is_sketched && function->sketch == TC_SKETCH_QUANTILES &&
        !check->is_of_subquery && (meaning == QL_NAMES_STRINGS || meaning == QL_NAMES_BOOLEANS))
        return ql_refuse(run, call->source, "%s() needs numbers, and %s holds strings or booleans",
                         function->name, ql_quoted(run, name));
    if (meaning == QL_NAMES_TAG && !(check->is_of_subquery && function->takes_strings))
        warn(run, ql_format(&run->arena, "%s is a tag, and %s() takes a field",
                            ql_quoted(run, name), function->name));
    else if (meaning == QL_NAMES_STRINGS && !function->takes_strings)
        warn(run, ql_format(&run->arena, "%s holds strings, and %s() takes numbers",
                            ql_quoted(run, name), function->name));
    else if (has_lost_its_strings(check, meaning) && call->sketching == NULL &&
             (call->is_folded || function->selects))
        return refuse_lost_strings(check, call->source, name, true);
    return TC_OK;
}

static tc_status check_term(const checker *check, const ql_term *term, bool may_be_string)
{
    ql_run *run = check->run;
    const ql_function *function = term->function;
    if (term->kind == QL_TERM_REFERENCE) {
        const ql_meaning meaning = ql_meaning_of(run, check->schema, term->names[0], term->cast);
        if (meaning == QL_NAMES_NOTHING)
            return check_unknown(check, term->source, term->names[0], term->cast, may_be_string);
        if (has_lost_its_strings(check, meaning))
            return refuse_lost_strings(check, term->source, term->names[0], true);
        if (holds_text(meaning) && !may_be_string)
            warn(run, ql_format(&run->arena, "%s is text, so no calculation with it has a value",
                                ql_quoted(run, term->names[0])));
        return TC_OK;
    }
    for (size_t i = 0; i < 2; i++) {
        if (term->names[i] != NULL)
            TC_TRY(check_aggregate(check, term, term->names[i]));
        if (term->operands[i] != NULL)
            TC_TRY(
                check_term(check, term->operands[i], function != NULL && function->takes_strings));
    }
    return TC_OK;
}

static void check_group(const checker *check, const char *key)
{
    ql_run *run = check->run;
    const ql_schema *schema = check->schema;
    if (schema->fields.count == 0 || ql_meaning_of(run, schema, key, QL_CAST_TAG) == QL_NAMES_TAG)
        return;
    warn(run, ql_format(&run->arena, "GROUP BY %s parts nothing: %s", ql_quoted(run, key),
                        ql_names_have(&schema->fields, key) ? "it is a field, not a tag"
                                                            : "no series has that tag"));
}

static tc_status check_sources(ql_run *run, const ql_plan *plan)
{
    for (size_t i = 0; plan->measurements.count == 0 && i < plan->select->sources.count; i++) {
        const ql_expression *source = plan->select->sources.items[i].measurement;
        if (is_system_name(source->name))
            return ql_refuse(run, source, "unable to use system source '%s': use SHOW instead",
                             source->name);
    }
    return TC_OK;
}

tc_status ql_check_names(ql_run *run, const ql_plan *plan)
{
    const checker check = {run, &plan->schema, .is_of_subquery = plan->inner.count > 0};
    TC_TRY(check_sources(run, plan));
    for (size_t i = 0; i < plan->terms.count; i++)
        TC_TRY(check_term(&check, plan->terms.items[i], true));
    /* An outer query's tags have passed down to here. */
    for (size_t i = 0; plan->inner.count == 0 && i < plan->group_keys.count; i++)
        check_group(&check, plan->group_keys.items[i]);
    TC_TRY(check_filter(&check, plan->filter));
    return ql_spend(run, 0);
}

/* Whether some series has a value of the tag that is written as the literal's type is. */
static bool has_value_like(const checker *check, const char *key, ql_type type)
{
    const ql_schema *schema = check->schema;
    for (size_t m = 0; m < schema->measurement_count; m++) {
        const tc_measurement *measurement = schema->measurements[m];
        for (size_t i = 0; i < measurement->series_count; i++) {
            const tc_series *series = measurement->series[i];
            const char *value = ql_tag_value(series->tags, series->tag_count, key);
            if (++check->run->matcher.steps > QL_MAX_MATCH_STEPS ||
                (type == QL_BOOLEAN
                     ? strcmp(value, "true") == 0 || strcmp(value, "false") == 0
                     : *value != '\0' && value[strspn(value, "-.0123456789")] == '\0'))
                return true;
        }
    }
    return false;
}

/* Dashboards leave out the quotes in SHOW: wired = true, rack = 7. InfluxDB passes over such a
 * test. Here it compares the tag's text, unless the tag holds nothing of the kind. */
static const ql_expression *mend_unquoted(const checker *check, const ql_expression *test)
{
    ql_run *run = check->run;
    const bool name_first = test->operands.items[0]->kind == QL_NAME;
    const ql_expression *name = test->operands.items[!name_first];
    const ql_expression *literal = test->operands.items[name_first];
    if (name->kind != QL_NAME || literal->kind != QL_LITERAL || literal->value.type == QL_TEXT ||
        meaning_in_test(check, name) > QL_NAMES_TAG)
        return test;
    const bool compares = has_value_like(check, name->name, literal->value.type);
    warn(run,
         ql_format(&run->arena, "%s %s: a tag's value takes single quotes", ql_spelling(run, test),
                   compares ? "was compared as text" : "was passed over"));
    ql_expression *value = ql_copy_without_operands(run, literal);
    char text[QL_NUMBER_TEXT_BYTES];
    const size_t length = ql_print_number(literal->value, text);
    value->value = compares ? ql_text(ql_copy_bytes(&run->arena, text, length)) : ql_boolean(true);
    if (!compares)
        return value;
    ql_expression *mended = ql_copy_without_operands(run, test);
    QL_PUSH(&run->arena, mended->operands, name);
    QL_PUSH(&run->arena, mended->operands, value);
    return mended;
}

static const ql_expression *mend_filter(const checker *check, const ql_expression *filter)
{
    if (filter->kind == QL_OPERATION &&
        (filter->operation == QL_EQUAL || filter->operation == QL_NOT_EQUAL))
        return mend_unquoted(check, filter);
    if (!ql_joins_conditions(filter))
        return filter;
    ql_expression *copy = ql_copy_without_operands(check->run, filter);
    for (size_t i = 0; i < filter->operands.count; i++)
        QL_PUSH(&check->run->arena, copy->operands, mend_filter(check, filter->operands.items[i]));
    return copy;
}

tc_status ql_check_tag_filter(ql_run *run, const ql_statement *statement,
                              const ql_measurements *measurements, const ql_expression **filter)
{
    if (*filter == NULL)
        return TC_OK;
    const ql_schema schema = ql_schema_of(run, measurements->items, measurements->count);
    const checker check = {run, &schema, .erases = ql_changes(statement->kind),
                           .tests_tags_only = true};
    if (!check.erases)
        *filter = mend_filter(&check, *filter);
    TC_TRY(check_filter(&check, *filter));
    return ql_spend(run, 0);
}
