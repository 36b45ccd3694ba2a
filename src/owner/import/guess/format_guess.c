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

static bool is_nem(const tc_table_sample *sample)
{
    for (uint32_t i = 0; i + 1 < MIN(sample->count, SAMPLE_LINES); i++) {
        const tc_csv_row *row = &sample->rows[i].row, *next = &sample->rows[i + 1].row;
        if ((tc_slice_is(row->cells[0], "100") &&
             tc_slice_starts_with(tc_csv_cell(row, 1), "NEM1")) ||
            (tc_slice_is(row->cells[0], "200") && tc_slice_is(next->cells[0], "300") &&
             row->filled >= 9 && next->filled > row->count))
            return true;
    }
    return false;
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
    if (tc_table_sample_read(&sample, &job->file, job->delimiter, 0, UINT64_MAX, &error) != TC_OK &&
        sample.count == 0)
        return &tc_table_file_reader;
    if (is_exported(job, &sample))
        return &tc_exported_file_reader;
    if (settings->format == TC_FORMAT_GUESS && is_nem(&sample))
        return &tc_nem12_file_reader;
    return settings->format == TC_FORMAT_GUESS && is_annotated(&sample) ? &tc_annotated_file_reader
                                                                        : &tc_table_file_reader;
}

static bool holds(tc_slice text, const char *wanted)
{
    return memmem(text.text, text.length, wanted, strlen(wanted)) != NULL;
}

static bool is_json(tc_slice start, tc_slice ending)
{
    static const char *const endings[] = {"json", "ndjson", "jsonl", NULL};
    const tc_slice inner = tc_slice_trim(tc_slice_after(start, start.length > 0));
    const bool has_comment = tc_slice_starts_with(start, "//") || tc_slice_starts_with(start, "/*");
    return tc_slice_starts_with(start, "{") ||
           (has_comment && (holds(start, "\n{") || holds(start, "\n["))) ||
           tc_slice_is_one_of(ending, endings) ||
           (tc_slice_starts_with(start, "[") && inner.length > 0 &&
            strchr("{[]", inner.text[0]) != NULL);
}

/* A header may be <DATE>,<OPEN>. */
static bool is_xml(tc_slice start)
{
    return tc_slice_starts_with(start, "<?xml") || tc_slice_starts_with(start, "<!") ||
           (tc_slice_starts_with(start, "<") && (holds(start, "</") || holds(start, "/>")));
}

/* The client's default output pads its cells with blanks, so empty ones cannot be placed. */
static bool is_influx_screen(tc_slice start)
{
    return tc_slice_starts_with(start, "name: ") && holds(start, "\ntime ") &&
           holds(start, "\n---- ");
}

/* Leaves NULL for a kind of CSV. */
static tc_status guess_by_text(tc_slice start, tc_slice ending, const tc_file_reader **reader,
                               tc_error *error)
{
    const bool is_named_lines = tc_slice_is(ending, "lp");
    if (is_xml(start) && !holds(start, "<HealthData"))
        return tc_fail(error, TC_ERR_INPUT,
                       "the file is XML, of which only Apple Health's export is read; convert it "
                       "to CSV or JSON");
    if (is_influx_screen(start))
        return tc_fail(error, TC_ERR_INPUT,
                       "the file is a table that influx printed for the screen; run it again with "
                       "-format csv");
    if (is_xml(start))
        *reader = &tc_apple_health_reader;
    else if (!is_named_lines && is_json(start, ending))
        *reader = &tc_json_file_reader;
    else if (!tc_slice_starts_with(start, TC_POINTS_LEADING_COLUMNS ",") &&
             (is_named_lines || tc_is_dump(start) || is_line_protocol(start)))
        *reader = &tc_line_file_reader;
    return TC_OK;
}

tc_status tc_format_guess(tc_import_job *job, tc_slice ending, const tc_file_reader **reader,
                          tc_error *error)
{
    TC_SCOPED(tc_text_stream_free) tc_text_stream stream = {.file = &job->file};
    TC_TRY(tc_text_stream_fill(&stream, TC_MAX_LINE_BYTES, error));
    const tc_slice start = tc_slice_trim(stream.text);
    const tc_import_format format = job->settings.format;
    if (start.length == 0 && stream.at_end)
        return tc_fail(error, TC_ERR_INPUT, "the file is empty");
    *reader = format == TC_FORMAT_LINE_PROTOCOL ? &tc_line_file_reader
              : format == TC_FORMAT_JSON        ? &tc_json_file_reader
                                                : NULL;
    if (format == TC_FORMAT_GUESS)
        TC_TRY(guess_by_text(start, ending, reader, error));
    if (*reader == NULL)
        *reader = choose_among_tables(job);
    return TC_OK;
}
