/* Apple Health's export.xml. Each type is a field, at the record's start, with its source and unit
 * as tags. Categories such as sleep, and workouts, give their length.
 *
 * The parser gets the file from its root element on. Some versions of iOS write a malformed DTD,
 * and without one no entity can be declared, so none is ever fetched or expanded. */
#include "owner/import/file_reader.h"

#include "common/base/memory.h"
#include "common/summary/settings.h"
#include "owner/import/cell_value.h"
#include "owner/import/local_clock.h"

#include <expat.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#define ROOT "<HealthData"

enum {
    CHUNK_BYTES = 1 << 16,
    MAX_ELEMENT_BYTES = 1 << 20,
    MAX_DEPTH = 32
};

typedef struct {
    tc_import_job *job;
    tc_tally others;
} health_file;

/* One pass. */
typedef struct {
    health_file *file;
    XML_Parser parser;
    tc_record_sink sink;
    void *context;
    tc_error *error;
    tc_status status;
    uint64_t lines_before;
    size_t silent_bytes; /* since the last element */
    uint32_t depth;
    tc_local_clock clock;
    tc_buffer chunk;
    /* Of the top-level element: empty names are left out. */
    bool is_workout;
    int64_t time;
    tc_buffer activity, source, state, unit, field;
} pass;

static void free_pass(pass *state)
{
    XML_ParserFree(state->parser);
    tc_local_clock_free(&state->clock);
    tc_buffer *buffers[] = {&state->chunk, &state->activity, &state->source,
                            &state->state, &state->unit,     &state->field};
    for (size_t i = 0; i < TC_COUNT_OF(buffers); i++)
        tc_buffer_free(buffers[i]);
}

static const char *attribute(const char **attributes, const char *name)
{
    for (; *attributes != NULL; attributes += 2)
        if (strcmp(attributes[0], name) == 0)
            return attributes[1];
    return "";
}

static const char *after(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 && text[strlen(prefix)] != '\0'
               ? text + strlen(prefix)
               : text;
}

static const char *short_type(const char *type)
{
    return after(after(after(type, "HKQuantityTypeIdentifier"), "HKCategoryTypeIdentifier"),
                 "HKDataType");
}

static void set_name(tc_buffer *name, const char *text)
{
    name->length = 0;
    tc_slice_put_name(name, tc_slice_trim(tc_slice_of(text)));
}

static bool read_time(pass *state, const char *text, int64_t *time)
{
    tc_time_parts parts;
    tc_timestamp timestamp;
    return tc_time_parts_scan(tc_slice_of(text), &parts) && !tc_time_parts_need_order(&parts) &&
           !parts.has_unknown_zone && tc_time_parts_resolve(&parts, TC_ORDER_YMD, &timestamp) &&
           tc_local_clock_time(&state->clock, &timestamp, 0, time) == NULL;
}

static tc_status fail_time(pass *state, const char *text)
{
    return tc_import_bad_row(state->file->job, state->error, "cannot read the time '%s'",
                             tc_excerpt_of_name(text).text);
}

static tc_status yield(pass *state, const char *name, const char *unit, double value)
{
    set_name(&state->field, name);
    set_name(&state->unit, unit);
    const tc_tag all[] = {{"activity", tc_buffer_text(&state->activity)},
                          {"source", tc_buffer_text(&state->source)},
                          {"state", tc_buffer_text(&state->state)},
                          {"unit", tc_buffer_text(&state->unit)}};
    tc_tag tags[TC_COUNT_OF(all)];
    const tc_field field = {
        .key = tc_buffer_text(&state->field), .type = TC_FIELD_FLOAT, .value.real = value};
    tc_record record = {.measurement = "apple_health",
                        .tags = tags,
                        .fields = &field,
                        .field_count = 1,
                        .time = state->time,
                        .has_time = true};
    for (size_t i = 0; i < TC_COUNT_OF(all); i++)
        if (all[i].value[0] != '\0')
            tags[record.tag_count++] = all[i];
    return field.key[0] != '\0'
               ? state->sink(state->context, &record, state->error)
               : tc_import_bad_row(state->file->job, state->error, "a record has no type");
}

static bool read_number(const char *text, double *value)
{
    tc_cell_number number;
    const bool is_read =
        tc_cell_number_parse(tc_slice_of(text), strchr(text, ',') != NULL ? ',' : '.', &number);
    *value = number.real;
    return is_read;
}

