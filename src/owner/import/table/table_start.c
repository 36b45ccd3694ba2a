/* Tables whose rows have no date: they count time from a start, give only the time of day, or
 * follow each other at a fixed rate. The start comes from --start, the column's name or the lines
 * above. Each row gets it as its time, and carries what has elapsed since. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef enum {
    BY_COUNT,
    BY_STOPWATCH,
    BY_TIME_OF_DAY,
    BY_RATE
} counting;

typedef struct {
    counting how;
    char start[256];
    char origin[48]; /* of the start, for the report */
    double unit;     /* the seconds in a count, or between rows */
    int32_t previous_clock;
    char time[400];
} timeline;

static bool set_elapsed(tc_reshaper *reshaper, long double seconds)
{
    const bool fits = fabsl(seconds) < 9e9L;
    reshaper->elapsed = fits ? llroundl(seconds * 1e9L) : 0;
    return fits;
}

static bool read_count(tc_reshaper *reshaper, tc_slice cell, double unit)
{
    tc_timestamp span;
    tc_cell_number number;
    if (tc_epoch_parse(cell, llround(unit * 1e9), &span))
        return tc_timestamp_to_time(&span, &reshaper->elapsed);
    return tc_cell_number_parse(cell, '.', &number) &&
           set_elapsed(reshaper, number.real * (tc_seconds_in(tc_slice_of(number.unit)) > 0
                                                    ? tc_seconds_in(tc_slice_of(number.unit))
                                                    : unit));
}

/* A clock that falls by more than half a day has passed midnight. */
static bool read_time_of_day(tc_reshaper *reshaper, tc_slice cell)
{
    timeline *line = reshaper->state;
    tc_time_parts parts;
    if (!tc_time_parts_scan(cell, &parts) || parts.date_count > 0 || parts.clock < 0)
        return false;
    reshaper->days +=
        reshaper->rows++ > 0 && parts.clock < line->previous_clock - TC_DAY_SECONDS / 2;
    line->previous_clock = parts.clock;
    (void)snprintf(line->time, sizeof line->time, "%s %.*s", line->start, (int32_t)cell.length,
                   cell.text);
    return true;
}

static bool place_row(tc_reshaper *reshaper, const tc_csv_row *row, tc_slice cell)
{
    const timeline *line = reshaper->state;
    tc_cell_duration duration;
    switch (line->how) {
    case BY_COUNT:
        return read_count(reshaper, cell, line->unit);
    case BY_STOPWATCH:
        return tc_cell_duration_parse(cell, &duration) && set_elapsed(reshaper, duration.seconds);
    case BY_TIME_OF_DAY:
        return read_time_of_day(reshaper, cell);
    case BY_RATE:
        return tc_cell_kind_of(row->cells[0]) != TC_CELL_TEXT &&
               set_elapsed(reshaper, (long double)reshaper->rows++ * line->unit);
    }
    return false;
}

static tc_status expand(tc_table *table, const tc_csv_row *row, tc_row_visitor visit, void *context,
                        tc_error *error)
{
    tc_reshaper *reshaper = &table->reshaper;
    const timeline *line = reshaper->state;
    const uint32_t count = table->column_count, time = table->time_columns[0];
    const uint32_t width = count - (line->how == BY_RATE);
    if (row->filled > width)
        return tc_import_bad_row(table->job, error, "%" PRIu32 " cells for %" PRIu32 " columns",
                                 row->filled, width);
    tc_slice *cells = reshaper->cells;
    for (uint32_t i = 0; i < count; i++)
        cells[i] = tc_csv_cell(row, i);
    if (place_row(reshaper, row, cells[time]))
        cells[time] = tc_slice_of(line->how == BY_TIME_OF_DAY ? line->time : line->start);
    return visit(table, &(tc_csv_row){cells, count, count, row->line}, context, error);
}

