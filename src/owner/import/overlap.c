#include "owner/import/overlap.h"

#include "common/base/memory.h"
#include "owner/export/summary_walk.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
    MAX_STALE_TRIES = 100
};

struct tc_held_span {
    uint32_t series;
    int64_t from;
    int64_t to;
};

/* One name for a file's several measurements, or for a dump's databases, would merge them. */
static const char *way_around_conflict(const tc_import *import, const tc_import_part *part)
{
    if (import->part_count > 1)
        return "import the dump into another store";
    const tc_interner *numbers = &part->stats.measurements, *texts = &part->texts.measurements;
    const bool has_one = numbers->count <= 1 && texts->count <= 1 &&
                         (numbers->count + texts->count == 1 ||
                          strcmp(tc_interner_text(numbers, 0), tc_interner_text(texts, 0)) == 0);
    return has_one ? "choose another --measurement" : "choose another --db";
}

static tc_status match_field(const tc_import *import, tc_import_part *part, const tc_series *stored,
                             tc_field_type *types, tc_error *error)
{
    const uint32_t number =
        tc_file_stats_find_field(&part->stats, stored->measurement, stored->field);
    if (number == TC_NOT_INTERNED || stored->type == types[number])
        return TC_OK;
    const tc_field_stats *field = &part->stats.fields[number];
    const bool is_guessed = stored->type != TC_FIELD_STRING &&
                            import->reader->type_is_guessed != NULL &&
                            import->reader->type_is_guessed(import->reader_state, stored->field);
    types[number] = stored->type;
    if (is_guessed && field->unfit_line[stored->type] == 0)
        return TC_OK;
    tc_error_set(
        error, TC_ERR_INPUT, "field type conflict: '%s' of '%s' is %s in the store, %s %s; %s%s",
        tc_excerpt_of_name(stored->field).text, tc_excerpt_of_name(stored->measurement).text,
        tc_import_type_name(stored->type), is_guessed ? "which cannot hold this" : "but here",
        tc_import_type_name(field->type), way_around_conflict(import, part),
        is_guessed ? ", or see --type and --ignore" : "");
    return is_guessed ? tc_error_prefix(error, "line %" PRIu64, field->unfit_line[stored->type])
                      : TC_ERR_INPUT;
}

static tc_status match_texts(const tc_import *import, tc_import_part *part, const tc_series *stored,
                             tc_error *error)
{
    if (stored->type == TC_FIELD_STRING ||
        tc_file_stats_find_field(&part->texts, stored->measurement, stored->field) ==
            TC_NOT_INTERNED)
        return TC_OK;
    return tc_fail(error, TC_ERR_INPUT,
                   "field type conflict: '%s' of '%s' is %s in the store, but here string; %s",
                   tc_excerpt_of_name(stored->field).text,
                   tc_excerpt_of_name(stored->measurement).text, tc_import_type_name(stored->type),
                   way_around_conflict(import, part));
}

/* A month in which only one sensor reported would otherwise start a series without its tag. */
static tc_status match_tags(const tc_import *import, const tc_series *stored, tc_error *error)
{
    for (uint32_t i = 0; import->reader->could_be_tag != NULL && i < stored->tag_count; i++) {
        const char *key = stored->tags[i].key;
        if (import->reader->could_be_tag(import->reader_state, key))
            return tc_fail(
                error, TC_ERR_INPUT,
                "'%s' is a tag of '%s' in the store, but tells no rows of this file apart; give "
                "--tag '%s' to keep it, or --ignore",
                tc_excerpt_of_name(key).text, tc_excerpt_of_name(stored->measurement).text,
                tc_excerpt_of_name(key).text);
    }
    return TC_OK;
}

static const tc_measurement *stored_measurement(const tc_file_stats *stats,
                                                const tc_database *database, uint32_t number)
{
    static const tc_measurement none = {0};
    const tc_measurement *found =
        database != NULL
            ? tc_database_find_measurement(database, tc_interner_text(&stats->measurements, number))
            : NULL;
    return found != NULL ? found : &none;
}

