/* JSON and NDJSON files: a table for each list of records that is a time series. */
#include "common/base/memory.h"
#include "owner/import/readers/json_rows.h"

#include <inttypes.h>
#include <stdlib.h>

static void free_layout(void *layout)
{
    tc_json_layout_free(layout);
    free(layout);
}

/* A list's own columns, then those of the lists around it. */
static tc_status name_columns(tc_table *table, const tc_json_layout *layout, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) tc_slice *names = tc_alloc(TC_MAX_COLUMNS, sizeof *names);
    TC_SCOPED(tc_free_pointer)
    tc_column_origin *origins = tc_alloc(TC_MAX_COLUMNS, sizeof *origins);
    uint32_t count = 0;
    for (uint32_t list = table->number;; list = layout->lists[list].parent) {
        const tc_interner *columns = &layout->lists[list].columns;
        if (count + columns->count > TC_MAX_COLUMNS)
            return tc_fail(error, TC_ERR_LIMIT,
                           "more keys in and around a record than the limit of %d", TC_MAX_COLUMNS);
        for (uint32_t i = 0; i < columns->count; i++) {
            origins[count] = list == table->number                        ? TC_OWN
                             : list == 0 && layout->lists[0].records == 1 ? TC_FROM_DOCUMENT
                                                                          : TC_FROM_PARENT;
            names[count++] =
                columns->strings[i].length > 0
                    ? (tc_slice){tc_interner_text(columns, i), columns->strings[i].length}
                    : tc_slice_of("");
        }
        if (list == 0)
            break;
    }
    table->column_count = count;
    tc_table_name_columns(table, &(tc_csv_row){.cells = names, .count = count}, 0);
    for (uint32_t i = 0; i < count; i++)
        table->columns[i].origin = origins[i];
    return TC_OK;
}

/* The document's own values are what a CSV file would have above its header. */
static void read_details(tc_table *table, const tc_table_sample *sample)
{
    for (uint32_t i = 0; i < table->column_count && sample->count > 0; i++)
        if (table->columns[i].origin == TC_FROM_DOCUMENT)
            tc_details_add(&table->details, tc_slice_of(table->columns[i].name),
                           tc_table_sample_first(sample, 0, i), 1);
}

static tc_status open_list(tc_table_set *set, uint32_t number, tc_error *error)
{
    const tc_json_layout *layout = set->source;
    const tc_tally *title = &layout->lists[number].title;
    tc_table *table = tc_table_set_add(set);
    table->walk_source = tc_json_walk;
    table->number = number;
    table->is_json = true;
    tc_buffer name = {0};
    if (title->length > 0)
        table->title = (char *)tc_slice_put_name(&name, (tc_slice){title->text, title->length});
    TC_TRY(name_columns(table, layout, error));
    TC_SCOPED(tc_table_sample_free) tc_table_sample sample = {0};
    TC_TRY(tc_table_take_sample(table, &sample, error));
    read_details(table, &sample);
    return tc_table_examine(table, &sample, 0, error);
}

static tc_status fail_without_series(const tc_json_layout *layout, const tc_error *reason,
                                     tc_error *error)
{
    if (layout->plain_values.count > 1 && layout->paths.count == 1)
        return tc_fail(
            error, TC_ERR_INPUT,
            "the JSON holds no list of records, but arrays of plain values such as '%s'; "
            "make a record for each time",
            tc_tally_example(&layout->plain_values).text);
    return tc_fail(error, TC_ERR_INPUT,
                   "the JSON holds no list of records with a time and a value%s%.600s",
                   reason->message[0] != '\0' ? ": " : "", reason->message);
}

static tc_status open_json(tc_import_job *job, void **state, tc_error *error)
{
    tc_table_set *set = *state = tc_table_set_create(job);
    tc_json_layout *layout = set->source = tc_alloc(1, sizeof *layout);
    set->free_source = free_layout;
    TC_TRY(tc_json_layout_read(layout, job, error));
    if (layout->paths.count > 1)
        tc_table_set_expect_several(set);
    tc_error reason = {0};
    uint64_t most = 0;
    /* A lone top value comes last: beside lists, it only describes them. */
    for (uint32_t i = 1; i <= layout->paths.count; i++) {
        const uint32_t number = i % layout->paths.count;
        const tc_json_list *list = &layout->lists[number];
        if (list->records == 0 || (number == 0 && list->records == 1 && set->count > 0))
            continue;
        const tc_status status = open_list(set, number, error);
        if (status != TC_ERR_NOT_FOUND) {
            TC_TRY(status);
            continue;
        }
        tc_table_set_drop_last(set);
        reason = list->records > most ? *error : reason;
        most = list->records > most ? list->records : most;
        bool has_lists = false;
        for (uint32_t other = 1; other < layout->paths.count; other++)
            has_lists |= layout->lists[other].parent == number;
        tc_tally records = list->title;
        records.count = has_lists ? 0 : list->records;
        tc_import_report_left_out(&set->left_out, &records, "record", "without a time or a value");
    }
    if (set->count == 0)
        return fail_without_series(layout, &reason, error);
    tc_import_report_left_out(&set->left_out, &layout->plain_values, "value",
                              "in arrays without times");
    return tc_table_set_settle(set, error);
}

const tc_file_reader tc_json_file_reader = TC_TABLE_SET_READER("JSON", open_json);
