/* The handshake with every shard, and making sure that each is the one that it is listed as. A new
 * cluster is made as any is grown: by splitting copies, of an empty store. */
#include "owner/cluster/connection.h"

#include "owner/client/state.h"

#include <string.h>

static bool is_in_place(const tc_shard_connection *shard)
{
    return shard->about.place.index == shard->index &&
           shard->about.place.count == shard->cluster->shard_count;
}

/* Where the shard's log stood, or stands, before the split. */
static const tc_history_mark *origin_of(const tc_shard_connection *shard)
{
    return is_in_place(shard) ? &shard->about.place.mark : &shard->state.mark;
}

static tc_status check_copy(const tc_shard_connection *shard, uint32_t old_count, tc_error *error)
{
    const tc_cluster_connection *cluster = shard->cluster;
    const tc_shard_place *place = &shard->about.place;
    if (!is_in_place(shard) &&
        (place->count != old_count || old_count == 0 || old_count >= cluster->shard_count ||
         cluster->shard_count % old_count != 0 || shard->index % old_count != place->index))
        return tc_fail(error, TC_ERR_INPUT,
                       "%s holds shard %u of %u, but --server lists it as shard %u of %u",
                       shard->topology->text, place->index + 1, place->count, shard->index + 1,
                       cluster->shard_count);
    return TC_OK;
}

static tc_status check_copies(const tc_cluster_connection *cluster, uint32_t old_count,
                              tc_error *error)
{
    bool is_empty = true;
    for (const tc_shard_connection *shard = cluster->shards;
         shard < cluster->shards + cluster->shard_count; shard++) {
        TC_TRY(check_copy(shard, old_count, error));
        is_empty &= origin_of(shard)->position == 0;
    }
    if (!is_empty && !cluster->topology->may_split)
        return tc_fail(error, TC_ERR_INPUT,
                       "--server lists %u shards, but the store has %u: see 'timeclave split'",
                       cluster->shard_count, old_count);
    for (const tc_shard_connection *shard = cluster->shards;
         old_count > 0 && shard < cluster->shards + cluster->shard_count; shard++) {
        const tc_shard_connection *source = &cluster->shards[shard->index % old_count];
        if (memcmp(origin_of(shard), origin_of(source), sizeof(tc_history_mark)) != 0)
            return tc_fail(error, TC_ERR_INPUT,
                           "%s is not a copy of %s as it is now: stop writing, and copy it again",
                           shard->topology->text, source->topology->text);
    }
    return TC_OK;
}

static tc_status split(tc_shard_connection *shard, tc_error *error)
{
    tc_cluster_connection *cluster = shard->cluster;
    const tc_shard_place place = {shard->index, cluster->shard_count, shard->state.mark};
    TC_SCOPED(tc_fetched_catalogue_free) tc_fetched_catalogue names = {0};
    TC_TRY(tc_shard_fetch_catalogue(shard, &names, error));
    const tc_shape shape = {.count = tc_bitmap_words(names.slots + 1)};
    tc_shard_request *request = tc_shard_begin(shard, TC_REQUEST_SPLIT, shape, 0);
    request->place = place;
    for (uint32_t number = 1; number <= names.slots; number++)
        if (tc_placement_shard(&cluster->placement, number, cluster->shard_count) != shard->index)
            tc_bitmap_set(request->moved, number, 1);
    return tc_shard_ask(shard, error);
}

/* The old shards come first, and from then on refuse clients that know only of them. */
static tc_status put_in_place(tc_cluster_connection *cluster, tc_error *error)
{
    tc_shard_connection *const end = cluster->shards + cluster->shard_count;
    tc_shard_connection *shard = cluster->shards;
    while (shard < end && is_in_place(shard))
        shard++;
    if (shard == end)
        return TC_OK;
    TC_TRY(check_copies(cluster, shard->about.place.count, error));
    for (; shard < end; shard++)
        if (!is_in_place(shard))
            TC_TRY(split(shard, error));
    tc_cluster_connect_all(cluster);
    return TC_OK;
}

static tc_status connect_shards(tc_cluster_connection *cluster, bool creates, tc_error *error)
{
    tc_shard_connection *first = &cluster->shards[0];
    first->may_create = creates;
    TC_TRY(tc_shard_refresh(first, error));
    cluster->hello.settings = first->hello_reply.settings;
    memcpy(cluster->placement.key, first->about.placement_key, sizeof cluster->placement.key);
    /* An earlier client may have stopped half way through making the cluster. */
    const bool is_new = cluster->hello_kind == TC_REQUEST_UNLOCK && first->state.mark.position == 0;
    if (is_new) {
        TC_TRY(tc_shard_fetch_policy(first, error));
        cluster->hello.settings.aggregates |=
            first->policy.keeps_points * TC_CREATE_KEEPS_POINTS |
            first->policy.replaces_duplicates * TC_CREATE_REPLACES_DUPLICATES;
    }
    for (uint32_t i = 0; i < cluster->shard_count; i++) {
        cluster->shards[i].may_create = is_new;
        tc_shard_begin(&cluster->shards[i], TC_REQUEST_STATUS, (tc_shape){0}, 0);
    }
    TC_TRY(tc_cluster_ask_all(cluster, error));
    for (uint32_t i = 0; i < cluster->shard_count; i++)
        cluster->shards[i].may_create = false;
    if (creates)
        tc_cluster_connect_all(cluster);
    return put_in_place(cluster, error);
}

tc_status tc_cluster_handshake(tc_cluster_connection *cluster, const tc_buffer *frame,
                               tc_error *error)
{
    const uint8_t kind = ((const tc_frame_header *)frame->bytes)->kind;
    const tc_hello_request *hello = tc_frame_payload(frame->bytes);
    cluster->hello = *hello;
    memset(cluster->hello.marks, 0, sizeof cluster->hello.marks);
    cluster->hello_kind = kind == TC_REQUEST_LOGIN ? TC_REQUEST_LOGIN : TC_REQUEST_UNLOCK;
    cluster->has_hello = true;
    TC_TRY(connect_shards(cluster, kind == TC_REQUEST_CREATE, error));
    cluster->channel.restores = cluster->topology->restores;
    cluster->is_placed = true;
    TC_TRY(tc_cluster_fetch_policies(cluster, error));

    tc_hello_reply hello_reply = cluster->shards[0].hello_reply;
    for (uint32_t i = 0; i < TC_HELLO_MARKS; i++)
        hello_reply.continues[i] = 1;
    tc_buffer_put(&cluster->reply, &hello_reply, sizeof hello_reply);

    /* Finishes a drop that was cut short. If this fails, so will the next change, and say why. */
    tc_error ignored;
    if ((hello_reply.grant.roles & TC_ROLE_ADMIN) != 0)
        (void)!tc_cluster_sync_catalogue(cluster, &ignored);
    return TC_OK;
}
