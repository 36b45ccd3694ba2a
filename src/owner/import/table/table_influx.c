/* The CSV of InfluxDB 1's client and API: name, perhaps tags, time, and then the query's columns.
 */
#include "owner/import/table/table.h"

static bool is_named(const tc_table *table, uint32_t column, const char *name)
{
    return column < table->column_count && strcmp(table->columns[column].name, name) == 0;
}

/* Anyone may name columns so. But the client prints times in UTC, and a header for each name. */
static bool is_like_client(const tc_table_sample *sample, uint32_t first_row)
{
    for (uint32_t i = first_row; i < sample->count; i++) {
        const tc_csv_row *row = &sample->rows[i].row;
        const tc_slice time = tc_csv_cell(row, 1);
        if (tc_slice_is(time, "time") || row->filled == 1)
            continue;
        if (time.length == 0 ||
            (sample->rows[i].kinds[1] != TC_CELL_NUMBER && time.text[time.length - 1] != 'Z'))
            return false;
        const tc_csv_row *above = i > first_row ? &sample->rows[i - 1].row : row;
        if (!tc_slice_is(tc_csv_cell(above, 1), "time") &&
            tc_slice_hash(above->cells[0], 0) != tc_slice_hash(row->cells[0], 0))
            return false;
    }
    return true;
}

void tc_table_find_influx_columns(tc_table *table, const tc_table_sample *sample,
                                  uint32_t first_row)
{
    const bool has_tags = is_named(table, 1, "tags") && is_named(table, 2, "time");
    const tc_slice tags = tc_table_sample_first(sample, first_row, 1);
    const bool fits = has_tags ? tags.length == 0 || tc_slice_is(tags, "tags") ||
                                     memchr(tags.text, '=', tags.length) != NULL
                               : is_named(table, 1, "time") && is_like_client(sample, first_row);
    if (table->is_json || !is_named(table, 0, "name") || !fits)
        return;
    table->is_influx_result = true;
    table->lists_tags = has_tags && memchr(tags.text, '=', tags.length) != NULL;
    /* Under another measurement, the names may still have to tell rows apart. */
    if (!table->columns[0].is_chosen && table->job->settings.measurement == NULL)
        table->columns[0].role = TC_ROLE_MEASUREMENT;
    if (has_tags && !table->columns[1].is_chosen)
        table->columns[1].role = TC_ROLE_TAG_SET;
    tc_import_report_line(&table->remarks, "Shape", "the result of an InfluxDB query");
}

static bool is_escape(tc_slice text, size_t at)
{
    return text.text[at] == '\\' && at + 1 < text.length && text.text[at + 1] != '\0' &&
           strchr(", =", text.text[at + 1]) != NULL;
}

/* The first of the marks that no backslash escapes, or the text's length. */
static size_t find_mark(tc_slice text, size_t from, const char *marks)
{
    for (; from < text.length; from += 1 + (size_t)is_escape(text, from))
        if (text.text[from] != '\0' && strchr(marks, text.text[from]) != NULL)
            return from;
    return text.length;
}

static const char *put_unescaped(tc_buffer *names, tc_slice text)
{
    TC_SCOPED(tc_buffer_free) tc_buffer plain = {0};
    for (size_t i = 0; i < text.length; i++) {
        i += is_escape(text, i);
        tc_buffer_put_u8(&plain, (uint8_t)text.text[i]);
    }
    return tc_slice_put_name(names, tc_slice_of_buffer(&plain));
}

/* The client escapes nothing, so a comma ends a value only if a key and = follow it. */
static size_t find_value_end(tc_slice text, size_t from)
{
    for (size_t comma = find_mark(text, from, ","); comma < text.length;) {
        const size_t next = find_mark(text, comma + 1, ",=");
        if (next < text.length && text.text[next] == '=')
            return comma;
        comma = next;
    }
    return text.length;
}

bool tc_tag_set_read(tc_slice cell, tc_buffer *names, tc_tag *tags, uint32_t *count, uint32_t room)
{
    while (cell.length > 0) {
        const size_t equals = find_mark(cell, 0, "=");
        if (equals == 0 || equals == cell.length || room-- == 0)
            return false;
        const size_t end = find_value_end(cell, equals + 1);
        if (end > equals + 1) {
            tags[*count].key = put_unescaped(names, (tc_slice){cell.text, equals});
            tags[(*count)++].value =
                put_unescaped(names, (tc_slice){cell.text + equals + 1, end - equals - 1});
        }
        cell = tc_slice_after(cell, end + (end < cell.length));
    }
    return true;
}
