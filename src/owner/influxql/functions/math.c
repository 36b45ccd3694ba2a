#include "owner/influxql/functions/functions.h"

#include <math.h>

static double logarithm(double value, double base)
{
    return log(value) / log(base);
}

#define UNARY(text, apply) .name = (text), .role = QL_MATH, .operand_count = 1, .unary = (apply)
#define BINARY(text, apply) .name = (text), .role = QL_MATH, .operand_count = 2, .binary = (apply)

const ql_function ql_math_functions[] = {
    {UNARY("abs", fabs), .keeps_integers = true},
    {UNARY("ceil", ceil), .keeps_integers = true},
    {UNARY("floor", floor), .keeps_integers = true},
    {UNARY("round", round), .keeps_integers = true},
    {UNARY("sqrt", sqrt)},
    {UNARY("exp", exp)},
    {UNARY("ln", log)},
    {UNARY("log2", log2)},
    {UNARY("log10", log10)},
    {UNARY("sin", sin)},
    {UNARY("cos", cos)},
    {UNARY("tan", tan)},
    {UNARY("asin", asin)},
    {UNARY("acos", acos)},
    {UNARY("atan", atan)},
    {BINARY("atan2", atan2)},
    {BINARY("log", logarithm)},
    {BINARY("pow", pow)},
    {0},
};

ql_datum ql_apply_math(const ql_function *function, ql_datum first, ql_datum second)
{
    if (!ql_is_number(first))
        return ql_null();
    const double value = ql_real(first);
    if (function->binary != NULL)
        return ql_is_number(second) ? ql_float(function->binary(value, ql_real(second)))
                                    : ql_null();
    const double result = function->unary(value);
    /* Of a whole number, these can only change the sign. */
    if (function->keeps_integers && first.type != QL_FLOAT)
        return ql_arithmetic(QL_MULTIPLY, first, ql_integer(result == value ? 1 : -1));
    return ql_float(result);
}
