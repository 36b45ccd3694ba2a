/* The functions of SELECT. A new one is a row in the table of its role: aggregates.c, sketches.c,
 * transforms.c or math.c. */
#ifndef TC_INFLUXQL_FUNCTIONS_H
#define TC_INFLUXQL_FUNCTIONS_H

#include "owner/influxql/row.h"
#include "owner/influxql/run.h"

typedef struct ql_function ql_function;
typedef struct ql_fold ql_fold;
typedef struct ql_folder ql_folder;

/* A column's expression, checked and resolved. */
typedef struct ql_term ql_term;
struct ql_term {
    enum {
        QL_TERM_CONSTANT,
        QL_TERM_REFERENCE, /* to a field, a tag or a subquery's column */
        QL_TERM_OPERATION,
        QL_TERM_CALL,
    } kind;
    const ql_expression *source;
    const ql_function *function;
    const ql_term *operands[2];
    ql_datum constant;              /* also a call's parameter, such as the 95 of a percentile */
    ql_datum upper;                 /* the second of two bounds */
    struct ql_sketching *sketching; /* for an aggregate that a sketch answers */
    const char *names[2];           /* what a reference or an aggregate names */
    ql_cast cast;
    uint32_t lead;    /* windows before the range that the transforms around this need */
    bool is_folded;   /* an aggregate of points or rows, and not of summaries */
    size_t feed;      /* its place among the plan's feeds, */
    size_t fold;      /* folded aggregates, */
    size_t place;     /* or references */
    size_t first_key; /* the references that are the tags in top(v, host, 3) */
    size_t key_count;
};

typedef struct {
    int64_t time;
    ql_datum value;
} ql_point;

/* One column's points, in the statement's order. */
typedef struct {
    ql_point *points;
    size_t count;
    ql_datum absent; /* its value in a row where it has no point */
} ql_column;

/* An aggregate of stored data is made from parts: for each series that it is asked about, its
 * reader names the stored series to read. Those are read in the statement's one request, and the
 * cells of equal part numbers in one group and window are merged into a bucket. The summary is a
 * single part. A sketch adds the series of its registers. */
typedef struct {
    const tc_series *series;
    tc_kind kind;
    uint32_t number;
    uint32_t sketch_part; /* as in tc_read */
} ql_part;

typedef QL_LIST(ql_part) ql_parts;
typedef tc_status (*ql_reader)(ql_run *run, const ql_term *call, const tc_series *series,
                               ql_parts *parts);

typedef struct {
    int64_t start; /* of the window */
    uint32_t part;
    tc_kind kind;
    const ql_row *origin; /* of the point that a lone selector picks */
    tc_cell cell;
} ql_bucket;

typedef enum {
    QL_AGGREGATE,
    QL_TRANSFORM, /* of a column's points, in order */
    QL_MATH,
} ql_role;

typedef enum {
    QL_NO_PARAMETER,
    QL_UNIT,             /* a duration, which may be left out */
    QL_LENGTH,           /* a whole number from 2 */
    QL_NUMBER_OF_POINTS, /* a whole number from 1 */
    QL_PERCENT,          /* a number from 0 to 100 */
    QL_BOUNDS,           /* two numbers, the lower first */
    QL_VALUE,            /* a number, a boolean or a string */
} ql_parameter;

struct ql_function {
    const char *name;
    ql_role role;
    uint32_t operand_count;
    ql_parameter parameter; /* follows the operands */
    bool takes_strings;

    /* Transforms work in place, on points that all have a value. */
    bool looks_back; /* it also reads the window before the range */
    bool skips_repeated_times;
    int64_t default_unit; /* 0 for the width of a window, or a second without windows */
    void (*transform)(ql_arena *scratch, ql_column *column, int64_t parameter);

    /* Aggregates. */
    ql_reader reader; /* NULL if no summary can answer */
    /* One window's buckets, by part. */
    ql_datum (*of_buckets)(const ql_term *call, const ql_bucket *buckets, size_t count);
    const ql_folder *folder; /* for points and rows */
    uint32_t needs;          /* TC_AGGREGATE bits */
    tc_sketch_type sketch;   /* which a stored field needs, if: */
    bool is_sketched;
    bool counts;           /* an empty window gives 0 */
    bool expands_booleans; /* a wildcard takes boolean fields too */
    bool selects;          /* alone in a statement, it reports its point's time */
    bool gives_values;     /* its results are among its operand's values */
    bool gives_many;       /* several in a window, so it can stand beside no other function */
    bool takes_keys;       /* tags may follow its operand */
    bool is_unfilled;      /* fill() adds no rows, and a selected point keeps its time */
    bool is_timed_at_zero; /* as InfluxDB has it, for floats, whatever the range's start */
    uint8_t value_column;  /* where a cell holds the selected point */
    uint8_t time_column;

    /* Math. */
    bool keeps_integers;
    double (*unary)(double);
    double (*binary)(double, double);
};

/* Each ends with {0}. */
extern const ql_function ql_aggregates[];
extern const ql_function ql_sketch_aggregates[];
extern const ql_function ql_transforms[];
extern const ql_function ql_math_functions[];

const ql_function *ql_find_function(const char *name);
/* Finds a call's function, and checks the number of its arguments. */
TC_MUST_USE tc_status ql_resolve_call(ql_run *run, const ql_expression *call,
                                      const ql_function **function);

ql_datum ql_apply_math(const ql_function *function, ql_datum first, ql_datum second);
ql_datum ql_apply_cast(ql_datum value, ql_cast cast);

static inline ql_datum ql_stored_datum(tc_kind kind, tc_value value)
{
    if (kind == TC_KIND_FLOAT)
        return ql_float(value.real);
    return kind == TC_KIND_BOOLEAN ? ql_boolean(value.integer != 0) : ql_integer(value.integer);
}

/* Merges a cell into a bucket. With a selector, the bucket keeps the origin of the winner. */
void ql_merge_bucket(ql_bucket *bucket, const tc_cell *cell, const ql_row *origin,
                     const ql_function *selector);
int64_t ql_selected_time(const ql_function *selector, const tc_cell *cell);

#endif
