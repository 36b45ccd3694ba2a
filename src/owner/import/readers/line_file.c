/* Files of line protocol, and InfluxDB's dumps, whose comments name the database and the retention
 * policy of the lines below them. */
#include "owner/import/file_reader.h"

#include "common/base/memory.h"
#include "owner/codec/line_protocol.h"
#include "owner/codec/points_file.h"
#include "owner/import/readers/overwrites.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    MAX_PLACES = 1024
};

typedef struct {
    tc_import_job *job;
    tc_line_parser *parser;
    int64_t unit;
    uint64_t untimed;
    bool pass_is_over; /* a sink sets this once it has seen enough */
    /* Of the timestamps as they are written, while the unit is being guessed. */
    int64_t least;
    int64_t most;
    /* Of a dump. */
    tc_buffer place; /* the database and the policy, each with a NUL */
    tc_overwrites overwrites;
    tc_tally overwritten;
} line_file;

bool tc_is_dump(tc_slice start)
{
    static const char *const marks[] = {"# INFLUXDB EXPORT", "# DDL", "# DML",
                                        "# CONTEXT-DATABASE:"};
    for (size_t i = 0; i < TC_COUNT_OF(marks); i++)
        if (tc_slice_starts_with(start, marks[i]))
            return true;
    return false;
}

static tc_status read_comment(line_file *file, tc_slice comment, tc_error *error)
{
    static const char database[] = "# CONTEXT-DATABASE:", policy[] = "# CONTEXT-RETENTION-POLICY:";
    const bool is_database = tc_slice_starts_with(comment, database);
    if (!is_database && !tc_slice_starts_with(comment, policy))
        return TC_OK;
    const tc_slice name =
        tc_slice_trim(tc_slice_after(comment, strlen(is_database ? database : policy)));
    if (memchr(name.text, '\0', name.length) != NULL)
        return tc_fail(error, TC_ERR_INPUT, "the name in '%s' holds a NUL",
                       tc_slice_excerpt(comment).text);
    file->place.length = is_database ? 0 : strlen(tc_buffer_text(&file->place)) + 1;
    tc_buffer_put(&file->place, name.text, name.length);
    tc_buffer_put_zeros(&file->place, is_database ? 2 : 1);
    file->job->place = tc_interner_add(&file->job->places, file->place.bytes, file->place.length);
    return file->job->place < MAX_PLACES
               ? TC_OK
               : tc_fail(error, TC_ERR_LIMIT,
                         "more databases and policies than the limit of %d in one file",
                         MAX_PLACES);
}

/* The text lies between two records, so no string can pass for a comment. */
static tc_status read_comments(line_file *file, const char *text, const char *end, tc_error *error)
{
    while (text < end && (text = memchr(text, '#', (size_t)(end - text))) != NULL) {
        const char *line_end = memchr(text, '\n', (size_t)(end - text));
        line_end = line_end != NULL ? line_end : end;
        TC_TRY(read_comment(file, (tc_slice){text, (size_t)(line_end - text)}, error));
        text = line_end;
    }
    return TC_OK;
}

static uint64_t count_line_ends(const char *text, const char *end)
{
    uint64_t count = 0;
    for (; (text = memchr(text, '\n', (size_t)(end - text))) != NULL; text++)
        count++;
    return count;
}

/* influx_inspect begins its exports with these statements. */
static tc_status refuse_line(line_file *file, const tc_line *line, tc_error *error)
{
    const tc_slice text = {line->text, line->length};
    if (tc_slice_starts_with(text, "CREATE DATABASE ") ||
        tc_slice_starts_with(text, "CREATE RETENTION POLICY "))
        return TC_OK;
    return tc_import_bad_row(file->job, error, "%s in '%s'", line->problem,
                             tc_slice_excerpt(text).text);
}

/* Reads the lines of the stream's text that are sure to be whole, and drops them. */
static tc_status read_window(line_file *file, tc_text_stream *stream, uint64_t *lines_before,
                             tc_record_sink sink, void *context, tc_error *error)
{
    const char *text = stream->text.text, *end = text + stream->text.length;
    const char *last_line_end = memrchr(text, '\n', stream->text.length);
    if (!stream->at_end &&
        (last_line_end == NULL || (size_t)(end - last_line_end) > TC_MAX_LINE_BYTES + 1))
        return tc_fail(error, TC_ERR_LIMIT,
                       "line %" PRIu64 ": the line is longer than the limit of 1 MiB",
                       *lines_before + count_line_ends(text, end) + 1);
    end = stream->at_end ? end : last_line_end + 1;

    tc_line_parser_start(file->parser, text, (size_t)(end - text), file->unit, file->job->now);
    const char *unread = text;
    for (tc_line line; !file->pass_is_over && tc_line_parser_next(file->parser, &line);) {
        /* The window may have ended inside one of its strings. */
        if (line.problem != NULL && !stream->at_end &&
            (size_t)(end - line.text) <= TC_MAX_LINE_BYTES) {
            end = line.text;
            break;
        }
        TC_TRY(read_comments(file, unread, line.text, error));
        unread = line.text + line.length;
        file->job->line = *lines_before + line.number;
        file->untimed += line.problem == NULL && !line.record.has_time;
        TC_TRY(line.problem == NULL ? sink(context, &line.record, error)
                                    : refuse_line(file, &line, error));
    }
    if (!file->pass_is_over)
        TC_TRY(read_comments(file, unread, end, error));
    *lines_before += count_line_ends(text, end);
    tc_text_stream_drop(stream, (size_t)(end - text));
    return TC_OK;
}

