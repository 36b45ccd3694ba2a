/* Writing a batch. Its points have places in one sequence, which is cut into requests:
 *
 *     | numbers | each string's head and pieces | points for sketches |
 *
 * A value that is left out keeps its place as padding, so the sizes follow from the batch alone. A
 * request's id is a hash of the batch and of its first place, and never of which records are known
 * to be resends: the same batch has the same ids for a gateway that has forgotten them. */
#include "common/base/size_class.h"
#include "owner/client/strings.h"
#include "owner/client/write/columns.h"
#include "owner/client/write/copies.h"
#include "owner/client/write/sketching.h"

#include <string.h>

typedef struct {
    const char *database;
    tc_batch *batch;
    uint64_t salt;
    tc_write_report report;
    tc_policy policy;
    size_t own_points; /* the places before the derived points */
    tc_sketch_points *derived;
    /* What was sent before a drop made the write start over, and stays counted. */
    size_t points_sent;
    size_t texts_sent;
    tc_sketch_mark derived_sent;
    size_t points_done; /* the same, less any derived points of series since dropped */
    bool last_was_repeated;
} write_job;

/* One request in the making. */
typedef struct {
    const write_job *job;
    tc_write_view out;
    size_t first;
    size_t end;
    uint64_t values; /* that it takes, resent or not */
    uint64_t resent;
} request_part;

/* No string lies across two requests, so that a reader finds all of it or none. */
static size_t place_texts(tc_batch *batch)
{
    size_t place = batch->point_count;
    for (tc_batch_text *text = batch->texts; text != batch->texts + batch->text_count; text++) {
        const bool is_kept = tc_batch_keeps_text(batch, text);
        const size_t size = is_kept ? 1 + tc_string_piece_count(text->length) : 0;
        const size_t room = TC_MAX_WRITE_POINTS - place % TC_MAX_WRITE_POINTS;
        text->place = place + (size > room ? room : 0);
        place = text->place + size;
        if (is_kept)
            text->head.value = tc_string_head(tc_batch_text_of(batch, text));
    }
    return place;
}

static tc_status prepare(tc_client *client, write_job *job, uint32_t *database_id, tc_error *error)
{
    tc_batch *batch = job->batch;
    const tc_database_names *database;
    TC_TRY(tc_client_require_database(client, job->database, TC_ROLE_WRITE, &database, error));
    *database_id = database->id;
    const uint32_t first_new_block = client->names.version.blocks;
    if (job->points_sent == 0) {
        job->report.conflict[0] = '\0';
        batch->keeps_strings = tc_client_keeps_strings(client);
        job->own_points = place_texts(batch);
    }
    TC_TRY(tc_number_columns(client, database, batch, &job->report, error));
    TC_TRY(tc_add_missing_sketches(client, database, batch, first_new_block, error));
    tc_sketch_batch(client, batch, job->derived);
    job->policy = tc_client_policy(client);
    job->policy.replaces_duplicates |= batch->replaces;
    if (job->policy.keeps_points && !job->policy.replaces_duplicates)
        tc_mark_later_copies(batch);
    return TC_OK;
}

static void put_point(request_part *part, size_t place, int64_t time, tc_value value,
                      uint32_t reference)
{
    part->out.times[place - part->first] = time;
    part->out.values[place - part->first] = value;
    part->out.series[place - part->first] = reference;
}

/* Puts a number or a head, and returns its marked reference, or 0 if it is left out. A store
 * without points gets no marks, which a format-1 server would not know. */
TC_INLINE uint32_t put_value(request_part *part, size_t place, const tc_batch_point *point)
{
    const tc_batch *batch = part->job->batch;
    const tc_policy policy = part->job->policy;
    uint32_t reference = tc_batch_reference(batch, point);
    if (reference == 0)
        return 0;
    part->values++;
    if (tc_batch_is_resent(batch, point)) {
        part->resent++;
        if (!policy.keeps_points)
            return 0;
        reference |= TC_POINT_RESENT;
    } else if (policy.keeps_points && !policy.replaces_duplicates &&
               (batch->records[point->record].is_new || point->is_later_copy)) {
        reference |= TC_POINT_ADDS;
    }
    put_point(part, place, point->time, point->value, reference);
    return reference;
}

