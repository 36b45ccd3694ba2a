/* Rows with a number or a date are data. In each run of other rows, the likeliest header is judged
 * when data resumes. It starts a section if it differs from the present header and something shows
 * that it is one: a name that they share, a word for the time, or data of another shape below it.
 * The same header again starts one only under a new title, above times that the section has had. */
#include "owner/import/guess/sections.h"

#include "owner/import/guess/column_name.h"
#include "owner/text/number.h"

#include <inttypes.h>

typedef struct {
    uint64_t score; /* 0 for none */
    uint64_t line;
    uint64_t hash;
    uint32_t filled;
    uint32_t count;
    bool names_time;
    bool mentions_time;
    bool is_comment;
    tc_tally title;
    tc_interner names;
} header;

typedef struct {
    tc_import_job *job;
    tc_sections *sections;
    header present;
    uint64_t shape;    /* of the section's first row of data */
    tc_tally times[2]; /* of its first and its latest */
    uint64_t last_line;
    /* Of the run of other rows. */
    uint64_t run_line; /* 0 amid data */
    bool follows_gap;
    tc_tally title;
    header best;
} splitter;

static void free_splitter(splitter *state)
{
    tc_interner_free(&state->present.names);
    tc_interner_free(&state->best.names);
}

static bool is_data(const tc_csv_row *row)
{
    for (uint32_t i = 0; i < row->filled; i++) {
        const tc_cell_kind kind = tc_cell_kind_of(row->cells[i]);
        if (kind == TC_CELL_NUMBER || kind == TC_CELL_DATE || (i == 0 && kind == TC_CELL_CLOCK))
            return true;
    }
    return false;
}

/* Its first date, or else its first cell. */
static uint32_t time_column(const tc_csv_row *row)
{
    for (uint32_t i = 0; i < row->filled; i++)
        if (tc_cell_kind_of(row->cells[i]) == TC_CELL_DATE)
            return i;
    return 0;
}

static uint64_t shape_of(const tc_csv_row *row)
{
    const uint32_t column = time_column(row);
    return (uint64_t)row->count << 32 | column << 8 | tc_cell_kind_of(row->cells[column]);
}

static void add_other_row(splitter *state, const tc_csv_row *row)
{
    if (state->run_line == 0) {
        state->run_line = row->line;
        state->follows_gap = row->line > state->last_line + 1;
        state->title = (tc_tally){0};
        state->best.score = 0;
    }
    if (row->filled == 1) {
        state->title = (tc_tally){0};
        tc_tally_add(&state->title, row->line, row->cells[0]);
        return;
    }
    header found = {.line = row->line,
                    .filled = row->filled,
                    .count = row->count,
                    .title = state->title,
                    .is_comment = tc_slice_starts_with(row->cells[0], "#")};
    uint32_t labels = 0;
    for (uint32_t i = 0; i < row->filled; i++) {
        const tc_slice cell = row->cells[i];
        const tc_cell_kind kind = tc_cell_kind_of(cell);
        found.hash = tc_slice_hash(cell, found.hash);
        found.names_time |= tc_name_is_time(cell);
        found.mentions_time |= tc_name_mentions_time(cell);
        if (kind == TC_CELL_TEXT || kind == TC_CELL_CLOCK) {
            tc_interner_add(&found.names, cell.text, cell.length);
            labels++;
        }
    }
    const bool is_repeat = state->present.score > 0 && found.hash == state->present.hash;
    if (found.names.count >= 2 && (2 * found.names.count > labels || found.names_time))
        found.score =
            (uint64_t)is_repeat << 34 | (uint64_t)found.mentions_time << 33 | found.names.count;
    if (found.score > state->best.score) {
        tc_interner_free(&state->best.names);
        state->best = found;
    } else {
        tc_interner_free(&found.names);
    }
}

static bool share_a_name(const header *first, const header *second)
{
    for (uint32_t i = 0; first->score > 0 && i < first->names.count; i++)
        if (tc_interner_find(&second->names, tc_interner_text(&first->names, i),
                             first->names.strings[i].length) != TC_NOT_INTERNED)
            return true;
    return false;
}

static tc_slice text_of(const tc_tally *tally)
{
    return (tc_slice){tally->text, tally->length};
}

