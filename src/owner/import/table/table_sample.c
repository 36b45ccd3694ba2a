#include "owner/import/table/table_sample.h"

#include "common/base/memory.h"
#include "owner/codec/points_file.h"
#include "owner/import/cell_time.h"
#include "owner/import/cell_value.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    SAMPLE_BYTES = 4 << 20
};

tc_cell_kind tc_cell_kind_of(tc_slice cell)
{
    tc_cell_number number;
    tc_time_parts parts;
    bool truth = false;
    if (tc_cell_is_missing(cell))
        return TC_CELL_MISSING;
    const bool is_number =
        tc_cell_number_parse(cell, '.', &number) || tc_cell_number_parse(cell, ',', &number);
    if (is_number && number.unit[0] == '\0')
        return TC_CELL_NUMBER;
    if (tc_time_parts_scan(cell, &parts))
        return parts.date_count > 0 ? TC_CELL_DATE : TC_CELL_CLOCK;
    if (is_number)
        return TC_CELL_NUMBER;
    return tc_cell_boolean_parse(cell, &truth) ? TC_CELL_BOOLEAN : TC_CELL_TEXT;
}

/* The cells, their kinds and their text share one allocation. Returns its size. */
static size_t keep_row(tc_sample_row *kept, const tc_csv_row *row)
{
    size_t size = row->count * (sizeof(tc_slice) + 1);
    for (uint32_t i = 0; i < row->count; i++)
        size += row->cells[i].length;
    tc_slice *cells = tc_alloc(size, 1);
    *kept = (tc_sample_row){*row, (uint8_t *)(cells + row->count)};
    kept->row.cells = cells;
    char *text = (char *)kept->kinds + row->count;
    for (uint32_t i = 0; i < row->count; i++) {
        cells[i] = (tc_slice){text, row->cells[i].length};
        text = mempcpy(text, row->cells[i].text, cells[i].length);
        kept->kinds[i] = (uint8_t)tc_cell_kind_of(cells[i]);
    }
    return size;
}

bool tc_table_sample_add(tc_table_sample *sample, const tc_csv_row *row)
{
    if (sample->rows == NULL)
        sample->rows = tc_alloc(TC_SAMPLE_ROWS, sizeof *sample->rows);
    if (sample->count < TC_SAMPLE_ROWS) {
        sample->bytes += keep_row(&sample->rows[sample->count++], row);
        sample->width = MAX(sample->width, row->filled);
    }
    return sample->count < TC_SAMPLE_ROWS && sample->bytes < SAMPLE_BYTES;
}

tc_status tc_table_sample_read(tc_table_sample *sample, const tc_text_file *file, char delimiter,
                               uint64_t first_line, uint64_t end_line, tc_error *error)
{
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = file}, .delimiter = delimiter};
    for (;;) {
        tc_csv_row row;
        TC_TRY(tc_csv_next(&reader, &row, error));
        if (row.count == 0 || row.line >= end_line ||
            (row.line >= first_line && !tc_table_sample_add(sample, &row)))
            return TC_OK;
    }
}

void tc_table_sample_free(tc_table_sample *sample)
{
    for (uint32_t i = 0; i < sample->count; i++)
        free((void *)sample->rows[i].row.cells);
    free(sample->rows);
    *sample = (tc_table_sample){0};
}

tc_kind_counts tc_table_sample_count(const tc_table_sample *sample, uint32_t first_row,
                                     uint32_t column)
{
    tc_kind_counts counts = {0};
    for (uint32_t i = first_row; i < sample->count; i++) {
        const tc_cell_kind kind = tc_sample_kind(&sample->rows[i], column);
        counts.of[kind]++;
        counts.filled += kind != TC_CELL_MISSING;
    }
    return counts;
}

tc_slice tc_table_sample_first(const tc_table_sample *sample, uint32_t first_row, uint32_t column)
{
    for (uint32_t i = first_row; i < sample->count; i++)
        if (tc_sample_kind(&sample->rows[i], column) != TC_CELL_MISSING)
            return sample->rows[i].row.cells[column];
    return tc_slice_of("");
}

const tc_csv_row *tc_table_sample_points_header(const tc_table_sample *sample)
{
    uint32_t places[TC_POINTS_OWN_COLUMNS];
    for (uint32_t i = 0; i < sample->count; i++)
        if (tc_is_points_header(&sample->rows[i].row, places))
            return &sample->rows[i].row;
    return NULL;
}

/* Split at blanks, a detail such as "Start: 2024-01-31 08:00" would pass for data. */
static bool is_detail(const tc_sample_row *row)
{
    for (uint32_t i = 0; i < row->row.filled && row->kinds[i] == TC_CELL_TEXT; i++)
        if (strchr(":=#", row->row.cells[i].text[row->row.cells[i].length - 1]) != NULL)
            return true;
    return false;
}

static size_t value_bytes(const tc_table_sample *sample, char delimiter)
{
    size_t total = 0;
    for (const tc_sample_row *row = sample->rows; row < sample->rows + sample->count; row++)
        for (uint32_t i = 0;
             row->row.count > 1 && i < row->row.count && !(delimiter == ' ' && is_detail(row)); i++)
            total += row->kinds[i] > TC_CELL_TEXT ? row->row.cells[i].length : 0;
    return total;
}

/* Split at blanks, Excel's hint is one cell. */
static char declared_delimiter(const tc_table_sample *sample)
{
    const tc_slice cell = tc_csv_cell(&sample->rows[0].row, 0);
    const bool declared = cell.length == strlen("sep=;") && tc_slice_starts_with(cell, "sep=") &&
                          ispunct((uint8_t)cell.text[4]) && cell.text[4] != '"';
    return (char)(declared ? cell.text[4] : '\0');
}

char tc_table_guess_delimiter(const tc_text_file *file, uint64_t first_line)
{
    char best = ',';
    size_t best_score = 0;
    for (const char *delimiter = ",;\t| "; *delimiter != '\0'; delimiter++) {
        TC_SCOPED(tc_table_sample_free) tc_table_sample sample = {0};
        tc_error error;
        /* A failure may be this delimiter's fault. If it is the file's, the next pass meets it. */
        if (tc_table_sample_read(&sample, file, *delimiter, first_line, UINT64_MAX, &error) !=
                TC_OK &&
            sample.count == 0)
            continue;
        if (tc_table_sample_points_header(&sample) != NULL)
            return *delimiter;
        if (*delimiter == ' ' && sample.count > 0 && declared_delimiter(&sample) != '\0')
            return declared_delimiter(&sample);
        /* Blanks also occur inside cells, so they must win by far. */
        const size_t score = value_bytes(&sample, *delimiter) / (*delimiter == ' ' ? 4 : 1);
        if (score > best_score) {
            best = *delimiter;
            best_score = score;
        }
    }
    return best;
}
