/* Rows of cells: RFC 4180, with any delimiter and line end. */
#ifndef TC_CODEC_CSV_READER_H
#define TC_CODEC_CSV_READER_H

#include "owner/codec/text_stream.h"

#define TC_MAX_ROW_BYTES ((size_t)1 << 20)
#define TC_MAX_COLUMNS 4096

/* Cells are unquoted and trimmed. All of it lasts until the next row is read. */
typedef struct {
    const tc_slice *cells;
    uint32_t count;
    uint32_t filled; /* up to the last cell that is not empty */
    uint64_t line;   /* where the row starts, from 1 */
} tc_csv_row;

/* Starts as {.stream = {.file, .stage}, .delimiter}. A space stands for any run of blanks. */
typedef struct {
    tc_text_stream stream;
    char delimiter;
    uint64_t lines_read;
    tc_slice *cells;
    char *unquoted;
} tc_csv_reader;

void tc_csv_reader_free(tc_csv_reader *reader);

/* Skips rows whose cells are all empty. At the end of the file the row has no cells. */
TC_MUST_USE tc_status tc_csv_next(tc_csv_reader *reader, tc_csv_row *row, tc_error *error);

/* Empty past the end of the row. */
static inline tc_slice tc_csv_cell(const tc_csv_row *row, uint32_t column)
{
    return column < row->count ? row->cells[column] : (tc_slice){"", 0};
}

#endif
