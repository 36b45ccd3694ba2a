/* The first rows of a table, from which its layout is guessed. */
#ifndef TC_IMPORT_TABLE_TABLE_SAMPLE_H
#define TC_IMPORT_TABLE_TABLE_SAMPLE_H

#include "owner/codec/csv_reader.h"

#define TC_SAMPLE_ROWS 400

typedef enum {
    TC_CELL_MISSING,
    TC_CELL_TEXT,
    TC_CELL_NUMBER,
    TC_CELL_DATE, /* perhaps with a time of day */
    TC_CELL_CLOCK,
    TC_CELL_BOOLEAN,
    TC_CELL_KINDS
} tc_cell_kind;

typedef struct {
    tc_csv_row row;
    uint8_t *kinds;
} tc_sample_row;

/* Starts as {0}. */
typedef struct {
    tc_sample_row *rows;
    uint32_t count;
    uint32_t width; /* of the widest row */
    size_t bytes;
} tc_table_sample;

tc_cell_kind tc_cell_kind_of(tc_slice cell);

/* False once the sample is full. */
bool tc_table_sample_add(tc_table_sample *sample, const tc_csv_row *row);
/* Takes the rows from `first_line` to before `end_line`. Keeps those that it had if it fails. */
TC_MUST_USE tc_status tc_table_sample_read(tc_table_sample *sample, const tc_text_file *file,
                                           char delimiter, uint64_t first_line, uint64_t end_line,
                                           tc_error *error);
void tc_table_sample_free(tc_table_sample *sample);

static inline tc_cell_kind tc_sample_kind(const tc_sample_row *row, uint32_t column)
{
    return column < row->row.count ? (tc_cell_kind)row->kinds[column] : TC_CELL_MISSING;
}

typedef struct {
    uint32_t of[TC_CELL_KINDS];
    uint32_t filled;
} tc_kind_counts;

/* Of one column, in the rows from `first_row` on. */
tc_kind_counts tc_table_sample_count(const tc_table_sample *sample, uint32_t first_row,
                                     uint32_t column);

/* The first cell of that column that is not missing, or an empty one. */
tc_slice tc_table_sample_first(const tc_table_sample *sample, uint32_t first_row, uint32_t column);

/* The header of `export --points`, or NULL. */
const tc_csv_row *tc_table_sample_points_header(const tc_table_sample *sample);

/* The delimiter that a sep= line or an export's header shows, or else the one under which most of
 * the text reads as values. */
char tc_table_guess_delimiter(const tc_text_file *file, uint64_t first_line);

#endif
