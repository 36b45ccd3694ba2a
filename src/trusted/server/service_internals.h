/* The inside of a tc_service, which keeps the state machine and the files in step.
 *
 * The lock order of the whole enclave. A thread takes locks only from the top down.
 *
 *   1. `thread_guard`   to start the upkeep
 *   2. `state_lock`     shared by a request or a flush; exclusive to replace `machine`
 *   3. `saving`         by the upkeep's snapshot, and by any change but a write, to wait for it
 *   4. `writer`         to unlock, change or save the store; never taken by a read
 *   5. the machine's `applying`, and then the write buffer's `flushing`, or its `appending`
 *   6. the machine's `view`, the store's `mutex`, or the engine's lock; only one at a time
 *   7. an ORAM's lock, or the engine's `publishing`
 *
 * The server's lock over its sockets, and those of trusted/platform, are never held with these. */
#ifndef TC_SERVER_SERVICE_INTERNALS_H
#define TC_SERVER_SERVICE_INTERNALS_H

#include "trusted/replica/replica.h"
#include "trusted/server/state_machine.h"

#include <stdatomic.h>

struct tc_service {
    tc_service_options options; /* with its own copies */
    uint8_t sealing_key[TC_KEY_BYTES];

    /* Fixed once `is_unlocked` is set. */
    atomic_bool is_unlocked;
    tc_store *store;
    tc_state_machine *machine;
    tc_policy first_policy; /* that the store was made with */
    uint8_t owner_key[TC_KEY_BYTES];
    uint8_t digest_key[TC_KEY_BYTES];

    pthread_mutex_t saving;
    pthread_mutex_t writer;
    pthread_mutex_t *lent_lock; /* by the snapshot being saved */
    tc_error breakage;          /* TC_OK, or why the store must be opened again */
    uint64_t snapshot_floor;  /* the start cost below which no snapshot is tried after a failure */
    _Atomic int64_t erase_at; /* when to try a failed erasure again, by tc_clock_ms; or 0 */

    size_t awaited_bytes; /* of a record that the disk had no room for, or 0 */

    /* For HEALTH, which takes no `writer`. The status is the last change's, if the fault was not
     * its sender's, and TC_ERR_INTERNAL for good once the service has failed. */
    _Atomic tc_status refusal;
    _Atomic uint64_t memory_bytes;

    _Atomic int64_t flush_at; /* when there is time to spare for a flush, by tc_clock_ms */
    atomic_bool wants_snapshot;
    atomic_bool is_upkeep_running;
    pthread_mutex_t thread_guard;
    bool has_upkeep_thread;
    pthread_t upkeep_thread;

    /* For a node of a cluster. */
    tc_replica replica; /* under `writer` */
    pthread_rwlock_t state_lock;
    atomic_bool is_forked;
    atomic_bool is_cut_off; /* from the stream, at the last look */
    atomic_bool is_closing;
    pthread_t follower_thread;
};

/* service.c. These two take `writer` themselves. Unlocking a store that is open only checks the
 * key. */
TC_MUST_USE tc_status tc_service_create(tc_service *service, const tc_hello_request *hello,
                                        tc_error *error);
TC_MUST_USE tc_status tc_service_unlock(tc_service *service, const uint8_t key[TC_KEY_BYTES],
                                        tc_error *error);

/* commit.c. Fails if the service has. The caller holds `writer`. */
TC_MUST_USE tc_status tc_service_check(tc_service *service, tc_error *error);
/* Prepares, logs and applies a change. The caller holds `writer`. */
TC_MUST_USE tc_status tc_service_commit(tc_service *service, const tc_change *change,
                                        tc_error *error);

/* A tc_store_loader's `record`, for a tc_state_machine. */
TC_MUST_USE tc_status tc_service_replay(void *machine, uint32_t type, uint8_t *bytes, size_t length,
                                        tc_error *error);
/* Shows the newest record's mark, and the store's memory, to clients. */
void tc_service_publish_mark(tc_service *service);
/* The same, and then erases from the files what the record removed. */
TC_MUST_USE tc_status tc_service_conclude(tc_service *service, bool erases, tc_error *error);

/* upkeep.c. For the first two the caller holds `writer`, or is the only thread. */
void tc_service_plan_snapshot(tc_service *service);
/* `lent_lock` is `writer` if writes are to go on meanwhile, or NULL. */
tc_status tc_service_save_snapshot(tc_service *service, pthread_mutex_t *lent_lock,
                                   tc_error *error);
/* Makes sure that the disk has room for a record, and after it for an erasure. */
TC_MUST_USE tc_status tc_service_reserve_disk(tc_service *service, uint64_t record_bytes,
                                              tc_error *error);
/* Waits for a snapshot under way, and saves one if that makes the next start faster. */
TC_MUST_USE tc_status tc_service_snapshot_at_close(tc_service *service, tc_error *error);

/* following.c. With no relay, these use the local store alone. */

/* Of the thread that follows the stream, once the store is unlocked. */
void tc_following_start(tc_service *service);
void tc_following_stop(tc_service *service);

/* tc_store_identify, or else the stream's store. */
TC_MUST_USE tc_status tc_following_identify(tc_service *service,
                                            uint8_t identity[TC_IDENTITY_BYTES], tc_error *error);

/* Before and after a store is opened, under `writer`. The first fills an empty directory from the
 * stream's snapshot. */
TC_MUST_USE tc_status tc_following_fetch_store(tc_service *service, const uint8_t key[TC_KEY_BYTES],
                                               tc_error *error);
void tc_following_join(tc_service *service);

/* Says whether queries from now on see all up to the mark (public), catching up first if need be.
 * TC_ERR_UNAVAILABLE if the node lacks the mark and cannot tell whether the stream has it. */
TC_MUST_USE tc_status tc_following_reach(tc_service *service, const tc_history_mark *mark,
                                         bool *is_reached, tc_error *error);

#endif
