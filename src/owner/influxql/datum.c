#include "owner/influxql/datum.h"

#include "common/base/wide.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

ql_datum ql_convert(ql_datum number, ql_type type)
{
    if (!ql_is_number(number) || number.type == type)
        return number;
    if (type == QL_FLOAT)
        return ql_float(ql_real(number));
    if (type == QL_BOOLEAN)
        return ql_boolean(ql_real(number) != 0);
    if (type != QL_INTEGER)
        return number;
    if (number.type == QL_BOOLEAN)
        return ql_integer(number.integer);
    return fabs(number.real) < 0x1p126 ? ql_integer((ql_wide)number.real) : number;
}

static ql_datum float_arithmetic(ql_operator operation, double left, double right)
{
    switch (operation) {
    case QL_ADD:
        return ql_float(left + right);
    case QL_SUBTRACT:
        return ql_float(left - right);
    case QL_MULTIPLY:
        return ql_float(left * right);
    case QL_DIVIDE:
        return ql_float(right == 0 ? 0 : left / right);
    case QL_REMAINDER:
        return ql_float(fmod(left, right));
    default:
        return ql_null();
    }
}

/* False where the result is a float. */
static bool integer_arithmetic(ql_operator operation, tc_i128 left, tc_i128 right, tc_i128 *result)
{
    switch (operation) {
    case QL_ADD:
        return !__builtin_add_overflow(left, right, result);
    case QL_SUBTRACT:
        return !__builtin_sub_overflow(left, right, result);
    case QL_MULTIPLY:
        return !__builtin_mul_overflow(left, right, result);
    case QL_REMAINDER:
        *result = right == 0 || right == -1 ? 0 : left % right;
        return true;
    case QL_BIT_AND:
        *result = left & right;
        return true;
    case QL_BIT_OR:
        *result = left | right;
        return true;
    case QL_BIT_XOR:
        *result = left ^ right;
        return true;
    default:
        return false;
    }
}

ql_datum ql_arithmetic(ql_operator operation, ql_datum left, ql_datum right)
{
    if (!ql_is_number(left) || !ql_is_number(right))
        return ql_null();
    tc_i128 result;
    if (left.type == QL_FLOAT || right.type == QL_FLOAT ||
        !integer_arithmetic(operation, left.integer, right.integer, &result))
        return float_arithmetic(operation, ql_real(left), ql_real(right));
    const bool bitwise =
        operation == QL_BIT_AND || operation == QL_BIT_OR || operation == QL_BIT_XOR;
    if (bitwise && left.type == QL_BOOLEAN && right.type == QL_BOOLEAN)
        return ql_boolean(result != 0);
    return ql_integer(result);
}

bool ql_compare(ql_operator operation, ql_datum left, ql_datum right)
{
    if (left.type == QL_TEXT && right.type == QL_TEXT)
        return operation == (strcmp(left.text, right.text) == 0 ? QL_EQUAL : QL_NOT_EQUAL);
    if (!ql_is_number(left) || !ql_is_number(right))
        return false;
    const bool exact = left.type != QL_FLOAT && right.type != QL_FLOAT;
    const bool less = exact ? left.integer < right.integer : ql_real(left) < ql_real(right);
    const bool greater = exact ? left.integer > right.integer : ql_real(left) > ql_real(right);
    const bool equal = exact ? left.integer == right.integer : ql_real(left) == ql_real(right);
    switch (operation) {
    case QL_EQUAL:
        return equal;
    case QL_NOT_EQUAL:
        return less || greater;
    case QL_LESS:
        return less;
    case QL_LESS_EQUAL:
        return less || equal;
    case QL_GREATER:
        return greater;
    case QL_GREATER_EQUAL:
        return greater || equal;
    default:
        return false;
    }
}

int32_t ql_order(ql_datum left, ql_datum right)
{
    if (left.type == QL_FLOAT && right.type == QL_FLOAT)
        return (left.real > right.real) - (left.real < right.real);
    if (ql_is_number(left) && ql_is_number(right))
        return ql_compare(QL_GREATER, left, right) - ql_compare(QL_LESS, left, right);
    if (left.type == QL_TEXT && right.type == QL_TEXT)
        return strcmp(left.text, right.text);
    return (int32_t)left.type - (int32_t)right.type;
}

static size_t print_wide(ql_wide integer, char text[QL_NUMBER_TEXT_BYTES])
{
    const uint64_t nineteen_digits = UINT64_C(10000000000000000000);
    const tc_u128 size = integer < 0 ? -(tc_u128)integer : (tc_u128)integer;
    const uint64_t high = (uint64_t)(size / nineteen_digits);
    const uint64_t low = (uint64_t)(size % nineteen_digits);
    /* With no precision, a zero prints nothing. Here `low` has all its digits if `high` is zero. */
    return (size_t)snprintf(text, QL_NUMBER_TEXT_BYTES, "%s%.0" PRIu64 "%019" PRIu64,
                            integer < 0 ? "-" : "", high, low);
}

size_t ql_print_number(ql_datum datum, char text[QL_NUMBER_TEXT_BYTES])
{
    switch (datum.type) {
    case QL_FLOAT:
        return isfinite(datum.real) ? tc_float_print(datum.real, text) : 0;
    case QL_INTEGER:
        return ql_fits_64_bits(datum.integer) ? tc_integer_print((int64_t)datum.integer, text)
                                              : print_wide(datum.integer, text);
    case QL_BOOLEAN:
        return (size_t)(stpcpy(text, datum.integer != 0 ? "true" : "false") - text);
    default:
        return 0;
    }
}
