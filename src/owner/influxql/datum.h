/* One value of a query or of its result. */
#ifndef TC_INFLUXQL_DATUM_H
#define TC_INFLUXQL_DATUM_H

#include "common/base/wide.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Wide enough that sums of 64-bit integers, and of times, never wrap. */
typedef tc_i128 ql_wide __attribute__((aligned(8)));

typedef enum {
    QL_NULL,
    QL_FLOAT, /* one that is not finite prints as null */
    QL_INTEGER,
    QL_BOOLEAN, /* in `integer` */
    QL_TEXT,
} ql_type;

typedef struct {
    ql_type type;
    union {
        double real;
        ql_wide integer;
        const char *text;
    };
} ql_datum;

typedef enum {
    QL_OR,
    QL_AND,
    QL_EQUAL,
    QL_NOT_EQUAL,
    QL_MATCH,
    QL_NOT_MATCH,
    QL_LESS,
    QL_LESS_EQUAL,
    QL_GREATER,
    QL_GREATER_EQUAL,
    QL_ADD,
    QL_SUBTRACT,
    QL_BIT_OR,
    QL_BIT_XOR,
    QL_MULTIPLY,
    QL_DIVIDE,
    QL_REMAINDER,
    QL_BIT_AND,
} ql_operator;

static inline bool ql_is_arithmetic(ql_operator operation)
{
    return operation >= QL_ADD;
}

static inline ql_datum ql_null(void)
{
    return (ql_datum){.type = QL_NULL};
}

static inline ql_datum ql_float(double real)
{
    return (ql_datum){.type = QL_FLOAT, .real = real};
}

static inline ql_datum ql_integer(ql_wide integer)
{
    return (ql_datum){.type = QL_INTEGER, .integer = integer};
}

static inline ql_datum ql_boolean(bool truth)
{
    return (ql_datum){.type = QL_BOOLEAN, .integer = truth};
}

static inline ql_datum ql_text(const char *text)
{
    return (ql_datum){.type = QL_TEXT, .text = text};
}

/* Booleans count as 0 and 1. */
static inline bool ql_is_number(ql_datum datum)
{
    return datum.type != QL_NULL && datum.type != QL_TEXT;
}

static inline bool ql_fits_64_bits(ql_wide integer)
{
    return integer >= INT64_MIN && integer <= INT64_MAX;
}

static inline int64_t ql_clamp(ql_wide integer)
{
    return integer < INT64_MIN ? INT64_MIN : integer > INT64_MAX ? INT64_MAX : (int64_t)integer;
}

/* Needs a number. */
static inline double ql_real(ql_datum number)
{
    if (number.type == QL_FLOAT)
        return number.real;
    return ql_fits_64_bits(number.integer) ? (double)(int64_t)number.integer
                                           : (double)number.integer;
}

/* A number as a value of a column of this type. Integers truncate. */
ql_datum ql_convert(ql_datum number, ql_type type);

/* Null unless both are numbers. Integers stay exact but in a division; dividing by zero gives 0. */
ql_datum ql_arithmetic(ql_operator operation, ql_datum left, ql_datum right);
/* False for values of different kinds. Text is only equal or not. */
bool ql_compare(ql_operator operation, ql_datum left, ql_datum right);
/* For sorting: null, then numbers, then text. */
int32_t ql_order(ql_datum left, ql_datum right);

#define QL_NUMBER_TEXT_BYTES 48

/* Prints a finite number or a boolean, and returns the length. For the rest that is 0. */
size_t ql_print_number(ql_datum datum, char text[QL_NUMBER_TEXT_BYTES]);

#endif
