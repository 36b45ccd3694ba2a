#include "owner/cluster/connection.h"

#include "common/base/size_class.h"
#include "owner/client/state.h"

#include <string.h>
#include <sys/param.h>

void tc_fetched_catalogue_free(tc_fetched_catalogue *copy)
{
    tc_buffer_free(&copy->blocks);
}

static tc_status take_blocks(tc_cursor *reply, uint64_t count, tc_fetched_catalogue *copy,
                             tc_error *error)
{
    for (uint64_t i = 0; i < count; i++) {
        const tc_block_header *block = tc_block_take(reply);
        if (block == NULL ||
            copy->blocks.length + tc_block_bytes(block->slots) > TC_MAX_CATALOGUE_BYTES)
            return tc_fail(error, TC_ERR_DAMAGED, "a shard's reply holds a malformed block");
        tc_buffer_put(&copy->blocks, block, tc_block_bytes(block->slots));
        copy->slots += block->slots;
        copy->end = MAX(copy->end, (uint64_t)block->first + block->count);
        copy->version.blocks++;
    }
    return TC_OK;
}

tc_status tc_shard_fetch_catalogue(tc_shard_connection *shard, tc_fetched_catalogue *copy,
                                   tc_error *error)
{
    for (tc_names_reply head;;) {
        tc_shard_begin(shard, TC_REQUEST_NAMES, (tc_shape){.count = copy->version.blocks},
                       sizeof head);
        TC_TRY(tc_shard_ask(shard, error));
        tc_cursor_copy(&shard->reply, &head, sizeof head);
        if (head.version.epoch != copy->version.epoch) {
            tc_fetched_catalogue_free(copy);
            *copy = (tc_fetched_catalogue){.version.epoch = head.version.epoch};
            continue;
        }
        TC_TRY(take_blocks(&shard->reply, head.block_count, copy, error));
        if (head.block_count == 0 || copy->version.blocks >= head.version.blocks)
            break;
    }
    if (copy->end > copy->slots + 1)
        return tc_fail(error, TC_ERR_DAMAGED, "a shard's reply holds a malformed block");
    return TC_OK;
}

/* Another client got there first. The reply has brought the shard's state up to date. */
static tc_status allow_stale(tc_status status)
{
    return status == TC_ERR_STALE ? TC_OK : status;
}

static tc_status carry_block(tc_shard_connection *first, tc_shard_connection *shard,
                             tc_error *error)
{
    tc_shard_begin(first, TC_REQUEST_EXPORT_BLOCK,
                   (tc_shape){.count = shard->state.catalogue.blocks}, sizeof(tc_shape));
    TC_TRY(tc_shard_ask(first, error));
    const tc_shape shape = *(const tc_shape *)first->reply.next;
    size_t length = 0;
    if (!tc_request_length(TC_REQUEST_IMPORT_BLOCK, shape, &length) || length != first->reply.left)
        return tc_fail(error, TC_ERR_DAMAGED, "a shard's reply holds a malformed block");
    memcpy(tc_shard_begin(shard, TC_REQUEST_IMPORT_BLOCK, shape, 0), first->reply.next, length);
    return allow_stale(tc_shard_ask(shard, error));
}

static void mark_erased_series(const tc_block_header *own, const uint8_t *erased, uint64_t *series)
{
    if (memcmp(own, erased, sizeof *own) != 0) {
        tc_bitmap_set(series, own->first, own->count);
        return;
    }
    tc_entry_reader reader = {.block = own};
    for (tc_entry entry; tc_entry_next(&reader, &entry);)
        if (entry.tag == TC_ENTRY_SERIES &&
            memcmp((const uint8_t *)(own + 1) + entry.start, erased + sizeof *own + entry.start,
                   entry.length) != 0)
            tc_bitmap_set(series, own->first + entry.offset, entry.run);
}

