/* Keeps a store and its shard's stream alike. The stream decides the order of records; a store that
 * holds records which the stream has lost puts them back. Each call counts as an append. */
#ifndef TC_REPLICA_REPLICA_H
#define TC_REPLICA_REPLICA_H

#include "trusted/replica/relay_link.h"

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
TC_MUST_USE tc_status tc_replica_restore(tc_replica *replica, const tc_store_place *place,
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

/* tc_store_install_snapshot, to the stream's snapshot. */
TC_MUST_USE tc_status tc_replica_install_snapshot(tc_replica *replica,
                                                  const tc_store_loader *loader, tc_error *error);

#endif
