#include "owner/client/admin.h"

#include "common/base/private_file.h"
#include "owner/client/state.h"

#include <string.h>

const tc_grant *tc_client_grant(const tc_client *client)
{
    return &client->link.grant;
}

static tc_status try_expire(tc_client *client, void *context, tc_error *error)
{
    tc_expire_request *request = tc_link_begin(&client->link, TC_REQUEST_EXPIRE, (tc_shape){0});
    memcpy(request->cutoffs, context, sizeof request->cutoffs);
    tc_cursor reply;
    return tc_link_call(&client->link, 0, &reply, error);
}

tc_status tc_client_expire(tc_client *client, const int64_t cutoffs[TC_MAX_TIERS], tc_error *error)
{
    return tc_client_retry(client, try_expire, (void *)cutoffs, error);
}

tc_status tc_client_stats(tc_client *client, const uint32_t *numbers, size_t count,
                          tc_stats_reply *stats, tc_error *error)
{
    const uint32_t words = numbers == NULL ? 0 : tc_bitmap_words(client->names.slot_count + 1);
    tc_stats_request *request =
        tc_link_begin(&client->link, TC_REQUEST_STATS, (tc_shape){.count = words});
    for (size_t i = 0; numbers != NULL && i < count; i++)
        if (numbers[i] / 64 < words)
            tc_bitmap_set(request->series, numbers[i], 1);
    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, sizeof *stats, &reply, error));
    tc_cursor_copy(&reply, stats, sizeof *stats);
    return TC_OK;
}

typedef struct {
    tc_new_file file;
    tc_backup_reply backup;
} backup_job;

/* A backup that a snapshot ends comes back as TC_ERR_STALE, and so starts over. */
static tc_status try_backup(tc_client *client, void *context, tc_error *error)
{
    backup_job *job = context;
    uint64_t offset = 0;
    do {
        const tc_shape shape = {.count = (uint32_t)(offset / TC_BACKUP_CHUNK_BYTES)};
        tc_link_begin(&client->link, TC_REQUEST_BACKUP, shape);
        tc_cursor reply;
        TC_TRY(tc_link_call(&client->link, sizeof job->backup, &reply, error));
        tc_cursor_copy(&reply, &job->backup, sizeof job->backup);
        TC_TRY(tc_new_file_write(&job->file, offset, reply.next, reply.left, error));
        offset += TC_BACKUP_CHUNK_BYTES;
    } while (offset < job->backup.length);
    return tc_new_file_publish(&job->file, job->backup.length, error);
}

tc_status tc_client_backup(tc_client *client, const char *path, tc_backup_reply *backup,
                           tc_error *error)
{
    backup_job job = {0};
    TC_TRY(tc_new_file_begin(&job.file, path, error));
    const tc_status status = tc_client_retry(client, try_backup, &job, error);
    tc_new_file_end(&job.file);
    *backup = job.backup;
    return status;
}
