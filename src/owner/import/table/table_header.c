/* Telling the header from titles, export details and rows of units. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/client/interner.h"
#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <sys/param.h>

/* The column that marks a row of data: the one with most dates, or else with most numbers. */
typedef struct {
    uint32_t column;
    tc_cell_kind kind;
    uint32_t rows;
} data_mark;

static data_mark find_data_mark(const tc_table_sample *sample, bool *holds_values)
{
    data_mark dates = {.kind = TC_CELL_DATE}, numbers = {.kind = TC_CELL_NUMBER};
    for (uint32_t column = 0; column < sample->width; column++) {
        const tc_kind_counts counts = tc_table_sample_count(sample, 0, column);
        const uint32_t values = counts.filled - counts.of[TC_CELL_TEXT];
        holds_values[column] = values > 0 && 4 * values >= counts.filled;
        if (counts.of[TC_CELL_DATE] > MAX(dates.rows, counts.of[TC_CELL_NUMBER]))
            dates = (data_mark){column, TC_CELL_DATE, counts.of[TC_CELL_DATE]};
        if (counts.of[TC_CELL_NUMBER] > numbers.rows)
            numbers = (data_mark){column, TC_CELL_NUMBER, counts.of[TC_CELL_NUMBER]};
    }
    return dates.rows > 0 && 4 * dates.rows >= numbers.rows ? dates : numbers;
}

/* A header has text where the data has values, names the time, and repeats no name. */
static uint64_t header_score(const tc_sample_row *row, const bool *holds_values, data_mark mark)
{
    TC_SCOPED(tc_interner_free) tc_interner names = {0};
    uint64_t labels = 0, clocks = 0;
    for (uint32_t column = 0; column < row->row.filled; column++) {
        labels += holds_values[column] && row->kinds[column] == TC_CELL_TEXT;
        clocks += row->kinds[column] == TC_CELL_CLOCK;
        if (row->row.cells[column].length > 0)
            tc_interner_add(&names, row->row.cells[column].text, row->row.cells[column].length);
    }
    /* Times of day may stand across the columns. */
    labels += clocks >= 3 && row->kinds[0] != TC_CELL_CLOCK ? clocks : 0;
    const bool names_time = tc_name_mentions_time(tc_csv_cell(&row->row, mark.column));
    return row->row.count < 2 || labels == 0
               ? 0
               : labels << 32 | (uint64_t)names_time << 16 | names.count;
}

/* Its index, or the sample's count if there is none. Export details may hold a date or two, but a
 * row with more data above it than that is a remark. */
