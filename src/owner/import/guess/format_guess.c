#include "owner/import/guess/format_guess.h"

#include "owner/codec/line_protocol.h"
#include "owner/import/annotations.h"

#include <sys/param.h>

enum {
    SAMPLE_LINES = 20,
    SHORT_LINE = 200
};

/* A line that was meant as line protocol has a key and = after its first space, and neither of
 * CSV's other delimiters before that. */
static bool resembles_line_protocol(const tc_line *line)
{
    const size_t length = MIN(line->length, SHORT_LINE);
    const char *space = memchr(line->text, ' ', length);
    const char *equals =
        space != NULL ? memchr(space, '=', length - (size_t)(space - line->text)) : NULL;
    if (equals == NULL)
        return false;
    const size_t key_length = (size_t)(equals - space - 1);
    return memchr(space + 1, ',', key_length) == NULL &&
           memchr(space + 1, ' ', key_length) == NULL &&
           memchr(line->text, ';', (size_t)(equals - line->text)) == NULL &&
           memchr(line->text, '\t', (size_t)(equals - line->text)) == NULL;
}

static bool is_line_protocol(tc_slice start)
{
    tc_line_parser *parser = tc_line_parser_create();
    tc_line_parser_start(parser, start.text, start.length, 1, 0);
    uint32_t lines = 0, good = 0, similar = 0;
    for (tc_line line; lines < SAMPLE_LINES && tc_line_parser_next(parser, &line); lines++) {
        good += line.problem == NULL;
        similar += line.problem == NULL || resembles_line_protocol(&line);
    }
    tc_line_parser_destroy(parser);
    return lines > 0 && (2 * good >= lines || similar == lines);
}

static bool has_typed_name(const tc_csv_row *row)
{
    for (uint32_t i = 0; row->filled > 1 && i < row->filled; i++)
        if (memmem(row->cells[i].text, row->cells[i].length, "|dateTime", strlen("|dateTime")) !=
            NULL)
            return true;
    return false;
}

/* A plain table's comments may begin with #timezone or #group too. */
static bool is_annotated(const tc_text_file *file)
{
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = file}, .delimiter = ','};
    tc_error error;
    tc_csv_row row;
    for (uint32_t i = 0;
         i < SAMPLE_LINES && tc_csv_next(&reader, &row, &error) == TC_OK && row.count > 0; i++) {
        const tc_slice first = row.cells[0];
        if (tc_slice_starts_with(first, "#datatype") || tc_is_result_header(&row) ||
            has_typed_name(&row))
            return true;
        if (!tc_slice_starts_with(first, "#") && !tc_slice_starts_with(first, "sep="))
            break;
    }
    return false;
}

tc_status tc_format_guess(const tc_text_file *file, tc_slice ending, tc_import_format *format,
                          tc_error *error)
{
    TC_SCOPED(tc_text_stream_free) tc_text_stream stream = {.file = file};
    TC_TRY(tc_text_stream_fill(&stream, TC_MAX_LINE_BYTES, error));
    const tc_slice start = tc_slice_trim(stream.text);
    if (start.length == 0 && stream.at_end)
        return tc_fail(error, TC_ERR_INPUT, "the file is empty");
    if (tc_slice_is(ending, "lp") || is_line_protocol(start))
        *format = TC_FORMAT_LINE_PROTOCOL;
    else if (tc_slice_starts_with(start, "{") || tc_slice_is(ending, "json"))
        return tc_fail(error, TC_ERR_INPUT,
                       "the file is JSON; convert it to CSV, or give --format");
    else
        *format = is_annotated(file) ? TC_FORMAT_ANNOTATED_CSV : TC_FORMAT_CSV;
    return TC_OK;
}
