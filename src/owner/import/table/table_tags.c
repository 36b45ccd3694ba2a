/* Deciding which columns tell a table's rows apart, and so become tags. The other text becomes
 * strings. */
#include "owner/import/table/table.h"

#include "common/base/memory.h"
#include "common/summary/settings.h"
#include "owner/import/guess/column_name.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    MAX_CANDIDATES = 16,
    LONGEST_CANDIDATE = 256,
    KEPT_ROWS = 1 << 15,
    SPARSE_SECONDS = 1800,
    MAX_NUMERIC_TAGS = 3
};

/* Hashes. */
typedef struct {
    uint64_t time;
    uint64_t tags; /* of the columns that are tags so far */
    uint64_t cells[MAX_CANDIDATES];
} kept_row;

typedef struct {
    tc_column *column;
    bool is_label; /* or else mere numbers */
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
    uint64_t first_step_lines[2];
    int64_t longest_steps[2];        /* in seconds */
    uint64_t steps_among_earlier[2]; /* that land among the times so far */
    uint64_t in_repeated_hour;
    bool is_long; /* a row holds one value, and other columns say of what */
    bool has_dated_parents;
    bool has_previous;
    kept_row previous;
    tc_timestamp previous_time;
} study;

static void free_study(study *rows)
{
    free(rows->rows);
}

/* In JSON, records that have no time but a list of times each stand for a series. */
static bool is_identity(const study *rows, const tc_column *column)
{
    const tc_slice name = tc_slice_of(column->name);
    return tc_name_is_identity(name) ||
           (column->origin == TC_FROM_PARENT && column->role == TC_ROLE_TEXT &&
            !rows->has_dated_parents) ||
           ((rows->is_long || column->origin != TC_OWN) && tc_name_is_quantity(name));
}

typedef enum {
    NAMED_LABEL,
    OTHER_LABEL,
    WHOLE_NUMBERS,
    OTHER_NUMBERS,
    NO_CANDIDATE
} candidacy;

/* Whole numbers count as labels only under a name such as sensor_id. */
static candidacy candidacy_of(const study *rows, const tc_column *column)
{
    if (column->role == TC_ROLE_TEXT && column->profile.longest <= LONGEST_CANDIDATE)
        return is_identity(rows, column) ? NAMED_LABEL : OTHER_LABEL;
    if (column->role != TC_ROLE_FIELD || column->is_chosen || column->is_spread ||
        column->type == TC_FIELD_BOOLEAN)
        return NO_CANDIDATE;
    if (!tc_column_reading(column)->has_fractions && is_identity(rows, column))
        return NAMED_LABEL;
    if (!column->profile.varies || tc_name_is_value(tc_slice_of(column->name)))
        return NO_CANDIDATE;
    return tc_column_reading(column)->has_fractions ? OTHER_NUMBERS : WHOLE_NUMBERS;
}

static uint32_t count_fields(const tc_table *table)
{
    uint32_t fields = 0;
    for (uint32_t i = 0; i < table->column_count; i++)
        fields += table->columns[i].role == TC_ROLE_FIELD && table->columns[i].origin == TC_OWN;
    return fields;
}

static bool has_chosen_tag(const tc_table *table)
{
    for (uint32_t i = 0; i < table->column_count; i++)
        if (table->columns[i].role == TC_ROLE_TAG && table->columns[i].is_chosen)
            return true;
    return false;
}

/* The likeliest come first, and win ties. There are none once the user names a tag. */
static void list_candidates(tc_table *table, study *rows)
{
    for (const tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        rows->is_long |=
            column->role == TC_ROLE_FIELD && tc_name_is_value(tc_slice_of(column->name));
        rows->has_dated_parents |=
            column->origin == TC_FROM_PARENT &&
            (column->role == TC_ROLE_TIME || column->role == TC_ROLE_OTHER_TIME ||
             tc_name_mentions_time(tc_slice_of(column->name)));
    }
    for (candidacy rank = 0; rank < NO_CANDIDATE && !has_chosen_tag(table); rank++)
        for (uint32_t i = 0; i < table->column_count && rows->candidate_count < MAX_CANDIDATES; i++)
            if (candidacy_of(rows, &table->columns[i]) == rank)
                rows->candidates[rows->candidate_count++] =
                    (candidate){.column = &table->columns[i], .is_label = rank <= OTHER_LABEL};
}

