#include "owner/export/export.h"

#include "common/base/memory.h"
#include "owner/client/admin.h"
#include "owner/client/databases.h"
#include "owner/client/interner.h"
#include "owner/codec/csv_writer.h"
#include "owner/codec/line_protocol.h"
#include "owner/export/export_columns.h"
#include "owner/export/points_export.h"
#include "owner/export/summary_walk.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <stdlib.h>
#include <string.h>

enum {
    PIECE_BYTES = 1 << 16
};

typedef struct {
    const tc_export_request *request;
    int64_t resolution;
    tc_figure_list figures;
    tc_read *reads;
    size_t read_count;
    size_t read_capacity;
    tc_interner tag_keys; /* CSV's columns, each with its NUL */
    /* Spelled once a series: CSV's cells for its names, or line protocol's field keys. */
    size_t named_read;
    tc_buffer names;
    tc_buffer out;
} exporter;

static void free_exporter(exporter *state)
{
    free(state->reads);
    tc_interner_free(&state->tag_keys);
    tc_buffer_free(&state->names);
    tc_buffer_free(&state->out);
}

static void add_measurement(exporter *state, const tc_measurement *measurement)
{
    state->reads = tc_grow(state->reads, &state->read_capacity,
                           state->read_count + measurement->series_count, sizeof(tc_read));
    for (size_t i = 0; i < measurement->series_count; i++) {
        const tc_series *series = measurement->series[i];
        if (series->type == TC_FIELD_STRING && !state->request->of_points)
            continue;
        state->reads[state->read_count++] = (tc_read){
            .series = series, .range = {.from = state->request->from, .to = state->request->to}};
        for (uint32_t t = 0; t < series->tag_count; t++)
            tc_interner_add(&state->tag_keys, series->tags[t].key, strlen(series->tags[t].key) + 1);
    }
}

static tc_status choose_series(exporter *state, tc_client *client, tc_error *error)
{
    const tc_export_request *request = state->request;
    TC_TRY(tc_client_refresh(client, error));
    const tc_database *database = tc_client_find_database(client, request->database);
    if (database == NULL)
        return tc_client_fail_missing(client, request->database, error);
    for (size_t i = 0; i < database->measurement_count; i++)
        if (request->measurement == NULL ||
            strcmp(request->measurement, database->measurements[i]->name) == 0)
            add_measurement(state, database->measurements[i]);
    if (request->measurement != NULL && state->read_count == 0)
        return tc_fail(error, TC_ERR_NOT_FOUND, "measurement not found: \"%s\"",
                       tc_excerpt_of_name(request->measurement).text);
    return TC_OK;
}

static bool is_own_column(const char *name)
{
    bool found =
        strcmp(name, "time") == 0 || strcmp(name, "measurement") == 0 || strcmp(name, "field") == 0;
    for (uint32_t figure = 0; figure < TC_FIGURES; figure++)
        found |= strcmp(name, tc_figure_name((tc_figure)figure)) == 0;
    return found;
}

static void put_csv_header(exporter *state)
{
    tc_buffer_put_text(&state->out, "time,measurement");
    for (uint32_t i = 0; i < state->tag_keys.count; i++) {
        const char *key = tc_interner_text(&state->tag_keys, i);
        tc_buffer_put_u8(&state->out, ',');
        tc_csv_put_text(&state->out, key);
        tc_buffer_put_text(&state->out, is_own_column(key) ? "::tag" : "");
    }
    tc_buffer_put_text(&state->out, ",field");
    for (uint32_t i = 0; i < state->figures.count; i++)
        tc_buffer_printf(&state->out, ",%s", tc_figure_name(state->figures.items[i]));
    tc_buffer_put_u8(&state->out, '\n');
}

static void spell_csv_names(exporter *state, const tc_series *series)
{
    tc_buffer_put_u8(&state->names, ',');
    tc_csv_put_text(&state->names, series->measurement);
    for (uint32_t i = 0; i < state->tag_keys.count; i++) {
        tc_buffer_put_u8(&state->names, ',');
        tc_csv_put_text(&state->names,
                        tc_series_tag_or_empty(series, tc_interner_text(&state->tag_keys, i)));
    }
    tc_buffer_put_u8(&state->names, ',');
    tc_csv_put_text(&state->names, series->field);
}

static void put_time(tc_buffer *out, int64_t time)
{
    char text[TC_TIME_TEXT_BYTES];
    tc_buffer_put(out, text, tc_rfc3339_print(time, 0, text));
}