/* Equal strings may share their pieces. Where duplicates are replaced, a companion's first piece
 * removes the old ones, and the rest must not remove that. */
static void put_text(request_part *part, const tc_batch_text *text)
{
    const tc_batch *batch = part->job->batch;
    const uint32_t own = put_value(part, text->place, &text->head);
    for (uint32_t i = 0; own != 0 && i < tc_string_piece_count(text->length); i++) {
        const uint32_t first_piece = batch->columns[text->head.column].series->first_piece;
        const bool adds = part->job->policy.replaces_duplicates && i >= TC_PIECE_SERIES;
        put_point(part, text->place + 1 + i, text->head.time,
                  tc_string_piece(tc_batch_text_of(batch, text), text->head.value, i),
                  tc_series_reference(first_piece + i % TC_PIECE_SERIES, TC_TEXT_PIECES_TYPE) |
                      (own & TC_POINT_RESENT) | (adds ? TC_POINT_ADDS : 0));
    }
}

/* Returns how many of the batch's strings lie before the part's end. */
static size_t fill_part(request_part *part)
{
    const write_job *job = part->job;
    const tc_batch *batch = job->batch;
    for (size_t i = part->first; i < part->end && i < batch->point_count; i++)
        (void)put_value(part, i, &batch->points[i]);
    size_t text = job->texts_sent;
    for (; text < batch->text_count && batch->texts[text].place < part->end; text++)
        if (tc_batch_keeps_text(batch, &batch->texts[text]))
            put_text(part, &batch->texts[text]);
    /* Strings that only a sketch takes all have one head, so none is a copy of another. */
    const bool adds = job->policy.keeps_points && !job->policy.replaces_duplicates;
    for (size_t i = part->first > job->own_points ? part->first : job->own_points; i < part->end;
         i++) {
        const tc_sketch_point *point = &job->derived->points[i - job->own_points];
        if (!point->is_resent)
            put_point(part, i, point->time, point->value,
                      point->reference | (adds ? TC_POINT_ADDS : 0));
    }
    return text;
}

/* Series count by number. A number never changes, so a resend has the id of the original. The same
 * lines written after their series were dropped do not, or the enclave has forgotten the id. */
static void hash_content(tc_client *client, tc_batch *batch, uint8_t hash[TC_HASH_BYTES])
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
            words[count++] = tc_batch_reference(batch, &batch->points[i]);
        }
        tc_sha256(words, count * sizeof *words, tc_buffer_extend(hashes, TC_HASH_BYTES));
    }
    /* Strings count by name. Beside numbers, those that are not kept do not count by series number
     * too: a rule may give them one between a write and its resend. */
    for (uint32_t i = 0; batch->text_count > 0 && i < batch->column_count; i++) {
        if (batch->columns[i].type != TC_FIELD_STRING)
            continue;
        uint32_t length;
        const char *name = tc_batch_column_name(batch, i, &length);
        tc_sha256(name, length + 1, tc_buffer_extend(hashes, TC_HASH_BYTES));
    }
    for (const tc_batch_text *text = batch->texts; text != batch->texts + batch->text_count;
         text++) {
        const bool by_number = batch->point_count == 0 || tc_batch_keeps_text(batch, text);
        tc_buffer_put_u32(hashes, text->head.column);
        tc_buffer_put_u64(hashes, (uint64_t)text->head.time);
        tc_buffer_put_u32(hashes, text->length);
        tc_buffer_put_u32(hashes, by_number ? tc_batch_reference(batch, &text->head) : 0);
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
    return job->own_points + job->derived->count;
}

