/* Tables with times across the columns: a row a day and a column for each time of day, or a column
 * for each date. Each such cell becomes a row: the other cells, the column's time, and the value.
 */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/import/guess/column_name.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_QUANTITIES = 8
};

typedef struct {
    uint32_t width;      /* of the source */
    uint32_t quantities; /* as in "Import 00:30" and "Export 00:30" */
    uint32_t times;
    struct {
        char time[64]; /* empty for a column that stays */
        uint32_t quantity;
        /* By the number of a time, and not of a column: where its values stand. */
        uint32_t places[MAX_QUANTITIES];
    } columns[];
} layout;

static tc_status expand(tc_table *table, const tc_csv_row *row, tc_row_visitor visit, void *context,
                        tc_error *error)
{
    tc_reshaper *reshaper = &table->reshaper;
    const layout *source = reshaper->state;
    tc_slice *cells = reshaper->cells;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < source->width; i++)
        if (source->columns[i].time[0] == '\0')
            cells[kept++] = tc_csv_cell(row, i);
    if (row->filled > source->width)
        return tc_import_bad_row(table->job, error, "%" PRIu32 " cells for %" PRIu32 " columns",
                                 row->filled, source->width);
    /* A total or a remark is one row, and has no time. */
    const bool is_note = table->time_column_count > 0 && table->time_columns[0] < kept &&
                         !tc_slice_has_digit(cells[table->time_columns[0]]);
    const uint32_t count = table->column_count;
    for (uint32_t i = 0; i < (is_note ? 1 : source->times); i++) {
        const uint32_t *places = source->columns[i].places;
        cells[kept] = tc_slice_of(is_note ? "-" : source->columns[places[0]].time);
        for (uint32_t quantity = 0; quantity < source->quantities; quantity++)
            cells[kept + 1 + quantity] = tc_csv_cell(row, places[quantity]);
        TC_TRY(visit(table, &(tc_csv_row){cells, count, count, row->line}, context, error));
        reshaper->continues = true;
    }
    return TC_OK;
}

static void set_clock(layout *source, uint32_t column, int32_t clock)
{
    (void)snprintf(source->columns[column].time, sizeof source->columns[column].time,
                   "%02d:%02d:%02d", clock / 3600, clock / 60 % 60, clock % 60);
}

/* The time of day in "00:30", "0:30 AM", "00:30-01:00" or "kWh 00:30"; negative if there is none.
 * Appends any words around it, as a name. */
static int32_t clock_in(tc_slice name, tc_buffer *words)
{
    tc_time_parts parts;
    size_t start = 0, end = name.length;
    if (!tc_time_parts_scan(name, &parts)) {
        while (start < end && !tc_is_digit(name.text[start]))
            start++;
        while (start < end && !tc_is_digit(name.text[end - 1]))
            end--;
        if (!tc_time_parts_scan((tc_slice){name.text + start, end - start}, &parts))
            return -1;
    }
    TC_SCOPED(tc_buffer_free) tc_buffer around = {0};
    tc_buffer_put(&around, name.text, start);
    tc_buffer_put(&around, name.text + end, name.length - end);
    tc_slice_put_name(words, tc_slice_trim(tc_slice_of_buffer(&around)));
    return parts.date_count == 0 ? parts.clock : -1;
}

static bool find_clocks(layout *source, const tc_csv_row *header, tc_interner *quantities)
{
    int32_t firsts[MAX_QUANTITIES] = {0}, latest[MAX_QUANTITIES] = {0};
    for (uint32_t i = 0; i < header->filled; i++) {
        TC_SCOPED(tc_buffer_free) tc_buffer words = {0};
        const int32_t clock = clock_in(header->cells[i], &words);
        if (clock < 0)
            continue;
        const uint32_t known = quantities->count,
                       quantity = tc_interner_add(quantities, words.bytes, words.length);
        if (quantity == MAX_QUANTITIES)
            return true;
        /* After times that rise, 00:00 ends the day. */
        const bool ends_day = clock == 0 && latest[quantity] > firsts[quantity];
        set_clock(source, i, ends_day ? (int32_t)TC_DAY_SECONDS : clock);
        source->columns[i].quantity = quantity;
        firsts[quantity] = quantity == known ? clock : firsts[quantity];
        latest[quantity] = clock;
    }
    return quantities->count > 0;
}

