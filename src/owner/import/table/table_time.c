/* Finding the column, or columns, that hold a table's time. */
#include "owner/import/table/table.h"

#include "owner/import/guess/column_name.h"

#include <inttypes.h>

enum {
    /* The most that mere numbers score as the time. */
    WEAK_SCORE = 3
};

/* What the sample shows of one column. */
typedef struct {
    tc_cell_kind kind; /* of at least a third of its cells, or TC_CELL_TEXT */
    uint32_t count;    /* of those cells */
    bool varies;
    bool has_clock; /* other than midnight */
    bool has_offset;
    bool looks_like_time;
} glance;

typedef struct {
    tc_table *table;
    const tc_table_sample *sample;
    uint32_t first_row;
} search;

static void add_to_glance(glance *seen, tc_slice cell)
{
    tc_time_parts parts;
    tc_cell_number number;
    if (seen->kind == TC_CELL_NUMBER && tc_cell_number_parse(cell, '.', &number) &&
        tc_epoch_scale(number.real) < TC_EPOCH_SCALES) {
        seen->looks_like_time = seen->has_clock = seen->has_offset = true;
    } else if (tc_time_parts_scan(cell, &parts)) {
        seen->looks_like_time = true;
        seen->has_clock |= parts.clock != 0;
        seen->has_offset |= parts.has_offset;
    }
}

static glance glance_at(const search *in, uint32_t column)
{
    static const tc_cell_kind kinds[] = {TC_CELL_CLOCK, TC_CELL_NUMBER, TC_CELL_DATE};
    const tc_kind_counts counts = tc_table_sample_count(in->sample, in->first_row, column);
    glance seen = {.kind = TC_CELL_TEXT};
    for (size_t i = 0; i < TC_COUNT_OF(kinds); i++)
        if (counts.of[kinds[i]] > 0 && 3 * counts.of[kinds[i]] >= counts.filled)
            seen = (glance){.kind = kinds[i], .count = counts.of[kinds[i]]};
    const tc_slice *previous = NULL;
    for (uint32_t i = in->first_row; seen.count > 0 && i < in->sample->count; i++) {
        if (tc_sample_kind(&in->sample->rows[i], column) != seen.kind)
            continue;
        const tc_slice *cell = &in->sample->rows[i].row.cells[column];
        seen.varies |= previous != NULL && (cell->length != previous->length ||
                                            memcmp(cell->text, previous->text, cell->length) != 0);
        previous = cell;
        add_to_glance(&seen, *cell);
    }
    return seen;
}

/* 0 if the column cannot be the time. Dates, and epochs under a fitting name, come before mere
 * numbers; among equals the fullest, best named and most precise wins. */
static uint32_t time_score(const search *in, uint32_t column)
{
    const tc_slice name = tc_slice_of(in->table->columns[column].name);
    const glance seen = glance_at(in, column);
    const bool is_number = seen.kind == TC_CELL_NUMBER, is_named = tc_name_mentions_time(name);
    if (seen.kind == TC_CELL_DATE || (is_number && seen.looks_like_time && is_named))
        return 64u + 32u * (2 * seen.count >= in->sample->count - in->first_row) +
               16u * tc_name_is_time(name) + 8u * seen.varies + 4u * seen.has_clock +
               2u * seen.has_offset;
    if (is_number && seen.looks_like_time && column == 0)
        return WEAK_SCORE;
    return is_number ? (uint32_t)tc_name_is_time(name) + is_named : 0;
}

static void add_time_column(tc_table *table, uint32_t column)
{
    table->columns[column].role = TC_ROLE_TIME;
    table->time_columns[table->time_column_count++] = column;
}

static bool add_column_named(tc_table *table, const char *name)
{
    for (uint32_t i = 0; i < table->column_count; i++) {
        if (table->columns[i].role == TC_ROLE_UNDECIDED &&
            tc_slice_is(tc_slice_of(table->columns[i].name), name)) {
            add_time_column(table, i);
            return true;
        }
    }
    return false;
}

