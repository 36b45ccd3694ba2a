#include "owner/import/import_state.h"

#include "common/base/memory.h"
#include "owner/client/open.h"
#include "owner/import/guess/archive.h"
#include "owner/import/guess/encoding.h"
#include "owner/import/guess/format_guess.h"

#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    const char *measurement;
    tc_record_sink sink;
    void *context;
} renaming;

static tc_status rename_record(void *context, const tc_record *record, tc_error *error)
{
    const renaming *next = context;
    tc_record renamed = *record;
    renamed.measurement = next->measurement;
    return next->sink(next->context, &renamed, error);
}

tc_status tc_import_read(tc_import *import, const char *stage, tc_record_sink sink, void *context,
                         tc_error *error)
{
    import->job.stage = stage;
    import->job.bad_rows = import->job.missing_cells = (tc_tally){0};
    renaming next = {import->job.settings.measurement, sink, context};
    return next.measurement == NULL
               ? import->reader->read(import->reader_state, sink, context, error)
               : import->reader->read(import->reader_state, rename_record, &next, error);
}

/* Takes the ending from the name, and returns it. */
static tc_slice take_ending(tc_slice *name)
{
    const char *dot = memrchr(name->text, '.', name->length);
    if (dot == NULL || dot == name->text)
        return tc_slice_of("");
    const tc_slice ending = tc_slice_after(*name, (size_t)(dot + 1 - name->text));
    name->length -= ending.length + 1;
    return ending;
}

/* Names the default measurement after the file, and returns the file's ending. */
static tc_slice read_file_name(tc_import *import, const char *path)
{
    tc_slice name = tc_slice_of(strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path);
    tc_slice ending = take_ending(&name);
    if (tc_slice_is(ending, "gz"))
        ending = take_ending(&name);
    name.length = tc_utf8_valid_length(name.text, name.length);
    name = tc_slice_trim(name);
    import->job.default_measurement =
        tc_slice_put_name(&import->measurement, name.length > 0 ? name : tc_slice_of("data"));
    return ending;
}

static tc_status choose_reader(tc_import *import, tc_error *error)
{
    tc_import_job *job = &import->job;
    TC_SCOPED(tc_buffer_free) tc_buffer member = {0};
    TC_TRY(tc_archive_choose_member(&job->file, &member, error));
    const char *path = job->file.is_zip ? tc_buffer_text(&member) : import->request.file_name;
    const tc_slice ending = read_file_name(import, path != NULL ? path : "");
    TC_SCOPED(tc_buffer_free) tc_buffer encoding = {0};
    TC_TRY(tc_encoding_detect(&job->file, job->settings.encoding, &encoding, error));
    TC_TRY(tc_format_guess(job, ending, &import->reader, error));
    tc_import_report_line(&import->report, "Format", "%s, %s", import->reader->format_name,
                          tc_buffer_text(&encoding));
    return TC_OK;
}

/* Numbers and strings are counted apart, so neither set of stats sees such a conflict. */
static tc_status check_text_fields(tc_import_part *part, tc_error *error)
{
    const tc_interner *names = &part->texts.field_names;
    for (uint32_t i = 0; i < names->count; i++) {
        const char *measurement = tc_interner_text(names, i);
        const char *field = measurement + strlen(measurement) + 1;
        const uint32_t number = tc_file_stats_find_field(&part->stats, measurement, field);
        if (number != TC_NOT_INTERNED)
            return tc_fail(error, TC_ERR_INPUT,
                           "line %" PRIu64
                           ": field type conflict: '%s' is string here, but %s on line %" PRIu64,
                           part->texts.fields[i].first_line, tc_excerpt_of_name(field).text,
                           tc_import_type_name(part->stats.fields[number].type),
                           part->stats.fields[number].first_line);
    }
    return TC_OK;
}

static tc_import_part *present_part(tc_import *import)
{
    const uint32_t place = import->job.place;
    import->parts =
        tc_grow(import->parts, &import->part_capacity, place + 1, sizeof(tc_import_part *));
    while (import->part_count <= place)
        import->parts[import->part_count++] = NULL;
    if (import->parts[place] == NULL) {
        import->parts[place] = tc_alloc(1, sizeof(tc_import_part));
        import->parts[place]->texts.is_of_texts = true;
    }
    return import->parts[place];
}

static size_t count_series(const tc_import_part *part)
{
    return (size_t)part->stats.series_names.count + part->texts.series_names.count;
}

static size_t count_name_bytes(const tc_import_part *part)
{
    return part->stats.keys.bytes.length + part->stats.series_names.bytes.length +
           part->texts.keys.bytes.length + part->texts.series_names.bytes.length;
}

