/* Deciding which columns tell a table's rows apart, and so become tags. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "owner/import/guess/column_name.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    MAX_CANDIDATES = 16,
    LONGEST_CANDIDATE = 256,
    KEPT_ROWS = 1 << 15,
    SPARSE_SECONDS = 1800
};

/* Hashes. */
typedef struct {
    uint64_t time;
    uint64_t tags; /* of the candidates that have been picked */
    uint64_t cells[MAX_CANDIDATES];
} kept_row;

typedef struct {
    tc_column *column;
    uint64_t changes;
    uint64_t changes_by_direction[2]; /* where the time also steps forwards, or backwards */
} candidate;

/* Keeps all the rows of some times, chosen by hash, so that rows which share a time meet however
 * far apart they lie. */
typedef struct {
    candidate candidates[MAX_CANDIDATES];
    uint32_t candidate_count;
    kept_row *rows;
    size_t row_count;
    size_t row_capacity;
    uint32_t thinning; /* a kept time's hash ends in this many zero bits */
    uint64_t steps[2]; /* forwards and backwards */
    bool has_previous;
    kept_row previous;
    tc_timestamp previous_time;
} study;

static void free_study(study *rows)
{
    free(rows->rows);
}

static bool is_identity(const tc_column *column)
{
    return tc_name_is_identity(tc_slice_of(column->name));
}

/* Whole numbers are labels only under a name such as sensor_id. */
static bool is_candidate(const tc_column *column)
{
    const bool is_label = column->role == TC_ROLE_FIELD && !column->is_chosen &&
                          column->type != TC_FIELD_BOOLEAN &&
                          !tc_column_reading(column)->has_fractions && is_identity(column);
    return (column->role == TC_ROLE_TEXT && column->profile.longest <= LONGEST_CANDIDATE) ||
           is_label;
}

/* Those with telling names come first, and win ties. There are none once the user names a tag, and
 * the only field is not one. */
static void list_candidates(tc_table *table, study *rows)
{
    uint32_t fields = 0;
    for (uint32_t i = 0; i < table->column_count; i++) {
        if (table->columns[i].role == TC_ROLE_TAG)
            return;
        fields += table->columns[i].role == TC_ROLE_FIELD && !is_candidate(&table->columns[i]);
    }
    for (uint32_t i = 0; i < 2 * table->column_count && rows->candidate_count < MAX_CANDIDATES;
         i++) {
        tc_column *column = &table->columns[i % table->column_count];
        if (is_candidate(column) && is_identity(column) == (i < table->column_count) &&
            (fields > 0 || column->role == TC_ROLE_TEXT))
            rows->candidates[rows->candidate_count++].column = column;
    }
}

static bool is_kept(const study *rows, uint64_t time)
{
    return (time & ((1ull << rows->thinning) - 1)) == 0;
}

static void keep(study *rows, const kept_row *row)
{
    if (rows->row_count == KEPT_ROWS && is_kept(rows, row->time)) {
        size_t survivors = 0;
        for (size_t i = 0; i < rows->row_count; i++)
            survivors += (rows->rows[i].time >> rows->thinning & 1) == 0;
        /* With very few times, thinning could leave nothing. */
        if (survivors == 0 || survivors == KEPT_ROWS)
            return;
        rows->thinning++;
        rows->row_count = 0;
        for (size_t i = 0; i < KEPT_ROWS; i++)
            if (is_kept(rows, rows->rows[i].time))
                rows->rows[rows->row_count++] = rows->rows[i];
    }
    if (!is_kept(rows, row->time))
        return;
    rows->rows = tc_grow(rows->rows, &rows->row_capacity, rows->row_count + 1, sizeof *row);
    rows->rows[rows->row_count++] = *row;
}

static void count_step(tc_table *table, study *rows, const kept_row *row, const tc_timestamp *time)
{
    const int64_t seconds = time->local_seconds - rows->previous_time.local_seconds;
    const int64_t step = seconds != 0 ? seconds : time->nanosecond - rows->previous_time.nanosecond;
    table->is_sparse &= step == 0 || llabs(seconds) >= SPARSE_SECONDS;
    rows->steps[step < 0] += step != 0;
    for (uint32_t i = 0; i < rows->candidate_count; i++) {
        const bool changed = row->cells[i] != rows->previous.cells[i];
        rows->candidates[i].changes += changed;
        rows->candidates[i].changes_by_direction[step < 0] += changed && step != 0;
    }
}

