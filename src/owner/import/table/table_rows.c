/* Turning a table's rows into records. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/codec/line_protocol.h"
#include "owner/codec/tags.h"
#include "owner/import/local_clock.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Any more rows around the table are more likely data whose times we cannot read. */
    MAX_NOTE_ROWS = 30
};

typedef struct {
    tc_record_sink sink;
    void *context;
    tc_local_clock clock;
    tc_tag *tags;
    tc_field *fields;
    tc_buffer text; /* of the row's tags and strings */
} conversion;

static void free_conversion(conversion *state)
{
    tc_local_clock_free(&state->clock);
    free(state->tags);
    free(state->fields);
    tc_buffer_free(&state->text);
}

/* The mark -999 also stands for -999.0. */
static bool is_same_mark(tc_slice cell, const char *mark)
{
    if (!tc_slice_starts_with(cell, mark))
        return false;
    size_t length = strlen(mark);
    const bool is_number = tc_is_digit(mark[length - 1]), has_point = strpbrk(mark, ".,") != NULL;
    if (is_number && !has_point && length < cell.length) {
        if (cell.text[length] != '.' && cell.text[length] != ',')
            return false;
        length++;
    }
    while (is_number && length < cell.length && cell.text[length] == '0')
        length++;
    return length == cell.length;
}

bool tc_table_is_missing(const tc_table *table, tc_slice cell)
{
    size_t position = 0;
    for (const char *mark;
         (mark = tc_import_settings_next(&table->job->settings, "missing", &position)) != NULL;)
        if (is_same_mark(cell, mark))
            return true;
    return tc_cell_is_missing(cell) ||
           (table->missing_mark[0] != '\0' && is_same_mark(cell, table->missing_mark));
}

static void add_field(const tc_table *table, tc_column *column, tc_slice cell, conversion *state,
                      tc_record *record)
{
    tc_field *field = &state->fields[record->field_count];
    const uint64_t line = table->job->line;
    if (tc_table_is_missing(table, cell)) {
        /* Most rows have nothing to remark. */
        if (column->type != TC_FIELD_STRING || cell.length > 0)
            tc_tally_add(&column->missing, line, cell);
    } else if (tc_column_read(column, cell, &state->text, field)) {
        record->field_count++;
    } else if (column->text_field != NULL) {
        *field = (tc_field){.key = column->text_field, .type = TC_FIELD_STRING};
        record->field_count += tc_cell_read_field(cell, '.', &state->text, field);
        tc_tally_add(&column->texts, line, cell);
    } else {
        tc_tally_add(&column->unreadable, line, cell);
    }
}

/* False if its tags cannot be read, or two have one name. */
static bool fill_record(tc_table *table, const tc_csv_row *row, conversion *state,
                        tc_record *record)
{
    tc_reserve_names(&state->text, TC_MAX_ROW_BYTES, table->column_count + 2 * TC_MAX_LINE_TAGS);
    if (table->title_is_tag)
        state->tags[record->tag_count++] = (tc_tag){"table", table->title};
    for (uint32_t i = 0; i < table->column_count; i++) {
        tc_column *column = &table->columns[i];
        const tc_slice cell = tc_csv_cell(row, i);
        if (column->role == TC_ROLE_FIELD && (column->is_spread || !table->reshaper.continues))
            add_field(table, column, cell, state, record);
        else if (column->role == TC_ROLE_TAG && cell.length > 0)
            state->tags[record->tag_count++] =
                (tc_tag){column->name, tc_slice_put_name(&state->text, cell)};
        else if (column->role == TC_ROLE_MEASUREMENT && cell.length > 0)
            record->measurement = tc_slice_put_name(&state->text, cell);
        else if (column->role == TC_ROLE_TAG_SET &&
                 !tc_tag_set_read(cell, &state->text, state->tags, &record->tag_count,
                                  TC_MAX_LINE_TAGS))
            return false;
    }
    return tc_tags_sort(state->tags, record->tag_count);
}

static const char *place_record(const tc_table *table, conversion *state,
                                const tc_timestamp *timestamp, tc_record *record)
{
    uint64_t series = 0;
    for (uint32_t i = 0; state->clock.zone != NULL && i < record->tag_count; i++)
        series = tc_slice_hash(tc_slice_of(record->tags[i].value),
                               tc_slice_hash(tc_slice_of(record->tags[i].key), series));
    const char *problem = tc_local_clock_time(&state->clock, timestamp, series, &record->time);
    if (problem == NULL &&
        (__builtin_add_overflow(record->time, table->reshaper.elapsed, &record->time) ||
         record->time < TC_EARLIEST_TIME || record->time > TC_LATEST_TIME))
        return "is outside the years 1677 to 2262";
    return problem;
}

