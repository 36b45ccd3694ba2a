/* The requests that change the store. */
#include "trusted/server/session.h"

#include <string.h>

/* A point may open each tier's page and divide it, pull a leaf, and pack one. */
#define MOST_STEPS_PER_TIER 4
/* Lowering may cut a series' leaves at seven edges, and a page takes about 2 KiB. */
#define LOWERING_BYTES_PER_SERIES ((uint64_t)7 * 2048)

tc_status tc_handle_change(tc_session *session, const tc_request *request, tc_error *error)
{
    /* A DELETE names no version, so it is judged by when this client last fetched the names. */
    if (request->kind == TC_REQUEST_DELETE &&
        session->names_epoch < session->service->machine->trailer.reuse_epoch)
        return tc_fail(error, TC_ERR_STALE, "the store's names have changed");
    const tc_change change = {request->kind, request->payload, request->length};
    const tc_status status = tc_service_commit(session->service, &change, error);
    if (status == TC_OK || status == TC_ERR_FULL || status == TC_ERR_IO || status == TC_ERR_BUSY)
        session->service->refusal = status;
    return status;
}

/* The credential's tag. The owner and the admins trust each other, and share the tag 0. */
static uint64_t sender_of(const tc_session *session)
{
    uint64_t tag;
    memcpy(&tag, session->verifier, sizeof tag);
    return tag & ~tc_authorization_has_role(&session->authorization, TC_ROLE_ADMIN);
}

static tc_mask passes_quota(int64_t used, uint64_t exponent, uint64_t usual)
{
    return tc_less(tc_select(tc_nonzero(exponent), (uint64_t)1 << exponent % 64, usual),
                   (uint64_t)used);
}

/* By default a credential may fill a quarter of the room for names, and half of that for data.
 * The last fifth of that limit and of the memory budget is for admins. The refusal is open, since a
 * blank record would fill too.
 */
static tc_status commit_within_quota(tc_session *session, const tc_request *request,
                                     size_t name_bytes, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    const tc_grant *grant = &session->authorization.grant;
    const uint64_t budget = machine->memory_budget;
    /* Safe: it tells only whether this client may administer. */
    if (!tc_declassify_mask("client has the role", tc_nonzero(sender_of(session))))
        return tc_handle_change(session, request, error);
    const tc_usage used =
        tc_credentials_charge(&machine->credentials, sender_of(session), (tc_usage){0});
    const tc_mask lacks_names =
        tc_mask_of(name_bytes > 0) & passes_quota(used.names + (int64_t)name_bytes,
                                                  grant->names_quota, TC_MAX_CATALOGUE_BYTES / 4);
    const uint64_t room = tc_state_machine_memory_room(machine, budget); /* 0 without a budget */
    const tc_mask lacks_memory = passes_quota(used.memory, grant->memory_quota, (room - 1) / 2);
    /* Safe: the host may learn that what a client has stored passes a power of two, or a share of
     * the budget. */
    const uint64_t lacks =
        tc_declassify_word("quota is used up", (lacks_names & 1) | (lacks_memory & 2));
    const char *what = lacks & 1 ? "names" : "memory";
    if (lacks != 0)
        return tc_fail(error, TC_ERR_FULL, "the credential has used up its quota of %s", what);
    if (name_bytes > 0 &&
        machine->catalogue.blocks.length + name_bytes > TC_MAX_CATALOGUE_BYTES / 5 * 4)
        return tc_fail(error, TC_ERR_FULL, "the last fifth of the room for names is for admins");
    machine->memory_budget = budget - budget / 5;
    const tc_status status = tc_handle_change(session, request, error);
    machine->memory_budget = budget;
    return status == TC_ERR_FULL && budget != 0
               ? tc_error_prefix(error, "a fifth of --memory is for admins")
               : status;
}

/* The database and the sender are in the digest, so nobody can make another's batch look repeated,
 * or ask whether it was sent. Formats 1 and 2 left the sender out, and their batches are still
 * known. */