static tc_status yield_number(pass *state, const char *name, const char *unit, const char *text)
{
    double value = 0;
    if (read_number(text, &value))
        return yield(state, name, unit, value);
    return tc_import_bad_row(state->file->job, state->error, "the value '%s' is no number",
                             tc_excerpt_of_name(text).text);
}

static tc_status read_record(pass *state, const char **attributes)
{
    const char *type = attribute(attributes, "type"), *value = attribute(attributes, "value");
    if (short_type(type) == type || after(type, "HKCategory") == type)
        return yield_number(state, short_type(type), attribute(attributes, "unit"), value);
    int64_t end = 0;
    if (!read_time(state, attribute(attributes, "endDate"), &end))
        return fail_time(state, attribute(attributes, "endDate"));
    value = after(after(value, "HKCategoryValue"), short_type(type));
    set_name(&state->state, strcmp(value, "NotApplicable") == 0 ? "" : value);
    const int64_t seconds = end / TC_SECOND - state->time / TC_SECOND;
    return yield(state, short_type(type), "s", (double)seconds);
}

/* Yields each attribute that is a number, with the unit that `unit` or its own ...Unit gives. */
static tc_status read_numbers(pass *state, const char **attributes, const char *prefix,
                              const char *infix)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    for (const char **pair = attributes; *pair != NULL; pair += 2) {
        double value = 0;
        if (strcmp(pair[0], "sourceVersion") == 0 || strcmp(pair[0], "sourceName") == 0 ||
            !read_number(pair[1], &value))
            continue;
        text.length = 0;
        tc_buffer_printf(&text, "%sUnit", pair[0]);
        const char *unit = attribute(attributes, *infix != '\0' ? "unit" : tc_buffer_text(&text));
        text.length = 0;
        tc_buffer_printf(&text, "%s_%s%s%s", prefix, infix, *infix != '\0' ? "_" : "", pair[0]);
        TC_TRY(yield(state, tc_buffer_text(&text), unit, value));
    }
    return TC_OK;
}

static tc_status read_top_element(pass *state, const char *name, const char **attributes)
{
    /* A correlation's records stand at the top level too. */
    static const char *const needless[] = {"ExportDate", "Me", "Correlation", NULL};
    const bool is_summary = strcmp(name, "ActivitySummary") == 0,
               is_record = strcmp(name, "Record") == 0;
    state->is_workout = false;
    if (!is_summary && !is_record && strcmp(name, "Workout") != 0) {
        if (!tc_slice_is_one_of(tc_slice_of(name), needless))
            tc_tally_add(&state->file->others, state->file->job->line, tc_slice_of(name));
        return TC_OK;
    }
    const char *start = attribute(attributes, is_summary ? "dateComponents" : "startDate");
    if (!read_time(state, start, &state->time))
        return fail_time(state, start);
    state->is_workout = !is_summary && !is_record;
    set_name(&state->activity,
             after(attribute(attributes, "workoutActivityType"), "HKWorkoutActivityType"));
    set_name(&state->source, attribute(attributes, "sourceName"));
    set_name(&state->state, "");
    return is_record ? read_record(state, attributes) : read_numbers(state, attributes, name, "");
}

static void on_start(void *context, const char *name, const char **attributes)
{
    pass *state = context;
    tc_import_job *job = state->file->job;
    if (state->status != TC_OK)
        return;
    job->line = state->lines_before + XML_GetCurrentLineNumber(state->parser);
    state->silent_bytes = 0;
    state->depth++;
    if (state->depth > MAX_DEPTH)
        state->status = tc_fail(state->error, TC_ERR_LIMIT,
                                "line %" PRIu64 ": the XML passes the limit of %d levels",
                                job->line, MAX_DEPTH);
    else if (state->depth == 2)
        state->status = read_top_element(state, name, attributes);
    else if (state->depth == 3 && state->is_workout && strcmp(name, "WorkoutStatistics") == 0)
        state->status =
            read_numbers(state, attributes, "Workout", short_type(attribute(attributes, "type")));
    if (state->status != TC_OK)
        XML_StopParser(state->parser, XML_FALSE);
}

static void on_end(void *context, const char *name)
{
    (void)name;
    ((pass *)context)->depth--;
}

