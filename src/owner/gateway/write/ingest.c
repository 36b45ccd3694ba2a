#include "owner/gateway/write/ingest.h"

#include "common/base/crypto.h"
#include "common/base/memory.h"
#include "owner/client/databases.h"
#include "owner/gateway/backend/pool.h"
#include "owner/gateway/backend/semaphore.h"
#include "owner/gateway/bounds.h"
#include "owner/support/text.h"

#include <stdlib.h>
#include <string.h>

/* An outage leaves one, since nothing more is sent until the server is back. */
enum {
    MAX_IN_DOUBT_BATCHES = 4
};

typedef struct {
    char *database; /* NULL in a free place */
    tc_timed_batch timed;
    tc_fingerprint_table fingerprints;
} in_doubt_batch;

struct tc_ingest {
    uint8_t key[TC_HASH_KEY_BYTES];
    tc_semaphore parsing;
    tc_pool *writer; /* of one client; whoever has it may use what follows */
    tc_recent recent;
    uint32_t restores; /* that the client had met when `recent` was begun */
    uint64_t definitions;
    uint64_t deletions;
    in_doubt_batch in_doubt[MAX_IN_DOUBT_BATCHES];
    size_t next_evicted;
};

typedef struct {
    tc_ingest *ingest;
    const tc_ingest_request *request;
    tc_write_report *report;
    tc_delivery delivery;
    bool timed_stored;
} write_job;

tc_ingest *tc_ingest_create(const tc_client_options *options)
{
    tc_ingest *ingest = tc_alloc(1, sizeof *ingest);
    tc_random_bytes(ingest->key, sizeof ingest->key);
    ingest->parsing = TC_SEMAPHORE_OF(TC_RUNNING_WRITES);
    ingest->writer = tc_pool_create(options, 1);
    ingest->recent = tc_recent_make(TC_RECENT_LINES);
    return ingest;
}

static void forget(in_doubt_batch *old)
{
    if (old->database == NULL)
        return;
    free(old->database);
    tc_timed_batch_free(&old->timed);
    tc_fingerprint_table_free(&old->fingerprints);
    *old = (in_doubt_batch){0};
}

void tc_ingest_destroy(tc_ingest *ingest)
{
    for (size_t i = 0; i < MAX_IN_DOUBT_BATCHES; i++)
        forget(&ingest->in_doubt[i]);
    tc_recent_free(&ingest->recent);
    tc_pool_destroy(ingest->writer);
    free(ingest);
}

/* A store that went back to a backup or had a range deleted may lack any of the recent lines, and
 * so may a policy that has become the default. */
static void forget_if_erased(tc_ingest *ingest, const tc_client *client)
{
    if (tc_client_connection(client)->restores == ingest->restores &&
        tc_client_deletions(client) == ingest->deletions &&
        tc_client_definitions_made(client) == ingest->definitions)
        return;
    ingest->definitions = tc_client_definitions_made(client);
    ingest->restores = tc_client_connection(client)->restores;
    ingest->deletions = tc_client_deletions(client);
    tc_recent_forget(&ingest->recent);
}

/* A line is trusted only after a refresh, since another client may have deleted it. */
static tc_status mark_resends(tc_ingest *ingest, tc_client *client, tc_timed_batch *timed,
                              tc_error *error)
{
    if (tc_recent_recognise(&ingest->recent, &timed->lines)) {
        TC_TRY(tc_client_refresh(client, error));
        forget_if_erased(ingest, client);
        (void)tc_recent_recognise(&ingest->recent, &timed->lines);
    }
    for (size_t i = 0; i < timed->lines.count; i++)
        tc_batch_mark_resent(timed->batch, i, timed->lines.items[i].watermark);
    return TC_OK;
}

static tc_status write_and_remember(tc_ingest *ingest, tc_client *client, const char *database,
                                    tc_timed_batch *timed, tc_write_report *report, tc_error *error)
{
    TC_TRY(mark_resends(ingest, client, timed, error));
    TC_TRY(tc_client_write(client, database, timed->batch, 0, report, error));
    forget_if_erased(ingest, client);
    for (size_t i = 0; i < timed->lines.count; i++)
        timed->lines.items[i].is_left_out = !tc_batch_was_taken(timed->batch, i);
    tc_recent_remember(&ingest->recent, &timed->lines, tc_client_watermark(client));
    return TC_OK;
}

/* Failures after which an agent tries again, and some of the batch may be stored. */
static bool leaves_batch_in_doubt(tc_status status)
{
    return status != TC_OK && status != TC_ERR_NOT_FOUND && status != TC_ERR_DENIED &&
           status != TC_ERR_LIMIT && status != TC_ERR_INPUT;
}

