/* The requests that come before a client is known. */
#include "trusted/server/session.h"

#include <string.h>

tc_status tc_handle_status(tc_session *session, const tc_request *request, tc_error *error)
{
    (void)request;
    tc_service *service = session->service;
    tc_status_reply reply = {0};
    tc_status status = TC_OK;
    if (service->is_unlocked)
        memcpy(reply.identity, tc_store_identity(service->store), sizeof reply.identity);
    else
        status = tc_following_identify(service, reply.identity, error);
    if (status != TC_ERR_NOT_FOUND)
        TC_TRY(status);
    reply.exists = status == TC_OK;
    tc_buffer_put(&session->reply, &reply, sizeof reply);
    return TC_OK;
}

tc_status tc_session_look_up(tc_session *session, bool is_first, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    TC_SCOPED_LOCK(&machine->view);
    if (!is_first && machine->credentials.version == session->credentials_version)
        return TC_OK;
    tc_grant grant;
    const tc_mask is_found = tc_credentials_find(&machine->credentials, session->verifier, &grant);
    /* Safe: the host may learn which client is speaking. */
    if (!tc_declassify_mask("client is admitted", is_found))
        return tc_fail(error, TC_ERR_DENIED, "the credential has been revoked%s",
                       is_first ? ", or was never issued" : "");
    session->credentials_version = machine->credentials.version;
    session->authorization = tc_authorization_of(&grant, machine->settings.interval);
    return TC_OK;
}

static tc_status prove(tc_session *session, tc_request_kind kind, const tc_hello_request *hello,
                       tc_error *error)
{
    tc_service *service = session->service;
    session->is_owner = kind != TC_REQUEST_LOGIN;
    if (session->is_owner) {
        TC_TRY(kind == TC_REQUEST_CREATE ? tc_service_create(service, hello, error)
                                         : tc_service_unlock(service, hello->secret, error));
        const tc_grant everything = tc_grant_unlimited(TC_ROLE_ALL);
        session->authorization =
            tc_authorization_of(&everything, service->machine->settings.interval);
        return TC_OK;
    }
    if (!service->is_unlocked)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the store is locked until its owner connects, as with 'timeclave info'");
    tc_sha256(hello->secret, sizeof hello->secret, session->verifier);
    return tc_session_look_up(session, true, error);
}

tc_status tc_handle_hello(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_hello_request *hello = request->payload;
    const tc_status status = prove(session, request->kind, hello, error);
    tc_wipe(hello->secret, sizeof hello->secret);
    session->is_admitted = status == TC_OK;
    TC_TRY(status);

    tc_service *service = session->service;
    tc_hello_reply reply = {.settings = service->machine->settings,
                            .grant = session->authorization.grant};
    reply.settings.aggregates &= ~TC_STARTS_TALL;
    memcpy(reply.identity, tc_store_identity(service->store), sizeof reply.identity);
    /* Safe: points in the log, which the host keeps, that this client saw when it last came. */
    tc_declassify("client's log marks", hello->marks, sizeof hello->marks);
    for (uint32_t i = 0; i < TC_HELLO_MARKS; i++) {
        bool is_reached;
        TC_TRY(tc_following_reach(service, &hello->marks[i], &is_reached, error));
        reply.continues[i] = is_reached;
    }
    tc_buffer_put(&session->reply, &reply, sizeof reply);
    return TC_OK;
}
