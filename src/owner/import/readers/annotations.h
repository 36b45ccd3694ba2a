/* The rows of InfluxDB's annotated CSV that describe a table: what Flux queries return, and the
 * extended form that `influx write` reads. */
#ifndef TC_IMPORT_READERS_ANNOTATIONS_H
#define TC_IMPORT_READERS_ANNOTATIONS_H

#include "owner/client/record.h"
#include "owner/codec/csv_reader.h"
#include "owner/import/cell_time.h"

typedef enum {
    TC_USE_IGNORED,
    TC_USE_MEASUREMENT,
    TC_USE_TAG,
    TC_USE_TIME,
    TC_USE_FIELD,
    TC_USE_FIELD_NAME,  /* _field */
    TC_USE_FIELD_VALUE, /* _value */
} tc_column_use;

typedef struct {
    /* As written; NULL if absent. */
    char *name;
    char *datatype;
    char *fallback; /* for an empty cell */
    bool is_grouped;
    /* Set by the header. */
    tc_column_use use;
    tc_field_type type;
    bool has_type;
    char decimal_mark;
    bool has_order;
    tc_date_order order;
} tc_annotated_column;

typedef struct {
    tc_annotated_column *items;
    size_t count;
    size_t capacity;
} tc_annotated_columns;

/* Starts as {0}. */
typedef struct {
    tc_annotated_columns columns;
    tc_annotated_columns constants; /* each has only its fallback */
    char *zone_name;
    size_t fallback_bytes;
    size_t bytes; /* of all the annotations */
    bool has_groups;
    bool has_header;
} tc_annotations;

void tc_annotations_free(tc_annotations *annotations);

/* #datatype, #group, #default, #constant, #timezone or #concat, and the text after it. */
bool tc_is_annotation(tc_slice first_cell);
/* Whether the row names the columns of a Flux result. */
bool tc_is_result_header(const tc_csv_row *row);

/* An annotation after a header begins a new table. */
TC_MUST_USE tc_status tc_annotations_add(tc_annotations *annotations, const tc_csv_row *row,
                                         tc_error *error);
TC_MUST_USE tc_status tc_annotations_set_header(tc_annotations *annotations, const tc_csv_row *row,
                                                tc_error *error);

#endif
