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

tc_status ql_resolve_call(ql_run *run, const ql_expression *call, const ql_function **function)
{
    *function = ql_find_function(call->name);
    if (*function == NULL)
        return ql_refuse(run, call, "undefined function %s()", call->name);
    const size_t given = call->operands.count;
    const uint32_t most = (*function)->operand_count + ((*function)->parameter != QL_NO_PARAMETER) +
                          ((*function)->parameter == QL_BOUNDS);
    const uint32_t least = most - ((*function)->parameter == QL_UNIT);
    if (given < least || (given > most && !(*function)->takes_keys))
        return ql_refuse(run, call, "invalid number of arguments for %s, expected %u, got %zu",
                         call->name, given < least ? least : most, given);
    return TC_OK;
}

ql_datum ql_apply_cast(ql_datum value, ql_cast cast)
{
    if (cast == QL_CAST_FLOAT || cast == QL_CAST_INTEGER)
        return ql_is_number(value)
                   ? ql_convert(value, cast == QL_CAST_FLOAT ? QL_FLOAT : QL_INTEGER)
                   : ql_null();
    if (cast == QL_CAST_BOOLEAN || cast == QL_CAST_STRING)
        return value.type == (cast == QL_CAST_STRING ? QL_TEXT : QL_BOOLEAN) ? value : ql_null();
    return value;
}