/* What was dropped is what this shard still names and the first no longer does. */
static tc_status carry_drop(tc_shard_connection *first, tc_shard_connection *shard, tc_error *error)
{
    TC_SCOPED(tc_fetched_catalogue_free) tc_fetched_catalogue own = {0}, erased = {0};
    TC_TRY(tc_shard_fetch_catalogue(shard, &own, error));
    TC_TRY(tc_shard_fetch_catalogue(first, &erased, error));
    if (own.version.epoch >= erased.version.epoch)
        return TC_OK;
    if (own.blocks.length > erased.blocks.length)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "shard %u has names that the first shard lacks",
                       shard->index + 1);

    const size_t granule_count = own.blocks.length / TC_GRANULE_BYTES;
    const tc_shape shape = {tc_bitmap_words(own.slots + 1), tc_bitmap_words(granule_count)};
    tc_drop_request *request = tc_shard_begin(shard, TC_REQUEST_DROP, shape, 0);
    request->expected = own.version;
    const tc_drop_view drop = tc_drop_view_of(request);
    for (size_t at = 0; at < own.blocks.length;) {
        const tc_block_header *block = (const tc_block_header *)(own.blocks.bytes + at);
        mark_erased_series(block, erased.blocks.bytes + at, drop.series);
        at += tc_block_bytes(block->slots);
    }
    for (size_t i = 0; i < granule_count; i++)
        if (memcmp(own.blocks.bytes + i * TC_GRANULE_BYTES,
                   erased.blocks.bytes + i * TC_GRANULE_BYTES, TC_GRANULE_BYTES) != 0)
            tc_bitmap_set(drop.granules, i, 1);
    return allow_stale(tc_shard_ask(shard, error));
}

static tc_status sync_shard(tc_shard_connection *first, tc_shard_connection *shard, tc_error *error)
{
    const tc_catalogue_version *own = &shard->state.catalogue;
    if (own->blocks > first->state.catalogue.blocks || own->epoch > first->state.catalogue.epoch)
        TC_TRY(tc_shard_refresh(first, error));
    const tc_catalogue_version wanted = first->state.catalogue;
    if (own->blocks > wanted.blocks || own->epoch > wanted.epoch)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "shard %u is ahead of the first shard, which may be from an older backup",
                       shard->index + 1);
    while (own->blocks < wanted.blocks)
        TC_TRY(carry_block(first, shard, error));
    while (own->epoch < wanted.epoch && (first->hello_reply.grant.roles & TC_ROLE_ADMIN) != 0)
        TC_TRY(carry_drop(first, shard, error));
    return TC_OK;
}

tc_status tc_cluster_sync_catalogue(tc_cluster_connection *cluster, tc_error *error)
{
    for (uint32_t i = 1; i < cluster->shard_count; i++)
        TC_TRY(sync_shard(&cluster->shards[0], &cluster->shards[i], error));
    return TC_OK;
}

/* The table lasts until the shard's next request. */
static tc_status fetch_credentials(tc_shard_connection *shard, tc_credentials_reply *head,
                                   const tc_credential **table, tc_error *error)
{
    tc_shard_begin(shard, TC_REQUEST_CREDENTIALS, (tc_shape){0}, sizeof *head);
    TC_TRY(tc_shard_ask(shard, error));
    *table = tc_credentials_take(&shard->reply, head);
    if (*table == NULL)
        return tc_fail(error, TC_ERR_DAMAGED, "a shard's list of credentials is malformed");
    return TC_OK;
}

/* This shard's table is read first, so that an older one can never be written over a newer. */
static tc_status carry_credential(tc_shard_connection *first, tc_shard_connection *shard,
                                  bool *is_in_sync, tc_error *error)
{
    static const tc_credential free_slot;
    tc_credentials_reply own, wanted;
    const tc_credential *own_table = NULL, *wanted_table = NULL;
    TC_TRY(fetch_credentials(shard, &own, &own_table, error));
    TC_TRY(fetch_credentials(first, &wanted, &wanted_table, error));
    const uint32_t slots = own.slots > wanted.slots ? own.slots : wanted.slots;
    for (uint32_t slot = 0; slot < slots; slot++) {
        const tc_credential *credential = slot < wanted.slots ? &wanted_table[slot] : &free_slot;
        if (memcmp(slot < own.slots ? &own_table[slot] : &free_slot, credential,
                   sizeof *credential) == 0)
            continue;
        const uint64_t least = slots < TC_MIN_CREDENTIAL_SLOTS ? TC_MIN_CREDENTIAL_SLOTS : slots;
        const tc_shape shape = {.count = (uint32_t)tc_size_class(least)};
        *(tc_set_credential_request *)tc_shard_begin(shard, TC_REQUEST_SET_CREDENTIAL, shape, 0) =
            (tc_set_credential_request){shape, own.version, slot, *credential};
        return allow_stale(tc_shard_ask(shard, error));
    }
    *is_in_sync = true;
    return TC_OK;
}

tc_status tc_cluster_sync_credentials(tc_cluster_connection *cluster, tc_error *error)
{
    for (uint32_t i = 1; i < cluster->shard_count; i++)
        for (bool is_in_sync = false; !is_in_sync;)
            TC_TRY(carry_credential(&cluster->shards[0], &cluster->shards[i], &is_in_sync, error));
    return TC_OK;
}
