/* Files of line protocol. */
#include "owner/import/file_reader.h"

#include "common/base/memory.h"
#include "owner/codec/line_protocol.h"
#include "owner/codec/points_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

typedef struct {
    tc_import_job *job;
    tc_line_parser *parser;
    int64_t unit;
    uint64_t untimed;
    bool pass_is_over; /* a sink sets this once it has seen enough */
    /* Of the timestamps as they are written, while the unit is being guessed. */
    int64_t least;
    int64_t most;
} line_file;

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
    if (tc_slice_starts_with(text, "CREATE DATABASE "))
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
    for (tc_line line; !file->pass_is_over && tc_line_parser_next(file->parser, &line);) {
        /* The window may have ended inside one of its strings. */
        if (line.problem != NULL && !stream->at_end &&
            (size_t)(end - line.text) <= TC_MAX_LINE_BYTES) {
            end = line.text;
            break;
        }
        file->job->line = *lines_before + line.number;
        file->untimed += line.problem == NULL && !line.record.has_time;
        TC_TRY(line.problem == NULL ? sink(context, &line.record, error)
                                    : refuse_line(file, &line, error));
    }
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
    file->pass_is_over = false;
    for (uint64_t lines_before = 0; !stream.at_end && !file->pass_is_over;) {
        TC_TRY(tc_text_stream_fill(&stream, 4 * TC_MAX_LINE_BYTES, error));
        TC_TRY(read_window(file, &stream, &lines_before, sink, context, error));
    }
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
    if (file->unit != 0)
        return TC_OK;
    file->unit = 1;
    TC_SCOPED(tc_text_stream_free) tc_text_stream start = {.file = &job->file};
    TC_TRY(tc_text_stream_fill(&start, sizeof TC_POINTS_COMMENT, error));
    if (tc_slice_starts_with(start.text, TC_POINTS_COMMENT))
        return TC_OK;
    TC_TRY(read_lines(file, note_timestamp, file, error));
    file->unit = plausible_unit(file->least, file->most);
    return TC_OK;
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

static void close_lines(void *state)
{
    tc_line_parser_destroy(((line_file *)state)->parser);
    free(state);
}

const tc_file_reader tc_line_file_reader = {.format_name = "line protocol",
                                            .open = open_lines,
                                            .read = read_lines,
                                            .describe = describe_lines,
                                            .close = close_lines};
