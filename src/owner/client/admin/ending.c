/* Ending the series that are idle: those that a retention policy's duration has emptied, and those
 * whose last point is older than the store's age for series. The host sees the same requests
 * whether any ends or not: a read of all that might, one drop, and the table of free numbers. */
#include "owner/client/admin/compact.h"
#include "owner/client/policies.h"

#include "common/base/memory.h"

#include <stdlib.h>

/* A series that is written to between the read and the drop makes both start over. */
#define MOST_TRIES 5

typedef struct {
    int64_t since;   /* a series with an earlier last point ends; INT64_MIN for none */
    tc_buffer reads; /* tc_read */
    bool *is_alive;  /* for each */
    tc_released released;
} ending;

static void ending_free(ending *job)
{
    tc_buffer_free(&job->reads);
    free(job->is_alive);
    tc_released_free(&job->released);
}

static const tc_range all_time = {.from = INT64_MIN + 1, .to = INT64_MAX};

static void list_reads(const tc_client *client, ending *job)
{
    job->reads.length = 0;
    for (uint32_t d = 0; d < client->names.databases.keys.count; d++) {
        const tc_database_names *autogen = client->names.databases.values[d];
        for (size_t p = 0; p < autogen->policy_count; p++) {
            const tc_retention_policy *policy = &autogen->policies[p];
            if (policy->duration == 0 && job->since == INT64_MIN)
                continue;
            const tc_name_map *all = &((const tc_database_names *)policy->data)->series;
            for (uint32_t i = 0; i < all->keys.count; i++)
                tc_buffer_put(&job->reads, &(tc_read){.series = all->values[i], .range = all_time},
                              sizeof(tc_read));
        }
    }
}

static void note_rows(void *context, size_t read_index, const tc_row *rows, size_t count)
{
    ending *job = context;
    job->is_alive[read_index] |= rows[count - 1].cell.last_time >= job->since;
}

static tc_status try_read(tc_client *client, void *context, tc_error *error)
{
    ending *job = context;
    list_reads(client, job);
    const size_t count = job->reads.length / sizeof(tc_read);
    free(job->is_alive);
    job->is_alive = tc_alloc(count, sizeof *job->is_alive);
    /* The host knows this read by the drop that follows it, so padding it would hide nothing. */
    const uint64_t pad = client->link.options.pad;
    client->link.options.pad = 0;
    const tc_status status =
        tc_client_read(client, (const tc_read *)job->reads.bytes, count, &(tc_range){0}, note_rows,
                       job, &(tc_read_report){0}, error);
    client->link.options.pad = pad;
    return status;
}

static tc_status drop_idle(tc_client *client, ending *job, tc_error *error)
{
    TC_TRY(tc_client_retry(client, try_read, job, error));
    const tc_read *reads = (const tc_read *)job->reads.bytes;
    const size_t count = job->reads.length / sizeof *reads;
    TC_SCOPED(tc_free_pointer) const tc_series **idle = tc_alloc(count, sizeof(const tc_series *));
    size_t idle_count = 0;
    for (size_t i = 0; i < count; i++)
        if (!job->is_alive[i])
            idle[idle_count++] = reads[i].series;
    return tc_client_drop_idle(client, idle, idle_count, job->since, &job->released, error);
}

tc_status tc_client_end_series(tc_client *client, int64_t since, tc_error *error)
{
    const bool is_asked = since != INT64_MIN;
    if (tc_client_connection(client)->is_sharded)
        return is_asked ? tc_fail(error, TC_ERR_USAGE, TC_SHARDS_KEEP_SERIES_TEXT) : TC_OK;
    if (!is_asked && tc_client_next_duration(client, 0) == 0 &&
        !tc_client_is_worth_compacting(client))
        return TC_OK;
    TC_SCOPED(ending_free) ending job = {.since = since};
    tc_status status = TC_ERR_BUSY;
    for (uint32_t tries = 0; status == TC_ERR_BUSY && tries < MOST_TRIES; tries++)
        status = drop_idle(client, &job, error);
    if (status == TC_ERR_VERSION)
        return is_asked ? tc_error_prefix(error, "the server is too old to end series") : TC_OK;
    TC_TRY(status);
    return tc_client_compact(client, &job.released, error);
}
