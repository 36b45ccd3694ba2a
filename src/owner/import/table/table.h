/* Rows of cells under one header, and what has been decided about them.
 *
 * A source yields the rows: a stretch of a CSV file, or a list in a JSON file. Where a row holds
 * several times, or only part of one, a reshaper turns it into rows that each have one whole time.
 * The steps below then give each column a role, and are listed in their order. */
#ifndef TC_IMPORT_TABLE_TABLE_H
#define TC_IMPORT_TABLE_TABLE_H

#include "owner/client/interner.h"
#include "owner/import/file_reader.h"
#include "owner/import/guess/column_profile.h"
#include "owner/import/guess/time_format.h"
#include "owner/import/guess/zone_mention.h"
#include "owner/import/table/details.h"

#define TC_MAX_TIME_COLUMNS 8

typedef enum {
    TC_ROLE_UNDECIDED,
    TC_ROLE_TIME,
    TC_ROLE_ZONE,
    TC_ROLE_MEASUREMENT,
    TC_ROLE_TAG_SET, /* room=a,floor=1 */
    TC_ROLE_TAG,
    TC_ROLE_FIELD,
    /* The rest are left out. */
    TC_ROLE_TEXT, /* until the tags are known; then only if it never changes */
    TC_ROLE_OTHER_TIME,
    TC_ROLE_EMPTY,
    TC_ROLE_ROW_NUMBERS,
    TC_ROLE_IGNORED,
    TC_ROLE_CONTEXT, /* inherited, and of no use */
} tc_column_role;

typedef enum {
    TC_OWN,
    TC_FROM_PARENT,  /* of the JSON record that holds the list */
    TC_FROM_DOCUMENT /* the same for all rows */
} tc_column_origin;

typedef struct {
    char *name; /* unique in the table */
    bool is_unnamed;
    tc_column_origin origin;
    tc_column_role role;
    bool is_chosen; /* the user gave its role */
    tc_field_type type;
    char decimal_mark;
    bool is_spread; /* a reshaper gives it several values for a row of the source */
    bool is_duration;
    double pair_unit; /* the seconds in the 30 of 6:30; 0 if unknown */
    tc_column_profile profile;
    /* The fields for numbers in its other units, and for text among its numbers. May be NULL. */
    char *unit_fields[TC_MAX_COLUMN_UNITS];
    char *text_field;
    /* Of a field, in the last read. */
    tc_tally missing;
    tc_tally unreadable;
    tc_tally texts;
} tc_column;

static inline const tc_number_reading *tc_column_reading(const tc_column *column)
{
    return column->decimal_mark == ',' ? &column->profile.with_comma : &column->profile.with_point;
}

typedef struct tc_table tc_table;

typedef tc_status (*tc_row_visitor)(tc_table *table, const tc_csv_row *row, void *context,
                                    tc_error *error);

typedef struct {
    /* Visits what one of the source's rows stands for. NULL if rows stay as they are. */
    tc_status (*expand)(tc_table *table, const tc_csv_row *row, tc_row_visitor visit, void *context,
                        tc_error *error);
    void *state;     /* one allocation */
    tc_slice *cells; /* room for a row, during a walk */
    uint64_t rows;   /* of the source, so far in this walk */
    bool has_clock;  /* it adds a column with the time of day */
    uint32_t clock_column;
    /* Of the row being visited. */
    bool continues;  /* it is not the first of its source's row, so only `is_spread` is new */
    int64_t days;    /* to add to its date */
    int64_t elapsed; /* nanoseconds to add to its time */
} tc_reshaper;

/* What the file says of the zone of times without an offset. */
typedef struct {
    bool is_stated;
    tc_zone_mention mention;
    tc_tally source;
    tc_zone *stated;
    tc_zone *region;
    const tc_column *column; /* NULL if rows name no zone */
    tc_interner cells;
    tc_zone **by_cell;
    size_t capacity;
} tc_table_zone;

struct tc_table {
    tc_import_job *job;
    /* Visits the source's rows, until `is_stopped`. */
    tc_status (*walk_source)(tc_table *table, tc_row_visitor visit, void *context, tc_error *error);
    void *source;
    uint32_t number; /* in the source */
    bool is_stopped;
    bool is_json;
    bool is_influx_result;
    bool lists_tags;    /* as such a result may, so its other text was in fields */
    bool *choices_used; /* by the settings' choices; NULL if each must fit this table */
    char *title;        /* NULL for none */
    bool title_is_tag;
    uint64_t first_line;
    uint64_t header_line; /* 0 for none */
    uint64_t data_line;   /* where what is no header begins */
    uint64_t end_line;
    tc_details details;
    tc_reshaper reshaper;
    tc_column *columns;
    uint32_t column_count;
    char missing_mark[32]; /* that the details declare */

    uint32_t time_columns[TC_MAX_TIME_COLUMNS];
    uint32_t time_column_count;
    tc_buffer time_label; /* their names, and the units below those */
    bool time_is_year;
    bool time_has_day_of_year; /* in its second column */
    bool time_has_hhmm;        /* in its last column, where 30 is half past midnight */
    bool time_has_end;         /* 08:00-09:00 is a period, and no offset */
    tc_time_format time_format;
    tc_table_zone zone;
    tc_buffer joined_time;
    uint64_t rows;
    uint64_t last_timed_line;
    bool may_repeat_times;
    bool runs_backwards;
    bool is_sparse;       /* no two different times are less than half an hour apart */
    int64_t first_second; /* known only among several tables */
    int64_t last_second;
    tc_buffer remarks; /* the report's lines on what was decided */

