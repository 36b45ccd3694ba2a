/* Deciding which columns are fields, their types and their decimal marks. */
#include "owner/import/table/table.h"

#include <inttypes.h>

static tc_status profile_row(tc_table *table, const tc_csv_row *row, void *context, tc_error *error)
{
    (void)context;
    (void)error;
    if (!tc_time_format_add(&table->time_format, tc_table_time_text(table, row), row->line))
        return TC_OK;
    table->last_timed_line = row->line;
    for (uint32_t i = 0; i < row->filled && i < table->column_count; i++) {
        tc_column *column = &table->columns[i];
        if ((column->role == TC_ROLE_UNDECIDED || column->role == TC_ROLE_FIELD) &&
            !tc_table_is_missing(table, row->cells[i]))
            tc_column_profile_add(&column->profile, row->cells[i], row->line);
    }
    return TC_OK;
}

static void decide_role(const tc_table *table, tc_column *column)
{
    const tc_column_profile *profile = &column->profile;
    const bool is_numeric =
        2 * profile->numbers >= profile->filled && profile->numbers >= profile->booleans;
    if (profile->filled == 0)
        column->role = TC_ROLE_EMPTY;
    else if (!is_numeric && 2 * profile->booleans < profile->filled)
        column->role = TC_ROLE_TEXT;
    else if (column == table->columns && column->is_unnamed && table->header_line > 0 &&
             !profile->with_point.has_fractions && is_numeric)
        column->role = TC_ROLE_ROW_NUMBERS;
    else
        column->role = TC_ROLE_FIELD;
    column->type = is_numeric ? TC_FIELD_FLOAT : TC_FIELD_BOOLEAN;
}

static bool is_numeric_field(const tc_column *column)
{
    return column->role == TC_ROLE_FIELD &&
           (column->type == TC_FIELD_FLOAT || column->type == TC_FIELD_INTEGER);
}

/* The mark that the fields show, if they show only one. */
static char common_mark(const tc_table *table)
{
    bool points = false, commas = false;
    for (const tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        points |= is_numeric_field(column) && column->profile.with_point.exclusive.count > 0;
        commas |= is_numeric_field(column) && column->profile.with_comma.exclusive.count > 0;
    }
    return (char)(points == commas ? '\0' : points ? '.' : ',');
}

static tc_status decide_mark(const tc_table *table, tc_column *column, char common, tc_error *error)
{
    const tc_tally *points = &column->profile.with_point.exclusive;
    const tc_tally *commas = &column->profile.with_comma.exclusive;
    const tc_tally *ambiguous = &column->profile.ambiguous;
    if (points->count > 0 && commas->count > 0)
        return tc_fail(
            error, TC_ERR_INPUT,
            "column '%s' has both decimal marks: '%s' on line %" PRIu64 " and '%s' on line %" PRIu64
            "; --decimal point or --decimal comma chooses one and leaves the other cells out",
            tc_excerpt_of_name(column->name).text, tc_tally_example(points).text, points->line,
            tc_tally_example(commas).text, commas->line);
    const bool is_shown = points->count + commas->count > 0;
    column->decimal_mark = commas->count > 0 || (!is_shown && common == ',') ? ',' : '.';
    /* Semicolons come from the countries where 1.234 is more than a thousand. */
    const bool is_plain_point =
        table->delimiter != ';' && memchr(ambiguous->text, ',', ambiguous->length) == NULL;
    if (is_shown || common != '\0' || ambiguous->count == 0 || is_plain_point)
        return TC_OK;
    return tc_fail(error, TC_ERR_INPUT,
                   "line %" PRIu64
                   ": '%s' in column '%s' is ambiguous, and no other number shows whether that "
                   "mark is decimal or groups thousands; give --decimal point or --decimal comma",
                   ambiguous->line, tc_tally_example(ambiguous).text,
                   tc_excerpt_of_name(column->name).text);
}

/* Floats, since next month's file may have decimals, unless that would change a number. */
static tc_status decide_type(tc_column *column, tc_error *error)
{
    const tc_number_reading *reading = tc_column_reading(column);
    if (reading->has_large && !reading->has_fractions)
        column->type = TC_FIELD_INTEGER;
    else if (reading->rounded.count > 0)
        return tc_fail(
            error, TC_ERR_INPUT,
            "line %" PRIu64 ": a float would round '%s', and not all of column '%s' fits a 64-bit "
            "integer; --type '%s=float' accepts the rounding, and --ignore leaves the column out",
            reading->rounded.line, tc_tally_example(&reading->rounded).text,
            tc_excerpt_of_name(column->name).text, tc_excerpt_of_name(column->name).text);
    return TC_OK;
}

static tc_status decide_numbers(tc_table *table, tc_error *error)
{
    const char chosen = table->job->settings.decimal_mark, common = common_mark(table);
    for (tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        column->decimal_mark = (char)(chosen != '\0' ? chosen : '.');
        if (is_numeric_field(column) && chosen == '\0')
            TC_TRY(decide_mark(table, column, common, error));
        if (is_numeric_field(column) && !column->is_chosen)
            TC_TRY(decide_type(column, error));
    }
    return TC_OK;
}

tc_status tc_table_find_fields(tc_table *table, tc_error *error)
{
    TC_TRY(tc_table_walk(table, profile_row, NULL, error));
    const char *time_name = table->columns[table->time_columns[0]].name;
    if (table->time_format.seen.count == 0)
        return tc_fail(error, TC_ERR_INPUT,
                       "no row has a date or a timestamp in column '%s' (--time)",
                       tc_excerpt_of_name(time_name).text);
    TC_TRY(tc_time_format_decide(&table->time_format, &table->job->settings, time_name, error));
    for (uint32_t i = 0; i < table->column_count; i++)
        if (table->columns[i].role == TC_ROLE_UNDECIDED)
            decide_role(table, &table->columns[i]);
    return decide_numbers(table, error);
}
