#include "owner/influxql/plan/times.h"

#include <string.h>

/* Far past any time that can be stored, yet safe to add to. */
#define FARTHEST 0x1p100

static tc_status parse_date(ql_run *run, const ql_expression *literal, const tc_zone *zone,
                            ql_datum *time)
{
    tc_timestamp stamp;
    if (!tc_rfc3339_parse(literal->value.text, strlen(literal->value.text), &stamp))
        return ql_refuse(run, literal,
                         "invalid time %s: write it as '2024-01-31' or '2024-01-31T08:30:00Z'",
                         ql_spelling(run, literal));
    int64_t seconds = stamp.local_seconds - stamp.offset;
    if (!stamp.has_offset && zone != NULL) {
        const tc_local_instants local = tc_zone_resolve(zone, stamp.local_seconds);
        seconds = local.kind == TC_LOCAL_SKIPPED ? local.later : local.earlier;
    }
    *time = ql_integer((ql_wide)seconds * TC_SECOND + stamp.nanosecond);
    return TC_OK;
}

static tc_status evaluate(ql_run *run, const ql_expression *expression, const tc_zone *zone,
                          ql_datum *time)
{
    const ql_expressions *operands = &expression->operands;
    *time = expression->value;
    if (time->type == QL_TEXT)
        return parse_date(run, expression, zone, time);
    if (expression->kind == QL_CALL && strcmp(expression->name, "now") == 0 && operands->count == 0)
        *time = ql_integer(run->now);
    if (expression->kind == QL_OPERATION && ql_is_arithmetic(expression->operation)) {
        ql_datum right;
        TC_TRY(evaluate(run, operands->items[0], zone, time));
        TC_TRY(evaluate(run, operands->items[1], zone, &right));
        *time = ql_arithmetic(expression->operation, *time, right);
        /* A quotient is a float, which would cost the time that it is added to its last digits. */
        if (expression->operation == QL_DIVIDE || expression->operation == QL_MULTIPLY)
            *time = ql_convert(*time, QL_INTEGER);
    }
    if ((time->type == QL_INTEGER || time->type == QL_FLOAT) && ql_real(*time) < FARTHEST &&
        ql_real(*time) > -FARTHEST)
        return TC_OK;
    return ql_refuse(run, expression,
                     "%s is not a time: use now(), a duration, or a date in single quotes",
                     ql_spelling(run, expression));
}

tc_status ql_constant_time(ql_run *run, const ql_expression *expression, const tc_zone *zone,
                           ql_wide *time)
{
    ql_datum value;
    TC_TRY(evaluate(run, expression, zone, &value));
    *time = ql_convert(value, QL_INTEGER).integer;
    return TC_OK;
}