/* Adds the columns named for these parts, for as long as they follow on from each other. */
static void add_parts_from(tc_table *table, const char *first)
{
    static const char *const parts[] = {"year", "month", "day", "hour", "minute", "second"};
    size_t i = 0;
    while (strcmp(parts[i], first) != 0)
        i++;
    while (i < TC_COUNT_OF(parts) && add_column_named(table, parts[i]))
        i++;
}

/* The time of day stands beside its date, or under a fitting name. A duration looks the same. */
static void add_clock_column(const search *in, uint32_t date)
{
    tc_table *table = in->table;
    uint32_t best = 0, best_score = 0;
    for (uint32_t i = 0; i < table->column_count; i++) {
        const char *name = table->columns[i].name;
        const bool beside = i == date + 1 || i + 1 == date;
        const uint32_t score = 2u * tc_name_is_time(tc_slice_of(name)) + beside;
        if (score > best_score && table->columns[i].role == TC_ROLE_UNDECIDED &&
            strcasestr(name, "duration") == NULL && glance_at(in, i).kind == TC_CELL_CLOCK) {
            best = i;
            best_score = score;
        }
    }
    if (best_score > 0)
        add_time_column(table, best);
    else
        add_parts_from(table, "hour");
}

static void guess_time_columns(const search *in)
{
    tc_table *table = in->table;
    uint32_t best = 0, best_score = 0;
    for (uint32_t i = 0; i < table->column_count; i++) {
        const uint32_t score = table->columns[i].role == TC_ROLE_UNDECIDED ? time_score(in, i) : 0;
        if (score > best_score) {
            best = i;
            best_score = score;
        }
    }
    if (best_score <= WEAK_SCORE)
        add_parts_from(table, "year");
    if (best_score == 0 || table->time_column_count > 0)
        return;
    add_time_column(table, best);
    const glance seen = glance_at(in, best);
    if (!seen.has_clock && seen.looks_like_time)
        add_clock_column(in, best);
}

tc_status tc_table_find_time(tc_table *table, const tc_table_sample *sample, uint32_t first_row,
                             tc_error *error)
{
    const search in = {table, sample, first_row};
    if (first_row == sample->count)
        return tc_fail(error, TC_ERR_INPUT, "the file has no rows of data");
    if (table->time_column_count == 0)
        guess_time_columns(&in);
    if (table->time_column_count == 0)
        return tc_fail(error, TC_ERR_INPUT,
                       "no column holds a date or a timestamp (line %" PRIu64
                       " starts with '%s'); name "
                       "one with --time, or see --delimiter, --header and --format",
                       sample->rows[first_row].row.line,
                       tc_slice_excerpt(sample->rows[first_row].row.cells[0]).text);
    const uint32_t first = table->time_columns[0];
    const bool is_one_number =
        table->time_column_count == 1 && glance_at(&in, first).kind == TC_CELL_NUMBER;
    table->time_is_year =
        is_one_number && tc_slice_is(tc_slice_of(table->columns[first].name), "year");
    table->time_format.is_numeric = is_one_number && !table->time_is_year;
    return TC_OK;
}

tc_slice tc_table_time_text(tc_table *table, const tc_csv_row *row)
{
    const tc_slice first = tc_csv_cell(row, table->time_columns[0]);
    if (first.length == 0 || (table->time_column_count == 1 && !table->time_is_year))
        return first;
    tc_buffer *joined = &table->joined_time;
    joined->length = 0;
    for (uint32_t i = 0; i < table->time_column_count; i++) {
        const tc_slice cell = tc_csv_cell(row, table->time_columns[i]);
        if (cell.length == 0)
            return cell;
        /* Two numbers are a date only with a mark between them. */
        tc_buffer_put_text(joined, i == 0 ? "" : first.length == 4 && i < 3 ? "-" : " ");
        tc_buffer_put(joined, cell.text, cell.length);
    }
    tc_buffer_put_text(joined, table->time_is_year ? "-01" : "");
    return tc_slice_of_buffer(joined);
}
