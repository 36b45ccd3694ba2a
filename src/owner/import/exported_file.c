/* CSV that `export --points` wrote. Nothing is guessed, and names are taken byte for byte. */
#include "owner/import/file_reader.h"

#include "common/base/memory.h"
#include "owner/codec/points_file.h"
#include "owner/codec/tags.h"
#include "owner/import/cell_value.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdlib.h>

/* One pass. The buffers are made large enough first, since the record points into them. */
typedef struct {
    tc_import_job *job;
    uint32_t tag_columns;
    const char **keys;
    tc_tag *tags;
    tc_buffer key_text;
    tc_buffer row_text;
} pass;

static void free_pass(pass *state)
{
    free(state->keys);
    free(state->tags);
    tc_buffer_free(&state->key_text);
    tc_buffer_free(&state->row_text);
}

static void read_header(pass *state, const tc_csv_row *row)
{
    state->tag_columns = row->count - TC_POINTS_OWN_COLUMNS;
    tc_reserve_names(&state->key_text, TC_MAX_ROW_BYTES, row->count);
    for (uint32_t i = 0; i < state->tag_columns; i++)
        state->keys[i] =
            tc_points_take_tag_key(&state->key_text, row->cells[TC_POINTS_FIRST_TAG_COLUMN + i])
                .text;
}

static bool read_value(pass *state, tc_slice cell, tc_field *field)
{
    const char *end = cell.text + cell.length;
    if (field->type == TC_FIELD_FLOAT)
        return tc_float_scan(cell.text, end, &field->value.real) == end;
    if (field->type != TC_FIELD_STRING)
        return tc_cell_read_field(cell, '.', "", NULL, field);
    const tc_slice text = tc_points_take_text(&state->row_text, cell);
    field->text = text.text;
    field->text_length = (uint32_t)text.length;
    return true;
}

/* False if a name is missing or holds a NUL, or two tags share one. */
static bool read_names(pass *state, const tc_csv_row *row, tc_record *record, tc_field *field)
{
    const uint32_t field_column = TC_POINTS_FIRST_TAG_COLUMN + state->tag_columns;
    for (uint32_t column = 1; column <= field_column; column++) {
        const tc_slice name = tc_points_take_text(&state->row_text, row->cells[column]);
        const bool is_tag = column >= TC_POINTS_FIRST_TAG_COLUMN && column < field_column;
        if (is_tag && name.length == 0)
            continue;
        const char *key = is_tag ? state->keys[column - TC_POINTS_FIRST_TAG_COLUMN] : name.text;
        if (key[0] == '\0' || strlen(name.text) < name.length)
            return false;
        if (is_tag)
            state->tags[record->tag_count++] = (tc_tag){key, name.text};
        else
            *(column == field_column ? &field->key : &record->measurement) = name.text;
    }
    return tc_tags_sort(state->tags, record->tag_count);
}

static tc_status convert_row(pass *state, const tc_csv_row *row, tc_record_sink sink, void *context,
                             tc_error *error)
{
    tc_import_job *job = state->job;
    const uint32_t columns = state->tag_columns + TC_POINTS_OWN_COLUMNS;
    if (row->count != columns)
        return tc_import_bad_row(job, error, "%" PRIu32 " cells for %" PRIu32 " columns",
                                 row->count, columns);
    tc_reserve_names(&state->row_text, TC_MAX_ROW_BYTES, columns);
    tc_field field = {0};
    tc_record record = {.tags = state->tags, .fields = &field, .field_count = 1, .has_time = true};
    const tc_slice time = row->cells[0], type = row->cells[columns - 2];
    const tc_slice value = row->cells[columns - 1];
    tc_timestamp timestamp;
    if (!tc_rfc3339_parse(time.text, time.length, &timestamp) || !timestamp.has_offset ||
        !tc_timestamp_to_time(&timestamp, &record.time))
        return tc_import_bad_row(job, error, "the time '%s' is not like 2024-01-31T08:30:00Z",
                                 tc_slice_excerpt(time).text);
    if (!read_names(state, row, &record, &field))
        return tc_import_bad_row(job, error, "a name is empty, repeated, or holds a NUL");
    if (!tc_import_type_parse(tc_points_take_text(&state->row_text, type).text, &field.type))
        return tc_import_bad_row(job, error, "'%s' is not float, integer, boolean or string",
                                 tc_slice_excerpt(type).text);
    if (!read_value(state, value, &field))
        return tc_import_bad_row(job, error, "'%s' is not of type %s", tc_slice_excerpt(value).text,
                                 tc_import_type_name(field.type));
    return sink(context, &record, error);
}

/* The first row is a header. Exports that were joined have more. */
static tc_status read_exported(void *job, tc_record_sink sink, void *context, tc_error *error)
{
    TC_SCOPED(free_pass)
    pass state = {.job = job,
                  .keys = tc_alloc(TC_MAX_COLUMNS, sizeof(const char *)),
                  .tags = tc_alloc(TC_MAX_COLUMNS, sizeof(tc_tag))};
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = &state.job->file, .stage = state.job->stage},
                            .delimiter = ','};
    tc_csv_row row;
    TC_TRY(tc_csv_next(&reader, &row, error));
    while (row.count > 0) {
        state.job->line = row.line;
        if (tc_is_points_header(&row))
            read_header(&state, &row);
        else
            TC_TRY(convert_row(&state, &row, sink, context, error));
        TC_TRY(tc_csv_next(&reader, &row, error));
    }
    return TC_OK;
}

static tc_status open_exported(tc_import_job *job, void **state, tc_error *error)
{
    (void)error;
    *state = job;
    return TC_OK;
}

static void describe_exported(const void *state, tc_buffer *out)
{
    (void)state;
    tc_import_report_line(out, "Layout", "a row a value, each with its time, names and type");
}

static void close_exported(void *state)
{
    (void)state;
}

const tc_file_reader tc_exported_file_reader = {.format_name = "CSV of exported points",
                                                .open = open_exported,
                                                .read = read_exported,
                                                .describe = describe_exported,
                                                .close = close_exported};

bool tc_is_exported_file(const tc_text_file *file)
{
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = file}, .delimiter = ','};
    tc_error error;
    tc_csv_row row;
    return tc_csv_next(&reader, &row, &error) == TC_OK && tc_is_points_header(&row);
}