/* The last field, or in a table of text the last text, must stay one. */
static bool may_pick(const tc_table *table, const candidate *wanted)
{
    const tc_column *column = wanted->column;
    if (column->role == TC_ROLE_TAG || column->origin != TC_OWN)
        return column->role != TC_ROLE_TAG;
    uint32_t others = count_fields(table) - (column->role == TC_ROLE_FIELD);
    for (uint32_t i = 0; column->role == TC_ROLE_TEXT && i < table->column_count; i++)
        others += &table->columns[i] != column && table->columns[i].role == TC_ROLE_TEXT &&
                  table->columns[i].origin == TC_OWN;
    return others > 0;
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
    if (step != 0 && rows->steps[step < 0]++ == 0)
        rows->first_step_lines[step < 0] = table->job->line;
    rows->steps_among_earlier[step < 0] += step != 0 &&
                                           time->local_seconds >= table->first_second &&
                                           time->local_seconds <= table->last_second;
    rows->longest_steps[step < 0] = MAX(rows->longest_steps[step < 0], llabs(seconds));
    for (uint32_t i = 0; i < rows->candidate_count; i++) {
        const bool changed = row->cells[i] != rows->previous.cells[i];
        rows->candidates[i].changes += changed;
        rows->candidates[i].changes_by_direction[step < 0] += changed && step != 0;
    }
}

/* In the hour that clocks repeat, this is the first pass. */
static tc_status move_to_utc(tc_table *table, study *rows, const tc_csv_row *row,
                             tc_timestamp *time, tc_error *error)
{
    const tc_zone *zone = NULL;
    time->local_seconds += table->reshaper.days * TC_DAY_SECONDS;
    if (!time->has_offset)
        TC_TRY(tc_table_row_zone(table, row, time, &zone, error));
    if (zone != NULL) {
        const tc_local_instants instants = tc_zone_resolve(zone, time->local_seconds);
        rows->in_repeated_hour += instants.kind == TC_LOCAL_REPEATED;
        time->local_seconds = instants.earlier;
    }
    const int64_t nanoseconds = time->nanosecond + table->reshaper.elapsed % TC_SECOND;
    time->local_seconds += table->reshaper.elapsed / TC_SECOND +
                           tc_floor_divide(nanoseconds, TC_SECOND) - time->offset;
    time->nanosecond = (int32_t)tc_floor_remainder(nanoseconds, TC_SECOND);
    return TC_OK;
}

static tc_status study_row(tc_table *table, const tc_csv_row *row, void *context, tc_error *error)
{
    study *rows = context;
    tc_timestamp time;
    const tc_time_reading reading =
        tc_time_format_read(&table->time_format, tc_table_time_text(table, row), &time);
    if (reading != TC_TIME_READ && reading != TC_TIME_NEEDS_ZONE)
        return TC_OK;
    TC_TRY(move_to_utc(table, rows, row, &time, error));
    kept_row hashed = {
        .time = tc_slice_hash((tc_slice){(const char *)&time.local_seconds, sizeof(int64_t)},
                              (uint64_t)time.nanosecond)};
    for (uint32_t i = 0; i < table->column_count; i++) {
        const tc_column_role role = table->columns[i].role;
        if (role == TC_ROLE_MEASUREMENT || role == TC_ROLE_TAG_SET || role == TC_ROLE_TAG)
            hashed.tags = tc_slice_hash(tc_csv_cell(row, i), hashed.tags);
    }
    for (uint32_t i = 0; i < rows->candidate_count; i++)
        hashed.cells[i] = tc_slice_hash(
            tc_csv_cell(row, (uint32_t)(rows->candidates[i].column - table->columns)), i);
    if (rows->has_previous)
        count_step(table, rows, &hashed, &time);
    table->first_second = MIN(table->first_second, time.local_seconds);
    table->last_second = MAX(table->last_second, time.local_seconds);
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
    const bool is_named = is_identity(rows, rows->candidates[index].column) &&
                          rows->candidates[index].column->role == TC_ROLE_TEXT;
    return (recurs || is_named) && 4 * parted >= rows->row_count - values.largest ? parted : 0;
}

static void pick(study *rows, uint32_t index)
{
    rows->candidates[index].column->role = TC_ROLE_TAG;
    for (size_t i = 0; i < rows->row_count; i++)
        rows->rows[i].tags += rows->rows[i].cells[index];
}

/* Numbers tell series apart only if most times have most of them, as with stations or depths, or if
 * the time starts over just where they change. */
