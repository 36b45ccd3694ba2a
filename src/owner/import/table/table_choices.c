/* The options that name columns. */
#include "owner/import/table/table.h"

#include "owner/text/number.h"

/* By its name, else by its name in another case, else by its number from 1. */
static tc_column *look_up(const tc_table *table, const char *wanted)
{
    for (uint32_t i = 0; i < table->column_count; i++)
        if (strcmp(table->columns[i].name, wanted) == 0)
            return &table->columns[i];
    for (uint32_t i = 0; i < table->column_count; i++)
        if (tc_slice_is(tc_slice_of(table->columns[i].name), wanted))
            return &table->columns[i];
    const char *end = wanted + strlen(wanted);
    uint64_t number = 0;
    const bool is_number = tc_unsigned_scan(wanted, end, &number) == end;
    return is_number && number >= 1 && number <= table->column_count ? &table->columns[number - 1]
                                                                     : NULL;
}

static tc_status fail_unknown(const tc_table *table, const char *option, tc_slice name,
                              tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer names = {0};
    for (uint32_t i = 0; i < table->column_count && names.length < sizeof error->message; i++)
        tc_buffer_printf(&names, "%s'%s'", i > 0 ? ", " : "",
                         tc_excerpt_of_name(table->columns[i].name).text);
    return tc_fail(error, TC_ERR_INPUT, "--%s: there is no column '%s'; the columns are %s", option,
                   tc_slice_excerpt(name).text, tc_buffer_text(&names));
}

static tc_status choose(tc_table *table, const char *option, const char *value, tc_column_role role,
                        tc_error *error)
{
    const char *equals = role == TC_ROLE_FIELD ? strrchr(value, '=') : NULL;
    const tc_slice name = {value, equals != NULL ? (size_t)(equals - value) : strlen(value)};
    TC_SCOPED(tc_buffer_free) tc_buffer wanted = {0};
    tc_column *column = look_up(table, tc_slice_put_name(&wanted, tc_slice_trim(name)));
    if (column == NULL)
        return fail_unknown(table, option, name, error);
    if (column->is_chosen)
        return tc_fail(error, TC_ERR_USAGE, "--%s: column '%s' is already named by an option",
                       option, tc_excerpt_of_name(column->name).text);
    column->is_chosen = true;
    column->role = role;
    if (equals != NULL)
        tc_import_type_parse(equals + 1, &column->type);
    if (role != TC_ROLE_TIME)
        return TC_OK;
    if (table->time_column_count == TC_MAX_TIME_COLUMNS)
        return tc_fail(error, TC_ERR_USAGE, "--time: more columns than the limit of %d",
                       TC_MAX_TIME_COLUMNS);
    table->time_columns[table->time_column_count++] = (uint32_t)(column - table->columns);
    return TC_OK;
}

tc_status tc_table_apply_choices(tc_table *table, tc_error *error)
{
    static const struct {
        const char *option;
        tc_column_role role;
    } options[] = {{"time", TC_ROLE_TIME},
                   {"tag", TC_ROLE_TAG},
                   {"type", TC_ROLE_FIELD},
                   {"ignore", TC_ROLE_IGNORED}};
    for (size_t i = 0; i < TC_COUNT_OF(options); i++) {
        size_t position = 0;
        for (const char *value; (value = tc_import_settings_next(
                                     &table->job->settings, options[i].option, &position)) != NULL;)
            TC_TRY(choose(table, options[i].option, value, options[i].role, error));
    }
    return TC_OK;
}
