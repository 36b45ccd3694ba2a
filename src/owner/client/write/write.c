#include "owner/client/state.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"
#include "owner/client/policies.h"
#include "owner/client/write/copies.h"
#include "owner/client/write/sketching.h"
#include "owner/support/text.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    const char *database;
    tc_batch *batch;
    uint64_t salt;
    tc_write_report report;
    const bool *copies; /* from tc_find_later_copies */
    bool marks_new;
    tc_sketch_points *derived; /* sent after the batch's own */
    /* What was sent before a drop made the write start over, and stays counted. */
    size_t points_sent;
    tc_sketch_mark derived_sent;
    size_t points_done; /* the same, less any derived points of series since dropped */
    bool last_was_repeated;
} write_job;

/* New series, and the types of the new fields among them. Starts as {0}. */
typedef struct {
    tc_block_draft block;
    tc_interner fields;
    tc_buffer types;
    tc_buffer key;
} new_names;

static void new_names_free(new_names *added)
{
    tc_block_draft_free(&added->block);
    tc_interner_free(&added->fields);
    tc_buffer_free(&added->types);
    tc_buffer_free(&added->key);
}

static void mark_wanted_columns(const tc_client *client, tc_batch *batch)
{
    const tc_grant *grant = &client->link.grant;
    for (uint32_t i = 0; i < batch->names.count; i++) {
        batch->columns[i].wanted = false;
        batch->columns[i].reference = 0;
    }
    for (size_t i = 0; i < batch->point_count; i++)
        batch->columns[batch->points[i].column].wanted |=
            tc_grant_covers(grant, batch->points[i].time);
    for (size_t i = 0; i < batch->text_count; i++)
        batch->columns[batch->texts[i].column].wanted |=
            tc_grant_covers(grant, batch->texts[i].time);
    for (uint32_t i = 0; batch->text_count > 0 && i < batch->names.count; i++) {
        tc_batch_column *column = &batch->columns[i];
        if (column->type == TC_FIELD_STRING && column->wanted)
            column->wanted = tc_sketches_strings(client, tc_interner_text(&batch->names, i) +
                                                             column->field_offset);
    }
}

static void note_conflict(write_job *job, const tc_entry *entry, tc_field_type present)
{
    static const char *const type_names[] = {[TC_FIELD_FLOAT] = "float",
                                             [TC_FIELD_INTEGER] = "integer",
                                             [TC_FIELD_BOOLEAN] = "boolean",
                                             [TC_FIELD_STRING] = "string"};
    if (job->report.conflict[0] == '\0' && entry->type != TC_FIELD_STRING)
        (void)snprintf(
            job->report.conflict, sizeof job->report.conflict,
            "field type conflict: input field \"%s\" on measurement \"%s\" is type %s, already "
            "exists as type %s",
            tc_excerpt_of_name(tc_series_name_field(entry->name, entry->name_length)).text,
            tc_excerpt_of_name(entry->name).text, type_names[entry->type], type_names[present]);
}

/* The type that the field has, or that it is about to get. */
static tc_field_type field_type(const tc_database_names *database, const tc_entry *entry,
                                new_names *added)
{
    tc_field_key(entry->name, entry->name_length, &added->key);
    const tc_series *sibling = tc_names_field(database, &added->key);
    if (sibling != NULL)
        return sibling->type;
    const uint32_t field = tc_interner_add(&added->fields, added->key.bytes, added->key.length);
    if (field == added->types.length)
        tc_buffer_put_u8(&added->types, (uint8_t)entry->type);
    return (tc_field_type)added->types.bytes[field];
}

/* Numbers the columns from `*next` on, and drafts a block of names that are missing. Leaves `*next`
 * at the first of those. A column whose type conflicts keeps the reference 0. */
static void resolve_columns(write_job *job, const tc_database_names *database, uint32_t *next,
                            new_names *added)
{
    for (uint32_t i = *next; i < job->batch->names.count; i++) {
        tc_batch_column *column = &job->batch->columns[i];
        if (added->block.kinds.length == 0)
            *next = i;
        if (!column->wanted || column->reference != 0)
            continue;
        tc_entry entry = {
            .tag = TC_ENTRY_SERIES, .run = 1, .type = column->type, .kind = (tc_kind)column->type};
        entry.name = tc_batch_column_name(job->batch, i, &entry.name_length);
        const tc_series *series = tc_names_series(database, entry.name, entry.name_length);
        const tc_field_type type =
            series != NULL ? series->type : field_type(database, &entry, added);
        if (type != column->type)
            note_conflict(job, &entry, type);
        else if (series != NULL)
            column->reference = tc_series_reference(series->number, entry.kind);
        else if (!tc_block_draft_add(&added->block, entry))
            return;
    }
}

