/* Deciding which columns are fields. */
#include "owner/import/table/table.h"

#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <sys/param.h>

/* Times whose text only ever rises cannot repeat, which may spare a pass. */
typedef struct {
    char text[64];
    size_t length;
} last_time;

static void follow_time(tc_table *table, last_time *last, tc_slice time)
{
    table->may_repeat_times |=
        time.length > sizeof last->text ||
        (last->length > 0 &&
         (time.length != last->length || memcmp(time.text, last->text, time.length) <= 0));
    last->length = MIN(time.length, sizeof last->text);
    memcpy(last->text, time.text, last->length);
}

static tc_status profile_row(tc_table *table, const tc_csv_row *row, void *context, tc_error *error)
{
    (void)error;
    const tc_slice time = tc_table_time_text(table, row);
    table->rows++;
    if (!tc_time_format_add(&table->time_format, time, row->line))
        return TC_OK;
    follow_time(table, context, time);
    table->last_timed_line = row->line;
    for (uint32_t i = 0; i < row->filled && i < table->column_count; i++) {
        tc_column *column = &table->columns[i];
        if ((column->role == TC_ROLE_UNDECIDED || column->role == TC_ROLE_FIELD) &&
            !tc_table_is_missing(table, row->cells[i]))
            tc_column_profile_add(&column->profile, row->cells[i], row->line);
    }
    return TC_OK;
}

static void find_missing_mark(tc_table *table)
{
    for (size_t i = 0; i < table->details.count && table->missing_mark[0] == '\0'; i++) {
        const tc_detail *detail = &table->details.items[i];
        const tc_slice key = tc_slice_of(detail->key);
        const char *value = detail->value;
        /* "Missing values: 12" may as well count them. */
        const bool is_mark = (value[0] == '-' || strncmp(value, "99", 2) == 0) &&
                             strlen(value) < sizeof table->missing_mark &&
                             tc_cell_kind_of(tc_slice_of(value)) == TC_CELL_NUMBER;
        if (!is_mark ||
            (!TC_NAME_HAS(key, "missing", "nodata", "fill", "fillvalue", "fehlwert", "invalid") &&
             strcasestr(detail->key, "no data") == NULL))
            continue;
        memcpy(table->missing_mark, value, strlen(value) + 1);
        tc_import_report_line(&table->remarks, "Missing", "%s, as line %" PRIu64 " says",
                              tc_excerpt_of_name(value).text, detail->line);
    }
}

/* The seconds in the 30 of 6:30, or 0 if nothing shows them. */
static double guess_pair_unit(const tc_column *column)
{
    const tc_slice name = tc_slice_of(column->name);
    if (TC_NAME_HAS(name, "sunrise", "sunset", "bedtime") || tc_name_is_start(name) ||
        tc_name_is_end(name))
        return 0;
    if (column->profile.has_long_clocks ||
        TC_NAME_HAS(name, "ss", "sec", "pace", "lap", "split", "km"))
        return 1;
    if (TC_NAME_HAS(name, "h", "hh", "hours", "hrs", "sleep", "asleep", "bed"))
        return 60;
    return TC_NAME_HAS(name, "min", "minutes") ? 1 : 0;
}

/* Beside seconds or hours, m is for minutes. */
static void find_durations(tc_column *column)
{
    const tc_column_profile *profile = &column->profile;
    const bool has_seconds = tc_column_profile_family(profile, "s") < profile->unit_count;
    const bool has_m = tc_column_profile_family(profile, "m") < profile->unit_count;
    column->is_duration = column->pair_unit > 0 ||
                          (has_seconds && has_m && profile->unit_count == 2) ||
                          (profile->durations > 0 && profile->durations >= profile->bare_numbers &&
                           profile->unit_count <= (uint32_t)has_seconds + has_m);
    if (column->pair_unit == 0)
        column->pair_unit = guess_pair_unit(column);
}

static void decide_role(tc_table *table, tc_column *column)
{
    const tc_column_profile *profile = &column->profile;
    const uint64_t values =
        profile->numbers + profile->booleans + (column->is_duration ? profile->durations : 0);
    /* A column of many sensors' states may hold more words than numbers. */
    const bool is_field = 2 * values >= profile->filled ||
                          (profile->numbers > 0 && tc_name_is_value(tc_slice_of(column->name)));
    const bool is_unclear =
        column->is_duration && profile->pairs.count > 0 && column->pair_unit == 0;
    const bool is_boolean =
        profile->booleans > profile->numbers && !profile->passes_one && !column->is_duration;
    column->type = is_boolean ? TC_FIELD_BOOLEAN : TC_FIELD_FLOAT;
    if (profile->filled == 0)
        column->role = TC_ROLE_EMPTY;
    else if (!is_field || is_unclear)
        column->role = TC_ROLE_TEXT;
    else if (column == table->columns && column->is_unnamed && table->header_line > 0 &&
             !profile->with_point.has_fractions && !is_boolean)
        column->role = TC_ROLE_ROW_NUMBERS;
    else
        column->role = TC_ROLE_FIELD;
    column->is_duration &= is_field;
}

/* Text full of digits is more likely numbers that were cut at the wrong mark. */
static tc_status check_fields(const tc_table *table, tc_error *error)
{
    const tc_column *example = NULL;
    for (const tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        const tc_column_profile *profile = &column->profile;
        if (column->origin != TC_OWN)
            continue;
        if (column->role == TC_ROLE_FIELD ||
            (column->role == TC_ROLE_TEXT && 2 * profile->texts_with_digits < profile->filled))
            return TC_OK;
        example = example == NULL && column->role == TC_ROLE_TEXT ? column : example;
    }
    if (example == NULL)
        return tc_fail(error, TC_ERR_NOT_FOUND, "no column beside the time holds values");
    return tc_fail(error, TC_ERR_NOT_FOUND,
                   "no column beside the time holds mostly numbers. If '%s' on line %" PRIu64
                   " is several cells, give their --delimiter; --type '%s=string' keeps it as text",
                   tc_tally_example(&example->profile.first).text, example->profile.first.line,
                   tc_excerpt_of_name(example->name).text);
}

tc_status tc_table_find_fields(tc_table *table, tc_error *error)
{
    find_missing_mark(table);
    TC_TRY(tc_table_walk(table, profile_row, &(last_time){0}, error));
    if (table->time_format.seen.count == 0)
        return tc_fail(error, TC_ERR_NOT_FOUND,
                       "no row has a date or a timestamp in column '%s' (--time)",
                       tc_excerpt_of_name(table->columns[table->time_columns[0]].name).text);
    for (tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        find_durations(column);
        if (column->role == TC_ROLE_UNDECIDED)
            decide_role(table, column);
    }
    return check_fields(table, error);
}
