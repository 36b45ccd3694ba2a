/* Writing an examined file, part by part. A note under a part's digest records the progress:
 *
 *     writing N   the first N batches are stored. Later ones may be too; the batches are the same
 *                 on every try, so the store recognises those as resends. "by" and a number for
 *                 the sender follow, except in format 2 and before.
 *     skipping    begun with overlap=skip, which leaves out what it stored before as well
 *     done
 *
 * The store forgets these notes when anything in the database is dropped or deleted.
 *
 * Where duplicates are replaced, a file that is done is written again, since later writes may have
 * replaced its values. Its records then go as resends, which add nothing to sketches or summaries.
 */
#include "owner/import/import_state.h"

#include "common/base/memory.h"
#include "owner/client/admin.h"
#include "owner/client/databases.h"
#include "owner/client/policies.h"
#include "owner/client/strings.h"
#include "owner/import/overlap.h"
#include "owner/support/hex.h"
#include "owner/text/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define BY " by "
#define NOTE_PREFIX "import 1 "
#define WRITING "writing "

enum {
    /* Every client is sent every note, so they are few. */
    BATCHES_A_NOTE = 16
};

typedef struct {
    tc_import *import;
    uint32_t place;
    tc_import_part *part;
    tc_client *client;
    const char *database;
    tc_import_result *result;
    char note_key[sizeof NOTE_PREFIX + (size_t)2 * TC_HASH_BYTES];
    uint64_t salt;
    bool keeps_strings;
    bool is_skipping;
    bool is_new;             /* its points are no resends */
    size_t records;          /* in the batch */
    uint64_t batches_stored; /* by an earlier try */
    uint64_t batch_number;
    tc_batch *batch;
    tc_field_type *types; /* by the file's field */
    tc_held_times held;
    tc_held_times held_texts;
    size_t batch_values; /* the most */
    tc_field *fields;
    size_t field_capacity;
    tc_point_digest points;
} writer;

static void free_writer(writer *state)
{
    tc_batch_destroy(state->batch);
    free(state->types);
    tc_held_times_free(&state->held);
    tc_held_times_free(&state->held_texts);
    free(state->fields);
}

static tc_status note_progress(writer *state, uint64_t batches, tc_error *error)
{
    if (state->result->rewritten)
        return TC_OK;
    char value[64];
    (void)snprintf(value, sizeof value, WRITING "%" PRIu64 BY "%" PRIu64, batches,
                   tc_client_sender(state->client));
    return tc_client_set_note(state->client, state->database, state->note_key,
                              state->is_skipping ? "skipping" : value, error);
}

static tc_status flush(writer *state, tc_error *error)
{
    const uint64_t number = state->batch_number++;
    if (number < state->batches_stored) {
        state->result->report.repeated += tc_batch_values(state->batch);
    } else if (tc_batch_values(state->batch) > 0) {
        TC_TRY(tc_client_write(state->client, state->database, state->batch, state->salt + number,
                               &state->result->report, error));
        if (state->batch_number % BATCHES_A_NOTE == 0)
            TC_TRY(note_progress(state, state->batch_number, error));
    }
    tc_batch_clear(state->batch);
    state->records = 0;
    return TC_OK;
}

static tc_status fail_changed(tc_error *error)
{
    return tc_fail(error, TC_ERR_IO,
                   "the file changed while it was being imported, and part of it may be stored");
}

static bool is_held_text(writer *state, const tc_record *record, const tc_field *field)
{
    if (field->type != TC_FIELD_STRING || state->held_texts.count == 0)
        return false;
    tc_file_stats *texts = &state->part->texts;
    const uint32_t key =
        tc_file_stats_find_key(texts, record->measurement, record->tags, record->tag_count);
    return tc_held_times_cover(&state->held_texts,
                               tc_file_stats_find_series(texts, key, field->key), record->time);
}

static size_t pieces_of(const tc_record *record)
{
    size_t pieces = 0;
    for (uint32_t i = 0; i < record->field_count; i++)
        if (record->fields[i].type == TC_FIELD_STRING)
            pieces += tc_string_piece_count(record->fields[i].text_length);
    return pieces;
}

