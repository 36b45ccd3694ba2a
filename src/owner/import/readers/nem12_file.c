/* NEM12, in which Australian meters' intervals are handed out. A row's first cell gives its kind:
 *
 *     200,NMI,configuration,register,SUFFIX,stream,serial,UNIT,MINUTES,next read
 *     300,DATE,a value for each interval of the day...,QUALITY,...
 *
 * Rows 100, 400, 500 and 900 hold no readings. The market's clock is UTC+10 all the year. */
#include "owner/import/file_reader.h"

#include "owner/codec/csv_reader.h"
#include "owner/import/cell_value.h"
#include "owner/import/local_clock.h"
#include "owner/import/table/table_sample.h"
#include "owner/text/number.h"

#include <inttypes.h>

enum {
    MARKET_OFFSET = 10 * 3600,
    DAY_MINUTES = 1440
};

/* One pass. */
typedef struct {
    tc_import_job *job;
    tc_record_sink sink;
    void *context;
    tc_local_clock clock;
    uint32_t minutes; /* 0 outside a meter's rows */
    tc_tag tags[3];
    tc_buffer names;
} pass;

static void free_pass(pass *state)
{
    tc_local_clock_free(&state->clock);
    tc_buffer_free(&state->names);
}

static tc_status read_meter(pass *state, const tc_csv_row *row, tc_error *error)
{
    static const struct {
        const char *key;
        uint32_t column;
    } tags[] = {{"nmi", 1}, {"suffix", 4}, {"unit", 7}};
    const tc_slice length = tc_csv_cell(row, 8);
    uint64_t minutes = 0;
    bool is_whole = tc_unsigned_scan(length.text, length.text + length.length, &minutes) ==
                        length.text + length.length &&
                    minutes > 0 && DAY_MINUTES % minutes == 0;
    tc_reserve_names(&state->names, TC_MAX_ROW_BYTES, TC_COUNT_OF(tags));
    for (size_t i = 0; i < TC_COUNT_OF(tags); i++) {
        state->tags[i] = (tc_tag){
            tags[i].key, tc_slice_put_name(&state->names, tc_csv_cell(row, tags[i].column))};
        is_whole &= state->tags[i].value[0] != '\0';
    }
    state->minutes = is_whole ? (uint32_t)minutes : 0;
    return is_whole ? TC_OK
                    : tc_import_bad_row(state->job, error,
                                        "a 200 row lacks its meter, suffix, unit or interval");
}

static tc_status read_day(pass *state, const tc_csv_row *row, tc_error *error)
{
    tc_import_job *job = state->job;
    if (state->minutes == 0)
        return tc_import_bad_row(job, error, "a 300 row follows no 200 row");
    const uint32_t count = DAY_MINUTES / state->minutes;
    const tc_slice quality = tc_csv_cell(row, 2 + count);
    tc_time_parts parts;
    tc_timestamp time;
    if (!tc_time_parts_scan(tc_csv_cell(row, 1), &parts) || tc_time_parts_need_order(&parts) ||
        !tc_time_parts_resolve(&parts, TC_ORDER_YMD, &time) || quality.length == 0 ||
        tc_is_digit(quality.text[0]))
        return tc_import_bad_row(
            job, error, "a 300 row needs a date, %" PRIu32 " values and their quality", count);
    time.has_offset = state->clock.zone == NULL;
    time.offset = time.has_offset ? MARKET_OFFSET : 0;
    tc_field field = {.key = "value", .type = TC_FIELD_FLOAT};
    tc_record record = {.measurement = job->default_measurement,
                        .tags = state->tags,
                        .tag_count = TC_COUNT_OF(state->tags),
                        .fields = &field,
                        .field_count = 1,
                        .has_time = true};
    int64_t midnight = 0;
    if (tc_local_clock_time(&state->clock, &time, 0, &midnight) != NULL ||
        midnight > TC_LATEST_TIME - TC_DAY_SECONDS * 1000000000)
        return tc_import_bad_row(job, error, "the date '%s' is out of range",
                                 tc_slice_excerpt(row->cells[1]).text);
    for (uint32_t i = 0; i < count; i++) {
        const tc_slice cell = row->cells[2 + i];
        record.time = midnight + (int64_t)i * state->minutes * 60 * 1000000000;
        /* Quality N is for no data, whose values are zeros. */
        if (tc_cell_is_missing(cell) || quality.text[0] == 'N')
            tc_tally_add(&state->job->missing_cells, row->line, cell);
        else if (tc_cell_read_field(
                     cell,
                     job->delimiter != ',' && memchr(cell.text, ',', cell.length) != NULL ? ','
                                                                                          : '.',
                     NULL, &field))
            TC_TRY(state->sink(state->context, &record, error));
        else
            TC_TRY(tc_import_bad_row(job, error, "the value '%s' is no number",
                                     tc_slice_excerpt(cell).text));
    }
    return TC_OK;
}

static tc_status read_nem12(void *opened, tc_record_sink sink, void *context, tc_error *error)
{
    static const char *const without_readings[] = {"100", "400", "500", "900", NULL};
    tc_import_job *job = opened;
    TC_SCOPED(free_pass)
    pass state = {
        .job = job, .sink = sink, .context = context, .clock = {.zone = job->settings.zone}};
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = &job->file, .stage = job->stage},
                            .delimiter = job->delimiter};
    for (;;) {
        tc_csv_row row;
        TC_TRY(tc_csv_next(&reader, &row, error));
        if (row.count == 0)
            return TC_OK;
        job->line = row.line;
        const tc_slice kind = row.cells[0];
        if (tc_slice_is(kind, "250"))
            return tc_fail(error, TC_ERR_INPUT,
                           "line %" PRIu64
                           ": the file is NEM13, of which nothing is read; ask for NEM12",
                           row.line);
        if (tc_slice_is(kind, "200"))
            TC_TRY(read_meter(&state, &row, error));
        else if (tc_slice_is(kind, "300"))
            TC_TRY(read_day(&state, &row, error));
        else if (!tc_slice_is_one_of(kind, without_readings) &&
                 tc_cell_kind_of(kind) == TC_CELL_NUMBER)
            TC_TRY(tc_import_bad_row(job, error, "NEM12 has no row of kind '%s'",
                                     tc_slice_excerpt(kind).text));
    }
}

static void describe_nem12(const void *state, tc_buffer *out)
{
    const tc_import_settings *settings = &((const tc_import_job *)state)->settings;
    tc_import_report_line(out, "Time", "each interval's start");
    tc_import_report_line(out, "Zone", "%s",
                          settings->zone != NULL ? settings->zone_name
                                                 : "+10:00, the market's (--tz)");
}

const tc_file_reader tc_nem12_file_reader = {
    .format_name = "NEM12", .read = read_nem12, .describe = describe_nem12};
