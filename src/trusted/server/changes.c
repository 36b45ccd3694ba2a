/* The requests that change the store. Each is held to its sender's rights in place, and then is the
 * record that is logged. */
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
    TC_TRY(tc_session_expect(session, (tc_catalogue_version){write->epoch, TC_ANY_BLOCKS}, error));
    tc_change_reply reply = {.denied = tc_authorization_limit_write(&session->rights, write)};
    digest_batch(session->service, write);

    /* Safe: the host may learn that a write is a repeated one. */
    reply.repeated =
        tc_declassify_word("write is repeated",
                           tc_digests_contain(&session->service->contents->digests, write->batch));
    if (!reply.repeated)
        TC_TRY(commit(session, request, error));
    reply.height = tc_engine_get_stats(session->service->contents->engine).height;
    tc_buffer_put(&session->reply, &reply, sizeof reply);
    return TC_OK;
}

/* A block that is refused is appended blank. */
tc_status tc_handle_append(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_append_request *append = request->payload;
    TC_TRY(tc_session_expect(session, append->expected, error));
    const uint64_t in_database = tc_authorization_see_database(&session->rights, append->database);
    const uint64_t is_store_note = ~tc_nonzero(append->database | append->series_count) &
                                   tc_authorization_have_role(&session->rights, TC_ROLE_ADMIN);
    const uint64_t is_allowed =
        (in_database | is_store_note) & ~tc_less(append->shape.count, append->series_count);
    append->database &= (uint32_t)is_allowed;
    append->series_count &= (uint32_t)is_allowed;
    uint64_t *words = (uint64_t *)(append + 1);
    for (size_t i = 0; i < (request->length - sizeof *append) / sizeof *words; i++)
        words[i] &= is_allowed;

    TC_TRY(commit(session, request, error));
    tc_buffer_put(&session->reply, &(tc_change_reply){.denied = ~is_allowed},
                  sizeof(tc_change_reply));
    return TC_OK;
}

tc_status tc_handle_drop(tc_session *session, const tc_request *request, tc_error *error)
{
    TC_TRY(
        tc_session_expect(session, ((const tc_drop_request *)request->payload)->expected, error));
    return commit(session, request, error);
}

tc_status tc_handle_expire(tc_session *session, const tc_request *request, tc_error *error)
{
    return commit(session, request, error);
}

tc_status tc_handle_set_credential(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_set_credential_request *set = request->payload;
    const uint32_t version = session->service->contents->credentials.version;
    /* Safe: the host saw every request that changed the version, and this client's last fetch. */
    if (!tc_declassify_word("client's version is current",
                            tc_equal(set->expected_version, version)))
        return tc_fail(error, TC_ERR_STALE, "the store's credentials have changed");
    return commit(session, request, error);
}
