/* The series that a filter may let pass, from the index of tags. key = 'value' has its postings, an
 * AND those of its narrowest operand, and an OR those of all its operands. Anything else may pass
 * any series. The filter itself is still tested on each candidate. */
#include "owner/client/catalogue/series_index.h"
#include "owner/influxql/plan/plan.h"

#include <stdlib.h>

#define ANY_SERIES SIZE_MAX

typedef struct {
    const ql_schema *schema;
    const tc_measurement *measurement;
} search;

/* An empty value also stands for a missing tag, which has no postings. */
static bool asks_for_tag(const search *within, const ql_expression *test, tc_tag *tag)
{
    const bool name_first = test->operands.items[0]->kind == QL_NAME;
    const ql_expression *name = test->operands.items[!name_first];
    const ql_expression *literal = test->operands.items[name_first];
    if (name->kind != QL_NAME || literal->kind != QL_LITERAL || literal->value.type != QL_TEXT)
        return false;
    *tag = (tc_tag){name->name, literal->value.text};
    return *tag->value != '\0' && ql_may_be_tag(name->cast) && !ql_is_measurement_name(name) &&
           !ql_names_field(within->schema, name->name, name->cast);
}

/* Counts them, some perhaps twice. `places` is NULL, or has room for a count found earlier. */
static size_t find_places(const search *within, const ql_expression *filter, uint32_t *places)
{
    if (filter->kind != QL_OPERATION)
        return ANY_SERIES;
    tc_tag tag;
    if (filter->operation == QL_EQUAL && asks_for_tag(within, filter, &tag))
        return tc_measurement_find_tagged(within->measurement, tag, places);
    const ql_expressions *operands = &filter->operands;
    if (filter->operation == QL_OR) {
        size_t total = 0;
        for (size_t i = 0; i < operands->count; i++) {
            const size_t count =
                find_places(within, operands->items[i], places == NULL ? NULL : places + total);
            if (count == ANY_SERIES)
                return ANY_SERIES;
            total += count;
        }
        return total;
    }
    size_t least = ANY_SERIES;
    const ql_expression *narrowest = NULL;
    for (size_t i = 0; filter->operation == QL_AND && i < operands->count; i++) {
        const size_t count = find_places(within, operands->items[i], NULL);
        narrowest = count < least ? operands->items[i] : narrowest;
        least = count < least ? count : least;
    }
    return places == NULL || narrowest == NULL ? least : find_places(within, narrowest, places);
}

static int compare_places(const void *left_item, const void *right_item)
{
    const uint32_t left = *(const uint32_t *)left_item;
    const uint32_t right = *(const uint32_t *)right_item;
    return (left > right) - (left < right);
}

const tc_series *const *ql_candidates(ql_run *run, const ql_plan *plan,
                                      const tc_measurement *measurement, size_t *count)
{
    const search within = {&plan->schema, measurement};
    const size_t found = plan->filter == NULL || measurement->index == NULL
                             ? ANY_SERIES
                             : find_places(&within, plan->filter, NULL);
    *count = measurement->series_count;
    if (found > measurement->series_count / 2)
        return measurement->series;
    ql_arena_reset(&run->scratch);
    uint32_t *places = ql_reserve(&run->scratch, found, sizeof *places);
    (void)find_places(&within, plan->filter, places);
    qsort(places, found, sizeof *places, compare_places);
    const tc_series **series = ql_reserve(&run->scratch, found, sizeof(void *));
    *count = 0;
    for (size_t i = 0; i < found; i++)
        if (i == 0 || places[i] != places[i - 1])
            series[(*count)++] = measurement->series[places[i]];
    return series;
}