    /* Rows, in the last read. */
    tc_tally titles;
    tc_tally untimed;
    tc_tally short_rows;
    tc_tally notes; /* around the table, with other text in place of a time */
};

/* Steps that say so fail with TC_ERR_NOT_FOUND if the rows are no time series at all. */

/* Finds the header and names the columns. `first_row` is the sample's first after the header.
 * TC_ERR_NOT_FOUND. */
TC_MUST_USE tc_status tc_table_find_header(tc_table *table, const tc_table_sample *sample,
                                           uint32_t *first_row, tc_error *error);
/* In its place, where the first rows give a start, and perhaps a rate. False if they do not. */
bool tc_table_find_start_rows(tc_table *table, const tc_table_sample *sample, uint32_t *first_row);
/* Reshapes a table whose header holds times. False if it does not. */
bool tc_table_find_times_across(tc_table *table, const tc_sample_row *header,
                                const tc_table_sample *sample, uint32_t first_row);
/* Gives the columns that the user named their roles. */
TC_MUST_USE tc_status tc_table_apply_choices(tc_table *table, tc_error *error);
/* Recognises the CSV of InfluxDB's client. */
void tc_table_find_influx_columns(tc_table *table, const tc_table_sample *sample,
                                  uint32_t first_row);
/* Takes the next three steps too. TC_ERR_NOT_FOUND. */
TC_MUST_USE tc_status tc_table_find_time(tc_table *table, const tc_table_sample *sample,
                                         uint32_t first_row, tc_error *error);
/* Reshapes a table whose rows have no date, if their start is known. */
TC_MUST_USE tc_status tc_table_find_start(tc_table *table, const tc_table_sample *sample,
                                          uint32_t first_row, tc_error *error);
/* Reshapes a table whose cells hold lists of readings. */
void tc_table_find_lists(tc_table *table, const tc_table_sample *sample, uint32_t first_row);
TC_MUST_USE tc_status tc_table_find_zone(tc_table *table, const tc_table_sample *sample,
                                         uint32_t first_row, bool has_offsets, tc_error *error);
/* Reads every row, then decides which columns are fields. TC_ERR_NOT_FOUND. */
TC_MUST_USE tc_status tc_table_find_fields(tc_table *table, tc_error *error);
/* Decides their decimal marks, units and types. */
TC_MUST_USE tc_status tc_table_decide_numbers(tc_table *table, tc_error *error);
/* Reads every row if it must, then decides the tags, the strings and the rows' direction. */
TC_MUST_USE tc_status tc_table_find_tags(tc_table *table, tc_error *error);
TC_MUST_USE tc_status tc_table_read(tc_table *table, tc_record_sink sink, void *context,
                                    tc_error *error);
void tc_table_describe(const tc_table *table, tc_buffer *out);
void tc_table_describe_left_out(const tc_table *table, tc_buffer *out);
void tc_table_free(tc_table *table);

/* For the steps. */

/* Visits the reshaped rows. */
TC_MUST_USE tc_status tc_table_walk(tc_table *table, tc_row_visitor visit, void *context,
                                    tc_error *error);
/* Samples the reshaped rows. */
TC_MUST_USE tc_status tc_table_take_sample(tc_table *table, tc_table_sample *sample,
                                           tc_error *error);
/* Makes `column_count` columns, or more if the user named more. The first `shift` have no name. */
void tc_table_name_columns(tc_table *table, const tc_csv_row *header, uint32_t shift);
/* Moves the columns. */
uint32_t tc_table_add_column(tc_table *table, const char *name);
/* The name, changed if a column has it. The caller frees it. */
char *tc_table_unused_name(const tc_table *table, const char *name, const char *ending);
tc_column *tc_table_column(const tc_table *table, const char *name);
/* Names the columns that there are. */
TC_MUST_USE tc_status tc_table_fail_choice(const tc_table *table, const tc_import_choice *choice,
                                           tc_error *error);

/* The row's time cells as one text, which lasts until the next call. */
tc_slice tc_table_time_text(tc_table *table, const tc_csv_row *row);
/* Sets the zone of the row's time, which has no offset: NULL for UTC. */
TC_MUST_USE tc_status tc_table_row_zone(tc_table *table, const tc_csv_row *row,
                                        const tc_timestamp *time, const tc_zone **zone,
                                        tc_error *error);
void tc_table_describe_zone(const tc_table *table, tc_buffer *out);
void tc_table_zone_free(tc_table_zone *zone);

/* By a usual mark, or one that the user or the file named. */
bool tc_table_is_missing(const tc_table *table, tc_slice cell);
/* Gives the field its key, type and value. False if the cell holds none for this column. */
bool tc_column_read(const tc_column *column, tc_slice cell, tc_buffer *strings, tc_field *field);
/* Appends the tags of a TC_ROLE_TAG_SET cell, whose text goes to `names`. False if there are more
 * than `room`, or the cell is no such list. */
bool tc_tag_set_read(tc_slice cell, tc_buffer *names, tc_tag *tags, uint32_t *count, uint32_t room);

#endif