static tc_status add_to_stats(void *context, const tc_record *record, tc_error *error)
{
    tc_import *import = context;
    tc_import_part *part = present_part(import);
    const uint64_t strings = part->stats.strings;
    const size_t series = count_series(part), name_bytes = count_name_bytes(part);
    if (tc_file_stats_add(&part->stats, record, import->job.line, error) != TC_OK ||
        (part->stats.strings > strings &&
         tc_file_stats_add(&part->texts, record, import->job.line, error) != TC_OK))
        return tc_error_prefix(error, "line %" PRIu64, import->job.line);
    import->series += count_series(part) - series;
    import->name_bytes += count_name_bytes(part) - name_bytes;
    if (import->part_count > 1 &&
        (import->series > TC_MAX_FILE_SERIES || import->name_bytes > TC_MAX_FILE_NAME_BYTES))
        return tc_fail(error, TC_ERR_LIMIT,
                       "line %" PRIu64 ": the dump passes the limit of %u series, or 128 MiB of "
                       "their names, in one file; split it",
                       import->job.line, TC_MAX_FILE_SERIES);
    return TC_OK;
}

static void describe_left_out(tc_import *import)
{
    if (import->reader->describe_left_out != NULL)
        import->reader->describe_left_out(import->reader_state, &import->report);
    tc_import_report_left_out(&import->report, &import->job.missing_cells, "cell",
                              "empty or marked as missing");
    tc_import_report_left_out(&import->report, &import->job.bad_rows, "row",
                              "that could not be read (--bad-rows)");
}

static void describe(tc_import *import)
{
    tc_buffer *out = &import->report;
    import->reader->describe(import->reader_state, out);
    if (import->part_count > 1)
        describe_left_out(import);
    for (uint32_t place = 0; place < import->part_count; place++) {
        tc_import_describe_place(import, place, out);
        const tc_import_part *part = tc_import_part_at(import, place);
        if (part == NULL)
            continue;
        tc_file_stats_describe_names(&part->stats, &part->texts, out);
        if (import->part_count == 1)
            describe_left_out(import);
        tc_file_stats_describe_values(part->stats.values > 0 ? &part->stats : &part->texts, out);
    }
}

static tc_status check_parts(tc_import *import, tc_error *error)
{
    bool has_values = false;
    for (uint32_t place = 0; place < import->part_count; place++) {
        tc_import_part *part = tc_import_part_at(import, place);
        has_values |= part != NULL;
        if (part != NULL)
            TC_TRY(check_text_fields(part, error));
    }
    return has_values
               ? TC_OK
               : tc_fail(error, TC_ERR_INPUT, "the file holds no numbers or booleans to store");
}

static tc_status examine(tc_import *import, tc_error *error)
{
    const tc_import_request *request = &import->request;
    tc_import_job *job = &import->job;
    const tc_text_input input = {.source = request->source,
                                 .max_inflated_bytes = request->max_inflated_bytes,
                                 .progress = request->progress,
                                 .progress_context = request->progress_context};
    *job = (tc_import_job){.file = {.input = input}, .stage = "examining", .now = tc_time_now()};
    tc_interner_add(&job->places, "\0", 2);
    TC_TRY(tc_import_settings_read(&job->settings, request->choices, request->choice_count, error));
    TC_TRY(choose_reader(import, error));
    if (import->reader->open != NULL)
        TC_TRY(import->reader->open(job, &import->reader_state, error));
    else
        import->reader_state = job;
    TC_TRY(tc_import_read(import, "reading", add_to_stats, import, error));
    TC_TRY(tc_import_place_parts(import, error));
    TC_TRY(check_parts(import, error));
    describe(import);
    return TC_OK;
}

tc_status tc_import_examine(const tc_import_request *request, tc_import **import, tc_error *error)
{
    *import = tc_alloc(1, sizeof **import);
    (*import)->request = *request;
    const tc_status status = examine(*import, error);
    if (status != TC_OK) {
        tc_import_destroy(*import);
        *import = NULL;
    }
    return status;
}

void tc_import_destroy(tc_import *import)
{
    if (import == NULL)
        return;
    if (import->reader_state != NULL && import->reader->close != NULL)
        import->reader->close(import->reader_state);
    tc_import_settings_free(&import->job.settings);
    tc_buffer_free(&import->measurement);
    for (uint32_t place = 0; place < import->part_count; place++) {
        tc_import_part *part = import->parts[place];
        if (part == NULL)
            continue;
        tc_buffer_free(&part->path);
        tc_file_stats_free(&part->stats);
        tc_file_stats_free(&part->texts);
        free(part);
    }
    free(import->parts);
    tc_interner_free(&import->job.places);
    tc_buffer_free(&import->report);
    free(import);
}

