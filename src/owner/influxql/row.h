/* A row, as conditions and functions see it. */
#ifndef TC_INFLUXQL_ROW_H
#define TC_INFLUXQL_ROW_H

#include "owner/client/client.h"
#include "owner/influxql/datum.h"

/* What names refer to: a subquery's row, a tag set's fields at one time, or just its tags. */
typedef struct {
    const char *name; /* of the measurement */
    const tc_tag *tags;
    size_t tag_count;
    const char *const *columns;
    size_t column_count;
    const ql_datum *values;
    int64_t time;
} ql_row;

static inline ql_row ql_row_of_series(const tc_series *series)
{
    return (ql_row){
        .name = series->measurement, .tags = series->tags, .tag_count = series->tag_count};
}

#endif
