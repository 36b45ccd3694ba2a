/* The requests that change nothing. */
#include "trusted/server/session.h"

#include "trusted/oblivious/array.h"

#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

tc_status tc_handle_names(tc_session *session, const tc_request *request, tc_error *error)
{
    (void)error;
    tc_state_machine *machine = session->service->machine;
    const size_t head_at = session->reply.length;
    (void)tc_buffer_extend(&session->reply, sizeof(tc_names_reply));
    (void)pthread_mutex_lock(&machine->view);
    const tc_names_reply head = {.version = machine->catalogue.version,
                                 .block_count =
                                     tc_catalogue_copy(&machine->catalogue,
                                                       ((const tc_shape *)request->payload)->count,
                                                       &session->authorization, &session->reply)};
    tc_buffer_put(&session->reply, &machine->trailer, sizeof machine->trailer);
    (void)pthread_mutex_unlock(&machine->view);
    session->has_names = true;
    session->names_epoch = head.version.epoch;
    memcpy(session->reply.bytes + head_at, &head, sizeof head);
    return TC_OK;
}

static uint64_t true_kind(tc_state_machine *machine, uint32_t reference)
{
    TC_SCOPED_LOCK(&machine->view);
    return tc_catalogue_kind(&machine->catalogue, reference & TC_MAX_SERIES);
}

/* Part of a write would show a reader with a resolution what lies within a window. The host must
 * not learn who has one, so every credential's scan waits for the change under way. The next try at
 * a bounded write may never come, so the series that one stopped in is refused instead. */
static tc_status scan_within_grant(tc_session *session, tc_scan *scan, uint32_t window_class,
                                   uint64_t *flags, tc_row *rows, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    const tc_authorization *authorization = &session->authorization;
    tc_ticket_lock_acquire(&machine->applying);
    tc_authorization_limit_scan(authorization, true_kind(machine, scan->series), scan);
    const uint64_t place = (uint64_t)scan->database << 32 | (scan->series & TC_MAX_SERIES);
    const tc_mask has_part = tc_nonzero(tc_array_find(machine->stops, TC_STOP_SLOTS, place));
    scan->series &= (uint32_t) ~(authorization->is_coarse & has_part);
    const tc_status status =
        tc_engine_scan(machine->engine, scan, 1, window_class, flags, rows, error);
    tc_ticket_lock_release(&machine->applying);
    tc_authorization_limit_answer(authorization, scan, flags, rows, window_class);
    return status;
}

/* The engine writes straight into the reply. Every credential's read takes the same steps, whatever
 * its grant. Only the owner, whom the host can tell by the handshake, skips them. */
tc_status tc_handle_read(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    tc_read_request *read = request->payload;
    TC_TRY(tc_state_machine_expect(machine, read->expected, error));
    const tc_shape shape = read->shape;
    tc_scan *scans = read->scans;
    const tc_read_reply_view reply =
        tc_read_reply_view_of(tc_buffer_extend(&session->reply, tc_read_reply_bytes(shape)), shape);

    for (uint32_t i = 0; i < shape.count; i++) {
        if (!session->is_owner)
            TC_TRY(scan_within_grant(session, &scans[i], shape.extent, &reply.flags[i],
                                     reply.rows + (size_t)i * shape.extent, error));
        reply.froms[i] = scans[i].range.from;
    }
    /* For a credential, none is left. */
    return tc_engine_scan(machine->engine, scans, session->is_owner ? shape.count : 0, shape.extent,
                          reply.flags, reply.rows, error);
}

tc_status tc_handle_read_points(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    tc_read_request *read = request->payload;
    TC_TRY(tc_state_machine_expect(machine, read->expected, error));
    const tc_shape shape = read->shape;
    const tc_points_reply_view reply = tc_points_reply_view_of(
        tc_buffer_extend(&session->reply, tc_points_reply_bytes(shape)), shape);
    for (tc_scan *scan = read->scans; scan < read->scans + shape.count && !session->is_owner;
         scan++) {
        tc_authorization_limit_scan(&session->authorization, true_kind(machine, scan->series),
                                    scan);
        scan->series &= (uint32_t)~session->authorization.is_coarse;
    }
    TC_TRY(tc_engine_read_points(machine->engine, read->scans, shape.count, shape.extent,
                                 reply.heads, reply.points, error));
    for (uint32_t i = 0; i < shape.count && !session->is_owner; i++)
        reply.heads[i].flags |= ~tc_nonzero(read->scans[i].series) & TC_SCAN_DENIED;
    return TC_OK;
}

