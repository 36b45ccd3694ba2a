/* CSV that `export --points` wrote, perhaps saved again with another delimiter, a title or its
 * columns in another order. Nothing is guessed, and names are taken byte for byte. */
#include "owner/import/file_reader.h"

#include "common/base/memory.h"
#include "owner/codec/points_file.h"
#include "owner/codec/tags.h"
#include "owner/import/cell_value.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct {
    tc_import_job *job;
    tc_tally titles;
} exported_file;

/* One pass. The buffers are made large enough first, since the record points into them. */
typedef struct {
    tc_import_job *job;
    uint32_t places[TC_POINTS_OWN_COLUMNS];
    uint32_t columns;  /* 0 until the first header */
    const char **keys; /* by column; NULL where it is no tag */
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
    state->columns = row->filled;
    tc_reserve_names(&state->key_text, TC_MAX_ROW_BYTES, row->count);
    for (uint32_t i = 0; i < row->filled; i++)
        state->keys[i] = row->cells[i].length > 0
                             ? tc_points_take_tag_key(&state->key_text, row->cells[i]).text
                             : NULL;
    for (uint32_t i = 0; i < TC_POINTS_OWN_COLUMNS; i++)
        state->keys[state->places[i]] = NULL;
}

static bool read_value(pass *state, tc_slice cell, tc_field *field)
{
    const char *end = cell.text + cell.length;
    /* A spreadsheet that has another delimiter may also have decimal commas. */
    if (field->type == TC_FIELD_FLOAT && state->job->delimiter != ',' &&
        memchr(cell.text, ',', cell.length) != NULL)
        return tc_cell_read_field(cell, ',', NULL, field);
    if (field->type == TC_FIELD_FLOAT)
        return tc_float_scan(cell.text, end, &field->value.real) == end;
    if (field->type != TC_FIELD_STRING)
        return tc_cell_read_field(cell, '.', NULL, field);
    const tc_slice text = tc_points_take_text(&state->row_text, cell);
    field->text = text.text;
    field->text_length = (uint32_t)text.length;
    return true;
}

/* False if a name is missing or holds a NUL, or two tags share one. */
static bool read_names(pass *state, const tc_csv_row *row, tc_record *record, tc_field *field)
{
    for (uint32_t column = 0; column < state->columns; column++) {
        const bool is_field = column == state->places[TC_POINTS_FIELD];
        const bool is_tag = state->keys[column] != NULL;
        if (!is_field && !is_tag && column != state->places[TC_POINTS_MEASUREMENT])
            continue;
        const tc_slice name = tc_points_take_text(&state->row_text, row->cells[column]);
        if (is_tag && name.length == 0)
            continue;
        const char *key = is_tag ? state->keys[column] : name.text;
        if (key[0] == '\0' || strlen(name.text) < name.length)
            return false;
        if (is_tag)
            state->tags[record->tag_count++] = (tc_tag){key, name.text};
        else
            *(is_field ? &field->key : &record->measurement) = name.text;
    }
    return tc_tags_sort(state->tags, record->tag_count);
}

static tc_status convert_row(pass *state, const tc_csv_row *row, tc_record_sink sink, void *context,
                             tc_error *error)
{
    tc_import_job *job = state->job;
    const uint32_t columns = state->columns;
    if (row->count < columns || row->filled > columns)
        return tc_import_bad_row(job, error, "%" PRIu32 " cells for %" PRIu32 " columns",
                                 row->count, columns);
    tc_reserve_names(&state->row_text, TC_MAX_ROW_BYTES, columns);
    tc_field field = {0};
    tc_record record = {.tags = state->tags, .fields = &field, .field_count = 1, .has_time = true};
    const tc_slice time = row->cells[state->places[TC_POINTS_TIME]];
    const tc_slice type = row->cells[state->places[TC_POINTS_TYPE]];
    const tc_slice value = row->cells[state->places[TC_POINTS_VALUE]];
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

static bool has_time(const pass *state, const tc_csv_row *row)
{
    const tc_slice time = tc_csv_cell(row, state->places[TC_POINTS_TIME]);
    return state->columns > 0 && time.length > 0 && tc_is_digit(time.text[0]);
}

/* Exports that were joined have several headers. */
static tc_status read_exported(void *opened, tc_record_sink sink, void *context, tc_error *error)
{
    exported_file *file = opened;
    file->titles = (tc_tally){0};
    TC_SCOPED(free_pass)
    pass state = {.job = file->job,
                  .keys = tc_alloc(TC_MAX_COLUMNS, sizeof(const char *)),
                  .tags = tc_alloc(TC_MAX_COLUMNS, sizeof(tc_tag))};
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = &state.job->file, .stage = state.job->stage},
                            .delimiter = state.job->delimiter};
    tc_csv_row row;
    TC_TRY(tc_csv_next(&reader, &row, error));
    while (row.count > 0) {
        state.job->line = row.line;
        if (!has_time(&state, &row) && tc_is_points_header(&row, state.places))
            read_header(&state, &row);
        else if (state.columns == 0)
            tc_tally_add(&file->titles, row.line, row.cells[0]);
        else
            TC_TRY(convert_row(&state, &row, sink, context, error));
        TC_TRY(tc_csv_next(&reader, &row, error));
    }
    return TC_OK;
}

static tc_status open_exported(tc_import_job *job, void **state, tc_error *error)
{
    (void)error;
    exported_file *file = *state = tc_alloc(1, sizeof *file);
    file->job = job;
    return TC_OK;
}

static void describe_exported(const void *state, tc_buffer *out)
{
    (void)state;
    tc_import_report_line(out, "Layout", "a row a value, each with its time, names and type");
}

static void describe_left_out(const void *state, tc_buffer *out)
{
    tc_import_report_left_out(out, &((const exported_file *)state)->titles, "row",
                              "above the names");
}

const tc_file_reader tc_exported_file_reader = {.format_name = "CSV of exported points",
                                                .open = open_exported,
                                                .read = read_exported,
                                                .describe = describe_exported,
                                                .describe_left_out = describe_left_out,
                                                .close = free};