static tc_status read_lines(void *state, tc_record_sink sink, void *context, tc_error *error)
{
    line_file *file = state;
    TC_SCOPED(tc_text_stream_free)
    tc_text_stream stream = {.file = &file->job->file, .stage = file->job->stage};
    file->untimed = 0;
    file->job->place = 0;
    file->place.length = 0;
    tc_buffer_put_zeros(&file->place, 2);
    file->pass_is_over = false;
    for (uint64_t lines_before = 0; !stream.at_end && !file->pass_is_over;) {
        TC_TRY(tc_text_stream_fill(&stream, 4 * TC_MAX_LINE_BYTES, error));
        TC_TRY(read_window(file, &stream, &lines_before, sink, context, error));
    }
    return TC_OK;
}

typedef struct {
    line_file *file;
    tc_record_sink sink;
    void *context;
    tc_field *fields;
} filter;

static tc_status drop_overwritten(void *context, const tc_record *record, tc_error *error)
{
    const filter *next = context;
    line_file *file = next->file;
    tc_record kept = *record;
    kept.fields = next->fields;
    kept.field_count = 0;
    for (const tc_field *field = record->fields; field < record->fields + record->field_count;
         field++) {
        if (tc_is_overwritten(&file->overwrites, file->job->place, record, field, file->job->line))
            tc_tally_add(&file->overwritten, file->job->line, tc_slice_of(""));
        else
            next->fields[kept.field_count++] = *field;
    }
    return kept.field_count > 0 ? next->sink(next->context, &kept, error) : TC_OK;
}

static tc_status read_file(void *state, tc_record_sink sink, void *context, tc_error *error)
{
    line_file *file = state;
    if (file->overwrites.points.count == 0)
        return read_lines(file, sink, context, error);
    file->overwritten = (tc_tally){0};
    TC_SCOPED(tc_free_pointer) tc_field *fields = tc_alloc(TC_MAX_LINE_FIELDS, sizeof *fields);
    return read_lines(file, drop_overwritten, &(filter){file, sink, context, fields}, error);
}

static tc_status note_overwrites(void *context, const tc_record *record, tc_error *error)
{
    (void)error;
    line_file *file = context;
    tc_overwrites_note(&file->overwrites, file->job->place, record, file->job->line);
    return TC_OK;
}

/* The unit in which both timestamps fall between 2004 and 2096; nanoseconds if there is none. Lower
 * numbers are more likely to be nanoseconds typed by hand. */
static int64_t plausible_unit(int64_t least, int64_t most)
{
    const int64_t earliest = 1100000000, latest = 4000000000;
    for (int64_t per_second = 1; per_second < TC_SECOND; per_second *= 1000)
        if (least >= earliest * per_second && most < latest * per_second && least <= most)
            return TC_SECOND / per_second;
    return 1;
}

/* Ends the pass as soon as the answer is nanoseconds. */
static tc_status note_timestamp(void *context, const tc_record *record,
                                tc_error *error __attribute__((unused)))
{
    line_file *file = context;
    if (!record->has_time)
        return TC_OK;
    file->least = MIN(file->least, record->time);
    file->most = MAX(file->most, record->time);
    file->pass_is_over = plausible_unit(file->least, file->most) == 1;
    return TC_OK;
}

static tc_status open_lines(tc_import_job *job, void **state, tc_error *error)
{
    line_file *file = *state = tc_alloc(1, sizeof *file);
    *file = (line_file){.job = job,
                        .parser = tc_line_parser_create(),
                        .unit = job->settings.unit,
                        .least = INT64_MAX,
                        .most = INT64_MIN};
    if (file->unit == TC_SPREADSHEET_DAYS)
        return tc_fail(error, TC_ERR_USAGE, "--precision excel does not apply to line protocol");
    TC_SCOPED(tc_text_stream_free) tc_text_stream stream = {.file = &job->file};
    TC_TRY(tc_text_stream_fill(&stream, sizeof TC_POINTS_COMMENT, error));
    const tc_slice start = tc_slice_trim(stream.text);
    if (file->unit == 0) {
        file->unit = 1;
        if (!tc_slice_starts_with(stream.text, TC_POINTS_COMMENT) &&
            !tc_slice_starts_with(start, "# INFLUXDB EXPORT"))
            TC_TRY(read_lines(file, note_timestamp, file, error));
        file->unit = plausible_unit(file->least, file->most);
    }
    return tc_is_dump(start) ? read_lines(file, note_overwrites, file, error) : TC_OK;
}

static void describe_lines(const void *state, tc_buffer *out)
{
    const line_file *file = state;
    const bool is_guess = file->job->settings.unit == 0 && file->unit > 1;
    tc_import_report_line(out, "Time", "%s since 1970%s (--precision)",
                          tc_epoch_unit_name(file->unit),
                          is_guess ? ", judging by their size" : "");
    if (file->untimed > 0)
        tc_import_report_line(
            out, "", "the present for %" PRIu64 " line%s without one, which every import adds anew",
            file->untimed, tc_plural(file->untimed));
}

static void describe_left_out(const void *state, tc_buffer *out)
{
    const line_file *file = state;
    tc_import_report_left_out(out, &file->overwritten, "value",
                              "that a later line of the dump overwrites");
    if (file->overwrites.is_incomplete)
        tc_import_report_line(out, "Warning",
                              "the dump is too large to find every value that it overwrites; "
                              "a store with --duplicates replace keeps only the last of each");
}

static void close_lines(void *state)
{
    line_file *file = state;
    tc_line_parser_destroy(file->parser);
    tc_buffer_free(&file->place);
    tc_overwrites_free(&file->overwrites);
    free(state);
}

const tc_file_reader tc_line_file_reader = {.format_name = "line protocol",
                                            .open = open_lines,
                                            .read = read_file,
                                            .describe = describe_lines,
                                            .describe_left_out = describe_left_out,
                                            .close = close_lines};
