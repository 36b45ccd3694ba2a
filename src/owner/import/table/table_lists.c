/* Tables whose cells hold lists, such as [80,90], with each reading's duration in another column.
 * Each reading becomes a row, which starts when the one before it ends. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/import/guess/column_name.h"

#include <math.h>

typedef struct {
    uint32_t step_column; /* UINT32_MAX if no list has two readings */
    double unit;
    tc_slice rests[]; /* by column */
} lists;

static bool is_list(tc_slice cell)
{
    return cell.length >= 2 && cell.text[0] == '[' && cell.text[cell.length - 1] == ']';
}

static tc_slice inside(tc_slice cell)
{
    return is_list(cell) ? tc_slice_trim((tc_slice){cell.text + 1, cell.length - 2}) : cell;
}

static tc_slice take_item(tc_slice *rest)
{
    const char *comma = memchr(rest->text, ',', rest->length);
    const tc_slice item = {rest->text, comma != NULL ? (size_t)(comma - rest->text) : rest->length};
    *rest = tc_slice_after(*rest, item.length + (comma != NULL));
    return tc_slice_trim(item);
}

static bool advance(tc_table *table)
{
    tc_reshaper *reshaper = &table->reshaper;
    const lists *state = reshaper->state;
    tc_cell_number step;
    if (state->step_column == UINT32_MAX ||
        !tc_cell_number_parse(reshaper->cells[state->step_column], '.', &step))
        return false;
    const double nanoseconds = step.real * state->unit * 1e9;
    reshaper->continues = true;
    return nanoseconds >= 0 && nanoseconds < 1e18 &&
           !__builtin_add_overflow(reshaper->elapsed, llround(nanoseconds), &reshaper->elapsed);
}

static tc_status expand(tc_table *table, const tc_csv_row *row, tc_row_visitor visit, void *context,
                        tc_error *error)
{
    lists *state = table->reshaper.state;
    tc_slice *cells = table->reshaper.cells;
    const uint32_t count = table->column_count;
    if (row->filled > count)
        return visit(table, row, context, error);
    for (uint32_t i = 0; i < count; i++)
        state->rests[i] = inside(cells[i] = tc_csv_cell(row, i));
    for (;;) {
        bool has_more = false;
        for (uint32_t i = 0; i < count; i++) {
            if (table->columns[i].is_spread) {
                cells[i] = take_item(&state->rests[i]);
                has_more |= state->rests[i].length > 0;
            }
        }
        TC_TRY(visit(table, &(tc_csv_row){cells, count, count, row->line}, context, error));
        if (!has_more)
            return TC_OK;
        if (!advance(table))
            return tc_import_bad_row(table->job, error,
                                     "a list has a reading whose time no duration gives");
    }
}

/* The most readings in a cell of the column; 0 unless all are lists of numbers. */
static uint32_t longest_list(const tc_table_sample *sample, uint32_t first_row, uint32_t column)
{
    uint32_t longest = 0;
    for (uint32_t i = first_row; i < sample->count; i++) {
        const tc_slice cell = tc_csv_cell(&sample->rows[i].row, column);
        if (!is_list(cell) && tc_slice_has_digit(cell))
            return 0;
        uint32_t length = 0;
        for (tc_slice rest = inside(cell); is_list(cell) && rest.length > 0; length++) {
            const tc_cell_kind kind = tc_cell_kind_of(take_item(&rest));
            if (kind != TC_CELL_NUMBER && kind != TC_CELL_MISSING)
                return 0;
        }
        longest = length > longest ? length : longest;
    }
    return longest;
}

void tc_table_find_lists(tc_table *table, const tc_table_sample *sample, uint32_t first_row)
{
    uint32_t step = 0;
    while (step < table->column_count && !TC_NAME_HAS(tc_slice_of(table->columns[step].name),
                                                      "duration", "durations", "interval"))
        step++;
    const bool has_step = step < table->column_count;
    bool has_lists = false;
    for (uint32_t i = 0; i < table->column_count; i++) {
        tc_column *column = &table->columns[i];
        const uint32_t longest = longest_list(sample, first_row, i);
        column->is_spread =
            (longest == 1 || (longest > 1 && has_step)) &&
            (!column->is_chosen ||
             (column->role == TC_ROLE_FIELD && column->type != TC_FIELD_STRING) || i == step);
        has_lists |= column->is_spread;
    }
    if (!has_lists)
        return;
    lists *state = tc_alloc(1, sizeof *state + table->column_count * sizeof(tc_slice));
    const double unit = has_step ? tc_name_seconds(tc_slice_of(table->columns[step].name)) : 0;
    state->step_column = has_step ? step : UINT32_MAX;
    state->unit = unit > 0 ? unit : 1;
    table->reshaper = (tc_reshaper){.expand = expand, .state = state};
    if (has_step)
        tc_import_report_line(
            &table->remarks, "Shape", "cells hold lists, whose readings lie '%s'%s apart",
            tc_excerpt_of_name(table->columns[step].name).text, unit > 0 ? "" : " seconds");
}
