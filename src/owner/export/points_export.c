/* A few series are read side by side, each in a lane, a page of points at a time. A lane whose
 * series has ended takes the next. So memory is bounded, and the host sees pages of several series
 * and not the length of each. A page becomes text before any of it is handed over, so that one
 * which turns out stale can be read again. */
#include "owner/export/points_export.h"

#include "owner/codec/line_protocol.h"
#include "owner/codec/points_file.h"
#include "owner/support/text.h"
#include "owner/text/calendar.h"
#include "owner/text/number.h"

#include <sys/param.h>

enum {
    LANES = 8,
    PAGE_POINTS = 2048
};
_Static_assert(PAGE_POINTS > TC_LEAF_POINTS, "a full page holds more than one time");

typedef struct {
    size_t index; /* in the set */
    int64_t from;
    int64_t gap_first;
    int64_t gap_last;
    tc_buffer names; /* CSV's cells between the time and the value */
    /* Of the page. */
    tc_buffer text;
    int64_t last_time;
    size_t last_time_offset; /* where the text of that time's points begins */
} lane;

typedef struct {
    const tc_export_request *request;
    const tc_interner *tag_keys;
    lane lanes[LANES];
    tc_point_read reads[LANES];
    size_t busy; /* the first so many lanes */
    tc_read_report report;
} point_exporter;

static void free_point_exporter(point_exporter *state)
{
    for (size_t i = 0; i < LANES; i++) {
        tc_buffer_free(&state->lanes[i].names);
        tc_buffer_free(&state->lanes[i].text);
    }
}

static void put_cell(tc_buffer *out, const char *text)
{
    tc_points_put_text(out, tc_slice_of(text));
    tc_buffer_put_u8(out, ',');
}

static void spell_names(tc_buffer *out, const tc_interner *tag_keys, const tc_series *series)
{
    static const char *const types[] = {[TC_FIELD_FLOAT] = "float",
                                        [TC_FIELD_INTEGER] = "integer",
                                        [TC_FIELD_BOOLEAN] = "boolean",
                                        [TC_FIELD_STRING] = "string"};
    out->length = 0;
    tc_buffer_put_u8(out, ',');
    put_cell(out, series->measurement);
    for (uint32_t i = 0; i < tag_keys->count; i++)
        put_cell(out, tc_series_tag_or_empty(series, tc_interner_text(tag_keys, i)));
    put_cell(out, series->field);
    put_cell(out, types[series->type]);
}

static void put_row(lane *own, int64_t time, const tc_field *field)
{
    char text[MAX(TC_TIME_TEXT_BYTES, TC_NUMBER_TEXT_BYTES)];
    tc_buffer *out = &own->text;
    tc_buffer_put(out, text, tc_rfc3339_print(time, 0, text));
    tc_buffer_put(out, own->names.bytes, own->names.length);
    if (field->type == TC_FIELD_STRING)
        tc_points_put_text(out, (tc_slice){field->text, field->text_length});
    else if (field->type == TC_FIELD_BOOLEAN)
        tc_buffer_put_text(out, field->value.bits != 0 ? "true" : "false");
    else
        tc_buffer_put(out, text,
                      field->type == TC_FIELD_FLOAT ? tc_float_print(field->value.real, text)
                                                    : tc_integer_print(field->value.integer, text));
    tc_buffer_put_u8(out, '\n');
}

static void put_line(tc_buffer *out, const tc_series *series, int64_t time, const tc_field *field)
{
    tc_line_put(out, &(tc_record){series->measurement, series->tags, series->tag_count, field, 1,
                                  time, true});
}

static void spell_points(void *context, size_t read_index, const tc_point *points,
                         const tc_point_text *texts, size_t count)
{
    point_exporter *state = context;
    const tc_series *series = state->reads[read_index].series;
    lane *own = &state->lanes[read_index];
    for (size_t i = 0; i < count; i++) {
        if (own->text.length == 0 || points[i].time != own->last_time)
            own->last_time_offset = own->text.length;
        own->last_time = points[i].time;
        tc_field field = {.key = series->field, .type = series->type, .value = points[i].value};
        if (texts != NULL) {
            field.text = texts[i].bytes;
            field.text_length = texts[i].length;
        }
        if (state->request->as_line_protocol)
            put_line(&own->text, series, points[i].time, &field);
        else
            put_row(own, points[i].time, &field);
    }
}

