/* The requests that make a store one shard of several. All shards have one identity, one key and
 * one catalogue, and each keeps the points of its own series. */
#include "trusted/server/session.h"

#include <string.h>

_Static_assert(TC_SEALED_BLOCK_TAG_BYTES == TC_TAG_BYTES, "a block is sealed as a record is");

static tc_shard_place own_place(tc_state_machine *machine)
{
    TC_SCOPED_LOCK(&machine->view);
    return machine->shard;
}

/* Names, stats and backups are still to be had from any node by itself. */
static bool depends_on_shard(tc_request_kind kind)
{
    return kind == TC_REQUEST_READ || kind == TC_REQUEST_READ_POINTS || tc_change_writes(kind) ||
           kind == TC_REQUEST_DROP_IDLE || kind == TC_REQUEST_COMPACT ||
           kind == TC_REQUEST_APPEND || kind == TC_REQUEST_SET_CREDENTIAL ||
           (tc_change_erases(kind) && kind != TC_REQUEST_SPLIT);
}

tc_status tc_session_check_shard(tc_session *session, tc_request_kind kind, tc_error *error)
{
    if (!depends_on_shard(kind) && kind != TC_REQUEST_SHARD)
        return TC_OK;
    if (session->service->is_forked)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "this node's store is not its stream's, or has forked from it");
    if (kind == TC_REQUEST_SHARD)
        return TC_OK;
    const tc_shard_place place = own_place(session->service->machine);
    if (place.index != session->shard.index || place.count != session->shard.count)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "this store is shard %u of %u: list all the shards in --server",
                       place.index + 1, place.count);
    if (kind == TC_REQUEST_APPEND && place.index != 0)
        return tc_fail(error, TC_ERR_INPUT, "only the first shard takes new names");
    return TC_OK;
}

tc_status tc_handle_shard(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_service *service = session->service;
    bool is_reached;
    session->shard = tc_shard_place_of(request->payload);
    /* Safe: a point in the log, which the host keeps, that this client has seen. */
    tc_declassify("client's log marks", &session->shard.mark, sizeof session->shard.mark);
    TC_TRY(tc_following_reach(service, &session->shard.mark, &is_reached, error));
    tc_shard_reply reply = {.continues = is_reached, .place = own_place(service->machine)};
    reply.height = tc_engine_get_stats(service->machine->engine).height;
    tc_hmac_sha256(service->digest_key, "placement", strlen("placement"), reply.placement_key);
    tc_buffer_put(&session->reply, &reply, sizeof reply);
    return TC_OK;
}

/* Whether each series of the new shard is one of the old. */
static bool is_part_of(const tc_shard_place *new, const tc_shard_place *old)
{
    bool divides = false, descends = false;
    for (uint32_t step = 0; step <= TC_MAX_SHARDS; step += old->count) {
        divides |= step == new->count;
        descends |= step + old->index == new->index;
    }
    return divides && descends && new->count > old->count &&new->index < new->count;
}

tc_status tc_handle_split(tc_session *session, const tc_request *request, tc_error *error)
{
    const tc_state_machine *machine = session->service->machine;
    const tc_shard_place old = machine->shard;
    const tc_shard_place new = tc_shard_place_of(request->payload);
    if (!is_part_of(&new, &old))
        return tc_fail(error, TC_ERR_INPUT, "shard %u of %u cannot become shard %u of %u",
                       old.index + 1, old.count, new.index + 1, new.count);
    /* Safe: the host saw every request that moved the mark, and this client's last. */
    if (!tc_declassify_mask("client's version is current",
                            tc_bytes_equal(&new.mark, &machine->mark, sizeof new.mark)))
        return tc_fail(error, TC_ERR_INPUT, "shard %u has changed since it was copied",
                       new.index + 1);
    const tc_change change = {request->kind, request->payload, request->length};
    return tc_service_commit(session->service, &change, error);
}

static void derive_block_key(const tc_service *service, const tc_import_block_request *sealed,
                             uint8_t key[TC_KEY_BYTES])
{
    tc_derive_key(service->digest_key, TC_KEY_BYTES, sealed->salt, sizeof sealed->salt,
                  "timeclave catalogue block", key);
}

tc_status tc_handle_export_block(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_state_machine *machine = session->service->machine;
    const uint32_t index = ((const tc_shape *)request->payload)->count;
    tc_buffer *reply = &session->reply;
    const size_t start = reply->length;
    tc_buffer_put_zeros(reply, sizeof(tc_import_block_request));
    (void)pthread_mutex_lock(&machine->view);
    const bool exists = index < machine->catalogue.version.blocks;
    if (exists)
        tc_catalogue_export(&machine->catalogue, index, reply);
    (void)pthread_mutex_unlock(&machine->view);
    if (!exists)
        return tc_fail(error, TC_ERR_STALE, "the catalogue has no block %u", index);

    const size_t length = reply->length - start - sizeof(tc_import_block_request);
    tc_buffer_put_zeros(reply, TC_TAG_BYTES);
    tc_import_block_request *sealed = (tc_import_block_request *)(reply->bytes + start);
    tc_append_request *append = tc_import_block_append(sealed);
    uint8_t key[TC_KEY_BYTES];
    sealed->shape = append->shape;
    tc_random_bytes(sealed->salt, sizeof sealed->salt);
    derive_block_key(session->service, sealed, key);
    tc_seal(key, (tc_nonce){0}, (uint8_t *)append, length);
    tc_wipe(key, sizeof key);
    return TC_OK;
}

tc_status tc_handle_import_block(tc_session *session, const tc_request *request, tc_error *error)
{
    tc_import_block_request *sealed = request->payload;
    tc_append_request *append = tc_import_block_append(sealed);
    const size_t length = request->length - sizeof *sealed - TC_TAG_BYTES;
    uint8_t key[TC_KEY_BYTES];
    derive_block_key(session->service, sealed, key);
    const bool is_authentic = tc_unseal(key, (tc_nonce){0}, (uint8_t *)append, length);
    tc_wipe(key, sizeof key);
    if (!is_authentic)
        return tc_fail(error, TC_ERR_INPUT, "the block was not sealed by a shard of this store");

    append->shape = sealed->shape;
    append->expected.epoch = session->service->machine->catalogue.version.epoch;
    TC_TRY(tc_state_machine_expect(session->service->machine, append->expected, error));
    const tc_change change = {TC_REQUEST_APPEND, &append->shape, length};
    return tc_service_commit(session->service, &change, error);
}
