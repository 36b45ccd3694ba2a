/* Plain CSV files: the steps in order, and their report. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_LISTED_COLUMNS = 12
};

static tc_status read_layout(tc_table *table, tc_error *error)
{
    const tc_import_job *job = table->job;
    const uint64_t first_line = job->settings.header_line;
    table->delimiter = job->delimiter;
    TC_SCOPED(tc_table_sample_free) tc_table_sample sample = {0};
    uint32_t first_row = 0;
    TC_TRY(tc_table_sample_read(&sample, &job->file, table->delimiter, first_line, error));
    TC_TRY(tc_table_find_header(table, &sample, &first_row, error));
    TC_TRY(tc_table_apply_choices(table, error));
    return tc_table_find_time(table, &sample, first_row, error);
}

static tc_status check_fields(const tc_table *table, tc_error *error)
{
    for (uint32_t i = 0; i < table->column_count; i++)
        if (table->columns[i].role == TC_ROLE_FIELD)
            return TC_OK;
    return tc_fail(error, TC_ERR_INPUT,
                   "no column beside the time holds mostly numbers; --type COLUMN=float "
                   "takes those that one has (see also --delimiter)");
}

static tc_status open_table(tc_import_job *job, void **state, tc_error *error)
{
    tc_table *table = *state = tc_alloc(1, sizeof *table);
    table->job = job;
    TC_TRY(read_layout(table, error));
    TC_TRY(tc_table_find_fields(table, error));
    TC_TRY(check_fields(table, error));
    return tc_table_find_tags(table, error);
}

static void close_table(void *state)
{
    tc_table *table = state;
    for (uint32_t i = 0; i < table->column_count; i++)
        free(table->columns[i].name);
    free(table->columns);
    tc_buffer_free(&table->joined_time);
    free(table);
}

static void describe_layout(const tc_table *table, tc_buffer *out)
{
    tc_import_report_label(out, "Layout");
    if (table->delimiter == '\t' || table->delimiter == ' ')
        tc_buffer_printf(out, "%s between cells", table->delimiter == ' ' ? "blanks" : "tabs");
    else
        tc_buffer_printf(out, "'%c' between cells", table->delimiter);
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

static void describe_table(const void *state, tc_buffer *out)
{
    const tc_table *table = state;
    describe_layout(table, out);
    tc_import_report_label(out, "Time");
    for (uint32_t i = 0; i < table->time_column_count; i++)
        tc_buffer_printf(out, "%s'%s'", i == 0 ? "" : " and ",
                         tc_excerpt_of_name(table->columns[table->time_columns[i]].name).text);
    tc_time_format_describe(&table->time_format, &table->job->settings, out);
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
        if (column->role == TC_ROLE_FIELD && column->profile.unit[0] != '\0')
            tc_import_report_line(out, "Left out", "the unit '%s' in the cells of '%s'",
                                  tc_excerpt_of_name(column->profile.unit).text,
                                  tc_excerpt_of_name(column->name).text);
    }
    tc_import_report_left_out(out, &missing, "cell", "empty or marked as missing");
}

static void describe_left_out(const void *state, tc_buffer *out)
{
    const tc_table *table = state;
    describe_columns_left_out(table, TC_ROLE_TEXT, "text that tells no rows apart (--tag, --type)",
                              out);
    describe_columns_left_out(table, TC_ROLE_ROW_NUMBERS, "row numbers without a name (--type)",
                              out);
    describe_columns_left_out(table, TC_ROLE_EMPTY, "no values", out);
    describe_columns_left_out(table, TC_ROLE_IGNORED, "ignored", out);
    tc_import_report_left_out(out, &table->titles, "row", "above the names");
    tc_import_report_left_out(out, &table->untimed, "row", "without a time");
    tc_import_report_left_out(out, &table->notes, "row", "with text in place of a time");
    describe_cells_left_out(table, out);
}

static const tc_column *guessed_column(const tc_table *table, const char *name)
{
    for (uint32_t i = 0; i < table->column_count; i++)
        if (!table->columns[i].is_chosen && strcmp(table->columns[i].name, name) == 0)
            return &table->columns[i];
    return NULL;
}

static bool type_is_guessed(const void *state, const char *field)
{
    return guessed_column(state, field) != NULL;
}

static bool could_be_tag(const void *state, const char *key)
{
    const tc_column *column = guessed_column(state, key);
    return column != NULL && (column->role == TC_ROLE_TEXT || column->role == TC_ROLE_FIELD);
}

const tc_file_reader tc_table_file_reader = {.format_name = "CSV",
                                             .open = open_table,
                                             .read = tc_table_read,
                                             .describe = describe_table,
                                             .describe_left_out = describe_left_out,
                                             .close = close_table,
                                             .type_is_guessed = type_is_guessed,
                                             .could_be_tag = could_be_tag};
