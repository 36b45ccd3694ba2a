#include "trusted/replica/replica.h"

#include <inttypes.h>
#include <string.h>

tc_status tc_replica_identify(tc_replica *replica, uint8_t identity[TC_STORE_IDENTITY_BYTES],
                              tc_error *error)
{
    tc_stream_view view;
    TC_TRY(tc_relay_look(&replica->link, &view, error));
    if (!view.has_tip && !view.has_snapshot)
        return tc_fail(error, TC_ERR_NOT_FOUND, "the stream holds no store");
    memcpy(identity, (view.has_tip ? view.tip : view.snapshot).identity, TC_STORE_IDENTITY_BYTES);
    return TC_OK;
}

/* Asks the nodes that hold a good copy for a new snapshot. */
static tc_status plead_if_damaged(tc_replica *replica, tc_status status, tc_error *error)
{
    if (status != TC_ERR_DAMAGED)
        return status;
    (void)!tc_relay_call(&replica->link, TC_RELAY_PLEAD, NULL, 0, &(tc_error){0});
    return tc_fail(error, TC_ERR_UNAVAILABLE, "%s; waiting for another node to repair the stream",
                   error->message);
}

tc_status tc_replica_restore(tc_replica *replica, const char *directory,
                             const uint8_t key[TC_KEY_BYTES], tc_error *error)
{
    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    tc_byte_stream source;
    TC_TRY(tc_replica_identify(replica, identity, error));
    tc_status status = tc_relay_download(&replica->link, &source, error);
    if (status == TC_OK)
        status = tc_backup_restore(directory, key, &source, error);
    return plead_if_damaged(replica, status, error);
}

tc_status tc_replica_install_snapshot(tc_replica *replica, const tc_store_loader *loader,
                                      tc_error *error)
{
    tc_byte_stream source;
    tc_status status = tc_relay_download(&replica->link, &source, error);
    if (status == TC_OK)
        status = tc_store_install_snapshot(replica->store, &source, loader, error);
    return plead_if_damaged(replica, status, error);
}

static tc_status publish(void *context, const tc_record_header *record, tc_error *error)
{
    tc_replica *replica = context;
    TC_SCOPED(tc_buffer_free) tc_buffer request = {0};
    tc_buffer_put(&request, tc_store_identity(replica->store), TC_STORE_IDENTITY_BYTES);
    tc_buffer_put(&request, record, TC_RECORD_OVERHEAD + record->length);
    if (tc_relay_call(&replica->link, TC_RELAY_PUBLISH, request.bytes, request.length, error) !=
        TC_OK)
        return error->status = TC_ERR_UNAVAILABLE;
    replica->published = record->previous.position + 1;
    return TC_OK;
}

void tc_replica_attach(tc_replica *replica, tc_store *store)
{
    replica->store = store;
    tc_store_set_publisher(store, (tc_store_publisher){replica, publish});
}

static uint64_t own_position(const tc_replica *replica)
{
    return tc_store_tip(replica->store).chain.position;
}

tc_status tc_replica_follow(tc_replica *replica, uint64_t position, const tc_store_loader *loader,
                            tc_error *error)
{
    const tc_buffer *record = &replica->link.reply;
    for (uint64_t next = own_position(replica) + 1; next <= position; next++) {
        tc_status status = tc_relay_call(&replica->link, TC_RELAY_FETCH, &next, sizeof next, error);
        if (status == TC_OK)
            status = tc_store_adopt(replica->store, record->bytes, record->length, loader, error);
        /* A damaged record is as good as a missing one. */
        if ((status == TC_ERR_NOT_FOUND || status == TC_ERR_DAMAGED) &&
            own_position(replica) < next)
            return TC_OK;
        TC_TRY(status);
    }
    return TC_OK;
}

/* The records themselves may be gone into a snapshot here, so send the whole store. This is also
 * how a store enters an empty stream. */
static tc_status repair(tc_replica *replica, tc_error *error)
{
    tc_backup *backup = tc_backup_open(replica->store);
    const tc_store_point point = tc_backup_point(backup);
    tc_status status = tc_relay_upload(&replica->link, backup, error);
    tc_backup_close(backup);
    if (status == TC_OK)
        status = tc_relay_call(&replica->link, TC_RELAY_RESUME, &point, sizeof point, error);
    if (status != TC_OK)
        return tc_fail(error, TC_ERR_UNAVAILABLE, "cannot bring the stream up to date: %s",
                       error->message);
    return TC_OK;
}

static bool is_foreign(const tc_replica *replica, bool is_present, const tc_store_point *point)
{
    return is_present &&
           memcmp(point->identity, tc_store_identity(replica->store), sizeof point->identity) != 0;
}

tc_status tc_replica_reconcile(tc_replica *replica, const tc_store_loader *loader, tc_error *error)
{
    tc_stream_view view;
    TC_TRY(tc_relay_look(&replica->link, &view, error));
    if (is_foreign(replica, view.has_tip, &view.tip) ||
        is_foreign(replica, view.has_snapshot, &view.snapshot))
        return tc_fail(error, TC_ERR_UNTRUSTED, "the stream holds another store than this node");
    const uint64_t tip = view.has_tip ? view.tip.chain.position : 0;
    TC_TRY(tc_replica_follow(replica, view.has_tip ? tip : UINT64_MAX, loader, error));

    const uint64_t own = own_position(replica);
    if (view.has_snapshot && view.snapshot.chain.position > own)
        return tc_fail(error, TC_ERR_BEHIND, "this node is catching up from the stream's snapshot");
    if (tip > own) {
        tc_error_set(error, TC_ERR_DAMAGED, "record %" PRIu64 " is missing or damaged", own + 1);
        return plead_if_damaged(replica, TC_ERR_DAMAGED, error);
    }
    if (view.has_tip && !tc_store_passes(replica->store, &view.tip))
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "this node and the stream have forked by position %" PRIu64, tip);
    return view.has_tip && tip == own ? TC_OK : repair(replica, error);
}