static tc_status number_columns(tc_client *client, write_job *job, uint32_t *database_id,
                                tc_error *error)
{
    const tc_database_names *database;
    TC_TRY(tc_client_require_database(client, job->database, TC_ROLE_WRITE, &database, error));
    *database_id = database->id;
    const uint32_t first_new = client->names.next_number;
    mark_wanted_columns(client, job->batch);
    for (uint32_t next = 0;;) {
        TC_SCOPED(new_names_free) new_names added = {0};
        resolve_columns(job, database, &next, &added);
        if (added.block.kinds.length == 0)
            break;
        TC_TRY(tc_client_append_series(client, database, &added.block, error));
    }
    TC_TRY(tc_add_missing_sketches(client, database, job->batch, first_new, error));
    tc_sketch_batch(client, database, job->batch, job->derived);
    return TC_OK;
}

/* Takes the job's points from `first` to `end`. One that is left out becomes padding. */
static void fill_part(tc_write_request *request, const write_job *job, size_t first, size_t end,
                      const tc_grant *grant, tc_write_report *counts)
{
    const tc_write_view out = tc_write_view_of(request);
    const tc_batch *batch = job->batch;
    for (size_t i = first > batch->point_count ? first : batch->point_count; i < end; i++) {
        const tc_sketch_point *point = &job->derived->points[i - batch->point_count];
        out.times[i - first] = point->time;
        out.values[i - first] = point->value;
        out.series[i - first] = point->reference | (job->marks_new ? TC_POINT_ADDS : 0);
    }
    for (size_t i = first; i < end && i < batch->point_count; i++) {
        const tc_batch_point *point = &batch->points[i];
        const uint32_t reference = batch->columns[point->column].reference;
        if (!tc_grant_covers(grant, point->time)) {
            counts->denied++;
        } else if (reference == 0) {
            counts->conflicting++;
        } else {
            out.times[i - first] = point->time;
            out.values[i - first] = point->value;
            const bool is_new =
                batch->records[point->record].is_new || (job->copies != NULL && job->copies[i]);
            out.series[i - first] = reference | (is_new && job->marks_new ? TC_POINT_ADDS : 0);
            counts->stored++;
        }
    }
}

/* Series count by number. A number never changes and is never given twice, so a resend has the id
 * of the original, and the same lines written after their series were dropped do not. */
static void hash_content(tc_client *client, const tc_batch *batch, uint8_t hash[TC_HASH_BYTES])
{
    enum {
        WORDS_A_POINT = 3,
        CHUNK_POINTS = 1024
    };
    tc_buffer *hashes = &client->scratch;
    hashes->length = 0;
    for (size_t first = 0; first < batch->point_count; first += CHUNK_POINTS) {
        uint64_t words[WORDS_A_POINT * CHUNK_POINTS];
        size_t count = 0;
        for (size_t i = first; i < batch->point_count && i < first + CHUNK_POINTS; i++) {
            words[count++] = (uint64_t)batch->points[i].time;
            words[count++] = batch->points[i].value.bits;
            words[count++] = tc_grant_covers(&client->link.grant, batch->points[i].time)
                                 ? batch->columns[batch->points[i].column].reference
                                 : 0;
        }
        tc_sha256(words, count * sizeof *words, tc_buffer_extend(hashes, TC_HASH_BYTES));
    }
    /* Strings count by name. Beside numbers they do not count by series number too: a rule may give
     * them one between a write and its resend. */
    for (uint32_t i = 0; batch->text_count > 0 && i < batch->names.count; i++)
        if (batch->columns[i].type == TC_FIELD_STRING)
            tc_sha256(tc_interner_text(&batch->names, i), batch->names.strings[i].length,
                      tc_buffer_extend(hashes, TC_HASH_BYTES));
    for (size_t i = 0; i < batch->text_count; i++) {
        tc_buffer_put_u32(hashes, batch->texts[i].column);
        tc_buffer_put_u64(hashes, (uint64_t)batch->texts[i].time);
        tc_buffer_put_u32(hashes, batch->texts[i].length);
        tc_buffer_put_u32(
            hashes, batch->point_count > 0 ? 0 : batch->columns[batch->texts[i].column].reference);
    }
    tc_buffer_put(hashes, batch->text_bytes.bytes, batch->text_bytes.length);
    tc_sha256(hashes->bytes, hashes->length, hash);
}