/* Booleans are 0 and 1, so that a column holds only numbers. */
static void put_csv_row(exporter *state, const tc_series *series, int64_t start,
                        const tc_cell *cell)
{
    tc_buffer *out = &state->out;
    put_time(out, start);
    tc_buffer_put(out, state->names.bytes, state->names.length);
    for (const tc_figure *figure = state->figures.items;
         figure < state->figures.items + state->figures.count; figure++) {
        tc_field field;
        char text[TC_NUMBER_TEXT_BYTES];
        tc_buffer_put_u8(out, ',');
        if (!tc_figure_of(*figure, series->type, cell, &field))
            continue;
        if (*figure >= TC_FIGURE_MIN_TIME)
            put_time(out, field.value.integer);
        else
            tc_buffer_put(out, text,
                          field.type == TC_FIELD_FLOAT
                              ? tc_float_print(field.value.real, text)
                              : tc_integer_print(field.value.integer, text));
    }
    tc_buffer_put_u8(out, '\n');
}

static void spell_field_keys(exporter *state, const tc_series *series)
{
    for (uint32_t i = 0; i < state->figures.count; i++)
        tc_buffer_printf(&state->names, "%s_%s%c", series->field,
                         tc_figure_name(state->figures.items[i]), '\0');
}

static void put_line(exporter *state, const tc_series *series, int64_t start, const tc_cell *cell)
{
    tc_field fields[TC_FIGURES];
    tc_record record = {
        series->measurement, series->tags, series->tag_count, fields, 0, start, true};
    const char *key = (const char *)state->names.bytes;
    for (uint32_t i = 0; i < state->figures.count; i++, key += strlen(key) + 1) {
        fields[record.field_count].key = key;
        record.field_count +=
            tc_figure_of(state->figures.items[i], series->type, cell, &fields[record.field_count]);
    }
    if (record.field_count > 0)
        tc_line_put(&state->out, &record);
}

static tc_status hand_over(exporter *state, tc_error *error)
{
    const tc_status status = state->request->write(state->request->context, &state->out, error);
    state->out.length = 0;
    return status;
}

static tc_status put_window(void *context, size_t read_index, const tc_series *series,
                            const tc_cell *cell, tc_error *error)
{
    exporter *state = context;
    const bool as_lines = state->request->as_line_protocol;
    if (state->names.length == 0 || state->named_read != read_index) {
        state->names.length = 0;
        state->named_read = read_index;
        (as_lines ? spell_field_keys : spell_csv_names)(state, series);
    }
    int64_t start = 0;
    if (!tc_time_from_units(tc_floor_divide(cell->first_time, state->resolution), state->resolution,
                            &start))
        start = TC_EARLIEST_TIME;
    (as_lines ? put_line : put_csv_row)(state, series, start, cell);
    return state->out.length >= PIECE_BYTES ? hand_over(state, error) : TC_OK;
}

static tc_status check_request(const tc_client *client, int64_t resolution, tc_error *error)
{
    const tc_grant *grant = tc_client_grant(client);
    if ((grant->roles & TC_ROLE_READ) == 0 || grant->resolution != 0)
        return tc_fail(error, TC_ERR_DENIED,
                       "exporting needs a credential that may read at any resolution; "
                       "with a coarser one, use 'timeclave query --format csv'");
    char interval[TC_DURATION_TEXT_BYTES];
    tc_duration_print(tc_client_settings(client)->interval, interval);
    if (resolution <= 0 || resolution % tc_client_settings(client)->interval != 0)
        return tc_fail(error, TC_ERR_USAGE, "--every takes a multiple of the store's interval, %s",
                       interval);
    return TC_OK;
}

static tc_status export_points(const exporter *state, tc_client *client, uint64_t *flags,
                               tc_error *error)
{
    if (!tc_client_policy(client).keeps_points)
        return tc_fail(error, TC_ERR_INPUT,
                       "the store keeps no points, so export its summaries, without --points; "
                       "'timeclave retain raw=on' keeps the points to come");
    TC_SCOPED(tc_series_set_free)
    tc_series_set set =
        tc_series_set_of(client, state->request->database, state->reads, state->read_count);
    return tc_export_points(state->request, &set, &state->tag_keys, flags, error);
}

tc_status tc_export(tc_client *client, const tc_export_request *request, uint64_t *flags,
                    tc_error *error)
{
    const tc_settings *settings = tc_client_settings(client);
    TC_SCOPED(free_exporter)
    exporter state = {.request = request,
                      .resolution =
                          request->resolution != 0 ? request->resolution : settings->interval};
    TC_TRY(check_request(client, state.resolution, error));
    TC_TRY(tc_figures_choose(request->aggregates, settings, &state.figures, error));
    TC_TRY(choose_series(&state, client, error));
    if (request->of_points)
        return export_points(&state, client, flags, error);
    if (!request->as_line_protocol)
        put_csv_header(&state);
    tc_summary_walk walk = {client, request->database, state.resolution, put_window, &state, 0};
    TC_TRY(tc_summary_walk_run(&walk, state.reads, state.read_count, error));
    *flags = walk.flags;
    return state.out.length > 0 ? hand_over(&state, error) : TC_OK;
}
