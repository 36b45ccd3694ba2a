/* Files of InfluxDB's annotated CSV. */
#include "owner/import/file_reader.h"

#include "common/base/memory.h"
#include "owner/codec/tags.h"
#include "owner/import/cell_value.h"
#include "owner/import/local_clock.h"
#include "owner/import/readers/annotations.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdlib.h>

/* One pass. */
typedef struct {
    tc_import_job *job;
    tc_annotations annotations;
    tc_zone *zone;
    tc_local_clock clock;
    tc_buffer text;
    tc_tag *tags;
    tc_field *fields;
} pass;

/* One row's record as it is put together. */
typedef struct {
    tc_record record;
    uint64_t series;
    tc_field *value;
    const char *value_name;
    const tc_annotated_column *time_column;
    tc_slice time;
} draft;

/* Without a data type a cell is read as line protocol would, but text needs no quotes. */
static tc_field_type type_of(tc_slice *cell)
{
    tc_cell_number number;
    bool truth = false;
    const char *last = cell->text + cell->length - 1;
    if ((*last == 'i' || *last == 'u') &&
        tc_integer_scan(cell->text, last, &number.integer) == last) {
        cell->length--;
        return TC_FIELD_INTEGER;
    }
    if (tc_cell_number_parse(*cell, '.', &number))
        return number.is_rounded ? TC_FIELD_INTEGER : TC_FIELD_FLOAT;
    return tc_cell_boolean_parse(*cell, &truth) ? TC_FIELD_BOOLEAN : TC_FIELD_STRING;
}

static bool add_field(pass *state, const tc_annotated_column *column, tc_slice cell, draft *row)
{
    if (cell.length == 0 || (column->type != TC_FIELD_STRING && tc_cell_is_missing(cell))) {
        tc_tally_add(&state->job->missing_cells, state->job->line, cell);
        return true;
    }
    tc_field *field = &state->fields[row->record.field_count++];
    *field =
        (tc_field){.key = column->name, .type = column->has_type ? column->type : type_of(&cell)};
    if (column->use == TC_USE_FIELD_VALUE)
        row->value = field;
    return tc_cell_read_field(cell, column->decimal_mark, &state->text, field);
}

/* False if the cell is not of its column's type. */
static bool add_cell(pass *state, const tc_annotated_column *column, tc_slice cell, draft *row)
{
    if (column->use == TC_USE_FIELD || column->use == TC_USE_FIELD_VALUE)
        return add_field(state, column, cell, row);
    if (column->use == TC_USE_IGNORED || cell.length == 0)
        return true;
    if (column->use == TC_USE_TIME) {
        row->time_column = column;
        row->time = cell;
        return true;
    }
    const char *name = tc_slice_put_name(&state->text, cell);
    row->series = tc_slice_hash(cell, row->series);
    if (column->use == TC_USE_MEASUREMENT)
        row->record.measurement = name;
    else if (column->use == TC_USE_FIELD_NAME)
        row->value_name = name;
    else
        state->tags[row->record.tag_count++] = (tc_tag){column->name, name};
    return true;
}

static const char *read_time(pass *state, draft *row)
{
    const tc_import_settings *settings = &state->job->settings;
    const tc_annotated_column *column = row->time_column;
    tc_timestamp timestamp;
    tc_time_parts parts;
    if (column->has_order ||
        !tc_epoch_parse(row->time, settings->unit != 0 ? settings->unit : 1, &timestamp)) {
        if (!tc_time_parts_scan(row->time, &parts) || parts.has_unknown_zone ||
            !tc_time_parts_resolve(&parts, column->has_order ? column->order : settings->order,
                                   &timestamp))
            return "cannot be read";
        if (tc_time_parts_need_order(&parts) && !column->has_order && !settings->has_order)
            return "needs a layout after dateTime, or --date-order";
    }
    return tc_local_clock_time(&state->clock, &timestamp, row->series, &row->record.time);
}

static tc_status finish_row(pass *state, draft *row, tc_record_sink sink, void *context,
                            tc_error *error)
{
    tc_import_job *job = state->job;
    if (row->value != NULL && row->value_name != NULL)
        row->value->key = row->value_name;
    if (!tc_tags_sort(state->tags, row->record.tag_count))
        return tc_import_bad_row(job, error, "two tag columns have one name");
    row->record.has_time = row->time_column != NULL;
    const char *problem = row->record.has_time ? read_time(state, row) : NULL;
    if (problem != NULL)
        return tc_import_bad_row(job, error, "the time '%s' %s", tc_slice_excerpt(row->time).text,
                                 problem);
    if (!row->record.has_time)
        return tc_import_bad_row(job, error, "the row has no _time or dateTime");
    return row->record.field_count > 0 ? sink(context, &row->record, error) : TC_OK;
}

