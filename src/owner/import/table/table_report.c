/* Telling the user what was decided about a table, and what was left out of it. */
#include "owner/import/table/table.h"

#include <inttypes.h>

enum {
    MAX_LISTED_COLUMNS = 12
};

static void describe_layout(const tc_table *table, tc_buffer *out)
{
    tc_import_report_label(out, "Layout");
    if (table->job->delimiter == '\t' || table->job->delimiter == ' ')
        tc_buffer_printf(out, "%s between cells", table->job->delimiter == ' ' ? "blanks" : "tabs");
    else
        tc_buffer_printf(out, "'%c' between cells", table->job->delimiter);
    if (table->header_line > 0)
        tc_buffer_printf(out, ", names on line %" PRIu64, table->header_line);
    else
        tc_buffer_put_text(out, ", no names (--header, --columns)");
    bool commas = false;
    for (uint32_t i = 0; i < table->column_count; i++)
        commas |= table->columns[i].role == TC_ROLE_FIELD && table->columns[i].decimal_mark == ',';
    tc_buffer_put_text(out, commas ? ", decimal commas (--decimal)\n" : "\n");
    if (table->short_rows.count > 0)
        tc_import_report_line(
            out, "",
            "%" PRIu64 " short row%s, first on line %" PRIu64 ": the last cells count as empty",
            table->short_rows.count, tc_plural(table->short_rows.count), table->short_rows.line);
}

static void describe_units(const tc_column *column, const char *name, tc_buffer *out)
{
    if (column->is_duration && column->type == TC_FIELD_STRING && !column->is_chosen)
        tc_import_report_line(out, "Warning",
                              "'%s' is kept as text, since '%s' has two readings; for seconds give "
                              "--type '%s=h:mm' or --type '%s=m:ss'",
                              name, tc_tally_example(&column->profile.pairs).text, name, name);
    if (column->type != TC_FIELD_FLOAT && column->type != TC_FIELD_INTEGER)
        return;
    if (column->is_duration)
        tc_import_report_line(out, "Unit", "'%s' in seconds%s", name,
                              column->profile.pairs.count == 0 ? ""
                              : column->pair_unit == 60        ? ", from h:mm (--type)"
                                                               : ", from m:ss (--type)");
    for (uint32_t i = 0; !column->is_duration && i < column->profile.unit_count; i++) {
        const tc_unit_family *family = &column->profile.units[i];
        tc_import_report_line(
            out, "Unit", "'%s' in %s%s",
            i == 0 ? name : tc_excerpt_of_name(column->unit_fields[i]).text,
            family->spelling[0] != '\0' ? tc_excerpt_of_name(family->spelling).text : "ones",
            family->is_mixed ? ", to which its other scales are converted" : "");
    }
    if (column->profile.booleans > 0 && !column->is_duration)
        tc_import_report_line(out, "Unit", "'%s' has 1 and 0 for the booleans among its numbers",
                              name);
}

static void describe_field(const tc_column *column, tc_buffer *out)
{
    const tc_excerpt name = tc_excerpt_of_name(column->name);
    describe_units(column, name.text, out);
    if (column->texts.count > 0)
        tc_import_report_line(
            out, "Text", "%" PRIu64 " cell%s of '%s' kept in '%s', first on line %" PRIu64 ": '%s'",
            column->texts.count, tc_plural(column->texts.count), name.text,
            tc_excerpt_of_name(column->text_field).text, column->texts.line,
            tc_tally_example(&column->texts).text);
    for (uint32_t i = 0; i < TC_MAX_SENTINELS && column->type != TC_FIELD_STRING; i++) {
        const tc_tally *cells = &column->profile.sentinels.cells[i];
        if (tc_sentinel_is_likely(&column->profile.sentinels, i))
            tc_import_report_line(out, "Warning",
                                  "%" PRIu64 " cell%s of '%s', first on line %" PRIu64
                                  ", may stand for no reading; --missing %s%s%s leaves %s out",
                                  cells->count, tc_plural(cells->count), name.text, cells->line,
                                  memchr(cells->text, ' ', cells->length) != NULL ? "'" : "",
                                  tc_tally_example(cells).text,
                                  memchr(cells->text, ' ', cells->length) != NULL ? "'" : "",
                                  cells->count == 1 ? "it" : "them");
    }
}

void tc_table_describe(const tc_table *table, tc_buffer *out)
{
    if (!table->is_json)
        describe_layout(table, out);
    tc_import_report_label(out, "Time");
    for (uint32_t i = 0; i < table->time_column_count; i++)
        tc_buffer_printf(out, "%s'%s'", i == 0 ? "" : " and ",
                         tc_excerpt_of_name(table->columns[table->time_columns[i]].name).text);
    tc_time_format_describe(&table->time_format, out);
    tc_table_describe_zone(table, out);
    tc_buffer_put(out, table->remarks.bytes, table->remarks.length);
    for (uint32_t i = 0; i < table->column_count; i++)
        if (table->columns[i].role == TC_ROLE_FIELD)
            describe_field(&table->columns[i], out);
}

static void describe_columns_left_out(const tc_table *table, tc_column_role role,
                                      const char *reason, tc_buffer *out)
{
    uint32_t count = 0;
    for (const tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        if (column->role != role || (role == TC_ROLE_EMPTY && column->is_unnamed) ||
            ++count > MAX_LISTED_COLUMNS)
            continue;
        if (count == 1)
            tc_import_report_label(out, "Left out");
        tc_buffer_printf(out, "%s'%s'", count == 1 ? "" : ", ",
                         tc_excerpt_of_name(column->name).text);
    }
    if (count > MAX_LISTED_COLUMNS)
        tc_buffer_printf(out, " and %" PRIu32 " more", count - MAX_LISTED_COLUMNS);
    if (count > 0)
        tc_buffer_printf(out, ": %s\n", reason);
}

/* Missing values are summed over the columns; anything else is worth a line each. */
static void describe_cells_left_out(const tc_table *table, tc_buffer *out)
{
    tc_tally missing = {0};
    for (const tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        const uint64_t total = missing.count + column->missing.count;
        if (column->missing.count > 0 &&
            (missing.count == 0 || column->missing.line < missing.line))
            missing = column->missing;
        missing.count = total;
        tc_import_report_left_out(
            out, &column->unreadable, "cell", "of '%s' holding no %s",
            tc_excerpt_of_name(column->name).text,
            column->type == TC_FIELD_FLOAT ? "number" : tc_import_type_name(column->type));
    }
    tc_import_report_left_out(out, &missing, "cell", "empty or marked as missing");
}

void tc_table_describe_left_out(const tc_table *table, tc_buffer *out)
{
    describe_columns_left_out(table, TC_ROLE_TEXT, "the same text in every row (--tag, --type)",
                              out);
    describe_columns_left_out(table, TC_ROLE_OTHER_TIME, "other times (--time, --type)", out);
    describe_columns_left_out(table, TC_ROLE_ROW_NUMBERS, "row numbers without a name (--type)",
                              out);
    describe_columns_left_out(table, TC_ROLE_EMPTY, "no values", out);
    describe_columns_left_out(table, TC_ROLE_IGNORED, "ignored", out);
    tc_import_report_left_out(out, &table->titles, "row", "above the names");
    tc_import_report_left_out(out, &table->untimed, "row", "without a time");
    tc_import_report_left_out(out, &table->notes, "row", "with text in place of a time");
    describe_cells_left_out(table, out);
}
