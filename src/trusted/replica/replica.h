/* Keeps a store and its shard's stream alike. Each call counts as an append.
 *
 * Nodes elect no leader. Any of them may seal the next record, and publishes it on condition that
 * the stream still ends with the record before. The stream takes one, and the other nodes adopt its
 * sealed bytes unchanged. The stream is the host's, so it is trusted only to choose: a node checks
 * each record's tag and chain as it does those of its own log (trusted/storage/store.h).
 *
 *   node A   seal --> publish --> log and sync --> apply --> acknowledge
 *                        |
 *   stream   [snapshot at 7] [8] [9] [10]
 *                        |
 *   node B             fetch --> check --> log and sync --> apply
 *
 * Nodes compare histories by their points, which any record's header and tag give away:
 *
 *   0                  16         24     56       72
 *   | store's identity | position | link | run id |
 *
 * Invariants:
 *   1. A node logs only what the stream has taken, so its log is never wound back.
 *   2. An acknowledged record is in the stream and on its writer's disk.
 *   3. A snapshot is installed only if it holds all of the node's own history.
 *   4. A node that finds the stream's tip outside its history has forked, and serves no reads or
 *      changes. A host can cause a fork, but not merge one; clients find it by their marks.
 *
 * Reconciling, for a node at position 8:
 *
 *   the stream has                  the node
 *   records to 10                   adopts 9 and 10
 *   a snapshot at 20, and no 9      is TC_ERR_BEHIND, and installs the snapshot
 *   a tip at 10, and 9 is damaged   asks the other nodes for a snapshot, and waits
 *   a tip at 6, or nothing          uploads its store as the snapshot, and moves the tip to 8
 *   another record 8                has forked
 *
 * Example. A and B are at 9, and each seals a record 10. The stream takes A's. B's append fails
 * with TC_ERR_UNAVAILABLE, having logged nothing. B adopts A's record, its client sends the write
 * again, and that becomes record 11. */
#ifndef TC_REPLICA_REPLICA_H
#define TC_REPLICA_REPLICA_H

#include "trusted/replica/protocol.h"

/* relay_link.c: a connection to the relay. One thread uses it at a time. It dials when it must. */

/* Starts as {.address = ...}. */
typedef struct {
    const char *address;
    bool is_connected;
    int32_t socket;
    tc_buffer reply;
    size_t taken; /* of the reply, by a download */
} tc_relay_link;

void tc_relay_link_close(tc_relay_link *link);

/* `kind` is a tc_relay_kind. Leaves the answer in link->reply. A relay can make it fail only with
 * TC_ERR_UNAVAILABLE, TC_ERR_NOT_FOUND, TC_ERR_CONFLICT or TC_ERR_DAMAGED. */
TC_MUST_USE tc_status tc_relay_call(tc_relay_link *link, uint32_t kind, const void *bytes,
                                    size_t length, tc_error *error);

TC_MUST_USE tc_status tc_relay_look(tc_relay_link *link, tc_stream_view *view, tc_error *error);
TC_MUST_USE tc_status tc_relay_wait(tc_relay_link *link, uint64_t position, uint64_t *announced,
                                    tc_error *error);

/* Makes the backup the stream's snapshot. */
TC_MUST_USE tc_status tc_relay_upload(tc_relay_link *link, tc_backup *backup, tc_error *error);
/* `source` yields the snapshot, and uses the link until it has been read. */
TC_MUST_USE tc_status tc_relay_download(tc_relay_link *link, tc_byte_stream *source,
                                        tc_error *error);

/* replica.c */

/* Starts as {.link.address = ...}. */
typedef struct {
    tc_relay_link link;
    tc_store *store;
    uint64_t published; /* the position of the last record that this node wrote */
} tc_replica;

/* For a node with no store of its own. Both give TC_ERR_NOT_FOUND if the stream has none either. */
TC_MUST_USE tc_status tc_replica_identify(tc_replica *replica,
                                          uint8_t identity[TC_STORE_IDENTITY_BYTES],
                                          tc_error *error);
TC_MUST_USE tc_status tc_replica_restore(tc_replica *replica, const char *directory,
                                         const uint8_t key[TC_KEY_BYTES], tc_error *error);

/* From now on an append succeeds only if the stream takes the record as its next. */
void tc_replica_attach(tc_replica *replica, tc_store *store);

/* Adopts records up to `position`, or as far as the stream has them. */
TC_MUST_USE tc_status tc_replica_follow(tc_replica *replica, uint64_t position,
                                        const tc_store_loader *loader, tc_error *error);

/* Follows to the stream's tip, or repairs the stream. TC_ERR_BEHIND if only
 * tc_replica_install_snapshot can go on; TC_ERR_UNTRUSTED if the stream holds another store or a
 * fork. */
TC_MUST_USE tc_status tc_replica_reconcile(tc_replica *replica, const tc_store_loader *loader,
                                           tc_error *error);

/* tc_store_install_snapshot, with the stream's snapshot. */
TC_MUST_USE tc_status tc_replica_install_snapshot(tc_replica *replica,
                                                  const tc_store_loader *loader, tc_error *error);

#endif
