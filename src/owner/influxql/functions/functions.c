#include "owner/influxql/functions/functions.h"

#include <string.h>

const ql_function *ql_find_function(const char *name)
{
    static const ql_function *const tables[] = {ql_aggregates, ql_sketch_aggregates, ql_transforms,
                                                ql_math_functions};
    for (size_t i = 0; i < TC_COUNT_OF(tables); i++)
        for (const ql_function *function = tables[i]; function->name != NULL; function++)
            if (strcmp(function->name, name) == 0)
                return function;
    return NULL;
}

static tc_status refuse_unknown(ql_run *run, const ql_expression *call)
{
    static const char *const of_raw_points[] = {"bottom", "distinct", "integral",
                                                "mode",   "sample",   "top"};
    for (size_t i = 0; i < TC_COUNT_OF(of_raw_points); i++)
        if (strcmp(call->name, of_raw_points[i]) == 0)
            return ql_refuse(run, call,
                             "%s() is not supported: TimeClave keeps summaries, not raw points. "
                             "They give count, sum, mean, variance, stddev, min, max, spread, "
                             "first and last",
                             call->name);
    return ql_refuse(run, call, "undefined function %s()", call->name);
}

tc_status ql_resolve_call(ql_run *run, const ql_expression *call, const ql_function **function)
{
    *function = ql_find_function(call->name);
    if (*function == NULL)
        return refuse_unknown(run, call);
    const size_t given = call->operands.count;
    const uint32_t most = (*function)->operand_count + ((*function)->parameter != QL_NO_PARAMETER) +
                          ((*function)->parameter == QL_BOUNDS);
    const uint32_t least = most - ((*function)->parameter == QL_UNIT);
    if (given < least || given > most)
        return ql_refuse(run, call, "invalid number of arguments for %s, expected %u, got %zu",
                         call->name, given < least ? least : most, given);
    return TC_OK;
}

ql_datum ql_apply_cast(ql_datum value, ql_cast cast)
{
    if (cast == QL_CAST_FLOAT || cast == QL_CAST_INTEGER)
        return ql_convert(value, cast == QL_CAST_FLOAT ? QL_FLOAT : QL_INTEGER);
    return value;
}