static tc_status send_part(tc_client *client, write_job *job, uint32_t database,
                           const part_identity *identity, tc_error *error)
{
    const size_t left = points_to_send(job) - job->points_done;
    const size_t count = left < TC_MAX_WRITE_POINTS ? left : TC_MAX_WRITE_POINTS;
    const uint32_t size =
        count < TC_MIN_WRITE_POINTS ? TC_MIN_WRITE_POINTS : (uint32_t)tc_size_class(count);
    tc_write_request *request =
        tc_link_begin(&client->link, TC_REQUEST_WRITE,
                      (tc_shape){size, job->batch->replaces ? TC_WRITE_REPLACES : 0});
    request->epoch = client->names.version.epoch;
    request->database = database;
    tc_sha256(identity, sizeof *identity, request->batch);
    request_part part = {job, tc_write_view_of(request), job->points_done,
                         .end = job->points_done + count};
    const size_t texts_sent = fill_part(&part);

    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, sizeof(tc_change_reply), &reply, error));
    const tc_change_reply *outcome = (const tc_change_reply *)reply.next;
    if (outcome->denied && job->batch->replaces)
        return tc_fail(error, TC_ERR_DENIED,
                       "only an admin may replace points in a store that keeps duplicates");
    if (outcome->denied)
        return tc_fail(error, TC_ERR_DENIED, "the credential may not write to this database");
    job->last_was_repeated = outcome->repeated != 0;
    const uint64_t repeated = job->last_was_repeated ? part.values : part.resent;
    job->report.repeated += repeated;
    job->report.stored += part.values - repeated;
    job->points_sent += count;
    job->points_done += count;
    job->texts_sent = texts_sent;
    if (job->points_done > job->own_points)
        job->derived_sent = tc_sketch_points_mark(job->derived, job->points_done - job->own_points);
    return TC_OK;
}

static tc_status try_write(tc_client *client, void *context, tc_error *error)
{
    write_job *job = context;
    uint32_t database = 0;
    TC_TRY(prepare(client, job, &database, error));
    if (points_to_send(job) > TC_MAX_WRITE_POINTS || job->points_sent > 0)
        tc_sketch_points_order(job->derived);
    if (job->points_sent > job->own_points)
        job->points_done =
            job->own_points + tc_sketch_points_before(job->derived, job->derived_sent);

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

static void count_refused(const tc_batch *batch, tc_write_report *report)
{
    uint64_t outcomes[TC_RECORD_OUTCOMES] = {0};
    for (uint32_t i = 0; i < batch->record_count; i++)
        outcomes[batch->records[i].outcome]++;
    report->conflicting_records += outcomes[TC_RECORD_CONFLICTS];
    report->expired_records += outcomes[TC_RECORD_EXPIRED];
    for (size_t i = 0; outcomes[TC_RECORD_TAKEN] < batch->record_count && i < batch->point_count;
         i++) {
        const tc_record_outcome outcome = batch->records[batch->points[i].record].outcome;
        report->conflicting += outcome == TC_RECORD_CONFLICTS;
        report->denied += outcome == TC_RECORD_DENIED;
        report->expired += outcome == TC_RECORD_EXPIRED;
    }
}

/* Those that no request has counted. Where no string is kept, one that is sketched is stored. */
static void count_texts(const write_job *job, tc_write_report *report)
{
    const tc_batch *batch = job->batch;
    report->strings += batch->strings - batch->text_count;
    for (const tc_batch_text *text = batch->texts; text != batch->texts + batch->text_count;
         text++) {
        const tc_record_outcome outcome = batch->records[text->head.record].outcome;
        if (outcome == TC_RECORD_CONFLICTS)
            report->conflicting++;
        else if (outcome == TC_RECORD_EXPIRED)
            report->expired++;
        else if (tc_batch_keeps_text(batch, text))
            report->denied += outcome == TC_RECORD_DENIED;
        else if (batch->keeps_strings || tc_batch_reference(batch, &text->head) == 0)
            report->strings++;
        else if (job->last_was_repeated || tc_batch_is_resent(batch, &text->head))
            report->repeated++;
        else
            report->stored++;
    }
}

tc_status tc_client_write(tc_client *client, const char *database, tc_batch *batch, uint64_t salt,
                          tc_write_report *report, tc_error *error)
{
    if (batch->has_untimed && !batch->has_nonce)
        tc_random_bytes(batch->nonce, sizeof batch->nonce);
    batch->has_nonce = batch->has_untimed;
    TC_SCOPED(tc_sketch_points_free) tc_sketch_points derived = {0};
    write_job job = {.database = database, .batch = batch, .salt = salt, .derived = &derived};
    TC_TRY(tc_client_retry(client, try_write, &job, error));
    batch->has_nonce = false;

    report->stored += job.report.stored;
    report->repeated += job.report.repeated;
    report->non_finite += batch->non_finite;
    count_refused(batch, report);
    count_texts(&job, report);
    if (report->conflict[0] == '\0')
        memcpy(report->conflict, job.report.conflict, sizeof report->conflict);
    return TC_OK;
}
