/* How a column writes its numbers: their decimal mark, units and type, and reading its cells. */
#include "owner/import/table/table.h"

#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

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
        return tc_fail(error, TC_ERR_INPUT,
                       "column '%s' has both decimal marks: '%s' on line %" PRIu64
                       " and '%s' on line %" PRIu64 "; --decimal point or --decimal comma chooses "
                       "one, and the other cells then count as text",
                       tc_excerpt_of_name(column->name).text, tc_tally_example(points).text,
                       points->line, tc_tally_example(commas).text, commas->line);
    const bool is_shown = points->count + commas->count > 0;
    column->decimal_mark = commas->count > 0 || (!is_shown && common == ',') ? ',' : '.';
    /* Semicolons come from the countries where 1.234 is more than a thousand. */
    const bool is_plain_point =
        table->job->delimiter != ';' && memchr(ambiguous->text, ',', ambiguous->length) == NULL;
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

/* The unit in brackets at the end of a name, as in "power (kW)". */
static void unit_in_name(const char *name, char spelling[TC_UNIT_BYTES])
{
    const char *open = strrchr(name, '(') != NULL ? strrchr(name, '(') : strrchr(name, '[');
    const size_t length = open != NULL ? strcspn(open + 1, ")]") : 0;
    if (length > 0 && length < TC_UNIT_BYTES)
        memcpy(spelling, open + 1, length);
}

/* Scales that are mixed become the one in the column's name, or else the plain one. Each other kind
 * of unit gets a field of its own. */
static void decide_units(tc_table *table, tc_column *column)
{
    tc_column_profile *profile = &column->profile;
    char named[TC_UNIT_BYTES] = "";
    unit_in_name(column->name, named);
    for (uint32_t i = 0; i < profile->unit_count && !column->is_duration; i++) {
        tc_unit_family *family = &profile->units[i];
        const bool is_named = named[0] != '\0' && strcmp(tc_unit_of(named).base, family->base) == 0;
        family->is_mixed |= is_named ? strcmp(named, family->spelling) != 0
                                     : family->base[0] == '\0' && profile->bare_numbers > 0;
        if (family->is_mixed)
            memcpy(family->spelling, is_named ? named : family->base, TC_UNIT_BYTES);
        if (i > 0)
            column->unit_fields[i] = tc_table_unused_name(
                table, column->name, family->spelling[0] != '\0' ? family->spelling : "count");
    }
}

tc_status tc_table_decide_numbers(tc_table *table, tc_error *error)
{
    const char chosen = table->job->settings.decimal_mark, common = common_mark(table);
    for (tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        column->decimal_mark = (char)(chosen != '\0' ? chosen : '.');
        if (column->role == TC_ROLE_FIELD && !column->is_chosen && column->type != TC_FIELD_STRING)
            column->text_field = tc_table_unused_name(table, column->name, "text");
        if (!is_numeric_field(column))
            continue;
        if (chosen == '\0')
            TC_TRY(decide_mark(table, column, common, error));
        if (!column->is_chosen)
            TC_TRY(decide_type(column, error));
        decide_units(table, column);
    }
    return TC_OK;
}

static bool set_value(tc_field *field, double value)
{
    if (field->type == TC_FIELD_FLOAT) {
        field->value.real = value;
        return isfinite(value);
    }
    const bool is_whole = fabs(value) < 0x1p63 && value == floor(value);
    field->value.integer = is_whole ? (int64_t)value : 0;
    return is_whole;
}

static bool read_duration(const tc_column *column, tc_slice cell, tc_field *field)
{
    tc_cell_duration duration;
    if (!tc_cell_duration_parse(cell, &duration))
        return tc_slice_is(cell, "0") && set_value(field, 0);
    const double unit = duration.is_pair ? column->pair_unit : 1;
    return unit > 0 && set_value(field, duration.seconds * unit);
}

static bool read_measure(const tc_column *column, tc_slice cell, tc_field *field)
{
    const tc_column_profile *profile = &column->profile;
    tc_cell_number number;
    if (!tc_cell_number_parse(cell, column->decimal_mark, &number))
        return false;
    const tc_unit_family *family = &profile->units[0];
    double factor = 1;
    if (number.unit[0] == '\0') {
        /* Among W and kW, a bare number could be either. */
        if (family->is_mixed && family->base[0] != '\0' && number.real != 0)
            return false;
    } else if (strcmp(number.unit, family->spelling) != 0) {
        const tc_unit unit = tc_unit_of(number.unit);
        const uint32_t index = tc_column_profile_family(profile, unit.base);
        if (index == profile->unit_count)
            return false;
        field->key = index > 0 ? column->unit_fields[index] : field->key;
        factor = unit.factor / tc_unit_of(profile->units[index].spelling).factor;
    }
    return factor == 1 ? tc_cell_read_field(cell, column->decimal_mark, NULL, field)
                       : set_value(field, tc_unit_scale(number.real, factor));
}

bool tc_column_read(const tc_column *column, tc_slice cell, tc_buffer *strings, tc_field *field)
{
    *field = (tc_field){.key = column->name, .type = column->type};
    if (!is_numeric_field(column))
        return tc_cell_read_field(cell, column->decimal_mark, strings, field);
    if (column->is_duration)
        return read_duration(column, cell, field);
    bool truth = false;
    return (column->profile.unit_count > 0
                ? read_measure(column, cell, field)
                : tc_cell_read_field(cell, column->decimal_mark, NULL, field)) ||
           (tc_cell_boolean_parse(cell, &truth) && set_value(field, truth));
}