static bool starts_over(const splitter *state, const tc_csv_row *row)
{
    int64_t first = 0, last = 0, next = 0;
    const tc_slice title = text_of(&state->best.title);
    return title.length > 0 &&
           tc_slice_hash(title, 0) != tc_slice_hash(text_of(&state->present.title), 0) &&
           tc_rough_seconds(text_of(&state->times[0]), &first) &&
           tc_rough_seconds(text_of(&state->times[1]), &last) &&
           tc_rough_seconds(row->cells[time_column(row)], &next) &&
           (first <= last ? next <= last : next >= last);
}

static void adopt_header(splitter *state, const tc_csv_row *row)
{
    tc_interner_free(&state->present.names);
    state->present = state->best;
    state->best = (header){0};
    state->shape = shape_of(row);
    state->times[0] = (tc_tally){0};
    state->sections->items[state->sections->count - 1].title = state->present.title;
}

static tc_status begin_section(splitter *state, const tc_csv_row *row, tc_error *error)
{
    tc_sections *sections = state->sections;
    if (sections->count == TC_MAX_TABLES)
        return tc_fail(error, TC_ERR_LIMIT,
                       "line %" PRIu64 ": more tables than the limit of %d in one file; split it",
                       state->best.line, TC_MAX_TABLES);
    const bool shares_name = share_a_name(&state->present, &state->best);
    sections->items[sections->count - 1].shares_name |= shares_name;
    sections->items[sections->count++] =
        (tc_section){.first_line = state->run_line, .shares_name = shares_name};
    adopt_header(state, row);
    return TC_OK;
}

/* `row` is the data that follows the run. */
static tc_status end_run(splitter *state, const tc_csv_row *row, tc_error *error)
{
    const header *best = &state->best;
    const uint64_t rows = state->sections->items[state->sections->count - 1].rows;
    /* Export details above the first header may hold numbers. */
    if (rows == 0 || (best->score > 0 && state->present.score == 0 && rows < TC_SAMPLE_ROWS / 2)) {
        adopt_header(state, row);
        return TC_OK;
    }
    if (best->score == 0)
        return TC_OK;
    if (best->hash == state->present.hash)
        return starts_over(state, row) ? begin_section(state, row, error) : TC_OK;
    const bool fits = row->filled <= best->count && best->filled <= row->count;
    if ((best->names_time && (fits || !best->is_comment)) ||
        (fits && share_a_name(&state->present, best)))
        return begin_section(state, row, error);
    if (best->is_comment || (!fits && !(best->mentions_time && row->filled <= best->count)))
        return TC_OK;
    if (shape_of(row) != state->shape || (best->mentions_time && state->follows_gap))
        return begin_section(state, row, error);
    state->job->line = best->line;
    return !fits ? TC_OK
                 : tc_import_bad_row(state->job, error,
                                     "this row of text is a remark, or a second header at which "
                                     "the file must be split");
}

static tc_status add_row(splitter *state, const tc_csv_row *row, tc_error *error)
{
    tc_section *sections = state->sections->items;
    const tc_slice first = row->cells[0];
    const bool goes_on = state->run_line == 0 && first.length > 0 && tc_is_digit(first.text[0]);
    if (!goes_on && !is_data(row)) {
        add_other_row(state, row);
        return TC_OK;
    }
    if (state->run_line != 0)
        TC_TRY(end_run(state, row, error));
    state->run_line = 0;
    state->last_line = row->line;
    sections[state->sections->count - 1].rows++;
    if (state->present.title.count > 0) {
        const tc_slice time = tc_csv_cell(row, (uint32_t)state->shape >> 8);
        tc_tally_add(&state->times[0], row->line, time);
        if (tc_slice_has_digit(time)) {
            state->times[1] = (tc_tally){0};
            tc_tally_add(&state->times[1], row->line, time);
        }
    }
    return TC_OK;
}

tc_status tc_sections_find(tc_import_job *job, tc_sections *sections, tc_error *error)
{
    *sections = (tc_sections){.items = {{.first_line = job->settings.header_line}}, .count = 1};
    TC_SCOPED(free_splitter) splitter state = {.job = job, .sections = sections};
    TC_SCOPED(tc_csv_reader_free)
    tc_csv_reader reader = {.stream = {.file = &job->file, .stage = job->stage},
                            .delimiter = job->delimiter};
    while (!job->settings.has_no_header) {
        tc_csv_row row;
        TC_TRY(tc_csv_next(&reader, &row, error));
        if (row.count == 0)
            break;
        if (row.line >= job->settings.header_line)
            TC_TRY(add_row(&state, &row, error));
    }
    return TC_OK;
}