static uint32_t guess_header_row(const tc_table_sample *sample, const bool *holds_values,
                                 data_mark mark)
{
    uint32_t best = sample->count, data_above = 0;
    uint64_t best_score = 0;
    for (uint32_t i = 0; i < sample->count && (i == 0 || data_above < mark.rows); i++) {
        const tc_sample_row *row = &sample->rows[i];
        const uint64_t score = header_score(row, holds_values, mark);
        const bool is_data = tc_sample_kind(row, mark.column) == mark.kind;
        const bool is_plausible = data_above == 0 || (score >> 32 >= 2 && data_above <= 8);
        data_above += is_data;
        if (!is_data && is_plausible && score > best_score) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

/* R writes a name for each row, and none for that column. But an extra cell may also come from a
 * separator at the end of the row, or from an unquoted decimal comma. */
static bool lacks_first_name(const tc_table *table, const tc_table_sample *sample, uint32_t header,
                             data_mark mark)
{
    const tc_csv_row *names = &sample->rows[header].row;
    uint32_t longer = 0, fuller = 0;
    for (uint32_t i = header + 1; i < sample->count; i++) {
        longer += sample->rows[i].row.count == names->count + 1;
        fuller += sample->rows[i].row.filled == names->filled + 1;
    }
    const uint32_t half = (sample->count - header - 1) / 2;
    const bool names_time = tc_name_mentions_time(tc_csv_cell(names, mark.column));
    if (mark.column > 0 && !names_time &&
        tc_name_mentions_time(tc_csv_cell(names, mark.column - 1)))
        return mark.kind == TC_CELL_DATE && MAX(longer, fuller) > half;
    if (fuller <= half || longer <= half || table->job->delimiter == ',')
        return false;
    const bool time_is_split = tc_sample_kind(&sample->rows[header + 1], 1) == TC_CELL_CLOCK;
    return !names_time || (table->job->delimiter == ' ' && mark.column == 0 && time_is_split);
}

/* A repeated name gets its column's number. */
static char *unique_name(tc_interner *taken, tc_slice wanted, uint32_t column)
{
    TC_SCOPED(tc_buffer_free) tc_buffer name = {0};
    if (wanted.length > 0)
        tc_slice_put_name(&name, wanted);
    else
        tc_buffer_printf(&name, "column%" PRIu32 "%c", column + 1, '\0');
    name.length--;
    while (tc_interner_find(taken, name.bytes, name.length) != TC_NOT_INTERNED)
        tc_buffer_printf(&name, "_%" PRIu32, column + 1);
    tc_interner_add(taken, name.bytes, name.length);
    return tc_text_copy(tc_buffer_text(&name), name.length);
}

static tc_slice take_chosen_name(const char **list)
{
    const tc_slice name = {*list, strcspn(*list, ",")};
    *list += name.length + (name.text[name.length] == ',');
    return tc_slice_trim(name);
}

void tc_table_name_columns(tc_table *table, const tc_csv_row *header, uint32_t shift)
{
    TC_SCOPED(tc_interner_free) tc_interner taken = {0};
    const char *chosen = table->job->settings.column_names;
    uint32_t chosen_count = 0;
    for (const char *rest = chosen; rest != NULL && *rest != '\0' && chosen_count < TC_MAX_COLUMNS;
         chosen_count++)
        take_chosen_name(&rest);
    table->column_count = MAX(table->column_count, chosen_count);
    table->columns = tc_alloc(table->column_count, sizeof *table->columns);
    for (uint32_t i = 0; i < table->column_count; i++) {
        tc_slice name = i >= shift ? tc_csv_cell(header, i - shift) : tc_slice_of("");
        if (i == 0 && name.length > 1 && name.text[0] == '#')
            name = tc_slice_trim(tc_slice_after(name, 1));
        const tc_slice replacement = chosen != NULL ? take_chosen_name(&chosen) : tc_slice_of("");
        name = replacement.length > 0 ? replacement : name;
        table->columns[i].is_unnamed = name.length == 0;
        table->columns[i].name = unique_name(&taken, name, i);
    }
}

/* Without a header: the width of the widest row of data. */
static uint32_t data_width(const tc_table_sample *sample, data_mark mark)
{
    uint32_t width = 1;
    for (const tc_sample_row *row = sample->rows; row < sample->rows + sample->count; row++)
        if (tc_sample_kind(row, mark.column) == mark.kind)
            width = MAX(width, row->row.count);
    return width;
}

/* A row with dates across it, and no date below. Its index, or the sample's count. */
static uint32_t find_row_of_dates(const tc_table_sample *sample)
{
    for (uint32_t i = sample->count; i-- > 0;) {
        const tc_sample_row *row = &sample->rows[i];
        uint32_t dates = 0;
        for (uint32_t column = 0; column < row->row.filled; column++)
            dates += row->kinds[column] == TC_CELL_DATE;
        if (dates > 0)
            return dates >= 3 && i + 1 < sample->count &&
                           memchr(row->kinds, TC_CELL_NUMBER, row->row.filled) == NULL
                       ? i
                       : sample->count;
    }
    return sample->count;
}

tc_status tc_table_find_header(tc_table *table, const tc_table_sample *sample, uint32_t *first_row,
                               tc_error *error)
{
    const tc_import_settings *settings = &table->job->settings;
    const bool is_given = settings->header_line > 0 && table->number == 0;
    if (is_given && (sample->count == 0 || sample->rows[0].row.line != settings->header_line))
        return tc_fail(error, TC_ERR_INPUT, "--header %" PRIu64 ": no row starts on that line",
                       settings->header_line);
    if (sample->count == 0)
        return tc_fail(error, TC_ERR_INPUT, "the file is empty");

    TC_SCOPED(tc_free_pointer) bool *holds_values = tc_alloc(sample->width, sizeof(bool));
    const data_mark mark = find_data_mark(sample, holds_values);
    if (mark.rows == 0)
        return tc_fail(error, TC_ERR_NOT_FOUND,
                       "the file has no rows of data: none from line %" PRIu64 " to %" PRIu64
                       " holds a date or a number%s",
                       sample->rows[0].row.line, sample->rows[sample->count - 1].row.line,
                       sample->count > 1 ? " (see --header, --delimiter and --format)" : "");
    uint32_t header = is_given                  ? 0
                      : settings->has_no_header ? sample->count
                                                : find_row_of_dates(sample);
    if (header == sample->count && !settings->has_no_header)
        header = guess_header_row(sample, holds_values, mark);
    if (header == sample->count) {
        *first_row = 0;
        table->column_count = data_width(sample, mark);
        /* Above a single column, the last line of text is its name. */
        uint32_t texts = 0;
        while (texts < sample->count && sample->rows[texts].kinds[0] == TC_CELL_TEXT)
            texts++;
        const bool is_named = table->column_count == 1 && texts > 0 && !settings->has_no_header &&
                              !tc_slice_has_digit(sample->rows[texts - 1].row.cells[0]);
        tc_table_name_columns(table, is_named ? &sample->rows[texts - 1].row : &(tc_csv_row){0}, 0);
        return TC_OK;
    }
    const tc_csv_row *names = &sample->rows[header].row;
    const uint32_t shift = lacks_first_name(table, sample, header, mark);
    *first_row = header + 1;
    table->header_line = names->line;
    table->data_line = names->line + 1;
    table->column_count = names->count + shift;
    tc_table_name_columns(table, names, shift);
    return TC_OK;
}