static void keep_in_doubt(tc_ingest *ingest, tc_delivery *delivery)
{
    const tc_timed_batch timed = delivery->timed;
    delivery->timed = (tc_timed_batch){0};
    size_t place = ingest->next_evicted++ % MAX_IN_DOUBT_BATCHES;
    for (size_t i = 0; i < MAX_IN_DOUBT_BATCHES; i++)
        place = ingest->in_doubt[i].database == NULL ? i : place;
    forget(&ingest->in_doubt[place]);
    ingest->in_doubt[place] =
        (in_doubt_batch){tc_text_copy(delivery->database, strlen(delivery->database)), timed,
                         tc_noted_lines_table(&timed.lines)};
}

static tc_status resolve_in_doubt_batches(write_job *job, tc_client *client, tc_error *error)
{
    for (size_t i = 0; i < MAX_IN_DOUBT_BATCHES; i++) {
        in_doubt_batch *old = &job->ingest->in_doubt[i];
        if (!tc_noted_lines_overlap(&job->delivery.timed.lines, &old->fingerprints))
            continue;
        /* What the old batch left out is no fault of this request's. */
        tc_write_report report = {0};
        const tc_status status =
            write_and_remember(job->ingest, client, old->database, &old->timed, &report, error);
        if (leaves_batch_in_doubt(status))
            return status;
        job->report->stored += report.stored;
        forget(old);
    }
    return TC_OK;
}

static tc_status gather(write_job *job, tc_error *error)
{
    return tc_delivery_gather(&job->delivery, job->request->database, job->request->source,
                              job->ingest->key, error);
}

static tc_status store_timed(write_job *job, tc_client *client, tc_error *error)
{
    tc_delivery *delivery = &job->delivery;
    /* An earlier try gave the batch away, as one in doubt. */
    if (delivery->timed.batch == NULL) {
        tc_delivery_free(delivery);
        TC_TRY(gather(job, error));
    }
    TC_TRY(resolve_in_doubt_batches(job, client, error));
    if (tc_batch_values(delivery->timed.batch) == 0)
        return TC_OK;
    const tc_status status = write_and_remember(job->ingest, client, delivery->database,
                                                &delivery->timed, job->report, error);
    if (leaves_batch_in_doubt(status) && delivery->timed.lines.count > 0)
        keep_in_doubt(job->ingest, delivery);
    return status;
}

static tc_status store(write_job *job, tc_client *client, tc_error *error)
{
    tc_delivery *delivery = &job->delivery;
    const bool has_untimed = tc_batch_values(delivery->untimed) > 0;
    /* Learn first that the server is back, so that an outage leaves one in-doubt batch only. */
    if (!tc_client_connection(client)->connected || (delivery->timed_count == 0 && !has_untimed) ||
        tc_client_find_database(client, delivery->database) == NULL)
        TC_TRY(tc_client_refresh(client, error));
    if (tc_client_find_database(client, delivery->database) == NULL)
        return tc_client_fail_missing(client, delivery->database, error);
    if (!job->timed_stored)
        TC_TRY(store_timed(job, client, error));
    job->timed_stored = true;
    if (!has_untimed)
        return TC_OK;
    return tc_client_write(client, delivery->database, delivery->untimed, 0, job->report, error);
}

static tc_status store_creating(void *context, tc_client *client, tc_error *error)
{
    write_job *job = context;
    const tc_status status = store(job, client, error);
    if (status != TC_ERR_NOT_FOUND)
        return status;
    const char *path = job->delivery.database;
    size_t count;
    /* A missing policy is not a 404, on which agents would create the database and try again. */
    if (tc_client_retention_policies(client, path, &count) != NULL)
        return error->status = TC_ERR_INPUT;
    if (!job->request->creates_database)
        return status;
    const char *policy = tc_path_policy(path);
    if (*policy != '\0' && strcmp(policy, TC_AUTOGEN) != 0)
        return tc_fail(error, TC_ERR_INPUT, "retention policy not found: %s",
                       tc_excerpt_of_name(policy).text);
    TC_SCOPED(tc_free_pointer) char *name = tc_text_copy(path, tc_path_database_length(path));
    TC_TRY(tc_client_create_database(client, name, error));
    return store(job, client, error);
}

tc_status tc_ingest_write(tc_ingest *ingest, const tc_ingest_request *request,
                          tc_ingest_result *result, tc_error *error)
{
    write_job job = {.ingest = ingest, .request = request, .report = &result->report};
    tc_semaphore_acquire(&ingest->parsing);
    tc_status status = gather(&job, error);
    if (status == TC_OK)
        status = tc_pool_run(ingest->writer, store_creating, &job, error);
    result->refused_lines = job.delivery.refused_lines;
    result->refusal = job.delivery.refusal;
    tc_delivery_free(&job.delivery);
    tc_semaphore_release(&ingest->parsing);
    return status;
}