tc_status tc_handle_credentials(tc_session *session, const tc_request *request, tc_error *error)
{
    (void)request;
    (void)error;
    tc_state_machine *machine = session->service->machine;
    const tc_credential_table *table = &machine->credentials;
    TC_SCOPED_LOCK(&machine->view);
    const tc_credentials_reply head = {table->version, table->length};
    tc_buffer_put(&session->reply, &head, sizeof head);
    tc_buffer_put(&session->reply, table->slots, table->length * sizeof(tc_credential));
    return TC_OK;
}

tc_status tc_handle_stats(tc_session *session, const tc_request *request, tc_error *error)
{
    (void)error;
    tc_state_machine *machine = session->service->machine;
    const tc_stats_request *stats = request->payload;
    const tc_page_counts counts = tc_engine_count_pages(
        machine->engine, stats->shape.count == 0 ? NULL : stats->series, stats->shape.count, 0);
    const tc_engine_stats engine = tc_engine_get_stats(machine->engine);
    const tc_store_stats files = tc_store_get_stats(session->service->store);
    tc_stats_reply reply = {.page_bytes = engine.page_bytes,
                            .height = engine.height,
                            .memory_bytes = tc_state_machine_memory_bytes(machine),
                            .disk_bytes = files.snapshot_bytes + files.log_bytes};
    memcpy(reply.pages, counts.by_tier, sizeof reply.pages);
    reply.leaves = counts.leaves;
    tc_buffer_put(&session->reply, &reply, sizeof reply);
    return TC_OK;
}

tc_status tc_handle_health(tc_session *session, const tc_request *request, tc_error *error)
{
    (void)request;
    (void)error;
    tc_service *service = session->service;
    (void)tc_service_has_failed(service);
    const tc_store_stats files = tc_store_get_stats(service->store);
    struct stat snapshot;
    struct statvfs disk;
    const tc_health_reply reply = {
        .refusal = service->is_cut_off ? TC_ERR_UNAVAILABLE : service->refusal,
        .memory_bytes = service->memory_bytes,
        .budget_bytes = service->options.memory_budget,
        .room_bytes =
            tc_state_machine_memory_room(service->machine, service->options.memory_budget),
        .disk_bytes = files.snapshot_bytes + files.log_bytes,
        .disk_free_bytes = statvfs(files.snapshot_path, &disk) == 0 ? disk.f_bavail * disk.f_frsize
                                                                    : TC_UNKNOWN_BYTES,
        .series_class = tc_engine_get_stats(service->machine->engine).series_capacity,
        .snapshot_time = stat(files.snapshot_path, &snapshot) == 0 ? snapshot.st_mtime : 0};
    tc_buffer_put(&session->reply, &reply, sizeof reply);
    return TC_OK;
}

static void end_backup(tc_session *session)
{
    tc_backup_close(session->backup);
    session->backup = NULL;
}

tc_status tc_handle_backup(tc_session *session, const tc_request *request, tc_error *error)
{
    const uint64_t offset = ((const tc_shape *)request->payload)->count * TC_BACKUP_CHUNK_BYTES;
    if (offset == 0) {
        end_backup(session);
        session->backup = tc_backup_open(session->service->store);
    }
    if (session->backup == NULL || offset >= tc_backup_length(session->backup))
        return tc_fail(error, TC_ERR_BACKUP_ENDED, "this connection has no such backup under way");

    const tc_backup_reply head = {tc_backup_length(session->backup),
                                  tc_backup_point(session->backup).chain.position};
    const bool is_last = head.length - offset <= TC_BACKUP_CHUNK_BYTES;
    const size_t length = is_last ? head.length - offset : TC_BACKUP_CHUNK_BYTES;
    tc_buffer_put(&session->reply, &head, sizeof head);
    const tc_status status = tc_backup_read(
        session->backup, offset, tc_buffer_extend(&session->reply, length), length, error);
    tc_buffer_put_zeros(&session->reply, (0 - length) % 8);
    if (is_last || status != TC_OK)
        end_backup(session);
    return status;
}