typedef struct {
    uint8_t content[TC_HASH_BYTES];
    uint64_t salt;
    uint64_t nonce[2];
    uint64_t first_point;
} part_identity;

static size_t points_to_send(const write_job *job)
{
    return job->batch->point_count + job->derived->count;
}

static tc_status send_part(tc_client *client, write_job *job, uint32_t database,
                           const part_identity *identity, tc_error *error)
{
    const size_t left = points_to_send(job) - job->points_done;
    const size_t count = left < TC_MAX_WRITE_POINTS ? left : TC_MAX_WRITE_POINTS;
    const uint32_t size =
        count < TC_MIN_WRITE_POINTS ? TC_MIN_WRITE_POINTS : (uint32_t)tc_size_class(count);
    tc_write_request *request =
        tc_link_begin(&client->link, TC_REQUEST_WRITE, (tc_shape){.count = size});
    request->epoch = client->names.version.epoch;
    request->database = database;
    tc_sha256(identity, sizeof *identity, request->batch);
    tc_write_report counts = {0};
    fill_part(request, job, job->points_done, job->points_done + count, &client->link.grant,
              &counts);

    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, sizeof(tc_change_reply), &reply, error));
    const tc_change_reply *outcome = (const tc_change_reply *)reply.next;
    if (outcome->denied)
        return tc_fail(error, TC_ERR_DENIED, "the credential may not write to this database");
    *(outcome->repeated ? &job->report.repeated : &job->report.stored) += counts.stored;
    job->last_was_repeated = outcome->repeated != 0;
    job->report.denied += counts.denied;
    job->report.conflicting += counts.conflicting;
    job->points_sent += count;
    job->points_done += count;
    if (job->points_done > job->batch->point_count)
        job->derived_sent =
            tc_sketch_points_mark(job->derived, job->points_done - job->batch->point_count);
    return TC_OK;
}

static tc_status try_write(tc_client *client, void *context, tc_error *error)
{
    write_job *job = context;
    if (job->report.conflicting == 0)
        job->report.conflict[0] = '\0';
    uint32_t database = 0;
    TC_TRY(number_columns(client, job, &database, error));
    const tc_policy policy = tc_client_policy(client);
    job->marks_new = policy.keeps_points && !policy.replaces_duplicates;
    if (points_to_send(job) > TC_MAX_WRITE_POINTS || job->points_sent > 0)
        tc_sketch_points_order(job->derived);
    if (job->points_sent > job->batch->point_count)
        job->points_done =
            job->batch->point_count + tc_sketch_points_before(job->derived, job->derived_sent);

    part_identity identity = {.salt = job->salt};
    hash_content(client, job->batch, identity.content);
    if (job->batch->has_nonce)
        memcpy(identity.nonce, job->batch->nonce, sizeof identity.nonce);
    while (job->points_done < points_to_send(job)) {
        identity.first_point = job->points_sent;
        TC_TRY(send_part(client, job, database, &identity, error));
    }
    return TC_OK;
}

tc_status tc_client_write(tc_client *client, const char *database, tc_batch *batch, uint64_t salt,
                          tc_write_report *report, tc_error *error)
{
    if (batch->has_untimed && !batch->has_nonce)
        tc_random_bytes(batch->nonce, sizeof batch->nonce);
    batch->has_nonce = batch->has_untimed;
    TC_SCOPED(tc_sketch_points_free) tc_sketch_points derived = {0};
    TC_SCOPED(tc_free_pointer)
    bool *copies = tc_find_later_copies(batch->points, batch->point_count, batch->names.count);
    write_job job = {
        .database = database, .batch = batch, .salt = salt, .derived = &derived, .copies = copies};
    TC_TRY(tc_client_retry(client, try_write, &job, error));
    batch->has_nonce = false;

    *(job.last_was_repeated ? &report->repeated : &report->stored) += derived.strings;
    report->stored += job.report.stored;
    report->repeated += job.report.repeated;
    report->conflicting += job.report.conflicting;
    report->denied += job.report.denied;
    report->strings += batch->strings - derived.strings;
    report->non_finite += batch->non_finite;
    if (report->conflict[0] == '\0')
        memcpy(report->conflict, job.report.conflict, sizeof report->conflict);
    return TC_OK;
}
