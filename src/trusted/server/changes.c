/* The requests that change the store. */
#include "trusted/server/session.h"

#include "common/base/secret.h"

#include <string.h>

static tc_status commit(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_change change = {request->kind, request->payload, request->length};
    return tc_service_commit(session->service, &change, error);
}

/* The database is in the digest, so no producer can make another database's batch look repeated. */
static void digest_batch(const tc_service *service, tc_write_request *write)
{
    uint8_t message[sizeof write->batch + sizeof write->database];
    memcpy(message, write->batch, sizeof write->batch);
    memcpy(message + sizeof write->batch, &write->database, sizeof write->database);
    tc_hmac_sha256(service->digest_key, message, sizeof message, write->batch);
}

tc_status tc_handle_write(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_write_request *write = request->payload;
    TC_TRY(tc_state_machine_expect(session->service->machine,
                                   (tc_catalogue_version){write->epoch, TC_ANY_BLOCKS}, error));
    tc_change_reply reply = {.denied =
                                 tc_authorization_limit_write(&session->authorization, write)};
    digest_batch(session->service, write);

    /* Safe: the host may learn that a write is a repeated one. */
    const bool is_repeated = tc_declassify_mask(
        "write is repeated", tc_digests_contain(&session->service->machine->digests, write->batch));
    reply.repeated = tc_mask_of(is_repeated);
    if (!is_repeated)
        TC_TRY(commit(session, request, error));
    reply.height = tc_engine_get_stats(session->service->machine->engine).height;
    tc_buffer_put(&session->reply, &reply, sizeof reply);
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

tc_status tc_handle_expire(tc_session *session, const tc_request *request, tc_error *error)
{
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
