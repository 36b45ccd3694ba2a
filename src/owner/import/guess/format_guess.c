#include "owner/import/guess/format_guess.h"

#include "owner/codec/line_protocol.h"
#include "owner/codec/points_file.h"
#include "owner/import/readers/annotations.h"
#include "owner/import/table/table_sample.h"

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
static bool is_annotated(const tc_table_sample *sample)
{
    for (uint32_t i = 0; i < MIN(sample->count, SAMPLE_LINES); i++) {
        const tc_csv_row *row = &sample->rows[i].row;
        const tc_slice first = row->cells[0];
        if (tc_slice_starts_with(first, "#datatype") || tc_is_result_header(row) ||
            has_typed_name(row))
            return true;
        if (!tc_slice_starts_with(first, "#") && !tc_slice_starts_with(first, "sep="))
            break;
    }
    return false;
}

/* An export declares its types, so whoever gives one wants it read as a plain table. */
static bool is_exported(const tc_import_job *job, const tc_table_sample *sample)
{
    size_t position = 0;
    for (const char *type; (type = tc_import_settings_next(&job->settings, "type", &position));)
        if (tc_slice_starts_with(tc_slice_of(type), "field_"))
            return false;
    return tc_table_sample_points_header(sample) != NULL;
}

static const tc_file_reader *choose_among_tables(tc_import_job *job)
{
    const tc_import_settings *settings = &job->settings;
    job->delimiter = settings->delimiter;
    if (job->delimiter == '\0')
        job->delimiter = tc_table_guess_delimiter(&job->file, settings->header_line);
    if (settings->format == TC_FORMAT_ANNOTATED_CSV)
        return &tc_annotated_file_reader;
    TC_SCOPED(tc_table_sample_free) tc_table_sample sample = {0};
    tc_error error;
    /* The reader meets any damage again, and reports it. */
    if (tc_table_sample_read(&sample, &job->file, job->delimiter, 0, &error) != TC_OK &&
        sample.count == 0)
        return &tc_table_file_reader;
    if (is_exported(job, &sample))
        return &tc_exported_file_reader;
    return settings->format == TC_FORMAT_GUESS && is_annotated(&sample) ? &tc_annotated_file_reader
                                                                        : &tc_table_file_reader;
}

tc_status tc_format_guess(tc_import_job *job, tc_slice ending, const tc_file_reader **reader,
                          tc_error *error)
{
    TC_SCOPED(tc_text_stream_free) tc_text_stream stream = {.file = &job->file};
    TC_TRY(tc_text_stream_fill(&stream, TC_MAX_LINE_BYTES, error));
    const tc_slice start = tc_slice_trim(stream.text);
    const bool is_open = job->settings.format == TC_FORMAT_GUESS;
    if (start.length == 0 && stream.at_end)
        return tc_fail(error, TC_ERR_INPUT, "the file is empty");
    if (job->settings.format == TC_FORMAT_LINE_PROTOCOL ||
        (is_open && !tc_slice_starts_with(start, TC_POINTS_LEADING_COLUMNS ",") &&
         (tc_slice_is(ending, "lp") || is_line_protocol(start))))
        *reader = &tc_line_file_reader;
    else if (is_open && (tc_slice_starts_with(start, "{") || tc_slice_is(ending, "json")))
        return tc_fail(error, TC_ERR_INPUT,
                       "the file is JSON; convert it to CSV, or give --format");
    else
        *reader = choose_among_tables(job);
    return TC_OK;
}
