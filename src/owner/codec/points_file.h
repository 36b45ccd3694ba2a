/* What `export --points` writes and `import` recognises, so that every point comes back as it was.
 *
 * CSV has a row a value, under the header
 *
 *     time,measurement,TAG...,field,field_type,field_value
 *
 * A text that a spreadsheet would run or a reader would trim is guarded: it gets an apostrophe in
 * front, and then \\ stands for a backslash, \0 for a NUL, and \e for nothing, after a last blank.
 */
#ifndef TC_CODEC_POINTS_FILE_H
#define TC_CODEC_POINTS_FILE_H

#include "owner/codec/csv_reader.h"

/* Begins line protocol, whose unit of time would otherwise be guessed. */
#define TC_POINTS_COMMENT "# timeclave points, format 1: times are in nanoseconds\n"

#define TC_POINTS_LEADING_COLUMNS "time,measurement"
#define TC_POINTS_TRAILING_COLUMNS "field,field_type,field_value"

typedef enum {
    TC_POINTS_TIME,
    TC_POINTS_MEASUREMENT,
    TC_POINTS_FIELD,
    TC_POINTS_TYPE,
    TC_POINTS_VALUE,
    TC_POINTS_OWN_COLUMNS
} tc_points_column;

/* Whether the row names each of those columns, in any order. If so, sets where they stand. */
bool tc_is_points_header(const tc_csv_row *row, uint32_t places[TC_POINTS_OWN_COLUMNS]);

/* Append one cell. */
void tc_points_put_text(tc_buffer *out, tc_slice text);
void tc_points_put_tag_key(tc_buffer *out, const char *key);

/* Append what a cell stands for, which is no longer than the cell, and a NUL. */
tc_slice tc_points_take_text(tc_buffer *out, tc_slice cell);
tc_slice tc_points_take_tag_key(tc_buffer *out, tc_slice cell);

#endif