static tc_status convert_row(pass *state, const tc_csv_row *cells, tc_record_sink sink,
                             void *context, tc_error *error)
{
    tc_import_job *job = state->job;
    const tc_annotated_columns *columns = &state->annotations.columns,
                               *constants = &state->annotations.constants;
    if (cells->filled > columns->count)
        return tc_import_bad_row(job, error, "%" PRIu32 " cells for %zu columns", cells->filled,
                                 columns->count);
    draft row = {.record = {.measurement = job->default_measurement,
                            .tags = state->tags,
                            .fields = state->fields}};
    tc_reserve_names(&state->text, TC_MAX_ROW_BYTES + state->annotations.fallback_bytes,
                     columns->count + constants->count);
    for (uint32_t i = 0; i < columns->count + constants->count; i++) {
        const tc_annotated_column *column =
            i < columns->count ? &columns->items[i] : &constants->items[i - columns->count];
        tc_slice cell = i < columns->count ? tc_csv_cell(cells, i) : tc_slice_of("");
        if (cell.length == 0 && column->fallback != NULL)
            cell = tc_slice_of(column->fallback);
        if (!add_cell(state, column, cell, &row))
            return tc_import_bad_row(
                job, error, "'%s' in column '%s' is not of type %s", tc_slice_excerpt(cell).text,
                tc_excerpt_of_name(column->name).text,
                tc_import_type_name(state->fields[row.record.field_count - 1].type));
    }
    return finish_row(state, &row, sink, context, error);
}

static tc_status read_header(pass *state, const tc_csv_row *row, tc_error *error)
{
    if (state->annotations.has_header)
        tc_annotations_free(&state->annotations);
    TC_TRY(tc_annotations_set_header(&state->annotations, row, error));
    tc_zone_close(state->zone);
    state->zone = NULL;
    if (state->annotations.zone_name != NULL &&
        tc_zone_open(state->annotations.zone_name, &state->zone, error) != TC_OK)
        return tc_fail(error, TC_ERR_INPUT, "unknown #timezone '%s'",
                       tc_excerpt_of_name(state->annotations.zone_name).text);
    state->clock.zone = state->zone != NULL ? state->zone : state->job->settings.zone;
    return TC_OK;
}

static tc_status read_rows(pass *state, tc_record_sink sink, void *context, tc_error *error)
{
    tc_import_job *job = state->job;
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = &job->file, .stage = job->stage},
                            .delimiter = job->delimiter};
    for (;;) {
        tc_csv_row row;
        TC_TRY(tc_csv_next(&reader, &row, error));
        if (row.count == 0)
            return TC_OK;
        job->line = row.line;
        tc_status status = TC_OK;
        if (tc_is_annotation(row.cells[0]))
            status = tc_annotations_add(&state->annotations, &row, error);
        else if (tc_slice_starts_with(row.cells[0], "#") ||
                 (row.line == 1 && tc_slice_starts_with(row.cells[0], "sep=")))
            continue;
        else if (!state->annotations.has_header || tc_is_result_header(&row))
            status = read_header(state, &row, error);
        else
            TC_TRY(convert_row(state, &row, sink, context, error));
        if (status != TC_OK)
            return tc_error_prefix(error, "line %" PRIu64, row.line);
    }
}

static void free_pass(pass *state)
{
    tc_annotations_free(&state->annotations);
    tc_zone_close(state->zone);
    tc_local_clock_free(&state->clock);
    tc_buffer_free(&state->text);
    free(state->tags);
    free(state->fields);
}

static tc_status read_annotated(void *job, tc_record_sink sink, void *context, tc_error *error)
{
    const size_t columns_and_constants = (size_t)2 * TC_MAX_COLUMNS;
    TC_SCOPED(free_pass)
    pass state = {.job = job,
                  .tags = tc_alloc(columns_and_constants, sizeof(tc_tag)),
                  .fields = tc_alloc(columns_and_constants, sizeof(tc_field))};
    return read_rows(&state, sink, context, error);
}

static void describe_annotated(const void *state, tc_buffer *out)
{
    const tc_import_settings *settings = &((const tc_import_job *)state)->settings;
    tc_import_report_line(
        out, "Time", "as annotated; numbers are %s (--precision)",
        settings->unit == TC_SPREADSHEET_DAYS ? "days" : tc_epoch_unit_name(settings->unit));
    tc_import_report_line(out, "Zone", "%s where the file gives none (--tz)",
                          settings->zone != NULL ? settings->zone_name : "UTC");
}

const tc_file_reader tc_annotated_file_reader = {
    .format_name = "annotated CSV", .read = read_annotated, .describe = describe_annotated};