static void install(tc_table *table, const timeline *line)
{
    if (line->how == BY_RATE) {
        table->time_columns[table->time_column_count++] = tc_table_add_column(table, "time");
        table->columns[table->time_columns[0]].role = TC_ROLE_TIME;
    }
    table->reshaper = (tc_reshaper){.expand = expand, .state = tc_alloc(1, sizeof *line)};
    memcpy(table->reshaper.state, line, sizeof *line);
    table->time_format.is_numeric = tc_cell_kind_of(tc_slice_of(line->start)) == TC_CELL_NUMBER;
    tc_buffer *out = &table->remarks;
    tc_import_report_label(out, "Start");
    tc_buffer_printf(out, "'%s', from %s; ", tc_excerpt_of_name(line->start).text, line->origin);
    if (line->how == BY_RATE)
        tc_buffer_printf(out, "rows lie %g s apart\n", line->unit);
    else if (line->how == BY_COUNT)
        tc_buffer_printf(out, "times count from it in steps of %g s (--precision)\n", line->unit);
    else
        tc_buffer_put_text(out, line->how == BY_STOPWATCH ? "times count from it\n"
                                                          : "times of day begin on that day\n");
}

static bool set_start(timeline *line, tc_slice text, uint64_t at)
{
    (void)snprintf(line->start, sizeof line->start, "%.*s", (int32_t)text.length, text.text);
    (void)snprintf(line->origin, sizeof line->origin, "line %" PRIu64, at);
    return true;
}

static bool is_epoch(tc_slice text)
{
    tc_cell_number number;
    return (tc_cell_number_parse(text, '.', &number) || tc_cell_number_parse(text, ',', &number)) &&
           number.unit[0] == '\0' && tc_epoch_scale(number.real) < TC_EPOCH_SCALES;
}

static bool is_moment(tc_slice text)
{
    tc_time_parts parts;
    return is_epoch(text) ||
           (tc_time_parts_scan(text, &parts) && parts.date_count == 3 && parts.has_clock);
}

/* How well the key suits a start: 0 if not at all. */
static uint32_t key_rank(const char *text)
{
    const tc_slice key = tc_slice_of(text);
    if (tc_name_is_end(key) || tc_name_is_bookkeeping(key) || tc_name_is_span(key))
        return 0;
    return tc_name_is_start(key) ? 3 : tc_name_mentions_time(key) ? 2 : key.length == 0;
}

/* The date and the time of day may be two details. */
static bool find_in_details(const tc_details *details, timeline *line)
{
    const tc_detail *date = NULL, *clock = NULL;
    uint32_t date_rank = 0, clock_rank = 0;
    for (const tc_detail *detail = details->items;
         detail != NULL && detail < details->items + details->count; detail++) {
        const tc_slice value = tc_slice_of(detail->value);
        const tc_cell_kind kind = tc_cell_kind_of(value);
        const uint32_t rank = key_rank(detail->key);
        if ((kind == TC_CELL_DATE || is_epoch(value)) && rank > 0 &&
            2 * rank + is_moment(value) > date_rank) {
            date = detail;
            date_rank = 2 * rank + is_moment(value);
        } else if (kind == TC_CELL_CLOCK && rank > clock_rank) {
            clock = detail;
            clock_rank = rank;
        }
    }
    if (date == NULL)
        return false;
    set_start(line, tc_slice_of(date->value), date->line);
    if (clock != NULL && !is_moment(tc_slice_of(date->value)))
        (void)snprintf(line->start, sizeof line->start, "%s %s", date->value, clock->value);
    return true;
}

/* `is_whole` is set if a bare date means its midnight. */
static bool find_start(tc_table *table, timeline *line, bool *is_whole)
{
    const char *since = strcasestr(tc_buffer_text(&table->time_label), "since ");
    tc_slice named = tc_slice_trim(tc_slice_of(since != NULL ? since + strlen("since ") : ""));
    named.length -= named.length > 0 && strchr(")]", named.text[named.length - 1]) != NULL;
    const char *given = table->job->settings.start;
    *is_whole = given != NULL || tc_cell_kind_of(named) == TC_CELL_DATE;
    if (!*is_whole)
        return find_in_details(&table->details, line);
    set_start(line, given != NULL ? tc_slice_of(given) : named, table->header_line);
    if (given != NULL)
        (void)snprintf(line->origin, sizeof line->origin, "--start");
    return true;
}

