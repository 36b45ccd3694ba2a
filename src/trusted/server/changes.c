/* The requests that change the store. */
#include "trusted/server/session.h"

#include "common/base/secret.h"

#include <string.h>

static tc_status commit(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_change change = {request->kind, request->payload, request->length};
    const tc_status status = tc_service_commit(session->service, &change, error);
    if (status == TC_OK || status == TC_ERR_FULL || status == TC_ERR_IO || status == TC_ERR_BUSY)
        session->service->refusal = status;
    return status;
}

/* The database is in the digest, so no producer can make another database's batch look repeated. */
static tc_logged_batch digest_batch(const tc_service *service, const tc_write_request *write)
{
    uint8_t message[sizeof write->batch + sizeof write->database];
    tc_logged_batch batch;
    _Static_assert(sizeof batch == TC_HASH_BYTES, "it takes the place of the id");
    memcpy(message, write->batch, sizeof write->batch);
    memcpy(message + sizeof write->batch, &write->database, sizeof write->database);
    tc_hmac_sha256(service->digest_key, message, sizeof message, (uint8_t *)&batch);
    return batch;
}

/* Where duplicates are replaced, a repeated batch must undo what has replaced its points since. So
 * it goes in again, with its points marked, which keeps them out of summaries that have no points.
 */
static uint64_t rerun_if_done(tc_write_request *write, uint64_t state, bool is_first_try)
{
    const tc_mask starts_over =
        tc_mask_of(is_first_try) & tc_equal(state & TC_WRITE_DONE, TC_WRITE_DONE);
    state = tc_select(starts_over, TC_BATCH_IS_RERUN, state);
    uint32_t *series = tc_write_view_of(write).series;
    for (uint32_t i = 0; i < write->shape.count; i++)
        series[i] |= (uint32_t)tc_nonzero(state & TC_BATCH_IS_RERUN) & TC_POINT_RESENT;
    return state;
}

tc_status tc_handle_write(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    tc_write_request *write = request->payload;
    TC_TRY(tc_state_machine_expect(machine, (tc_catalogue_version){write->epoch, TC_ANY_BLOCKS},
                                   error));
    const bool is_bounded = request->kind != TC_REQUEST_WRITE;
    const bool is_first_try = request->kind != TC_REQUEST_WRITE_RESUME;
    const bool replaces = machine->trailer.policy.replaces_duplicates;
    const bool needs_admin = !replaces && (write->shape.extent & TC_WRITE_REPLACES) != 0;
    tc_bounded_reply reply = {
        .change.denied = tc_authorization_limit_write(&session->authorization, write, needs_admin)};
    tc_logged_batch batch = digest_batch(session->service, write);
    uint64_t state = tc_digests_find(&machine->digests, batch.digest);
    if (is_first_try) {
        /* A plain write cannot finish what a bounded one began, so it starts over. */
        reply.change.repeated =
            tc_nonzero(state & TC_BATCH_IS_CURRENT) &
            (tc_mask_of(is_bounded) | tc_equal(state & TC_WRITE_DONE, TC_WRITE_DONE));
        state &= reply.change.repeated;
    }
    batch.start = replaces ? rerun_if_done(write, state, is_first_try) : state;
    memcpy(write->batch, &batch, sizeof batch);

    /* Safe: the host may learn that a write is a repeated one. */
    if (replaces || !tc_declassify_mask("write is repeated", reply.change.repeated)) {
        TC_TRY(commit(session, request, error));
        state = machine->last_progress;
    }
    reply.change.height = tc_engine_get_stats(machine->engine).height;
    reply.is_unfinished = ~tc_equal(state & TC_WRITE_DONE, TC_WRITE_DONE);
    tc_buffer_put(&session->reply, &reply, is_bounded ? sizeof reply : sizeof reply.change);
    return TC_OK;
}

/* A block that is refused is appended blank. */
tc_status tc_handle_append(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_append_request *append = request->payload;
    TC_TRY(tc_state_machine_expect(session->service->machine, append->expected, error));
    const tc_mask in_database =
        tc_authorization_sees_database(&session->authorization, append->database);
    const tc_mask is_store_note = ~tc_nonzero(append->database | append->series_count) &
                                  tc_authorization_has_role(&session->authorization, TC_ROLE_ADMIN);
    const tc_mask is_allowed =
        (in_database | is_store_note) & ~tc_less(append->shape.count, append->series_count);
    append->database &= (uint32_t)is_allowed;
    append->series_count &= (uint32_t)is_allowed;
    uint64_t *words = (uint64_t *)tc_append_view_of(append).kinds; /* and the content after them */
    for (size_t i = 0; i < (request->length - sizeof *append) / sizeof *words; i++)
        words[i] &= is_allowed;

    TC_TRY(commit(session, request, error));
    tc_buffer_put(&session->reply, &(tc_change_reply){.denied = ~is_allowed},
                  sizeof(tc_change_reply));
    return TC_OK;
}

tc_status tc_handle_drop(tc_session *session, const tc_request *request, tc_error *error)
{
    TC_TRY(tc_state_machine_expect(session->service->machine,
                                   ((const tc_drop_request *)request->payload)->expected, error));
    return commit(session, request, error);
}

tc_status tc_handle_drop_idle(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_drop_request *drop = request->payload;
    const uint64_t *condition = tc_drop_condition(drop);
    const tc_page_counts found = tc_engine_count_pages(
        session->service->machine->engine, condition + 1, drop->shape.count, (int64_t)condition[0]);
    /* Safe: whether a write, which the host saw, was for a series that would else be made anew. */
    if (tc_declassify_mask("series are idle", found.has_recent))
        return tc_fail(error, TC_ERR_BUSY, "an idle series has been written to");
    const size_t length = (size_t)((const uint8_t *)condition - (const uint8_t *)drop);
    return tc_handle_drop(session, &(tc_request){TC_REQUEST_DROP, request->payload, length}, error);
}

tc_status tc_handle_compact(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_compact_request *compact = request->payload;
    TC_TRY(tc_state_machine_expect(session->service->machine, compact->expected, error));
    return commit(session, request, error);
}

tc_status tc_handle_erasure(tc_session *session, const tc_request *request, tc_error *error)
{
    /* A DELETE names no version, so it is judged by when this client last fetched the names. */
    if (request->kind == TC_REQUEST_DELETE &&
        session->names_epoch < session->service->machine->trailer.reuse_epoch)
        return tc_fail(error, TC_ERR_STALE, "the store's names have changed");
    return commit(session, request, error);
}

tc_status tc_handle_set_credential(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_set_credential_request *set = request->payload;
    const uint32_t version = session->service->machine->credentials.version;
    /* Safe: the host saw every request that changed the version, and this client's last fetch. */
    if (!tc_declassify_mask("client's version is current",
                            tc_equal(set->expected_version, version)))
        return tc_fail(error, TC_ERR_STALE, "the store's credentials have changed");
    return commit(session, request, error);
}