static tc_status write_record(void *context, const tc_record *record, tc_error *error)
{
    writer *state = context;
    if (state->import->job.place != state->place)
        return TC_OK;
    tc_file_stats *stats = &state->part->stats;
    const uint32_t key =
        tc_file_stats_find_key(stats, record->measurement, record->tags, record->tag_count);
    state->fields =
        tc_grow(state->fields, &state->field_capacity, record->field_count, sizeof(tc_field));
    tc_record kept = *record;
    kept.fields = state->fields;
    kept.field_count = 0;
    for (uint32_t i = 0; i < record->field_count; i++) {
        tc_field field = record->fields[i];
        bool is_held = is_held_text(state, record, &field);
        if (tc_field_is_stored(&field)) {
            const uint32_t series = tc_file_stats_find_series(stats, key, field.key);
            tc_point_digest_add(&state->points, series, record->time, field.value);
            if (series == TC_NOT_INTERNED ||
                !tc_field_convert(&field, state->types[stats->series[series].field]))
                return fail_changed(error);
            is_held = tc_held_times_cover(&state->held, series, record->time);
        }
        if (is_held)
            state->result->overlapping++;
        else
            state->fields[kept.field_count++] = field;
    }
    /* A write is padded to a power of two, so one value more would double it. */
    size_t size = tc_batch_values(state->batch) + kept.field_count;
    if (state->keeps_strings)
        size += tc_batch_pieces(state->batch) + pieces_of(&kept);
    if (size > state->batch_values)
        TC_TRY(flush(state, error));
    TC_TRY(tc_batch_add(state->batch, &kept, error));
    if (state->result->rewritten)
        tc_batch_mark_resent(state->batch, state->records, UINT32_MAX);
    else if (state->is_new)
        tc_batch_mark_new(state->batch);
    state->records++;
    return TC_OK;
}

static void name_import(writer *state)
{
    uint8_t digest[TC_HASH_BYTES];
    tc_file_stats_digest(&state->part->stats, digest);
    if (state->part->texts.values > 0) {
        uint8_t both[2][TC_HASH_BYTES];
        memcpy(both[0], digest, sizeof digest);
        tc_file_stats_digest(&state->part->texts, both[1]);
        tc_sha256(both, sizeof both, digest);
    }
    tc_hex_encode(digest, sizeof digest, stpcpy(state->note_key, NOTE_PREFIX));
    memcpy(&state->salt, digest, sizeof state->salt);
}

/* The store recognises only a sender's own batches, so another's import cannot be resumed. */
static bool is_anothers(const writer *state, const char *note)
{
    const char *by = note == NULL ? NULL : strstr(note, BY);
    return by != NULL && strtoull(by + strlen(BY), NULL, 10) != tc_client_sender(state->client);
}

static void read_note(writer *state, const char *note)
{
    state->is_skipping = note != NULL ? strcmp(note, "skipping") == 0
                                      : state->import->job.settings.overlap == TC_OVERLAP_SKIP;
    if (note == NULL)
        return;
    const bool is_done = strcmp(note, "done") == 0;
    state->result->rewritten = is_done && tc_client_policy(state->client).replaces_duplicates &&
                               state->import->job.settings.overlap != TC_OVERLAP_SKIP;
    state->result->already_imported = is_done && !state->result->rewritten;
    state->result->resumed = !is_done;
    if (strncmp(note, WRITING, strlen(WRITING)) == 0)
        tc_unsigned_scan(note + strlen(WRITING), note + strlen(note), &state->batches_stored);
}

static bool has_sketched_texts(const writer *state)
{
    const tc_interner *names = &state->part->texts.field_names;
    for (uint32_t i = 0; i < names->count; i++) {
        const char *measurement = tc_interner_text(names, i);
        if (tc_sketches_strings(state->client, measurement + strlen(measurement) + 1))
            return true;
    }
    return false;
}

/* A batch is sent again after an interruption, except when skipping. Then it must go in one
 * request, or its summaries could be stored and make the next try skip its sketches. */
static size_t batch_values(const writer *state)
{
    return state->is_skipping && tc_client_has_sketch_rules(state->client)
               ? TC_MAX_WRITE_POINTS / TC_MAX_POINTS_A_VALUE
               : TC_MAX_WRITE_POINTS;
}

static bool may_read(const writer *state)
{
    const tc_grant *grant = tc_client_grant(state->client);
    return (grant->roles & TC_ROLE_READ) != 0 && grant->resolution == 0;
}

/* Overlaps are refused, skipped or asked for, unless the credential cannot look for them. Then the
 * store may as well recognise them, provided that it cannot take the file's own rows for resends.
 */
static bool has_only_new_points(const writer *state)
{
    const tc_import *import = state->import;
    const tc_import_part *part = state->part;
    return may_read(state) || import->job.settings.overlap == TC_OVERLAP_ADD ||
           part->stats.may_repeat || part->texts.may_repeat;
}