static size_t rows_parted_by_number(const study *rows, uint32_t index, size_t points,
                                    bool starts_over)
{
    const size_t values = group_rows(rows, BY_CANDIDATE, index).count;
    const groups times = group_rows(rows, BY_TIME, 0);
    const bool is_grid = values <= 2 * times.largest && values * times.count <= 2 * rows->row_count;
    return 2 * values <= rows->row_count && (is_grid || starts_over)
               ? group_rows(rows, BY_TIME | BY_TAGS | BY_CANDIDATE, index).count - points
               : 0;
}

static bool time_starts_over_with(const study *rows, uint32_t index, bool runs_backwards)
{
    const candidate *column = &rows->candidates[index];
    const uint64_t restarts = rows->steps[!runs_backwards];
    return restarts > 0 && column->changes_by_direction[!runs_backwards] == restarts &&
           2 * restarts >= column->changes;
}

static size_t count_repeats(const study *rows)
{
    return rows->row_count - group_rows(rows, BY_TIME | BY_TAGS, 0).count;
}

static void tell_of_numeric_tag(tc_table *table, const tc_column *column, const char *reason)
{
    tc_import_report_line(&table->remarks, "Chosen", "'%s' as a tag, since %s (--type)",
                          tc_excerpt_of_name(column->name).text, reason);
}

/* Stations that report at times of their own, one after the other over the same days. */
static void pick_number_of_stream(tc_table *table, study *rows)
{
    const size_t back = !table->runs_backwards;
    for (uint32_t i = 0;
         i < rows->candidate_count && rows->steps_among_earlier[back] > rows->in_repeated_hour;
         i++) {
        const candidate *each = &rows->candidates[i];
        if (each->column->role != TC_ROLE_FIELD || !may_pick(table, each) ||
            each->changes != rows->steps[back] ||
            !time_starts_over_with(rows, i, table->runs_backwards))
            continue;
        const size_t series = group_rows(rows, BY_TAGS | BY_CANDIDATE, i).count;
        if (series > group_rows(rows, BY_TAGS, 0).count && 2 * series <= rows->row_count &&
            count_repeats(rows) == 0) {
            pick(rows, i);
            tell_of_numeric_tag(table, each->column, "the time starts over just where it changes");
        }
    }
}

/* Readings part rows by chance too, so numbers are taken only if they leave no time twice. */
static void pick_numbers(tc_table *table, study *rows)
{
    const size_t before = count_repeats(rows);
    size_t repeats = before;
    uint32_t picked[MAX_NUMERIC_TAGS] = {0}, count = 0;
    while (100 * repeats > before && count < MAX_NUMERIC_TAGS &&
           10 * before >= rows->row_count + 10 * rows->in_repeated_hour) {
        size_t most = 0;
        for (uint32_t i = 0; i < rows->candidate_count; i++) {
            if (rows->candidates[i].column->role != TC_ROLE_FIELD ||
                !may_pick(table, &rows->candidates[i]))
                continue;
            const size_t parted =
                rows_parted_by_number(rows, i, rows->row_count - repeats,
                                      time_starts_over_with(rows, i, table->runs_backwards));
            picked[count] = parted > most ? i : picked[count];
            most = MAX(most, parted);
        }
        if (most == 0)
            break;
        pick(rows, picked[count++]);
        repeats -= most;
    }
    for (uint32_t i = 0; i < count; i++) {
        tc_column *column = rows->candidates[picked[i]].column;
        if (100 * repeats <= before) {
            tell_of_numeric_tag(table, column, "its numbers tell the rows of one time apart");
            continue;
        }
        column->role = TC_ROLE_FIELD;
        for (size_t row = 0; row < rows->row_count; row++)
            rows->rows[row].tags -= rows->rows[row].cells[picked[i]];
    }
}