/* The seconds between rows, or 0. */
static double find_rate(const tc_details *details)
{
    for (size_t i = 0; i < details->count; i++) {
        const tc_slice key = tc_slice_of(details->items[i].key);
        const tc_slice value = tc_slice_of(details->items[i].value);
        tc_cell_number number;
        tc_cell_duration duration;
        const bool is_number = tc_cell_number_parse(value, '.', &number) && number.real > 1e-9;
        const tc_unit unit = tc_unit_of(is_number ? number.unit : "");
        if (is_number && TC_NAME_HAS(key, "rate", "samplerate", "frequency", "fs") &&
            (strcmp(unit.base, "Hz") == 0 ||
             (number.unit[0] == '\0' && TC_NAME_HAS(key, "hz", "sample", "sampling", "fs"))))
            return 1 / (number.real * unit.factor);
        if (!TC_NAME_HAS(key, "interval", "period", "step", "rate", "resolution"))
            continue;
        if (tc_cell_duration_parse(value, &duration) && !duration.is_pair)
            return duration.seconds;
        if (is_number && tc_name_seconds(key) > 0)
            return number.real * tc_name_seconds(key);
    }
    return 0;
}

static bool has_fractions(const tc_table_sample *sample, uint32_t first_row, uint32_t column)
{
    tc_cell_number number;
    for (uint32_t i = first_row; i < sample->count; i++)
        if (tc_cell_number_parse(tc_csv_cell(&sample->rows[i].row, column), '.', &number) &&
            !number.is_integer)
            return true;
    return false;
}

static tc_slice first_of_kind(const tc_table_sample *sample, uint32_t first_row, uint32_t column,
                              tc_cell_kind kind)
{
    for (uint32_t i = first_row; i < sample->count; i++)
        if (tc_sample_kind(&sample->rows[i], column) == kind)
            return sample->rows[i].row.cells[column];
    return tc_slice_of("");
}

static tc_status start_counts(tc_table *table, const tc_table_sample *sample, uint32_t first_row,
                              timeline *line, tc_error *error)
{
    const tc_import_settings *settings = &table->job->settings;
    const uint32_t column = table->time_columns[0];
    tc_cell_number first = {0};
    tc_cell_number_parse(first_of_kind(sample, first_row, column, TC_CELL_NUMBER), '.', &first);
    line->unit = settings->unit > 0      ? (double)settings->unit / 1e9
                 : first.unit[0] != '\0' ? tc_seconds_in(tc_slice_of(first.unit))
                                         : tc_name_seconds(tc_slice_of_buffer(&table->time_label));
    /* A start among the details does not change what such large numbers are. */
    const bool is_absolute = settings->unit == TC_SPREADSHEET_DAYS ||
                             first.real * line->unit >= 1e8 ||
                             (line->unit == 0 && tc_is_spreadsheet_day(first.real));
    if (is_absolute && settings->start == NULL &&
        strcasestr(tc_buffer_text(&table->time_label), "since ") == NULL)
        return TC_OK;
    if (line->unit == 0 && !has_fractions(sample, first_row, column))
        return tc_fail(error, TC_ERR_INPUT,
                       "column '%s' counts from '%s' in no clear unit; give --precision s, ms, us, "
                       "m or h",
                       tc_excerpt_of_name(table->columns[column].name).text,
                       tc_excerpt_of_name(line->start).text);
    line->unit = line->unit > 0 ? line->unit : 1;
    install(table, line);
    return TC_OK;
}

/* A stopwatch begins near 0, and a time of day where the start does. */
static void start_clocks(tc_table *table, tc_slice first, timeline *line)
{
    tc_time_parts start, clock;
    const bool is_date = tc_time_parts_scan(tc_slice_of(line->start), &start);
    const bool has_clock = tc_time_parts_scan(first, &clock);
    const bool is_stopwatch =
        !is_date ||
        (start.has_clock && (!has_clock || clock.clock < start.clock / 2 || start.clock == 0));
    line->how = is_stopwatch ? BY_STOPWATCH : BY_TIME_OF_DAY;
    char *colon = strchr(line->start, ':');
    if (!is_stopwatch && colon != NULL) {
        while (colon > line->start && colon[-1] >= '0' && colon[-1] <= '9')
            colon--;
        colon[colon > line->start ? -1 : 0] = '\0';
        if (start.has_offset)
            tc_buffer_printf(&table->time_label, " UTC%c%02d:%02d", start.offset < 0 ? '-' : '+',
                             abs(start.offset) / 3600, abs(start.offset) / 60 % 60);
    }
    install(table, line);
}

