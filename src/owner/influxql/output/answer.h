/* What a query's statements produced. */
#ifndef TC_INFLUXQL_ANSWER_H
#define TC_INFLUXQL_ANSWER_H

#include "owner/influxql/arena.h"
#include "owner/influxql/datum.h"
#include "owner/influxql/influxql.h"
#include "owner/text/calendar.h"

/* What InfluxDB's replies call a series. */
typedef struct {
    const char *name; /* or NULL */
    const tc_tag *tags;
    size_t tag_count;
    const char *time_column;    /* NULL if the rows have no times */
    const char *const *columns; /* the others */
    size_t column_count;
    size_t row_count;
    const int64_t *times;
    const int32_t *zone_offsets; /* NULL for UTC */
    const ql_datum *values;      /* row by row */
} ql_table;

typedef QL_LIST(ql_table) ql_tables;

typedef struct {
    ql_tables tables;
    ql_names warnings;
    const char *error; /* or NULL */
} ql_result;

struct tc_answer {
    ql_arena arena;
    ql_result *results;
    size_t result_count;
    tc_error failure;
    tc_query_place failure_place;
    tc_read_report report;
};

static inline const ql_datum *ql_table_row(const ql_table *table, size_t row)
{
    return table->values + row * table->column_count;
}

/* Prints a count of `epoch` nanoseconds, or RFC 3339 if that is 0. Returns the length. */
size_t ql_print_time(const ql_table *table, size_t row, int64_t epoch,
                     char text[TC_TIME_TEXT_BYTES]);

/* Appends a=1,b=2 as line protocol escapes it, without the empty tags. */
void ql_put_tags(tc_buffer *out, const tc_tag *tags, size_t count);
void ql_put_series_key(tc_buffer *out, const tc_series *series);

void ql_write_json(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out);
void ql_write_msgpack(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out);
void ql_write_csv(const tc_answer *answer, const tc_reply_style *style, tc_buffer *out);

#endif
