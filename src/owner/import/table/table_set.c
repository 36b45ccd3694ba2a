#include "owner/import/table/table_set.h"

#include "common/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>

tc_table_set *tc_table_set_create(tc_import_job *job)
{
    tc_table_set *set = tc_alloc(1, sizeof *set);
    set->job = job;
    return set;
}

void tc_table_set_expect_several(tc_table_set *set)
{
    set->choices_used = tc_alloc(set->job->settings.choice_count + 1, sizeof(bool));
}

tc_table *tc_table_set_add(tc_table_set *set)
{
    tc_table *table = set->tables[set->count++] = tc_alloc(1, sizeof *table);
    *table = (tc_table){.job = set->job, .source = set->source, .choices_used = set->choices_used};
    return table;
}

void tc_table_set_drop_last(tc_table_set *set)
{
    tc_table_free(set->tables[--set->count]);
    free(set->tables[set->count]);
}

void tc_table_set_close(void *state)
{
    tc_table_set *set = state;
    while (set->count > 0)
        tc_table_set_drop_last(set);
    if (set->free_source != NULL)
        set->free_source(set->source);
    free(set->choices_used);
    tc_buffer_free(&set->left_out);
    free(set);
}

tc_status tc_table_examine(tc_table *table, const tc_table_sample *sample, uint32_t first_row,
                           tc_error *error)
{
    TC_TRY(tc_table_apply_choices(table, error));
    tc_table_find_influx_columns(table, sample, first_row);
    TC_TRY(tc_table_find_time(table, sample, first_row, error));
    return tc_table_find_fields(table, error);
}

static tc_status check_choices(const tc_table_set *set, tc_error *error)
{
    static const char *const options[] = {"time", "tag", "type", "ignore", NULL};
    const tc_import_settings *settings = &set->job->settings;
    for (size_t i = 0; set->choices_used != NULL && i < settings->choice_count; i++)
        if (!set->choices_used[i] &&
            tc_slice_is_one_of(tc_slice_of(settings->choices[i].name), options))
            return tc_table_fail_choice(set->tables[0], &settings->choices[i], error);
    return TC_OK;
}

static tc_status decide_time(tc_table *table, const tc_import_settings *settings, tc_error *error)
{
    return tc_time_format_decide(&table->time_format, settings,
                                 table->columns[table->time_columns[0]].name, error);
}

/* One table's 31/1/2024 settles another's 1/2/2024. */
static tc_status decide_times(tc_table_set *set, tc_error *error)
{
    tc_import_settings shared = set->job->settings;
    bool is_open[TC_MAX_TABLES] = {false};
    for (uint32_t i = 0; i < set->count; i++) {
        const tc_time_format *format = &set->tables[i]->time_format;
        is_open[i] = decide_time(set->tables[i], &set->job->settings, error) != TC_OK;
        if (!is_open[i] && format->day_and_month_differ) {
            shared.order = format->order;
            shared.has_order = true;
        }
    }
    for (uint32_t i = 0; i < set->count; i++)
        if (is_open[i])
            TC_TRY(decide_time(set->tables[i], &shared, error));
    return TC_OK;
}

/* Lists in JSON are different things whatever their times. A CSV file may go on under a new
 * header. */
static bool would_merge(const tc_table *first, const tc_table *second)
{
    if (first->is_influx_result || (!first->is_json && (first->last_second < second->first_second ||
                                                        second->last_second < first->first_second)))
        return false;
    for (uint32_t i = 0; i < first->column_count; i++) {
        const tc_column *other = first->columns[i].role == TC_ROLE_FIELD
                                     ? tc_table_column(second, first->columns[i].name)
                                     : NULL;
        if (other != NULL && other->role == TC_ROLE_FIELD)
            return true;
    }
    return false;
}

/* A table whose title is missing or taken goes by its number. */
static void tag_with_title(tc_table_set *set, uint32_t index)
{
    tc_table *table = set->tables[index];
    table->title_is_tag = true;
    bool is_taken = table->title == NULL;
    for (uint32_t i = 0; i < index && !is_taken; i++)
        is_taken =
            set->tables[i]->title != NULL && strcmp(set->tables[i]->title, table->title) == 0;
    if (!is_taken)
        return;
    tc_buffer title = {0};
    tc_buffer_printf(&title, "%s%s%" PRIu32, table->title != NULL ? table->title : "",
                     table->title != NULL ? " " : "", index + 1);
    free(table->title);
    table->title = (char *)tc_buffer_text(&title);
}

tc_status tc_table_set_settle(tc_table_set *set, tc_error *error)
{
    TC_TRY(check_choices(set, error));
    TC_TRY(decide_times(set, error));
    for (uint32_t i = 0; i < set->count; i++) {
        TC_TRY(tc_table_decide_numbers(set->tables[i], error));
        TC_TRY(tc_table_find_tags(set->tables[i], error));
    }
    for (uint32_t i = 0; i < set->count; i++)
        for (uint32_t j = 0; j < set->count && !set->tables[i]->title_is_tag; j++)
            if (i != j && would_merge(set->tables[i], set->tables[j]))
                tag_with_title(set, i);
    return TC_OK;
}

tc_status tc_table_set_read(void *state, tc_record_sink sink, void *context, tc_error *error)
{
    tc_table_set *set = state;
    for (uint32_t i = 0; i < set->count; i++)
        TC_TRY(tc_table_read(set->tables[i], sink, context, error));
    return TC_OK;
}

void tc_table_set_describe(const void *state, tc_buffer *out)
{
    const tc_table_set *set = state;
    for (uint32_t i = 0; i < set->count; i++) {
        const tc_table *table = set->tables[i];
        if (set->count > 1 || (table->is_json && table->title != NULL)) {
            tc_import_report_label(out, "Table");
            tc_buffer_printf(out, "%" PRIu32 " of %" PRIu32, i + 1, set->count);
            if (table->title != NULL)
                tc_buffer_printf(out, ", '%s'", tc_excerpt_of_name(table->title).text);
            tc_buffer_put_text(
                out, table->title_is_tag
                         ? ", which the tag 'table' keeps apart from another with the same fields\n"
                         : "\n");
        }
        tc_table_describe(table, out);
    }
}

void tc_table_set_describe_left_out(const void *state, tc_buffer *out)
{
    const tc_table_set *set = state;
    for (uint32_t i = 0; i < set->count; i++)
        tc_table_describe_left_out(set->tables[i], out);
    tc_buffer_put(out, set->left_out.bytes, set->left_out.length);
}

static const tc_column *guessed_column(const tc_table *table, const char *name)
{
    const tc_column *column = tc_table_column(table, name);
    return column != NULL && !column->is_chosen ? column : NULL;
}

bool tc_table_set_type_is_guessed(const void *state, const char *field)
{
    const tc_table_set *set = state;
    for (uint32_t i = 0; i < set->count; i++)
        if (guessed_column(set->tables[i], field) != NULL)
            return true;
    return false;
}

bool tc_table_set_could_be_tag(const void *state, const char *key)
{
    const tc_table_set *set = state;
    for (uint32_t i = 0; i < set->count; i++) {
        const tc_column *column = guessed_column(set->tables[i], key);
        if (column != NULL && (column->role == TC_ROLE_TEXT || column->role == TC_ROLE_FIELD ||
                               column->role == TC_ROLE_CONTEXT))
            return true;
    }
    return false;
}