/* It starts as a date does, and has a reading. */
static bool resembles_data(const tc_table *table, const tc_csv_row *row, tc_slice time)
{
    const size_t digits = tc_count_digits(time.text, time.text + time.length);
    if (digits == 0 || digits == time.length ||
        (time.text[digits] != '-' && time.text[digits] != '/' && time.text[digits] != '.'))
        return false;
    for (uint32_t i = 0; i < table->column_count; i++)
        if (table->columns[i].role == TC_ROLE_FIELD &&
            tc_cell_kind_of(tc_csv_cell(row, i)) == TC_CELL_NUMBER)
            return true;
    return false;
}

/* Totals, units, comments and repeated headers are left out. Amid the data, text with digits is
 * more likely a damaged time. */
static tc_status pass_over(tc_table *table, const tc_csv_row *row, tc_slice time, tc_error *error)
{
    const bool is_amid_data = table->is_json || (row->line > table->time_format.seen.line &&
                                                 row->line < table->last_timed_line);
    if (tc_cell_is_missing(time))
        tc_tally_add(&table->untimed, row->line, tc_slice_of(""));
    else if (!tc_slice_has_digit(time) || tc_slice_starts_with(row->cells[0], "#") ||
             (!is_amid_data && table->notes.count < MAX_NOTE_ROWS &&
              !resembles_data(table, row, time)))
        tc_tally_add(&table->notes, row->line, time);
    else
        return tc_import_bad_row(table->job, error, "cannot read the time '%s'",
                                 tc_slice_excerpt(time).text);
    return TC_OK;
}

static tc_status convert_row(tc_table *table, const tc_csv_row *row, void *context, tc_error *error)
{
    conversion *state = context;
    tc_import_job *job = table->job;
    const tc_slice time = tc_table_time_text(table, row);
    tc_timestamp timestamp;
    const tc_time_reading reading = tc_time_format_read(&table->time_format, time, &timestamp);
    if (reading == TC_TIME_ABSENT)
        return pass_over(table, row, time, error);
    if (reading == TC_TIME_IMPOSSIBLE)
        return tc_import_bad_row(
            job, error, "the time '%s' does not exist, or is not written like the others%s",
            tc_slice_excerpt(time).text,
            table->time_format.unordered.count > 0 ? " (--date-order)" : "");
    timestamp.local_seconds += table->reshaper.days * TC_DAY_SECONDS;
    if (!timestamp.has_offset)
        TC_TRY(tc_table_row_zone(table, row, &timestamp, &state->clock.zone, error));
    if (reading == TC_TIME_NEEDS_ZONE && state->clock.zone == NULL)
        return tc_fail(error, TC_ERR_INPUT,
                       "line %" PRIu64
                       ": the zone in '%s' is unknown or ambiguous; name it with --tz",
                       row->line, tc_slice_excerpt(time).text);
    if (row->filled > table->column_count)
        return tc_import_bad_row(
            job, error,
            "%" PRIu32 " cells for %" PRIu32
            " columns. A cell that holds the delimiter, such as a decimal comma, needs quotes. "
            "If instead the header lacks names, give them with --columns",
            row->filled, table->column_count);
    if (row->count < table->column_count && !table->columns[row->count].is_unnamed)
        tc_tally_add(&table->short_rows, row->line, time);

    tc_record record = {.measurement = job->default_measurement,
                        .tags = state->tags,
                        .fields = state->fields,
                        .has_time = true};
    if (!fill_record(table, row, state, &record))
        return tc_import_bad_row(job, error, "the tags are not like a=1,b=2, or two have one name");
    /* A column for each time of day has empty cells for the hour that clocks skip. */
    if (record.field_count == 0 && table->reshaper.continues)
        return TC_OK;
    const char *problem = place_record(table, state, &timestamp, &record);
    if (problem != NULL)
        return tc_import_bad_row(job, error, "the time '%s' %s", tc_slice_excerpt(time).text,
                                 problem);
    return record.field_count > 0 ? state->sink(state->context, &record, error) : TC_OK;
}

tc_status tc_table_read(tc_table *table, tc_record_sink sink, void *context, tc_error *error)
{
    TC_SCOPED(free_conversion)
    conversion state = {
        .sink = sink,
        .context = context,
        .clock = {.runs_backwards = table->runs_backwards, .is_sparse = table->is_sparse},
        .tags = tc_alloc(table->column_count + TC_MAX_LINE_TAGS + 1, sizeof(tc_tag)),
        .fields = tc_alloc(table->column_count, sizeof(tc_field))};
    table->untimed = table->notes = table->short_rows = (tc_tally){0};
    for (uint32_t i = 0; i < table->column_count; i++)
        table->columns[i].missing = table->columns[i].unreadable = table->columns[i].texts =
            (tc_tally){0};
    return tc_table_walk(table, convert_row, &state, error);
}