/* iOS 16 writes vertical tabs, and startDate twice in one element. XML allows neither. */
static void mend(char *text, char *end)
{
    static const char element[] = "<WorkoutStatistics ",
                      start[] = " startDate=", other[] = " otherDate=";
    for (char *tab = text; (tab = memchr(tab, '\v', (size_t)(end - tab))) != NULL;)
        *tab = ' ';
    while ((text = memmem(text, (size_t)(end - text), element, strlen(element))) != NULL) {
        char *close = memchr(text, '>', (size_t)(end - text));
        if (close == NULL)
            return;
        char *date = memmem(text, (size_t)(close - text), start, strlen(start));
        if (date != NULL)
            memcpy(date, other, sizeof other - 1);
        text = close;
    }
}

static tc_status feed(pass *state, tc_text_stream *stream)
{
    size_t length = MIN(stream->text.length, CHUNK_BYTES);
    const char *last_end = memrchr(stream->text.text, '>', length);
    length = last_end != NULL ? (size_t)(last_end + 1 - stream->text.text) : length;
    state->chunk.length = 0;
    tc_buffer_put(&state->chunk, stream->text.text, length);
    char *text = (char *)tc_buffer_text(&state->chunk);
    mend(text, text + length);
    tc_text_stream_drop(stream, length);
    state->silent_bytes += length;
    if (state->silent_bytes > MAX_ELEMENT_BYTES)
        return tc_fail(state->error, TC_ERR_LIMIT,
                       "line %" PRIu64 ": the XML passes the limit of 1 MiB in an element",
                       state->file->job->line);
    if (XML_Parse(state->parser, text, (int32_t)length, length == 0) == XML_STATUS_OK ||
        state->status != TC_OK)
        return state->status;
    return tc_fail(state->error, TC_ERR_INPUT,
                   "line %" PRIu64 ": the XML is damaged or cut short: %s",
                   (uint64_t)(state->lines_before + XML_GetCurrentLineNumber(state->parser)),
                   XML_ErrorString(XML_GetErrorCode(state->parser)));
}

static tc_status read_health(void *opened, tc_record_sink sink, void *context, tc_error *error)
{
    health_file *file = opened;
    file->others = (tc_tally){0};
    TC_SCOPED(free_pass)
    pass state = {.file = file,
                  .parser = XML_ParserCreate("UTF-8"),
                  .sink = sink,
                  .context = context,
                  .error = error,
                  .clock = {.zone = file->job->settings.zone}};
    XML_SetUserData(state.parser, &state);
    XML_SetElementHandler(state.parser, on_start, on_end);
    XML_SetParamEntityParsing(state.parser, XML_PARAM_ENTITY_PARSING_NEVER);
    TC_SCOPED(tc_text_stream_free)
    tc_text_stream stream = {.file = &file->job->file, .stage = file->job->stage};
    TC_TRY(tc_text_stream_fill(&stream, MAX_ELEMENT_BYTES, error));
    const char *root = memmem(stream.text.text, stream.text.length, ROOT, strlen(ROOT));
    if (root == NULL)
        return tc_fail(error, TC_ERR_INPUT, "the XML has no element HealthData");
    for (; stream.text.text < root; tc_text_stream_drop(&stream, 1))
        state.lines_before += stream.text.text[0] == '\n';
    for (bool is_last = false; !is_last;) {
        TC_TRY(tc_text_stream_fill(&stream, CHUNK_BYTES, error));
        is_last = stream.text.length == 0;
        TC_TRY(feed(&state, &stream));
    }
    return TC_OK;
}

static tc_status open_health(tc_import_job *job, void **state, tc_error *error)
{
    (void)error;
    health_file *file = *state = tc_alloc(1, sizeof *file);
    file->job = job;
    return TC_OK;
}

static void describe_health(const void *state, tc_buffer *out)
{
    const tc_import_settings *settings = &((const health_file *)state)->job->settings;
    tc_import_report_line(out, "Layout",
                          "a field for each type; categories such as sleep give their seconds");
    tc_import_report_line(out, "Time",
                          "each record's start; daily summaries at midnight in %s (--tz)",
                          settings->zone != NULL ? settings->zone_name : "UTC");
}

static void describe_left_out(const void *state, tc_buffer *out)
{
    tc_import_report_left_out(out, &((const health_file *)state)->others, "element",
                              "of other kinds");
}

const tc_file_reader tc_apple_health_reader = {.format_name = "Apple Health's XML",
                                               .open = open_health,
                                               .read = read_health,
                                               .describe = describe_health,
                                               .describe_left_out = describe_left_out,
                                               .close = free};
