/* Checks each frame, admits its sender, and routes it to its handler. */
#include "trusted/server/session.h"

#include "common/base/memory.h"
#include "common/wire/reply.h"

#include <stdlib.h>

/* A read needs no role here: it is refused by masks, unseen. Other requests are refused outright,
 * or a reader could fill the log and push batches out of the memory of resends. */
static const struct {
    tc_handler *handle;
    bool is_handshake;
    bool needs_writer;
    uint32_t role;
} routes[TC_REQUEST_KINDS] = {
    [TC_REQUEST_STATUS] = {tc_handle_status, true, false, 0},
    [TC_REQUEST_CREATE] = {tc_handle_hello, true, false, 0},
    [TC_REQUEST_UNLOCK] = {tc_handle_hello, true, false, 0},
    [TC_REQUEST_LOGIN] = {tc_handle_hello, true, false, 0},
    [TC_REQUEST_NAMES] = {tc_handle_names, false, false, 0},
    [TC_REQUEST_READ] = {tc_handle_read, false, false, 0},
    [TC_REQUEST_WRITE] = {tc_handle_write, false, true, TC_ROLE_WRITE},
    [TC_REQUEST_APPEND] = {tc_handle_append, false, true, TC_ROLE_WRITE},
    [TC_REQUEST_DROP] = {tc_handle_drop, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_EXPIRE] = {tc_handle_change, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_SET_CREDENTIAL] = {tc_handle_set_credential, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_CREDENTIALS] = {tc_handle_credentials, false, false, TC_ROLE_ADMIN},
    [TC_REQUEST_STATS] = {tc_handle_stats, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_BACKUP] = {tc_handle_backup, false, false, TC_ROLE_ADMIN},
    [TC_REQUEST_SHARD] = {tc_handle_shard, false, false, 0},
    [TC_REQUEST_SPLIT] = {tc_handle_split, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_EXPORT_BLOCK] = {tc_handle_export_block, false, false, TC_ROLE_WRITE},
    [TC_REQUEST_IMPORT_BLOCK] = {tc_handle_import_block, false, true, TC_ROLE_WRITE},
    [TC_REQUEST_READ_POINTS] = {tc_handle_read_points, false, false, 0},
    [TC_REQUEST_WRITE_BOUNDED] = {tc_handle_write, false, true, TC_ROLE_WRITE},
    [TC_REQUEST_WRITE_RESUME] = {tc_handle_write, false, true, TC_ROLE_WRITE},
    [TC_REQUEST_WRITE_SHARE] = {tc_handle_write, false, true, TC_ROLE_WRITE},
    [TC_REQUEST_DELETE] = {tc_handle_change, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_EXPIRE_POINTS] = {tc_handle_change, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_SET_POLICY] = {tc_handle_change, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_HEALTH] = {tc_handle_health, false, false, 0},
    [TC_REQUEST_DROP_IDLE] = {tc_handle_drop_idle, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_COMPACT] = {tc_handle_compact, false, true, TC_ROLE_ADMIN},
    [TC_REQUEST_FIT_HEIGHT] = {tc_handle_change, false, true, TC_ROLE_ADMIN},
};

tc_session *tc_session_open(tc_service *service)
{
    tc_session *session = tc_alloc(1, sizeof *session);
    session->service = service;
    session->shard.count = 1;
    return session;
}

void tc_session_close(tc_session *session)
{
    tc_backup_close(session->backup);
    tc_buffer_free(&session->reply);
    free(session);
}

size_t tc_session_request_limit(const tc_session *session)
{
    return session->is_admitted ? TC_MAX_REQUEST_BYTES : TC_MAX_HANDSHAKE_BYTES;
}

static tc_status open_frame(const tc_session *session, uint8_t *frame, size_t frame_length,
                            tc_request *request, tc_error *error)
{
    const size_t public_bytes = sizeof(tc_frame_header) + sizeof(tc_shape);
    if (frame_length < public_bytes)
        return tc_fail(error, TC_ERR_INPUT, "the request is cut short");
    tc_mark_secret(frame, frame_length);
    /* Safe: the request's kind and size classes. */
    tc_declassify("request shape", frame, public_bytes);
    size_t stated;
    TC_TRY(tc_frame_measure(frame, tc_session_request_limit(session), &stated, error));

    const uint8_t kind = ((const tc_frame_header *)frame)->kind;
    if (kind >= TC_REQUEST_KINDS)
        return tc_fail(error, TC_ERR_VERSION, "this release does not know request %u", kind);
    *request = (tc_request){.kind = (tc_request_kind)kind, .payload = tc_frame_payload(frame)};
    if (stated != frame_length ||
        !tc_request_length(kind, *(const tc_shape *)request->payload, &request->length) ||
        request->length != frame_length - sizeof(tc_frame_header))
        return tc_fail(error, TC_ERR_INPUT, "the request is not of a size class");
    return TC_OK;
}