tc_status tc_table_find_start(tc_table *table, const tc_table_sample *sample, uint32_t first_row,
                              tc_error *error)
{
    timeline line = {.how = BY_COUNT};
    bool is_whole = false;
    const bool has_start = find_start(table, &line, &is_whole);
    is_whole |= is_moment(tc_slice_of(line.start));
    if (table->time_column_count == 0) {
        line.how = BY_RATE;
        line.unit = find_rate(&table->details);
        if (line.unit > 0 && !is_whole)
            return tc_fail(error, TC_ERR_INPUT,
                           "the rows lie %g s apart, but the file does not say when they began; "
                           "give that, as in --start '2024-01-31 08:00'",
                           line.unit);
        if (line.unit > 0)
            install(table, &line);
        return TC_OK;
    }
    const uint32_t column = table->time_columns[0];
    const tc_slice clock = first_of_kind(sample, first_row, column, TC_CELL_CLOCK);
    if (clock.length == 0)
        return is_whole ? start_counts(table, sample, first_row, &line, error) : TC_OK;
    if (!has_start)
        return tc_fail(
            error, TC_ERR_INPUT,
            "the times in column '%s', like '%s', have no date; give the first row's, as "
            "in --start 2024-01-31, with a time of day if they count from one",
            tc_excerpt_of_name(table->columns[column].name).text, tc_slice_excerpt(clock).text);
    start_clocks(table, clock, &line);
    return TC_OK;
}

static bool is_uniform(const tc_csv_row *row)
{
    for (uint32_t i = 1; i < row->filled; i++)
        if (row->cells[i].length != row->cells[0].length ||
            memcmp(row->cells[i].text, row->cells[0].text, row->cells[0].length) != 0)
            return false;
    return true;
}

/* Alone in its row, a rate could be the first reading, so it must be a customary one. */
static double rate_in(const tc_csv_row *row)
{
    tc_cell_number rate;
    if (!is_uniform(row) ||
        !(tc_cell_number_parse(row->cells[0], '.', &rate) ||
          tc_cell_number_parse(row->cells[0], ',', &rate)) ||
        !rate.is_integer || rate.integer < 1 || rate.integer > 4096)
        return 0;
    return 4096 % rate.integer == 0 || 1000 % rate.integer == 0 ? rate.real : 0;
}

bool tc_table_find_start_rows(tc_table *table, const tc_table_sample *sample, uint32_t *first_row)
{
    uint32_t first = 0, end = sample->count;
    while (first < end && sample->rows[first].kinds[0] == TC_CELL_TEXT)
        first++;
    while (first < end && sample->rows[end - 1].kinds[0] == TC_CELL_TEXT)
        end--;
    if (end - first < 2 || !is_moment(sample->rows[first].row.cells[0]))
        return false;
    for (uint32_t i = first + 1; i < end; i++)
        if (sample->rows[i].kinds[0] != TC_CELL_NUMBER || is_moment(sample->rows[i].row.cells[0]))
            return false;
    const tc_csv_row *top = &sample->rows[first].row, *second = &sample->rows[first + 1].row;
    const bool has_names = top->filled > 1 && sample->rows[first].kinds[1] == TC_CELL_TEXT;
    const double rate = is_uniform(top) && second->filled == top->filled ? rate_in(second) : 0;
    if (!has_names && rate == 0)
        return false;
    timeline line = {.how = has_names ? BY_COUNT : BY_RATE, .unit = has_names ? 1 : 1 / rate};
    if (has_names && table->job->settings.unit > 0)
        line.unit = (double)table->job->settings.unit / 1e9;
    set_start(&line, top->cells[0], top->line);

    TC_SCOPED(tc_free_pointer) tc_slice *names = tc_alloc(top->filled, sizeof *names);
    memcpy(names, top->cells, top->filled * sizeof *names);
    names[0] = tc_slice_of(has_names ? "time" : top->filled == 1 ? "value" : "");
    table->column_count = top->filled;
    tc_table_name_columns(table,
                          &(tc_csv_row){.cells = names, .count = has_names ? top->filled : 1}, 0);
    if (has_names) {
        table->header_line = top->line;
        table->columns[0].role = TC_ROLE_TIME;
        table->time_column_count = 1;
    }
    *first_row = first + (has_names ? 1 : 2);
    table->data_line = sample->rows[*first_row - 1].row.line + 1;
    install(table, &line);
    return true;
}
