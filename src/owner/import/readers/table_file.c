/* Plain CSV files: a table for each section that holds a time series. */
#include "common/base/memory.h"
#include "owner/import/guess/sections.h"

#include <inttypes.h>

enum {
    /* A section with more rows is no list of details or totals, and is not left out. */
    MAX_DETAIL_ROWS = 200
};

static tc_status walk_lines(tc_table *table, tc_row_visitor visit, void *context, tc_error *error)
{
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = &table->job->file, .stage = table->job->stage},
                            .delimiter = table->job->delimiter};
    table->titles = (tc_tally){0};
    while (!table->is_stopped) {
        tc_csv_row row;
        TC_TRY(tc_csv_next(&reader, &row, error));
        if (row.count == 0 || row.line >= table->end_line)
            break;
        table->job->line = row.line;
        if (row.line >= table->data_line)
            TC_TRY(visit(table, &row, context, error));
        else if (row.line >= table->first_line && row.line < table->header_line)
            tc_tally_add(&table->titles, row.line, row.cells[0]);
    }
    return TC_OK;
}

/* Without a header, the details are the comments and titles before the first row of data. */
static tc_status read_details(tc_table *table, const tc_table_sample *sample, tc_error *error)
{
    const tc_import_job *job = table->job;
    uint64_t end = table->header_line;
    for (uint32_t i = 0; end == 0 && i < sample->count; i++)
        end = sample->rows[i].kinds[0] != TC_CELL_TEXT ? sample->rows[i].row.line : 0;
    TC_SCOPED(tc_table_sample_free) tc_table_sample lines = {0};
    if (end > 1)
        TC_TRY(tc_table_sample_read(&lines, &job->file, job->delimiter, 0, end, error));
    /* What stands above the first table holds for all, but not that table's rows. */
    tc_table_sample own = lines;
    while (own.count > 0 && own.rows[0].row.line < table->first_line) {
        own.rows++;
        own.count--;
    }
    tc_details_read(&table->details, &own, job->delimiter);
    const tc_table *first = table->source;
    tc_table_sample common = lines;
    while (common.count > 0 && common.rows[common.count - 1].row.line >= first->header_line)
        common.count--;
    if (first != table)
        tc_details_read(&table->details, &common, job->delimiter);
    return TC_OK;
}

static tc_status open_section(tc_table *table, const tc_section *section, tc_error *error)
{
    const tc_import_job *job = table->job;
    TC_SCOPED(tc_table_sample_free) tc_table_sample sample = {0};
    uint32_t first_row = 0;
    table->data_line = section->first_line;
    if (section->title.count > 0) {
        tc_buffer title = {0};
        table->title = (char *)tc_slice_put_name(
            &title, (tc_slice){section->title.text, section->title.length});
    }
    TC_TRY(tc_table_sample_read(&sample, &job->file, job->delimiter, section->first_line,
                                table->end_line, error));
    if (tc_table_find_start_rows(table, &sample, &first_row))
        return tc_table_examine(table, &sample, first_row, error);
    TC_TRY(tc_table_find_header(table, &sample, &first_row, error));
    TC_TRY(read_details(table, &sample, error));
    if (first_row > 0 &&
        tc_table_find_times_across(table, &sample.rows[first_row - 1], &sample, first_row)) {
        tc_table_sample_free(&sample);
        first_row = 0;
        TC_TRY(tc_table_take_sample(table, &sample, error));
    }
    return tc_table_examine(table, &sample, first_row, error);
}

/* Keys and values, which may have a date here and a number there. */
static bool resembles_details(const tc_table *table)
{
    bool has_numbers = false;
    for (uint32_t i = 0; i < table->column_count; i++)
        has_numbers |= table->columns[i].role == TC_ROLE_FIELD;
    return !has_numbers || 3 * table->time_format.seen.count < 2 * table->rows;
}

/* Sets `is_series` to false for details and totals. */
static tc_status judge_section(tc_table *table, const tc_sections *sections, bool is_first,
                               bool *is_series, tc_error *error)
{
    const tc_section *section = &sections->items[table->number];
    const bool is_last = table->number + 1 == sections->count;
    const bool may_drop = section->rows <= MAX_DETAIL_ROWS && !(is_first && is_last) &&
                          !(table->number == 0 && table->job->settings.header_line > 0);
    const bool may_be_details = may_drop && !section->shares_name;
    *is_series = false;
    if (may_be_details && section->rows == 1 && !is_last)
        return TC_OK;
    const tc_status status = open_section(table, section, error);
    if (status == TC_ERR_NOT_FOUND && !may_drop)
        error->status = TC_ERR_INPUT;
    if (status != TC_OK)
        return status != TC_ERR_NOT_FOUND ? status : may_drop ? TC_OK : TC_ERR_INPUT;
    *is_series = !(may_be_details && is_first && resembles_details(table));
    return TC_OK;
}

static tc_status open_tables(tc_import_job *job, void **state, tc_error *error)
{
    tc_table_set *set = *state = tc_table_set_create(job);
    TC_SCOPED(tc_free_pointer) tc_sections *sections = tc_alloc(1, sizeof *sections);
    TC_TRY(tc_sections_find(job, sections, error));
    if (sections->count > 1)
        tc_table_set_expect_several(set);
    /* A section that is left out counts as lines above the next one's header. */
    uint64_t first_line = 0;
    for (uint32_t i = 0; i < sections->count; i++) {
        tc_table *table = tc_table_set_add(set);
        table->walk_source = walk_lines;
        table->source = set->tables[0];
        table->number = i;
        table->first_line = first_line;
        table->end_line = i + 1 < sections->count ? sections->items[i + 1].first_line : UINT64_MAX;
        bool is_series = false;
        TC_TRY(judge_section(table, sections, set->count == 1, &is_series, error));
        if (is_series)
            first_line = table->end_line;
        else
            tc_table_set_drop_last(set);
    }
    if (first_line != UINT64_MAX)
        tc_import_report_line(&set->left_out, "Left out",
                              "the rows from line %" PRIu64 " on, which are no time series",
                              first_line);
    return tc_table_set_settle(set, error);
}

const tc_file_reader tc_table_file_reader = TC_TABLE_SET_READER("CSV", open_tables);