static tc_status admit(tc_session *session, uint32_t role, tc_error *error)
{
    if (!session->is_admitted)
        return tc_fail(error, TC_ERR_DENIED, "the client has shown no key or credential");
    if (!session->is_owner)
        TC_TRY(tc_session_look_up(session, false, error));
    /* Safe: it tells only which kinds of request this client may send. No query comes here. */
    if (role != 0 && !tc_declassify_mask("client has the role",
                                         tc_authorization_has_role(&session->authorization, role)))
        return tc_fail(error, TC_ERR_DENIED, "the credential lacks the %s role",
                       role == TC_ROLE_ADMIN ? "admin" : "write");
    return TC_OK;
}

static tc_status route(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_handler *handle = routes[request->kind].handle;
    const uint32_t role = routes[request->kind].role;
    if (!routes[request->kind].is_handshake)
        TC_TRY(admit(session, role, error));
    if (!routes[request->kind].needs_writer) {
        TC_TRY(handle(session, request, error));
        /* Afterwards, because a drop or a split may take series away during a read. */
        const tc_read_request *read = request->payload;
        if (request->kind == TC_REQUEST_READ || request->kind == TC_REQUEST_READ_POINTS)
            TC_TRY(tc_state_machine_expect(
                session->service->machine,
                (tc_catalogue_version){read->expected.epoch, TC_ANY_BLOCKS}, error));
        return tc_session_check_shard(session, request->kind, error);
    }

    const bool awaits_snapshot = !tc_change_writes(request->kind);
    if (awaits_snapshot)
        (void)pthread_mutex_lock(&session->service->saving);
    (void)pthread_mutex_lock(&session->service->writer);
    /* The change that this one waited for may have revoked its sender. */
    tc_status status = admit(session, role, error);
    if (status == TC_OK)
        status = tc_session_check_shard(session, request->kind, error);
    if (status == TC_OK)
        status = handle(session, request, error);
    (void)pthread_mutex_unlock(&session->service->writer);
    if (awaits_snapshot)
        (void)pthread_mutex_unlock(&session->service->saving);
    return status;
}

static void finish_reply(tc_session *session, tc_status status, const tc_error *error)
{
    tc_buffer *reply = &session->reply;
    tc_store_state state = {0};
    if (session->is_admitted) {
        tc_state_machine *machine = session->service->machine;
        (void)pthread_mutex_lock(&machine->view);
        state = (tc_store_state){machine->mark, machine->catalogue.version};
        session->names_epoch = session->has_names ? session->names_epoch : state.catalogue.epoch;
        (void)pthread_mutex_unlock(&machine->view);
    }
    tc_reply_finish(reply, status, &state, error);
    /* Safe: it goes only to encryption, and its length follows from public sizes. */
    tc_declassify("reply", reply->bytes, reply->length);
}

void tc_session_handle(tc_session *session, uint8_t *request, size_t request_length,
                       const uint8_t **reply, size_t *reply_length)
{
    tc_reply_begin(&session->reply);
    tc_error error;
    tc_request opened;
    (void)pthread_rwlock_rdlock(&session->service->state_lock);
    tc_status status = open_frame(session, request, request_length, &opened, &error);
    if (status == TC_OK)
        status = route(session, &opened, &error);
    finish_reply(session, status, &error);
    (void)pthread_rwlock_unlock(&session->service->state_lock);
    *reply = session->reply.bytes;
    *reply_length = session->reply.length;
}

void tc_session_settle(tc_session *session)
{
    (void)pthread_rwlock_rdlock(&session->service->state_lock);
    if (session->is_admitted)
        tc_engine_settle(session->service->machine->engine);
    (void)pthread_rwlock_unlock(&session->service->state_lock);
    tc_service_do_upkeep(session->service);
}

void tc_session_trim(tc_session *session)
{
    tc_buffer_free(&session->reply);
}