bool tc_import_has_numbers(const tc_import *import)
{
    for (uint32_t place = 0; place < import->part_count; place++)
        if (tc_import_part_at(import, place) != NULL && import->parts[place]->stats.values > 0)
            return true;
    return false;
}

void tc_import_report(const tc_import *import, tc_buffer *out)
{
    tc_buffer_put(out, import->report.bytes, import->report.length);
}

/* The longest of 1, 2 or 5 times a power of ten that is no longer than the span. */
static int64_t interval_within(int64_t span)
{
    int64_t power = 1;
    while (power <= span / 10)
        power *= 10;
    return power * (span / power >= 5 ? 5 : span / power >= 2 ? 2 : 1);
}

void tc_import_warn_of_density(const tc_import *import, const tc_client *client, tc_buffer *out)
{
    const tc_policy policy =
        client != NULL ? tc_client_policy(client) : (tc_policy){.keeps_points = 1};
    const int64_t interval =
        client != NULL ? tc_client_settings(client)->interval : TC_DEFAULT_INTERVAL;
    const tc_file_stats *stats = NULL;
    tc_densest densest = {.span = UINT64_MAX};
    const uint32_t kinds = client == NULL || tc_client_keeps_strings(client) ? 2 : 1;
    for (uint32_t i = 0; i < kinds * import->part_count; i++) {
        const tc_import_part *part = tc_import_part_at(import, i / kinds);
        const tc_file_stats *each = part == NULL     ? NULL
                                    : i % kinds == 0 ? &part->stats
                                                     : &part->texts;
        if (each != NULL && tc_density_densest(&each->density).span < densest.span) {
            densest = tc_density_densest(&each->density);
            stats = each;
        }
    }
    /* Values of one time take one place where they replace each other. */
    if (stats == NULL || !policy.keeps_points || densest.span >= (uint64_t)interval ||
        (densest.span == 0 && policy.replaces_duplicates))
        return;

    char width[TC_DURATION_TEXT_BYTES], finer[TC_DURATION_TEXT_BYTES];
    tc_duration_print(interval, width);
    tc_duration_print(interval_within((int64_t)densest.span), finer);
    const char *measurement =
        tc_interner_text(&stats->field_names, stats->series[densest.series].field);
    tc_import_report_line(
        out, "Too dense",
        "'%s' of '%s' has more %s within %s than a base interval keeps as points (%d%s)",
        tc_excerpt_of_name(measurement + strlen(measurement) + 1).text,
        tc_excerpt_of_name(measurement).text, stats->is_of_texts ? "text" : "values", width,
        TC_LEAF_POINTS, stats->is_of_texts ? " short strings" : "");
    if (densest.span < TC_MIN_INTERVAL)
        tc_import_report_line(out, "",
                              "such an interval keeps only its summary, and no --interval is short "
                              "enough (--tag tells series apart)");
    else
        tc_import_report_line(out, "",
                              "such an interval keeps only its summary; a store made with "
                              "'timeclave init --interval %s' would keep them all",
                              finer);
}

static void describe_count(tc_buffer *out, const char *label, uint64_t count, const char *what)
{
    if (count > 0)
        tc_import_report_line(out, label, "%" PRIu64 " value%s%s", count, tc_plural(count), what);
}

void tc_import_describe_result(const tc_import_result *result, tc_buffer *out)
{
    if (result->already_imported) {
        tc_import_report_line(out, "Stored", "nothing: this content was already imported");
        return;
    }
    if (result->rewritten) {
        tc_import_report_line(out, "Stored",
                              "nothing new: this content was already imported. Its values have "
                              "replaced any that were written at their times since");
        return;
    }
    if (result->overlap_unchecked)
        tc_import_report_line(out, "Overlap", "not checked: the credential may not read");
    describe_count(out, "Skipped", result->overlapping, " at times that their series already held");
    describe_count(out, "Left out", result->report.strings,
                   " of text: longer than 1,024 bytes, or the store keeps no strings");
    describe_count(out, "Left out", result->report.denied, " outside the credential's time range");
    describe_count(out, "Left out", result->report.expired,
                   " older than the retention policy's duration");
    describe_count(out, "Left out", result->report.conflicting,
                   " of rows with a field that another writer has just given another type");
    tc_import_report_line(out, "Stored", "%" PRIu64 " value%s%s", result->report.stored,
                          tc_plural(result->report.stored),
                          result->resumed ? ", resuming an interrupted import" : "");
    describe_count(out, "", result->report.repeated, " had been stored already");
}
