#include "owner/influxql/plan/schema.h"

#include "owner/client/catalogue/series_index.h"
#include "owner/influxql/limits.h"

void ql_schema_add(ql_run *run, ql_schema *schema, const char *field, ql_meaning meaning)
{
    ql_names *alike = meaning == QL_NAMES_NUMBERS    ? &schema->numbers
                      : meaning == QL_NAMES_BOOLEANS ? &schema->booleans
                                                     : &schema->strings;
    const size_t known = alike->count;
    ql_names_add(run, alike, field);
    if (alike->count > known)
        ql_names_add(run, &schema->fields, field);
}

ql_schema ql_schema_of(ql_run *run, const tc_measurement *const *measurements, size_t count)
{
    ql_schema schema = {.measurements = measurements, .measurement_count = count};
    for (size_t i = 0; i < count; i++) {
        size_t sample_count;
        const tc_series *const *samples = tc_measurement_samples(measurements[i], &sample_count);
        for (size_t s = 0; s < sample_count; s++) {
            const tc_series *series = samples[s];
            ql_schema_add(run, &schema, series->field,
                          series->type == TC_FIELD_STRING    ? QL_NAMES_STRINGS
                          : series->type == TC_FIELD_BOOLEAN ? QL_NAMES_BOOLEANS
                                                             : QL_NAMES_NUMBERS);
        }
    }
    return schema;
}

bool ql_names_field(const ql_schema *schema, const char *name, ql_cast cast)
{
    if (cast == QL_CAST_BOOLEAN || cast == QL_CAST_STRING)
        return ql_names_have(cast == QL_CAST_STRING ? &schema->strings : &schema->booleans, name);
    return cast != QL_CAST_TAG && ql_names_have(&schema->fields, name);
}

static bool has_tag(ql_run *run, const ql_schema *schema, const char *key)
{
    for (size_t i = 0; i < schema->measurement_count; i++) {
        size_t count;
        const tc_series *const *samples = tc_measurement_samples(schema->measurements[i], &count);
        for (size_t s = 0; s < count; s++) {
            const tc_series *series = samples[s];
            if (++run->matcher.steps > QL_MAX_MATCH_STEPS ||
                *ql_tag_value(series->tags, series->tag_count, key) != '\0')
                return true;
        }
    }
    return ql_names_have(&schema->tags, key);
}

ql_meaning ql_meaning_of(ql_run *run, const ql_schema *schema, const char *name, ql_cast cast)
{
    if (!ql_names_field(schema, name, cast))
        return ql_may_be_tag(cast) && has_tag(run, schema, name) ? QL_NAMES_TAG : QL_NAMES_NOTHING;
    if (cast != QL_CAST_BOOLEAN && cast != QL_CAST_STRING && ql_names_have(&schema->numbers, name))
        return QL_NAMES_NUMBERS;
    return cast != QL_CAST_STRING && ql_names_have(&schema->booleans, name) ? QL_NAMES_BOOLEANS
                                                                            : QL_NAMES_STRINGS;
}

const ql_expression *ql_find_field(const ql_schema *schema, const ql_expression *expression)
{
    if (expression == NULL)
        return NULL;
    if (expression->kind == QL_NAME)
        return ql_names_field(schema, expression->name, expression->cast) ? expression : NULL;
    const ql_expression *field = NULL;
    for (size_t i = 0; i < expression->operands.count && field == NULL; i++)
        field = ql_find_field(schema, expression->operands.items[i]);
    return field;
}