tc_status tc_import_match_names(const tc_import *import, tc_import_part *part,
                                const tc_database *database, tc_field_type *types, tc_error *error)
{
    const tc_file_stats *stats = &part->stats;
    for (uint32_t i = 0; i < stats->field_names.count; i++)
        types[i] = stats->fields[i].type;
    for (uint32_t m = 0; m < stats->measurements.count; m++) {
        const tc_measurement *measurement = stored_measurement(stats, database, m);
        for (size_t i = 0; i < measurement->series_count; i++) {
            TC_TRY(match_field(import, part, measurement->series[i], types, error));
            TC_TRY(match_tags(import, measurement->series[i], error));
        }
    }
    for (uint32_t m = 0; m < part->texts.measurements.count; m++) {
        const tc_measurement *measurement = stored_measurement(&part->texts, database, m);
        for (size_t i = 0; i < measurement->series_count; i++)
            TC_TRY(match_texts(import, part, measurement->series[i], error));
    }
    return TC_OK;
}

/* A read of each of the file's series that the store has. */
typedef struct {
    const tc_file_stats *stats;
    uint32_t *numbers; /* the file's, by read */
    tc_held_times *held;
    bool replaces;
} comparison;

/* An interval counts with its first point, so the read starts where the interval does. */
static tc_range range_around(const tc_series_stats *series, int64_t interval)
{
    int64_t from = INT64_MIN;
    if (__builtin_sub_overflow(series->from, tc_floor_remainder(series->from, interval), &from))
        from = INT64_MIN;
    return (tc_range){.from = from, .to = series->to};
}

/* Fills both arrays, which start as zeros with room for the file's series, and returns the count.
 */
static size_t find_reads(tc_file_stats *stats, const tc_client *client, const char *database,
                         tc_read *reads, uint32_t *numbers)
{
    const uint32_t series_count = stats->series_names.count;
    for (uint32_t m = 0; m < stats->measurements.count; m++) {
        const tc_measurement *measurement =
            stored_measurement(stats, tc_client_find_database(client, database), m);
        for (size_t i = 0; i < measurement->series_count; i++) {
            const tc_series *stored = measurement->series[i];
            const uint32_t key =
                tc_file_stats_find_key(stats, stored->measurement, stored->tags, stored->tag_count);
            const uint32_t number = tc_file_stats_find_series(stats, key, stored->field);
            if (number != TC_NOT_INTERNED &&
                (stored->type == TC_FIELD_STRING) == stats->is_of_texts)
                reads[number] =
                    (tc_read){.series = stored,
                              .range = range_around(&stats->series[number],
                                                    tc_client_settings(client)->interval)};
        }
    }
    size_t count = 0;
    for (uint32_t number = 0; number < series_count; number++) {
        numbers[count] = number;
        reads[count] = reads[number];
        count += reads[number].series != NULL;
    }
    return count;
}

static tc_status compare(tc_file_stats *stats, tc_summary_walk walk, tc_held_times *held,
                         tc_error *error)
{
    const uint32_t series_count = stats->series_names.count;
    TC_SCOPED(tc_free_pointer) tc_read *reads = tc_alloc(series_count, sizeof *reads);
    TC_SCOPED(tc_free_pointer) uint32_t *numbers = tc_alloc(series_count, sizeof *numbers);
    const size_t count = find_reads(stats, walk.client, walk.database, reads, numbers);
    comparison state = {stats, numbers, held, tc_client_policy(walk.client).replaces_duplicates};
    walk.context = &state;
    return tc_summary_walk_run(&walk, reads, count, error);
}

static tc_status fail_overlap(const tc_series *series, int64_t first, int64_t last,
                              const char *reason, tc_error *error)
{
    char from[TC_TIME_TEXT_BYTES], to[TC_TIME_TEXT_BYTES];
    tc_rfc3339_print(first, 0, from);
    tc_rfc3339_print(last, 0, to);
    return tc_fail(
        error, TC_ERR_INPUT,
        "the file overlaps what '%s' of '%s' already holds, from %s to %s, %sso nothing was "
        "written; "
        "--overlap skip leaves out the points at times that are held, and --overlap add counts "
        "both",
        tc_excerpt_of_name(series->field).text, tc_excerpt_of_name(series->measurement).text, from,
        to, reason);
}

static bool has_sketch(const tc_series *series)
{
    for (size_t type = 0; type < TC_SKETCH_TYPES; type++)
        if (series->sketches[type] != NULL)
            return true;
    return false;
}

