#include "common/base/memory.h"
#include "owner/cli/query_display.h"
#include "owner/support/text.h"

#include <string.h>

#define GAP 2

typedef struct {
    size_t width;
    bool holds_numbers;
} column_layout;

/* A table is gone through twice: to measure its columns, and then to print it. */
typedef struct {
    tc_buffer *out; /* NULL while measuring */
    int64_t epoch;
    column_layout *columns;
    size_t column;
    size_t spaces_owed; /* so that no line ends with spaces */
    tc_buffer cell;
} printer;

static void put_cell(printer *state, const char *text, size_t length, bool is_number)
{
    column_layout *layout = &state->columns[state->column++];
    state->cell.length = 0;
    tc_buffer_put_printable(&state->cell, text, length);
    size_t width = 0;
    for (size_t i = 0; i < state->cell.length; i++)
        width += (state->cell.bytes[i] & 0xc0) != 0x80;
    if (state->out == NULL) {
        layout->width = width > layout->width ? width : layout->width;
        layout->holds_numbers |= is_number;
        return;
    }
    const size_t padding = layout->width - width;
    state->spaces_owed += layout->holds_numbers ? padding : 0;
    if (width > 0) {
        tc_buffer_printf(state->out, "%*s%s", (int)state->spaces_owed, "",
                         tc_buffer_text(&state->cell));
        state->spaces_owed = 0;
    }
    state->spaces_owed += GAP + (layout->holds_numbers ? 0 : padding);
}

static void put_name(printer *state, const char *name)
{
    put_cell(state, name, strlen(name), false);
}

static void end_line(printer *state)
{
    if (state->out != NULL)
        tc_buffer_put_u8(state->out, '\n');
    state->column = state->spaces_owed = 0;
}

static void put_header(printer *state, const ql_table *table)
{
    for (size_t i = 0; i < table->tag_count; i++)
        put_name(state, table->tags[i].key);
    if (table->time_column != NULL)
        put_name(state, table->time_column);
    for (size_t i = 0; i < table->column_count; i++)
        put_name(state, table->columns[i]);
    const size_t count = state->column;
    end_line(state);
    for (size_t i = 0; state->out != NULL && i < count; i++) {
        tc_buffer_printf(state->out, "%*s", i == 0 ? 0 : GAP, "");
        memset(tc_buffer_extend(state->out, state->columns[i].width), '-', state->columns[i].width);
    }
    end_line(state);
}

static void put_row(printer *state, const ql_table *table, size_t row)
{
    char text[QL_NUMBER_TEXT_BYTES];
    for (size_t i = 0; i < table->tag_count; i++)
        put_name(state, table->tags[i].value);
    if (table->time_column != NULL)
        put_cell(state, text, ql_print_time(table, row, state->epoch, text), false);
    for (size_t i = 0; i < table->column_count; i++) {
        const ql_datum value = ql_table_row(table, row)[i];
        if (value.type == QL_TEXT)
            put_name(state, value.text);
        else
            put_cell(state, text, ql_print_number(value, text), ql_is_number(value));
    }
    end_line(state);
}

static void put_lines(printer *state, const ql_table *tables, size_t count)
{
    put_header(state, tables);
    for (const ql_table *table = tables; table < tables + count; table++)
        for (size_t row = 0; row < table->row_count; row++)
            put_row(state, table, row);
}

static void display_as_one(const ql_table *tables, size_t count, int64_t epoch, tc_buffer *out)
{
    TC_SCOPED(tc_free_pointer)
    column_layout *columns =
        tc_alloc(tables->tag_count + 1 + tables->column_count, sizeof *columns);
    printer state = {.epoch = epoch, .columns = columns};
    put_lines(&state, tables, count);
    tc_buffer_put_text(out, out->length > 0 ? "\n" : "");
    if (tables->name != NULL) {
        tc_buffer_put_text(out, "name: ");
        tc_buffer_put_printable(out, tables->name, strlen(tables->name));
        tc_buffer_put_u8(out, '\n');
    }
    state.out = out;
    put_lines(&state, tables, count);
    tc_buffer_free(&state.cell);
}

void tc_display_tables(const ql_table *tables, size_t count, int64_t epoch, tc_buffer *out)
{
    for (size_t first = 0, end; first < count; first = end) {
        const char *name = tables[first].name;
        for (end = first + 1; end < count && name != NULL && strcmp(tables[end].name, name) == 0;)
            end++;
        display_as_one(&tables[first], end - first, epoch, out);
    }
}