static uint64_t find_batch(const tc_session *session, const tc_write_request *write,
                           tc_logged_batch *batch)
{
    const tc_service *service = session->service;
    const uint64_t sender = sender_of(session);
    uint8_t message[sizeof write->batch + sizeof write->database + sizeof sender];
    _Static_assert(sizeof *batch == TC_HASH_BYTES, "it takes the place of the id");
    memcpy(message, write->batch, sizeof write->batch);
    memcpy(message + sizeof write->batch, &write->database, sizeof write->database);
    memcpy(message + sizeof message - sizeof sender, &sender, sizeof sender);
    tc_hmac_sha256(service->digest_key, message, sizeof message - sizeof sender, (uint8_t *)batch);
    const uint64_t earlier = tc_digests_find(&service->machine->digests, batch->digest);
    tc_hmac_sha256(service->digest_key, message, sizeof message, (uint8_t *)batch);
    const uint64_t state = tc_digests_find(&service->machine->digests, batch->digest);
    batch->sender = sender;
    return tc_select(tc_nonzero(state), state, earlier);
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
    /* Its reply tells how many steps stored points cost, which only shards need to know. */
    if (is_bounded && !session->is_owner && machine->shard.count == 1)
        return tc_fail(error, TC_ERR_INPUT, "only a shard takes a credential's bounded write");
    const uint64_t shares = request->kind == TC_REQUEST_WRITE_SHARE ? machine->shard.count : 1;
    const uint64_t most_steps = tc_size_class(shares * write->shape.count * MOST_STEPS_PER_TIER *
                                              machine->settings.tier_count);
    const uint32_t steps = write->shape.extent & (2 * TC_MAX_WRITE_STEPS - 1);
    write->shape.extent ^= steps ^ (uint32_t)tc_min(steps, most_steps);
    const bool replaces = machine->trailer.policy.replaces_duplicates;
    const bool needs_admin = !replaces && (write->shape.extent & TC_WRITE_REPLACES) != 0;
    tc_bounded_reply reply = {
        .change.denied = tc_authorization_limit_write(&session->authorization, write, needs_admin)};
    tc_logged_batch batch;
    uint64_t state = find_batch(session, write, &batch);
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
        TC_TRY(commit_within_quota(session, request, 0, error));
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

    memcpy(&append->expected, &(uint64_t){sender_of(session)}, sizeof append->expected);
    TC_TRY(commit_within_quota(session, request, tc_block_bytes(append->shape.count), error));
    tc_buffer_put(&session->reply, &(tc_change_reply){.denied = ~is_allowed},
                  sizeof(tc_change_reply));
    return TC_OK;
}

tc_status tc_handle_drop(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    TC_TRY(tc_state_machine_expect(machine, ((const tc_drop_request *)request->payload)->expected,
                                   error));
    TC_TRY(tc_handle_change(session, request, error));
    const uint64_t growth =
        LOWERING_BYTES_PER_SERIES * tc_engine_get_stats(machine->engine).series_capacity;
    const uint64_t room = tc_state_machine_memory_room(machine, machine->memory_budget);
    if (machine->memory_budget != 0 && tc_state_machine_memory_bytes(machine) + growth > room)
        return TC_OK;
    return tc_handle_change(
        session, &(tc_request){TC_REQUEST_FIT_HEIGHT, &(tc_shape){0}, sizeof(tc_shape)}, error);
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
    return tc_handle_change(session, request, error);
}

tc_status tc_handle_set_credential(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_set_credential_request *set = request->payload;
    const uint32_t version = session->service->machine->credentials.version;
    /* Safe: the host saw every request that changed the version, and this client's last fetch. */
    if (!tc_declassify_mask("client's version is current",
                            tc_equal(set->expected_version, version)))
        return tc_fail(error, TC_ERR_STALE, "the store's credentials have changed");
    return tc_handle_change(session, request, error);
}
