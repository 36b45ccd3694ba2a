/* Putting a row's time together from its cells. */
#include "owner/import/table/table.h"

#include <inttypes.h>

/* Appends -03-14 for the 74th day of a leap year. */
static void put_day_of_year(tc_slice year, tc_slice day, tc_buffer *out)
{
    tc_cell_number first = {0}, second = {0};
    tc_cell_number_parse(year, '.', &first);
    tc_cell_number_parse(day, '.', &second);
    int32_t month = 1;
    for (; second.is_integer && month < 12 &&
           second.integer > tc_days_in_month((int32_t)(first.integer % 10000), month);
         month++)
        second.integer -= tc_days_in_month((int32_t)(first.integer % 10000), month);
    tc_buffer_printf(out, "%02d-%02" PRId64, month, second.is_integer ? second.integer : 0);
}

static tc_slice join_time(tc_table *table, const tc_csv_row *row, tc_slice first)
{
    const tc_date_pattern *pattern = &table->time_format.pattern;
    tc_buffer *joined = &table->joined_time;
    joined->length = 0;
    for (uint32_t i = 0; i < table->time_column_count; i++) {
        const tc_slice cell = tc_csv_cell(row, table->time_columns[i]);
        if (cell.length == 0)
            return cell;
        /* Two numbers are a date only with a mark between them. */
        const bool is_in_date = first.length == 4 && i < (table->time_has_day_of_year ? 2 : 3);
        tc_buffer_put_text(joined, i == 0 ? "" : is_in_date ? "-" : " ");
        for (size_t length = cell.length; table->time_has_hhmm && i > 0 && length < 4; length++)
            tc_buffer_put_u8(joined, '0');
        if (i == 1 && table->time_has_day_of_year)
            put_day_of_year(first, cell, joined);
        else if (i == 0 && first.length > 4 && tc_date_pattern_is_unusual(pattern))
            tc_date_pattern_rewrite(pattern, cell, joined);
        else
            tc_buffer_put(joined, cell.text, cell.length);
    }
    tc_buffer_put_text(joined, table->time_is_year ? "-01" : "");
    return tc_slice_trim(tc_slice_of_buffer(joined));
}

tc_slice tc_table_time_text(tc_table *table, const tc_csv_row *row)
{
    tc_slice text = tc_csv_cell(row, table->time_columns[0]);
    if (text.length > 0 && (table->time_column_count > 1 || table->time_is_year ||
                            tc_date_pattern_is_unusual(&table->time_format.pattern)))
        text = join_time(table, row, text);
    const size_t end = strlen("-09:00");
    if (table->time_has_end && text.length > end && text.text[text.length - end] == '-')
        text.length -= end;
    return text;
}
