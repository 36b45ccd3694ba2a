#include "owner/import/table/details.h"

#include "common/base/memory.h"
#include "owner/import/cell_value.h"

#include <stdlib.h>

enum {
    LONGEST_DETAIL = 200,
    MAX_DETAILS = 4096
};

void tc_details_free(tc_details *details)
{
    for (size_t i = 0; i < details->count; i++) {
        free(details->items[i].key);
        free(details->items[i].value);
    }
    free(details->items);
    *details = (tc_details){0};
}

void tc_details_add(tc_details *details, tc_slice key, tc_slice value, uint64_t line)
{
    value = tc_slice_trim(value);
    if (value.length == 0 || key.length + value.length > LONGEST_DETAIL ||
        details->count == MAX_DETAILS)
        return;
    details->items =
        tc_grow(details->items, &details->capacity, details->count + 1, sizeof *details->items);
    details->items[details->count++] = (tc_detail){tc_text_copy(key.text, key.length),
                                                   tc_text_copy(value.text, value.length), line};
}

/* The colon of a time of day has digits before it. */
static bool add_assignment(tc_details *details, tc_slice text, uint64_t line)
{
    for (size_t i = 1; i < text.length; i++) {
        const tc_slice key = {text.text, i};
        if (text.text[i] != '=' && text.text[i] != ':')
            continue;
        if (tc_slice_has_digit(key))
            return false;
        tc_details_add(details, key, tc_slice_after(text, i + 1), line);
        return i + 1 < text.length;
    }
    return false;
}

static void join(const tc_csv_row *row, uint32_t first, tc_buffer *out)
{
    out->length = 0;
    for (uint32_t i = first; i < row->filled; i++) {
        tc_buffer_put(out, row->cells[i].text, row->cells[i].length);
        tc_buffer_put_u8(out, ' ');
    }
}

static bool names_row_below(const tc_sample_row *row, const tc_sample_row *below)
{
    for (uint32_t i = 0; i < row->row.filled; i++)
        if (row->kinds[i] > TC_CELL_TEXT)
            return false;
    return row->row.filled >= 3 && below->row.count >= row->row.filled &&
           below->row.filled <= row->row.count;
}

static void add_row(tc_details *details, const tc_csv_row *row, char delimiter)
{
    TC_SCOPED(tc_buffer_free) tc_buffer text = {0};
    join(row, 1, &text);
    const bool is_assignment = add_assignment(details, row->cells[0], row->line);
    if (!is_assignment && delimiter != ' ')
        tc_details_add(details, row->cells[0], tc_slice_of_buffer(&text), row->line);
    for (uint32_t i = 0; delimiter != ' ' && i < row->filled; i++)
        if (!(i == 0 ? is_assignment : add_assignment(details, row->cells[i], row->line)))
            tc_details_add(details, row->cells[i], tc_csv_cell(row, i + 1), row->line);
    join(row, row->cells[0].length == 1 && row->cells[0].text[0] == '#', &text);
    if (!add_assignment(details, tc_slice_of_buffer(&text), row->line))
        tc_details_add(details, tc_slice_of(""), tc_slice_of_buffer(&text), row->line);
}

void tc_details_read(tc_details *details, const tc_table_sample *lines, char delimiter)
{
    for (uint32_t i = 0; i < lines->count; i++) {
        const tc_csv_row *row = &lines->rows[i].row;
        if (delimiter == ' ' || i + 1 == lines->count ||
            !names_row_below(&lines->rows[i], &lines->rows[i + 1])) {
            add_row(details, row, delimiter);
            continue;
        }
        const tc_csv_row *below = &lines->rows[++i].row;
        for (uint32_t column = 0; column < row->filled; column++)
            tc_details_add(details, row->cells[column], below->cells[column], below->line);
    }
}