static tc_status study_row(tc_table *table, const tc_csv_row *row, void *context, tc_error *error)
{
    (void)error;
    study *rows = context;
    tc_timestamp time;
    const tc_time_reading reading =
        tc_time_format_read(&table->time_format, tc_table_time_text(table, row), &time);
    if (reading != TC_TIME_READ && reading != TC_TIME_NEEDS_ZONE)
        return TC_OK;
    time.local_seconds -= time.offset;
    kept_row hashed = {
        .time = tc_slice_hash((tc_slice){(const char *)&time.local_seconds, sizeof(int64_t)},
                              (uint64_t)time.nanosecond)};
    for (uint32_t i = 0; i < rows->candidate_count; i++)
        hashed.cells[i] = tc_slice_hash(
            tc_csv_cell(row, (uint32_t)(rows->candidates[i].column - table->columns)), i);
    if (rows->has_previous)
        count_step(table, rows, &hashed, &time);
    rows->has_previous = true;
    rows->previous = hashed;
    rows->previous_time = time;
    keep(rows, &hashed);
    return TC_OK;
}

static int compare_words(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

enum {
    BY_TIME = 1,
    BY_TAGS = 2,
    BY_CANDIDATE = 4
};

typedef struct {
    size_t count;
    size_t largest;
} groups;

static groups group_rows(const study *rows, uint32_t by, uint32_t index)
{
    TC_SCOPED(tc_free_pointer) uint64_t *keys = tc_alloc(rows->row_count, sizeof *keys);
    for (size_t i = 0; i < rows->row_count; i++) {
        const kept_row *row = &rows->rows[i];
        keys[i] = (by & BY_TIME ? row->time : 0) + (by & BY_TAGS ? row->tags : 0) +
                  (by & BY_CANDIDATE ? row->cells[index] : 0);
    }
    qsort(keys, rows->row_count, sizeof *keys, compare_words);
    groups found = {0};
    for (size_t i = 0, size = 0; i < rows->row_count; i++) {
        size = i > 0 && keys[i] == keys[i - 1] ? size + 1 : 1;
        found.count += size == 1;
        found.largest = MAX(found.largest, size);
    }
    return found;
}

/* How many rows that share a time the candidate would part: 0 if so few that chance explains it, or
 * if it is a remark or a serial number, which would make a series of nearly every row. */
static size_t rows_parted(const study *rows, uint32_t index, size_t points)
{
    const groups values = group_rows(rows, BY_CANDIDATE, index);
    const size_t parted = group_rows(rows, BY_TIME | BY_TAGS | BY_CANDIDATE, index).count - points;
    const bool recurs =
        3 * values.count <= 2 * rows->row_count || rows->steps[0] + rows->steps[1] == 0;
    const bool is_named = is_identity(rows->candidates[index].column) &&
                          rows->candidates[index].column->role == TC_ROLE_TEXT;
    return (recurs || is_named) && 4 * parted >= rows->row_count - values.largest ? parted : 0;
}

static void pick(study *rows, uint32_t index)
{
    rows->candidates[index].column->role = TC_ROLE_TAG;
    for (size_t i = 0; i < rows->row_count; i++)
        rows->rows[i].tags += rows->rows[i].cells[index];
}

static bool pick_best_parter(study *rows)
{
    const size_t points = group_rows(rows, BY_TIME | BY_TAGS, 0).count;
    uint32_t best = 0;
    size_t most = 0;
    for (uint32_t i = 0; points < rows->row_count && i < rows->candidate_count; i++) {
        const size_t parted =
            rows->candidates[i].column->role != TC_ROLE_TAG ? rows_parted(rows, i, points) : 0;
        if (parted > most) {
            best = i;
            most = parted;
        }
    }
    if (most > 0)
        pick(rows, best);
    return most > 0;
}

/* Sensors that report at times of their own never share one. Their column shows by its name, or
 * because the time starts over just where it changes. */
static bool names_separate_streams(const study *rows, uint32_t index, bool runs_backwards)
{
    const candidate *column = &rows->candidates[index];
    const uint64_t restarts = rows->steps[!runs_backwards];
    const bool starts_over = restarts > 0 &&
                             column->changes_by_direction[!runs_backwards] == restarts &&
                             2 * restarts >= column->changes;
    const size_t series = group_rows(rows, BY_TAGS | BY_CANDIDATE, index).count;
    const bool is_named =
        is_identity(column->column) &&
        (column->column->role == TC_ROLE_TEXT || strcasestr(column->column->name, "id") != NULL);
    return (starts_over || is_named) && series > group_rows(rows, BY_TAGS, 0).count &&
           2 * series <= rows->row_count;
}

tc_status tc_table_find_tags(tc_table *table, tc_error *error)
{
    TC_SCOPED(free_study) study rows = {0};
    list_candidates(table, &rows);
    if (rows.candidate_count == 0 && table->job->settings.zone == NULL)
        return TC_OK;
    table->is_sparse = true;
    TC_TRY(tc_table_walk(table, study_row, &rows, error));
    table->runs_backwards = rows.steps[1] > rows.steps[0];
    while (pick_best_parter(&rows))
        continue;
    for (uint32_t i = 0; i < rows.candidate_count; i++)
        if (rows.candidates[i].column->role != TC_ROLE_TAG &&
            names_separate_streams(&rows, i, table->runs_backwards))
            pick(&rows, i);
    return TC_OK;
}
