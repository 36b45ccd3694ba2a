#include "owner/client/admin.h"

#include "owner/client/state.h"
#include "owner/support/private_file.h"

#include <string.h>

const tc_grant *tc_client_grant(const tc_client *client)
{
    return &client->link.grant;
}

/* A request of one size, whose shape is zeros. */
typedef struct {
    tc_request_kind kind;
    const void *payload;
    size_t length;
} fixed_request;

static tc_status try_fixed(tc_client *client, void *context, tc_error *error)
{
    const fixed_request *request = context;
    memcpy(tc_link_begin(&client->link, request->kind, (tc_shape){0}), request->payload,
           request->length);
    tc_cursor reply;
    return tc_link_call(&client->link, 0, &reply, error);
}

/* The kind follows the policy, which is public, and not the cutoffs. */
tc_status tc_client_expire(tc_client *client, const int64_t cutoffs[TC_MAX_TIERS],
                           int64_t points_cutoff, tc_error *error)
{
    tc_expire_points_request expire = {.points_cutoff = points_cutoff};
    memcpy(expire.tiers.cutoffs, cutoffs, sizeof expire.tiers.cutoffs);
    fixed_request request = {TC_REQUEST_EXPIRE_POINTS, &expire, sizeof expire};
    if (!client->trailer.policy.keeps_points)
        request = (fixed_request){TC_REQUEST_EXPIRE, &expire.tiers, sizeof expire.tiers};
    return tc_client_retry(client, try_fixed, &request, error);
}

tc_status tc_client_set_policy(tc_client *client, tc_policy policy, tc_error *error)
{
    const tc_set_policy_request set = {.policy = policy};
    const tc_status status = tc_client_retry(
        client, try_fixed, &(fixed_request){TC_REQUEST_SET_POLICY, &set, sizeof set}, error);
    return tc_client_announce_change(client, status, &(tc_interner){0}, error);
}

tc_stats_reply tc_stats_of_reply(tc_cursor reply)
{
    tc_stats_reply stats = {0};
    memcpy(&stats, reply.next, reply.left < sizeof stats ? reply.left : sizeof stats);
    return stats;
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
    TC_TRY(tc_link_call(&client->link, TC_LEAST_STATS_BYTES, &reply, error));
    *stats = tc_stats_of_reply(reply);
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
