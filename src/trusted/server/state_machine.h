/* All that a store holds, and the one way in which a record changes it: prepare, then apply. A live
 * change is logged between the two steps; a replayed one is in the log already.
 *
 * One thread at a time changes it. Others use the engine freely, and the rest under `view`. */
#ifndef TC_SERVER_STATE_MACHINE_H
#define TC_SERVER_STATE_MACHINE_H

#include "trusted/server/budget.h"
#include "trusted/server/catalogue.h"
#include "trusted/server/digests.h"

#define TC_STOP_SLOTS 4096

typedef struct {
    tc_settings settings;
    tc_engine *engine;
    pthread_mutex_t view; /* never held across I/O or a call of the engine */
    tc_catalogue catalogue;
    tc_credential_table credentials;
    tc_names_trailer trailer; /* public: the engine's policy, and a count of deletions */
    tc_shard_place shard;     /* public, but for its mark */
    tc_history_mark mark;     /* of the last record applied */
    /* Held while part of a change is in the trees, and so by a scan that must see all of one or
     * none. */
    tc_ticket_lock applying;
    /* Under `applying`: the database and the series in which each batch's last try stopped, so that
     * the series holds part of a write. A batch has the slot that its digest gives. */
    uint64_t stops[TC_STOP_SLOTS];
    /* For the changing thread alone. */
    tc_digests digests;
    uint64_t last_progress; /* of the last write applied */
    uint64_t memory_budget; /* 0 for none, as during a replay */
    uint64_t start_cost;    /* of loading the snapshot and replaying the log, in ORAM accesses */
    bool owes_erasure;      /* the files still hold what was dropped or expired */
} tc_state_machine;

static inline tc_shard_place tc_shard_place_of(const tc_shard_request *request)
{
    tc_shard_place place = request->place;
    /* Safe: the host lays out the cluster. The mark is left as it was. */
    tc_declassify("shard place", &place, offsetof(tc_shard_place, mark));
    return place;
}

/* A request that changes the store, with the grant of its sender already applied. */
typedef struct {
    tc_request_kind kind;
    const tc_shape *payload; /* of the length that its shape implies */
    size_t length;
} tc_change;

static inline bool tc_change_erases(uint32_t kind)
{
    return kind == TC_REQUEST_DROP || kind == TC_REQUEST_EXPIRE || kind == TC_REQUEST_SPLIT ||
           kind == TC_REQUEST_DELETE || kind == TC_REQUEST_EXPIRE_POINTS ||
           kind == TC_REQUEST_SET_POLICY;
}

TC_MUST_USE tc_status tc_state_machine_create(const tc_settings *settings, tc_policy policy,
                                              const tc_service_options *options,
                                              tc_state_machine **machine, tc_error *error);
/* Takes NULL. */
void tc_state_machine_destroy(tc_state_machine *machine);

/* TC_ERR_STALE unless the client's version is the catalogue's. */
TC_MUST_USE tc_status tc_state_machine_expect(tc_state_machine *machine,
                                              tc_catalogue_version expected, tc_error *error);

/* Changes nothing that a query could see. */
TC_MUST_USE tc_status tc_state_machine_prepare(tc_state_machine *machine, const tc_change *change,
                                               tc_error *error);
/* Between the two, for a live share: enters in it whether it is buffered, for all nodes to follow.
 */
TC_MUST_USE tc_status tc_state_machine_judge(tc_state_machine *machine, tc_write_request *share,
                                             tc_error *error);
/* After a failure it no longer matches the log, and must not be changed or saved. */
TC_MUST_USE tc_status tc_state_machine_apply(tc_state_machine *machine, const tc_change *change,
                                             tc_error *error);

/* Saves all but the engine, and freezes that. tc_engine_save must follow. */
TC_MUST_USE tc_status tc_state_machine_freeze(tc_state_machine *machine, const tc_byte_stream *sink,
                                              tc_error *error);
/* Takes a tc_state_machine. */
TC_MUST_USE tc_status tc_state_machine_load(void *context, const tc_byte_stream *source,
                                            tc_error *error);

/* All public. What the names and pages take, and how much of the budget is for them. */
uint64_t tc_state_machine_memory_bytes(tc_state_machine *machine);
uint64_t tc_state_machine_memory_room(tc_state_machine *machine, uint64_t budget);
/* About the most that a snapshot takes, after one step of growth. */
uint64_t tc_state_machine_snapshot_bytes(tc_state_machine *machine);
/* The start's cost if a snapshot were saved now. */
uint64_t tc_state_machine_load_cost(tc_state_machine *machine);

#endif
