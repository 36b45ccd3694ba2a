#include "owner/codec/csv_reader.h"

#include "common/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    /* The most that is looked at for one row: its text and a CRLF. */
    REACH = TC_MAX_ROW_BYTES + 2
};

typedef struct {
    const char *next;
    const char *end;
    char delimiter;
    char *unquoted;
    uint64_t line_ends;
    const char *problem;
} scan;

void tc_csv_reader_free(tc_csv_reader *reader)
{
    tc_text_stream_free(&reader->stream);
    free(reader->cells);
    free(reader->unquoted);
    *reader = (tc_csv_reader){0};
}

static bool is_line_end(char character)
{
    return character == '\n' || character == '\r';
}

static bool at_row_end(const scan *row)
{
    return row->next == row->end || is_line_end(*row->next);
}

static bool at_cell_end(const scan *row)
{
    return at_row_end(row) || *row->next == row->delimiter ||
           (row->delimiter == ' ' && *row->next == '\t');
}

static void skip_blanks(scan *row)
{
    while (row->next < row->end &&
           (*row->next == ' ' || (*row->next == '\t' && row->delimiter != '\t')))
        row->next++;
}

static bool next_is(const scan *row, char expected)
{
    return row->next < row->end && *row->next == expected;
}

static void copy_quoted(scan *row)
{
    for (row->next++; row->next < row->end;) {
        const char character = *row->next++;
        if (character == '"' && !next_is(row, '"'))
            return;
        row->next += character == '"';
        row->line_ends += character == '\n' || (character == '\r' && !next_is(row, '\n'));
        *row->unquoted++ = character;
    }
    row->problem = "a quote opens here and is never closed";
}

static tc_slice scan_quoted(scan *row)
{
    const char *start = row->unquoted;
    const uint64_t line_ends = row->line_ends;
    copy_quoted(row);
    if (row->delimiter != ' ')
        skip_blanks(row);
    /* Such a cell began with a stray quote, and has swallowed the rows up to the next one. */
    if (row->line_ends > line_ends && !at_cell_end(row))
        row->problem = "a quote opens here and is not closed where a cell ends";
    while (!at_cell_end(row))
        *row->unquoted++ = *row->next++;
    return (tc_slice){start, (size_t)(row->unquoted - start)};
}

static tc_slice scan_cell(scan *row)
{
    skip_blanks(row);
    /* Excel keeps a cell's leading zeros by writing ="007". */
    row->next += row->end - row->next >= 2 && row->next[0] == '=' && row->next[1] == '"';
    if (next_is(row, '"'))
        return scan_quoted(row);
    const char *start = row->next;
    while (!at_cell_end(row))
        row->next++;
    return (tc_slice){start, (size_t)(row->next - start)};
}

/* Stops at the row's end, or after TC_MAX_COLUMNS cells. */
static void scan_cells(scan *state, tc_slice *cells, tc_csv_row *row)
{
    while (row->count < TC_MAX_COLUMNS) {
        const tc_slice cell = tc_slice_trim(scan_cell(state));
        cells[row->count++] = cell;
        row->filled = cell.length > 0 ? row->count : row->filled;
        if (state->delimiter == ' ')
            skip_blanks(state);
        if (at_row_end(state))
            return;
        state->next += state->delimiter != ' ' && row->count < TC_MAX_COLUMNS;
    }
}

static tc_status read_row(tc_csv_reader *reader, tc_csv_row *row, tc_error *error)
{
    const tc_slice text = reader->stream.text;
    scan state = {.next = text.text,
                  .end = text.text + MIN(text.length, REACH),
                  .delimiter = reader->delimiter,
                  .unquoted = reader->unquoted};
    if (text.length >= 3 && memcmp(text.text, "\ufeff", 3) == 0)
        state.next += 3;
    *row = (tc_csv_row){.cells = reader->cells, .line = reader->lines_read + 1};
    scan_cells(&state, reader->cells, row);

    if ((size_t)(state.next - text.text) > TC_MAX_ROW_BYTES)
        return tc_fail(error, TC_ERR_LIMIT,
                       "line %" PRIu64 ": the row is longer than the limit of 1 MiB%s", row->line,
                       state.problem != NULL ? "; is a quote left open?" : "");
    if (state.problem != NULL)
        return tc_fail(error, TC_ERR_INPUT, "line %" PRIu64 ": %s", row->line, state.problem);
    if (!at_row_end(&state))
        return tc_fail(error, TC_ERR_LIMIT, "line %" PRIu64 ": more columns than the limit of %d",
                       row->line, TC_MAX_COLUMNS);
    state.next += next_is(&state, '\r');
    state.next += next_is(&state, '\n');
    reader->lines_read += state.line_ends + 1;
    tc_text_stream_drop(&reader->stream, (size_t)(state.next - text.text));
    return TC_OK;
}

tc_status tc_csv_next(tc_csv_reader *reader, tc_csv_row *row, tc_error *error)
{
    if (reader->cells == NULL) {
        /* A small file needs less room than the limits allow. */
        TC_TRY(tc_text_stream_fill(&reader->stream, REACH, error));
        const size_t length = reader->stream.text.length + 1;
        reader->cells = tc_alloc(MIN(length, TC_MAX_COLUMNS), sizeof(tc_slice));
        reader->unquoted = tc_alloc(MIN(length, REACH), 1);
    }
    do {
        *row = (tc_csv_row){.cells = reader->cells};
        if (reader->stream.text.length < REACH)
            TC_TRY(tc_text_stream_fill(&reader->stream, (size_t)2 * REACH, error));
        if (reader->stream.text.length == 0)
            return TC_OK;
        TC_TRY(read_row(reader, row, error));
    } while (row->filled == 0);
    return TC_OK;
}