static bool pick_best_parter(const tc_table *table, study *rows)
{
    const size_t points = group_rows(rows, BY_TIME | BY_TAGS, 0).count;
    uint32_t best = 0;
    size_t most = 0;
    for (uint32_t i = 0; points < rows->row_count && i < rows->candidate_count; i++) {
        const size_t parted = rows->candidates[i].is_label && may_pick(table, &rows->candidates[i])
                                  ? rows_parted(rows, i, points)
                                  : 0;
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
    const tc_column *column = rows->candidates[index].column;
    const size_t series = group_rows(rows, BY_TAGS | BY_CANDIDATE, index).count;
    const bool is_id = strcasestr(column->name, "id") != NULL;
    const bool is_named = is_identity(rows, column) && (column->role == TC_ROLE_TEXT || is_id);
    /* However short the file, a pulse and a step count are not one series. */
    const bool is_quantity =
        is_named && column->role == TC_ROLE_TEXT && (rows->is_long || column->origin != TC_OWN) &&
        series <= MAX_CANDIDATES && (!is_id || strcasestr(column->name, "entity") != NULL);
    if (column->origin == TC_FROM_PARENT && !rows->has_dated_parents)
        return series > group_rows(rows, BY_TAGS, 0).count;
    return (time_starts_over_with(rows, index, runs_backwards) || is_named) &&
           series > group_rows(rows, BY_TAGS, 0).count &&
           (2 * series <= rows->row_count || is_quantity);
}

/* A coarse clock gives neighbouring rows one time. Where instead the times start over, another
 * series or another copy has begun. */
static tc_status check_repeats(tc_table *table, const study *rows, tc_error *error)
{
    const size_t repeats = count_repeats(rows), back = !table->runs_backwards;
    if (rows->steps[back] == 0 || repeats <= rows->in_repeated_hour)
        return TC_OK;
    const uint64_t line = rows->first_step_lines[back];
    const bool may_be_autumn = rows->longest_steps[back] <= 3600 && table->time_format.unit <= 0 &&
                               table->time_format.with_offset == 0 &&
                               table->job->settings.zone == NULL;
    if (4 * repeats < rows->row_count || has_chosen_tag(table) ||
        table->job->settings.overlap == TC_OVERLAP_ADD) {
        tc_import_report_line(&table->remarks, "Warning",
                              "the time steps back on line %" PRIu64
                              ", and some times occur twice in a series (%s)",
                              line, may_be_autumn ? "--tz" : "--tag");
        return TC_OK;
    }
    return tc_fail(error, TC_ERR_INPUT,
                   "line %" PRIu64
                   ": the times start over, and no column tells the repeated ones apart. %s"
                   "If they are another series, name its column with --tag, or split the file; "
                   "--overlap add counts all rows in one series",
                   line, may_be_autumn ? "If the clocks were put back, give --tz. " : "");
}

/* Text that is the same in every row says nothing of any one time. In a result of InfluxDB
 * that does not list its tags, it was likely one. */
static void settle_text(tc_table *table)
{
    const uint64_t rows = table->time_format.seen.count;
    const bool has_numbers = count_fields(table) > 0 && !table->lists_tags;
    for (tc_column *column = table->columns; column < table->columns + table->column_count;
         column++) {
        const bool is_constant =
            !column->profile.varies && column->profile.filled == rows && rows > 1 && has_numbers;
        if (column->origin != TC_OWN && !column->is_chosen && column->role > TC_ROLE_TAG) {
            column->role = TC_ROLE_CONTEXT;
        } else if (column->role == TC_ROLE_TEXT && !is_constant) {
            column->role = TC_ROLE_FIELD;
            column->type = TC_FIELD_STRING;
        } else if (column->role == TC_ROLE_TEXT && table->is_influx_result &&
                   column != table->columns && !has_chosen_tag(table)) {
            column->role = TC_ROLE_TAG;
        }
    }
}

/* No query could reach a field or a tag of that name. */
static void free_the_name_time(tc_table *table)
{
    tc_column *column = tc_table_column(table, "time");
    if (column == NULL || (column->role != TC_ROLE_FIELD && column->role != TC_ROLE_TAG))
        return;
    char *name = tc_table_unused_name(table, column->name, "");
    free(column->name);
    column->name = name;
}

tc_status tc_table_find_tags(tc_table *table, tc_error *error)
{
    TC_SCOPED(free_study) study rows = {0};
    list_candidates(table, &rows);
    const bool has_zone =
        table->job->settings.zone != NULL || table->zone.is_stated || table->zone.column != NULL;
    if (table->may_repeat_times || has_zone || table->choices_used != NULL ||
        rows.candidates[0].is_label) {
        table->is_sparse = true;
        table->first_second = INT64_MAX;
        table->last_second = INT64_MIN;
        TC_TRY(tc_table_walk(table, study_row, &rows, error));
        table->runs_backwards = rows.steps[1] > rows.steps[0];
        while (pick_best_parter(table, &rows))
            continue;
        for (uint32_t i = 0; i < rows.candidate_count; i++)
            if (rows.candidates[i].is_label && may_pick(table, &rows.candidates[i]) &&
                names_separate_streams(&rows, i, table->runs_backwards))
                pick(&rows, i);
        pick_numbers(table, &rows);
        pick_number_of_stream(table, &rows);
        TC_TRY(check_repeats(table, &rows, error));
    }
    settle_text(table);
    free_the_name_time(table);
    return TC_OK;
}