static tc_status read_pages(const tc_series_set *set, void *context, tc_error *error)
{
    point_exporter *state = context;
    for (size_t i = 0; i < state->busy; i++) {
        lane *own = &state->lanes[i];
        own->text.length = 0;
        state->reads[i] = (tc_point_read){
            .series = set->series[own->index], .from = own->from, .to = state->request->to};
    }
    const tc_point_order order = {.limit = PAGE_POINTS, .sink = spell_points, .context = state};
    return tc_client_read_points(set->client, state->reads, state->busy, &order, &state->report,
                                 error);
}

/* A full page may have parted the points of its last time, so the next begins with all of those. */
static tc_status hand_over_pages(point_exporter *state, tc_error *error)
{
    const tc_export_request *request = state->request;
    const size_t read_count = state->busy;
    state->busy = 0;
    for (size_t i = 0; i < read_count; i++) {
        lane own = state->lanes[i];
        const bool has_more = state->reads[i].has_met_limit;
        own.from = state->reads[i].limit_time;
        if (has_more && own.text.length > 0 && own.last_time == own.from)
            own.text.length = own.last_time_offset;
        own.gap_first = MIN(own.gap_first, state->reads[i].gap_first);
        own.gap_last = MAX(own.gap_last, state->reads[i].gap_last);
        if (own.text.length > 0)
            TC_TRY(request->write(request->context, &own.text, error));
        if (has_more) {
            state->lanes[i] = state->lanes[state->busy];
            state->lanes[state->busy++] = own;
        } else if (own.gap_first <= own.gap_last) {
            request->note_gap(request->gap_context, state->reads[i].series, own.gap_first,
                              own.gap_last);
        }
    }
    return TC_OK;
}

static bool has_names_of(const tc_record *record, const tc_series *series)
{
    bool same = strcmp(record->measurement, series->measurement) == 0 &&
                record->tag_count == series->tag_count && record->field_count == 1 &&
                strcmp(record->fields[0].key, series->field) == 0;
    for (uint32_t i = 0; same && i < series->tag_count; i++)
        same = strcmp(record->tags[i].key, series->tags[i].key) == 0 &&
               strcmp(record->tags[i].value, series->tags[i].value) == 0;
    return same;
}

/* Each series' names must read back as they are. */
static tc_status check_lines(const tc_series_set *set, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    tc_line_parser *parser = tc_line_parser_create();
    tc_status status = TC_OK;
    for (size_t i = 0; i < set->count && status == TC_OK; i++) {
        const tc_series *series = set->series[i];
        text.length = 0;
        tc_buffer_put_text(&text, TC_POINTS_COMMENT);
        put_line(&text, series, 0, &(tc_field){.key = series->field});
        tc_line_parser_start(parser, (const char *)text.bytes, text.length, 1, 0);
        tc_line line;
        if (!tc_line_parser_next(parser, &line) || line.problem != NULL ||
            !has_names_of(&line.record, series))
            status = tc_fail(error, TC_ERR_INPUT,
                             "line protocol cannot spell a name in a series of measurement '%s', "
                             "field '%s'; use --format csv",
                             tc_excerpt_of_name(series->measurement).text,
                             tc_excerpt_of_name(series->field).text);
    }
    tc_line_parser_destroy(parser);
    return status;
}

static tc_status write_header(const point_exporter *state, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    if (state->request->as_line_protocol) {
        tc_buffer_put_text(&text, TC_POINTS_COMMENT);
    } else {
        tc_buffer_put_text(&text, TC_POINTS_LEADING_COLUMNS ",");
        for (uint32_t i = 0; i < state->tag_keys->count; i++) {
            tc_points_put_tag_key(&text, tc_interner_text(state->tag_keys, i));
            tc_buffer_put_u8(&text, ',');
        }
        tc_buffer_put_text(&text, TC_POINTS_TRAILING_COLUMNS "\n");
    }
    return state->request->write(state->request->context, &text, error);
}

tc_status tc_export_points(const tc_export_request *request, tc_series_set *set,
                           const tc_interner *tag_keys, uint64_t *flags, tc_error *error)
{
    TC_SCOPED(free_point_exporter)
    point_exporter state = {.request = request, .tag_keys = tag_keys};
    if (request->as_line_protocol)
        TC_TRY(check_lines(set, error));
    TC_TRY(write_header(&state, error));
    for (size_t next = 0; next < set->count || state.busy > 0;) {
        for (; next < set->count && state.busy < LANES; next++) {
            lane *own = &state.lanes[state.busy++];
            own->index = next;
            own->from = request->from;
            own->gap_first = INT64_MAX;
            own->gap_last = INT64_MIN;
            spell_names(&own->names, tag_keys, set->series[next]);
        }
        TC_TRY(tc_series_set_retry(set, read_pages, &state, error));
        TC_TRY(hand_over_pages(&state, error));
    }
    *flags = state.report.flags;
    return TC_OK;
}
