/* The lists of records in a JSON or NDJSON file, as rows.
 *
 *     {"meter": "a", "data": [{"time": 1, "use": {"kwh": 2}}]}
 *
 * has two lists: the file's top values, with the column meter, and data, with time and use.kwh. A
 * row has its record's cells and then those of the records around it. A record may also be an array
 * of plain values, or stand under a key that is a date. */
#ifndef TC_IMPORT_READERS_JSON_ROWS_H
#define TC_IMPORT_READERS_JSON_ROWS_H

#include "owner/import/table/table_set.h"

typedef struct {
    uint32_t parent;  /* list 0, of the top values, is its own */
    uint64_t records; /* that have cells */
    tc_tally title;   /* its key, and its first line */
    tc_interner columns;
} tc_json_list;

/* Starts as {0}. */
typedef struct {
    tc_interner paths; /* of the lists */
    tc_json_list lists[TC_MAX_TABLES];
    tc_tally plain_values; /* in arrays that are no records */
    /* The cells of records in which some follow a list, by the record's number in the file. */
    tc_interner late_records;
    tc_buffer late_cells;
    size_t *late_ends;
    size_t late_capacity;
} tc_json_layout;

void tc_json_layout_free(tc_json_layout *layout);
/* Reads the whole file. */
TC_MUST_USE tc_status tc_json_layout_read(tc_json_layout *layout, tc_import_job *job,
                                          tc_error *error);

/* A table's `walk_source`, where its source is a layout and its number a list's. */
TC_MUST_USE tc_status tc_json_walk(tc_table *table, tc_row_visitor visit, void *context,
                                   tc_error *error);

#endif
