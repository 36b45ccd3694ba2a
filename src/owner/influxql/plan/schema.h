/* What the names in a statement stand for. A field or a column wins over a tag of its name. */
#ifndef TC_INFLUXQL_SCHEMA_H
#define TC_INFLUXQL_SCHEMA_H

#include "owner/influxql/names.h"

typedef enum {
    QL_NAMES_NOTHING,
    QL_NAMES_TAG,
    QL_NAMES_STRINGS, /* from here on, a field or a subquery's column */
    QL_NAMES_BOOLEANS,
    QL_NAMES_NUMBERS,
} ql_meaning;

/* The names of some measurements or subqueries. Starts as {0}. */
typedef struct {
    const tc_measurement *const *measurements;
    size_t measurement_count;
    ql_names fields;
    ql_names numbers;  /* the fields that hold numbers anywhere */
    ql_names booleans; /* likewise */
    ql_names strings;
    ql_names tags; /* the subqueries'. Those of measurements are looked up when they are needed. */
} ql_schema;

ql_schema ql_schema_of(ql_run *run, const tc_measurement *const *measurements, size_t count);
void ql_schema_add(ql_run *run, ql_schema *schema, const char *field, ql_meaning meaning);

bool ql_names_field(const ql_schema *schema, const char *name, ql_cast cast);
ql_meaning ql_meaning_of(ql_run *run, const ql_schema *schema, const char *name, ql_cast cast);
/* The first name of a field in an expression, which may be NULL; or NULL. */
const ql_expression *ql_find_field(const ql_schema *schema, const ql_expression *expression);

#endif
