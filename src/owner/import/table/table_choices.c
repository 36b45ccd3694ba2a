/* The options that name columns. */
#include "owner/import/table/table.h"

#include "owner/text/number.h"

/* By its name, else by its name in another case, else by its number from 1. */
static tc_column *look_up(const tc_table *table, const char *wanted)
{
    if (tc_table_column(table, wanted) != NULL)
        return tc_table_column(table, wanted);
    for (uint32_t i = 0; i < table->column_count; i++)
        if (tc_slice_is(tc_slice_of(table->columns[i].name), wanted))
            return &table->columns[i];
    const char *end = wanted + strlen(wanted);
    uint64_t number = 0;
    const bool is_number = tc_unsigned_scan(wanted, end, &number) == end;
    return is_number && number >= 1 && number <= table->column_count ? &table->columns[number - 1]
                                                                     : NULL;
}

static tc_slice column_named(const tc_import_choice *choice)
{
    const char *value = choice->value;
    const char *equals = strcmp(choice->name, "type") == 0 ? strrchr(value, '=') : NULL;
    return (tc_slice){value, equals != NULL ? (size_t)(equals - value) : strlen(value)};
}

tc_status tc_table_fail_choice(const tc_table *table, const tc_import_choice *choice,
                               tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer names = {0};
    for (uint32_t i = 0; i < table->column_count && names.length < sizeof error->message; i++)
        tc_buffer_printf(&names, "%s'%s'", i > 0 ? ", " : "",
                         tc_excerpt_of_name(table->columns[i].name).text);
    return tc_fail(error, TC_ERR_INPUT, "--%s: there is no column '%s'; the columns are %s",
                   choice->name, tc_slice_excerpt(column_named(choice)).text,
                   tc_buffer_text(&names));
}

static void choose_type(tc_column *column, const char *type)
{
    if (tc_import_type_parse(type, &column->type))
        return;
    column->type = TC_FIELD_FLOAT;
    column->pair_unit = strcmp(type, "h:mm") == 0 ? 60 : 1;
}

static tc_status choose(tc_table *table, size_t index, tc_column_role role, tc_error *error)
{
    const tc_import_choice *choice = &table->job->settings.choices[index];
    const tc_slice name = column_named(choice);
    TC_SCOPED(tc_buffer_free) tc_buffer wanted = {0};
    tc_column *column = look_up(table, tc_slice_put_name(&wanted, tc_slice_trim(name)));
    if (column == NULL)
        return table->choices_used != NULL ? TC_OK : tc_table_fail_choice(table, choice, error);
    if (table->choices_used != NULL)
        table->choices_used[index] = true;
    if (column->is_chosen)
        return tc_fail(error, TC_ERR_USAGE, "--%s: column '%s' is already named by an option",
                       choice->name, tc_excerpt_of_name(column->name).text);
    column->is_chosen = true;
    column->role = role;
    if (role == TC_ROLE_FIELD)
        choose_type(column, choice->value + name.length + 1);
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
        while (tc_import_settings_next(&table->job->settings, options[i].option, &position) != NULL)
            TC_TRY(choose(table, position - 1, options[i].role, error));
    }
    return TC_OK;
}