/* False unless every quantity has the same times, and several of them. */
static bool arrange(layout *source)
{
    uint32_t counts[MAX_QUANTITIES] = {0};
    if (source->quantities > MAX_QUANTITIES)
        return false;
    for (uint32_t i = 0; i < source->width; i++)
        if (source->columns[i].time[0] != '\0')
            source->columns[counts[source->columns[i].quantity]++]
                .places[source->columns[i].quantity] = i;
    source->times = counts[0];
    for (uint32_t quantity = 1; quantity < source->quantities; quantity++) {
        for (uint32_t i = 0; i < source->times; i++) {
            const uint32_t *places = source->columns[i].places;
            if (counts[quantity] != source->times ||
                strcmp(source->columns[places[0]].time, source->columns[places[quantity]].time) !=
                    0)
                return false;
        }
    }
    return source->times >= 2;
}

/* The 7 of "7", "H07", "Hour 7" or "7h". */
static int64_t number_in(tc_slice name)
{
    size_t start = 0;
    while (start < name.length && !tc_is_digit(name.text[start]))
        start++;
    const tc_slice prefix = tc_slice_trim((tc_slice){name.text, start});
    int64_t number = -1;
    const char *end = name.text + name.length,
               *stop = tc_integer_scan(name.text + start, end, &number);
    const bool fits =
        prefix.length == 0 || TC_NAME_HAS(prefix, "h", "hh", "he", "hr", "hour", "hora", "heure",
                                          "ora", "stunde", "uur", "period", "interval", "slot");
    return fits && stop != NULL && (stop == end || (stop + 1 == end && *stop == 'h')) ? number : -1;
}

/* Hours, half hours or quarters, numbered from 0 or 1. Each is placed at its start. */
static void find_numbered(layout *source, const tc_csv_row *header)
{
    for (uint32_t first = 0; first < header->filled; first++) {
        const int64_t base = number_in(header->cells[first]);
        uint32_t count = 0;
        while ((base == 0 || base == 1) &&
               number_in(tc_csv_cell(header, first + count)) == base + count)
            count++;
        if (count != 24 && count != 48 && count != 96)
            continue;
        for (uint32_t i = 0; i < count; i++)
            set_clock(source, first + i, (int32_t)(TC_DAY_SECONDS / count * i));
        return;
    }
}

static uint32_t find_dates(layout *source, const tc_sample_row *header)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < header->row.filled; i++) {
        const tc_slice name = header->row.cells[i];
        if (header->kinds[i] == TC_CELL_DATE && name.length < sizeof source->columns[i].time) {
            memcpy(source->columns[i].time, name.text, name.length);
            count++;
        }
    }
    return count;
}

/* Whether rows have dates, and whether those have times of day. */
static void look_at_rows(const tc_table_sample *sample, uint32_t first_row, bool *has_dates,
                         bool *has_clocks)
{
    for (uint32_t column = 0; !*has_dates && column < sample->width; column++) {
        for (uint32_t i = first_row; i < sample->count; i++) {
            tc_time_parts parts;
            if (tc_sample_kind(&sample->rows[i], column) == TC_CELL_DATE &&
                tc_time_parts_scan(sample->rows[i].row.cells[column], &parts)) {
                *has_dates = true;
                *has_clocks |= parts.clock != 0;
            }
        }
    }
}

bool tc_table_find_times_across(tc_table *table, const tc_sample_row *header,
                                const tc_table_sample *sample, uint32_t first_row)
{
    bool has_dates = false, has_clocks = false;
    look_at_rows(sample, first_row, &has_dates, &has_clocks);
    if (has_clocks || table->column_count != header->row.count)
        return false;
    layout *source = tc_alloc(1, sizeof *source + table->column_count * sizeof source->columns[0]);
    source->width = table->column_count;
    const uint32_t dates = has_dates ? 0 : find_dates(source, header);
    TC_SCOPED(tc_interner_free) tc_interner quantities = {0};
    if (dates == 0 && !find_clocks(source, &header->row, &quantities))
        find_numbered(source, &header->row);
    source->quantities = quantities.count > 0 ? quantities.count : 1;
    if (!arrange(source)) {
        free(source);
        return false;
    }
    table->column_count = 0;
    for (uint32_t i = 0; i < source->width; i++) {
        if (source->columns[i].time[0] == '\0')
            table->columns[table->column_count++] = table->columns[i];
        else
            free(table->columns[i].name);
    }
    table->reshaper = (tc_reshaper){.expand = expand, .state = source, .has_clock = dates == 0};
    table->reshaper.clock_column = tc_table_add_column(table, dates > 0 ? "date" : "time of day");
    for (uint32_t i = 0; i < source->quantities; i++) {
        const char *name = quantities.count > 1 ? tc_interner_text(&quantities, i) : "";
        const uint32_t column = tc_table_add_column(table, name[0] != '\0' ? name : "value");
        table->columns[column].is_spread = true;
    }
    tc_import_report_line(&table->remarks, "Shape", "%" PRIu32 " %s stand across the columns",
                          source->times, dates > 0 ? "dates" : "times of day");
    return true;
}