static tc_status refuse(void *context, size_t read_index, const tc_series *series,
                        const tc_cell *cell, tc_error *error)
{
    const comparison *state = context;
    const tc_series_stats *in_file = &state->stats->series[state->numbers[read_index]];
    if (cell->last_time < in_file->from || (state->replaces && !has_sketch(series)))
        return TC_OK;
    return fail_overlap(series, MAX(cell->first_time, in_file->from),
                        MIN(cell->last_time, in_file->to),
                        state->replaces ? "and its sketch cannot replace a value, " : "", error);
}

static void ignore_points(void *context, size_t read_index, const tc_point *points,
                          const tc_point_text *texts, size_t count)
{
    (void)context, (void)read_index, (void)points, (void)texts, (void)count;
}

/* Only a read of the points tells where they are gone. */
static tc_status refuse_gaps(tc_file_stats *stats, tc_client *client, const char *database,
                             tc_error *error)
{
    const uint32_t series_count = stats->series_names.count;
    TC_SCOPED(tc_free_pointer) tc_read *found = tc_alloc(series_count, sizeof *found);
    TC_SCOPED(tc_free_pointer) uint32_t *numbers = tc_alloc(series_count, sizeof *numbers);
    TC_SCOPED(tc_free_pointer) tc_point_read *reads = tc_alloc(series_count, sizeof *reads);
    const size_t count = find_reads(stats, client, database, found, numbers);
    for (size_t i = 0; i < count; i++)
        reads[i] = (tc_point_read){found[i].series, .from = stats->series[numbers[i]].from,
                                   .to = stats->series[numbers[i]].to};
    TC_TRY(tc_client_read_points(client, reads, count, &(tc_point_order){.sink = ignore_points},
                                 &(tc_read_report){0}, error));
    for (size_t i = 0; i < count; i++)
        if (reads[i].gap_first <= reads[i].gap_last)
            return fail_overlap(reads[i].series, reads[i].gap_first, reads[i].gap_last,
                                "where no points are kept that it could replace, ", error);
    return TC_OK;
}

tc_status tc_import_refuse_overlap(tc_file_stats *stats, tc_client *client, const char *database,
                                   tc_error *error)
{
    TC_TRY(compare(stats, (tc_summary_walk){.client = client, .database = database, .sink = refuse},
                   NULL, error));
    if (!tc_client_policy(client).replaces_duplicates)
        return TC_OK;
    tc_status status = TC_ERR_STALE;
    for (uint32_t tries = 0; status == TC_ERR_STALE && tries < MAX_STALE_TRIES; tries++)
        status = refuse_gaps(stats, client, database, error);
    return status;
}

static tc_status remember(void *context, size_t read_index, const tc_series *series,
                          const tc_cell *cell, tc_error *error)
{
    (void)series;
    (void)error;
    const comparison *state = context;
    tc_held_times *held = state->held;
    held->spans = tc_grow(held->spans, &held->capacity, held->count + 1, sizeof *held->spans);
    held->spans[held->count++] =
        (struct tc_held_span){state->numbers[read_index], cell->first_time, cell->last_time};
    return TC_OK;
}

tc_status tc_held_times_read(tc_held_times *held, tc_file_stats *stats, tc_client *client,
                             const char *database, tc_error *error)
{
    const tc_summary_walk walk = {.client = client,
                                  .database = database,
                                  .resolution = tc_client_settings(client)->interval,
                                  .sink = remember};
    return compare(stats, walk, held, error);
}

static int compare_with_span(const void *point, const void *held)
{
    const struct tc_held_span *wanted = point, *span = held;
    if (wanted->series != span->series)
        return wanted->series < span->series ? -1 : 1;
    return (wanted->from > span->to) - (wanted->from < span->from);
}

bool tc_held_times_cover(const tc_held_times *held, uint32_t series, int64_t time)
{
    const struct tc_held_span point = {series, time, time};
    return held->count > 0 &&
           bsearch(&point, held->spans, held->count, sizeof point, compare_with_span) != NULL;
}

void tc_held_times_free(tc_held_times *held)
{
    free(held->spans);
    *held = (tc_held_times){0};
}