static tc_status check_overlap(writer *state, tc_file_stats *stats, tc_held_times *held,
                               tc_error *error)
{
    if (state->is_skipping && !may_read(state))
        return tc_fail(error, TC_ERR_DENIED,
                       "--overlap skip needs a credential that may read at any resolution");
    if (state->is_skipping)
        return tc_held_times_read(held, stats, state->client, state->database, error);
    if (state->result->resumed || state->result->rewritten ||
        state->import->job.settings.overlap == TC_OVERLAP_ADD)
        return TC_OK;
    state->result->overlap_unchecked = !may_read(state);
    return may_read(state) ? tc_import_refuse_overlap(stats, state->client, state->database, error)
                           : TC_OK;
}

/* Makes every check that could refuse the part. */
static tc_status prepare(writer *state, tc_error *error)
{
    tc_import_part *part = state->part;
    tc_client *client = state->client;
    state->types = tc_alloc(part->stats.field_names.count, sizeof(tc_field_type));
    name_import(state);
    const char *note = tc_client_note(client, state->database, state->note_key);
    if (is_anothers(state, note) && state->import->job.settings.overlap == TC_OVERLAP_STOP)
        return tc_fail(error, TC_ERR_INPUT,
                       "another credential began to import this file; finish it with that one, or "
                       "give --overlap skip");
    read_note(state, is_anothers(state, note) ? NULL : note);
    if (state->result->already_imported)
        return TC_OK;
    state->keeps_strings = tc_client_keeps_strings(client);
    state->is_new = has_only_new_points(state);
    const bool stores_texts = state->keeps_strings || has_sketched_texts(state);
    if (!tc_import_has_numbers(state->import) && !stores_texts)
        return tc_fail(
            error, TC_ERR_INPUT,
            "the file holds no numbers or booleans to store, and the store keeps no strings "
            "that no sketch takes; see --strings and 'timeclave sketch'");
    state->batch_values = batch_values(state);
    TC_TRY(tc_import_match_names(state->import, part,
                                 tc_client_find_database(client, state->database), state->types,
                                 error));
    TC_TRY(check_overlap(state, &part->stats, &state->held, error));
    if (stores_texts && part->texts.values > 0)
        TC_TRY(check_overlap(state, &part->texts, &state->held_texts, error));
    return TC_OK;
}

static tc_status write_part(writer *state, tc_error *error)
{
    state->batch = tc_batch_create();
    TC_TRY(note_progress(state, state->batches_stored, error));
    TC_TRY(tc_import_read(state->import, "writing", write_record, state, error));
    if (memcmp(&state->points, &state->part->stats.points, sizeof state->points) != 0)
        return fail_changed(error);
    TC_TRY(flush(state, error));
    tc_batch_destroy(state->batch);
    state->batch = NULL;
    return tc_client_set_note(state->client, state->database, state->note_key, "done", error);
}

/* Nothing is written until every part has passed its checks and has its place. */
static tc_status write_parts(writer *writers, uint32_t count, tc_import_result *total,
                             tc_error *error)
{
    for (writer *state = writers; state < writers + count; state++)
        TC_TRY(prepare(state, error));
    for (writer *state = writers; state < writers + count; state++)
        if (!state->result->already_imported)
            TC_TRY(tc_import_create_place(state->import, state->place, state->client, error));
    total->already_imported = total->rewritten = true;
    for (writer *state = writers; state < writers + count; state++) {
        tc_import_result *result = state->result;
        total->already_imported &= result->already_imported;
        total->rewritten &= result->rewritten;
        total->resumed |= result->resumed;
        total->overlap_unchecked |= result->overlap_unchecked;
        result->report = total->report;
        if (result->already_imported)
            result->report.repeated += state->part->stats.values + state->part->texts.values;
        const tc_status status = result->already_imported ? TC_OK : write_part(state, error);
        total->report = result->report;
        total->overlapping += result->overlapping;
        TC_TRY(status);
    }
    return TC_OK;
}

tc_status tc_import_write(tc_import *import, tc_client *client, tc_import_result *result,
                          tc_error *error)
{
    *result = (tc_import_result){0};
    TC_TRY(tc_client_refresh(client, error));
    TC_SCOPED(tc_free_pointer) writer *writers = tc_alloc(import->part_count, sizeof *writers);
    TC_SCOPED(tc_free_pointer)
    tc_import_result *results = tc_alloc(import->part_count, sizeof *results);
    uint32_t count = 0;
    for (uint32_t place = 0; place < import->part_count; place++) {
        tc_import_part *part = tc_import_part_at(import, place);
        if (part != NULL)
            writers[count++] = (writer){.import = import,
                                        .place = place,
                                        .part = part,
                                        .client = client,
                                        .database = (const char *)part->path.bytes,
                                        .result = &results[place]};
    }
    const tc_status status = write_parts(writers, count, result, error);
    for (uint32_t i = 0; i < count; i++)
        free_writer(&writers[i]);
    if (result->already_imported)
        result->report = (tc_write_report){0};
    return status;
}
