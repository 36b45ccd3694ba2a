/* A plain CSV file and what has been decided about it. The steps are listed in their order. */
#ifndef TC_IMPORT_TABLE_TABLE_H
#define TC_IMPORT_TABLE_TABLE_H

#include "owner/import/file_reader.h"
#include "owner/import/guess/column_profile.h"
#include "owner/import/guess/time_format.h"
#include "owner/import/table/table_sample.h"

#define TC_MAX_TIME_COLUMNS 8

typedef enum {
    TC_ROLE_UNDECIDED,
    TC_ROLE_TIME,
    TC_ROLE_TAG,
    TC_ROLE_FIELD,
    /* The rest are left out. */
    TC_ROLE_TEXT,
    TC_ROLE_EMPTY,
    TC_ROLE_ROW_NUMBERS,
    TC_ROLE_IGNORED,
} tc_column_role;

typedef struct {
    char *name; /* unique in the table */
    bool is_unnamed;
    tc_column_role role;
    bool is_chosen; /* the user gave its role */
    tc_field_type type;
    char decimal_mark;
    tc_column_profile profile;
    /* Of a field, in the last read. */
    tc_tally missing;
    tc_tally unreadable;
} tc_column;

static inline const tc_number_reading *tc_column_reading(const tc_column *column)
{
    return column->decimal_mark == ',' ? &column->profile.with_comma : &column->profile.with_point;
}

typedef struct {
    tc_import_job *job;
    char delimiter;
    uint64_t header_line; /* 0 for none */
    tc_column *columns;
    uint32_t column_count;

    uint32_t time_columns[TC_MAX_TIME_COLUMNS];
    uint32_t time_column_count;
    bool time_is_year;
    tc_time_format time_format;
    tc_buffer joined_time;
    uint64_t last_timed_line;
    bool runs_backwards;
    bool is_sparse; /* no two different times are less than half an hour apart */

    /* Rows, in the last read. */
    tc_tally titles;
    tc_tally untimed;
    tc_tally short_rows;
    tc_tally notes; /* around the table, with other text in place of a time */
} tc_table;

/* Finds the header and names the columns. `first_row` is the sample's first after the header. */
TC_MUST_USE tc_status tc_table_find_header(tc_table *table, const tc_table_sample *sample,
                                           uint32_t *first_row, tc_error *error);
/* Gives the columns that the user named their roles. */
TC_MUST_USE tc_status tc_table_apply_choices(tc_table *table, tc_error *error);
TC_MUST_USE tc_status tc_table_find_time(tc_table *table, const tc_table_sample *sample,
                                         uint32_t first_row, tc_error *error);
/* Reads every row, then decides the time's format and the fields. */
TC_MUST_USE tc_status tc_table_find_fields(tc_table *table, tc_error *error);
/* Reads every row if it must, then decides the tags and the rows' direction. */
TC_MUST_USE tc_status tc_table_find_tags(tc_table *table, tc_error *error);
TC_MUST_USE tc_status tc_table_read(void *table, tc_record_sink sink, void *context,
                                    tc_error *error);

/* For the steps. */

typedef tc_status (*tc_row_visitor)(tc_table *table, const tc_csv_row *row, void *context,
                                    tc_error *error);
/* Visits the rows below the header. */
TC_MUST_USE tc_status tc_table_walk(tc_table *table, tc_row_visitor visit, void *context,
                                    tc_error *error);
/* The row's time cells as one text, which lasts until the next call. */
tc_slice tc_table_time_text(tc_table *table, const tc_csv_row *row);
/* By a usual mark, or one that the user named. */
bool tc_table_is_missing(const tc_table *table, tc_slice cell);

#endif
