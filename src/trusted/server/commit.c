/* Keeps the state machine and the files in step: logs and applies changes, replays records, and
 * decides when to save a snapshot. */
#include "trusted/oblivious/threshold.h"
#include "trusted/server/service_internals.h"

#include "common/transport/socket.h"

#include <string.h>

/* A failed erasure is tried again after this long, and so many times as long as the try took. */
#define ERASURE_PAUSE_MS 1000
#define ERASURE_PAUSE_FACTOR 8

/* A snapshot is due when replaying the log would take so many quarters of a load, and no less than
 * a least cost. While running it stops writers, so it is put off longer than at the close. */
typedef struct {
    uint64_t quarters;
    uint64_t least_gain;
} snapshot_rule;

static const snapshot_rule while_running = {3, (uint64_t)1 << 17};
static const snapshot_rule at_close = {2, (uint64_t)1 << 11};

static bool is_snapshot_due(tc_service *service, snapshot_rule rule)
{
    tc_state_machine *machine = service->machine;
    const uint64_t load = tc_state_machine_load_cost(machine);
    return service->breakage.status == TC_OK &&
           (machine->owes_erasure ||
            (machine->start_cost > load + tc_threshold(rule.least_gain, 0) &&
             machine->start_cost > load + rule.quarters * load / 4));
}

/* Points that wait in the buffer, or are in the record, have no pages yet. As pages they take about
 * twice their bytes in the log, and far more where only summaries are kept. */
tc_status tc_service_reserve_disk(tc_service *service, uint64_t record_bytes, tc_error *error)
{
    const uint64_t buffered = tc_min(2 * tc_store_get_stats(service->store).log_bytes,
                                     tc_engine_get_stats(service->machine->engine).buffer_bytes);
    const uint64_t coming = record_bytes * (service->machine->trailer.policy.keeps_points ? 2 : 16);
    return tc_store_reserve(service->store,
                            tc_state_machine_snapshot_bytes(service->machine) + buffered + coming,
                            record_bytes, error);
}

static bool is_erasure_due(tc_service *service)
{
    return service->erase_at != 0 && tc_clock_ms() >= service->erase_at;
}

tc_status tc_service_save_snapshot(tc_service *service, tc_error *error)
{
    tc_state_machine *machine = service->machine;
    service->snapshot_floor = 2 * machine->start_cost;
    const int64_t start = tc_clock_ms();
    const tc_status status =
        tc_store_snapshot(service->store, tc_state_machine_save, machine, error);
    const int64_t pause = ERASURE_PAUSE_MS + ERASURE_PAUSE_FACTOR * (tc_clock_ms() - start);
    service->erase_at = status != TC_OK && machine->owes_erasure ? start + pause : 0;
    (void)!tc_service_reserve_disk(service, 0, &(tc_error){0});
    TC_TRY(status);
    service->snapshot_floor = 0;
    machine->start_cost = tc_state_machine_load_cost(machine);
    machine->owes_erasure = false;
    return TC_OK;
}

static bool is_snapshot_worthwhile(tc_service *service)
{
    return is_snapshot_due(service, while_running) &&
           (service->machine->start_cost >= service->snapshot_floor || is_erasure_due(service)) &&
           tc_store_get_stats(service->store).open_backups == 0;
}

static bool flush_if_due(tc_service *service, bool flushes)
{
    tc_error sticks; /* and so comes out at the next request */
    (void)pthread_rwlock_rdlock(&service->state_lock);
    const bool is_due = service->is_unlocked && tc_engine_is_flush_due(service->machine->engine);
    const bool is_well =
        !is_due || !flushes || tc_engine_flush_some(service->machine->engine, &sticks) == TC_OK;
    (void)pthread_rwlock_unlock(&service->state_lock);
    return is_due && is_well;
}

/* A failed snapshot loses nothing, and is tried again once the start's cost has doubled. */
static void *run_upkeep(void *context)
{
    tc_service *service = context;
    tc_error ignored;
    do {
        if (!atomic_exchange(&service->wants_snapshot, false))
            continue;
        (void)pthread_mutex_lock(&service->writer);
        if (is_snapshot_worthwhile(service))
            (void)tc_service_save_snapshot(service, &ignored);
        (void)pthread_mutex_unlock(&service->writer);
    } while (flush_if_due(service, true));
    tc_wipe_stack();
    service->is_upkeep_running = false;
    return NULL;
}

void tc_service_do_upkeep(tc_service *service)
{
    if (is_erasure_due(service))
        service->wants_snapshot = true;
    if (!(service->wants_snapshot || flush_if_due(service, false)) ||
        atomic_exchange(&service->is_upkeep_running, true))
        return;
    (void)pthread_mutex_lock(&service->thread_guard);
    if (service->has_upkeep_thread)
        (void)pthread_join(service->upkeep_thread, NULL);
    service->has_upkeep_thread =
        !service->options.upkeep_in_settle &&
        pthread_create(&service->upkeep_thread, NULL, run_upkeep, service) == 0;
    if (!service->has_upkeep_thread)
        (void)run_upkeep(service);
    (void)pthread_mutex_unlock(&service->thread_guard);
}

tc_status tc_service_snapshot_at_close(tc_service *service, tc_error *error)
{
    if (service->has_upkeep_thread)
        (void)pthread_join(service->upkeep_thread, NULL);
    const bool saves =
        service->is_unlocked && !service->options.read_only && is_snapshot_due(service, at_close);
    return saves ? tc_service_save_snapshot(service, error) : TC_OK;
}

void tc_service_publish_mark(tc_service *service)
{
    const tc_store_mark newest = tc_store_newest(service->store);
    tc_state_machine *machine = service->machine;
    (void)pthread_mutex_lock(&machine->view);
    machine->mark.position = newest.position;
    memcpy(machine->mark.hash, newest.hash, sizeof newest.hash);
    (void)pthread_mutex_unlock(&machine->view);
    service->memory_bytes = tc_state_machine_memory_bytes(machine);
}

tc_status tc_service_conclude(tc_service *service, bool erases, tc_error *error)
{
    tc_service_publish_mark(service);
    if (erases && tc_service_save_snapshot(service, error) != TC_OK)
        return tc_error_prefix(error, "the data is removed, but not yet erased from the files, "
                                      "which is tried again until it is");
    (void)!tc_service_reserve_disk(service, 0, &(tc_error){0});
    service->wants_snapshot = is_snapshot_worthwhile(service);
    return TC_OK;
}

tc_status tc_service_check(tc_service *service, tc_error *error)
{
    if (service->breakage.status != TC_OK)
        return tc_fail(error, TC_ERR_INTERNAL, "the store must be opened again: %s",
                       service->breakage.message);
    return TC_OK;
}

/* Also keeps what HEALTH says true while no change comes. A store that another writer has taken
 * over is left to it. */
bool tc_service_has_failed(tc_service *service)
{
    tc_error *cause = &service->breakage;
    if (!service->is_unlocked || pthread_mutex_trylock(&service->writer) != 0)
        return service->refusal == TC_ERR_INTERNAL;
    if (cause->status == TC_OK && tc_engine_get_failure(service->machine->engine, cause) == TC_OK)
        *cause = *tc_store_get_stats(service->store).stopped;
    if (cause->status != TC_OK)
        service->refusal = cause->status == TC_ERR_BUSY ? TC_ERR_BUSY : TC_ERR_INTERNAL;
    else if (service->refusal == TC_ERR_IO && service->awaited_bytes != 0)
        service->refusal = tc_service_reserve_disk(service, service->awaited_bytes, &(tc_error){0});
    tc_service_publish_mark(service);
    (void)pthread_mutex_unlock(&service->writer);
    return service->refusal == TC_ERR_INTERNAL;
}

tc_status tc_service_commit(tc_service *service, const tc_change *change, tc_error *error)
{
    if (service->options.read_only)
        return tc_fail(error, TC_ERR_DENIED, "the store was opened for reading only");
    TC_TRY(tc_service_check(service, error));
    TC_TRY(tc_state_machine_prepare(service->machine, change, error));
    service->awaited_bytes = change->length;
    if (tc_change_writes(change->kind) || change->kind == TC_REQUEST_APPEND)
        TC_TRY(tc_service_reserve_disk(service, change->length, error));
    service->awaited_bytes = 0;
    TC_TRY(tc_store_append(service->store, change->kind, change->payload, change->length, error));
    if (tc_state_machine_apply(service->machine, change, error) != TC_OK) {
        service->breakage = *error;
        return tc_store_retract(service->store, error);
    }
    return tc_service_conclude(service, tc_change_erases(change->kind), error);
}

tc_status tc_service_replay(void *machine, uint32_t type, uint8_t *bytes, size_t length,
                            tc_error *error)
{
    if (length < sizeof(tc_shape))
        return tc_fail(error, TC_ERR_DAMAGED, "the log holds a record without a shape");
    /* Safe: the size classes of the request that the record was. */
    tc_declassify("request shape", bytes, sizeof(tc_shape));
    const tc_change change = {(tc_request_kind)type, (const tc_shape *)bytes, length};
    size_t implied;
    if (!tc_request_length(type, *change.payload, &implied) || implied != length)
        return tc_fail(error, TC_ERR_VERSION, "the log holds a record of a newer release");
    TC_TRY(tc_state_machine_prepare(machine, &change, error));
    return tc_state_machine_apply(machine, &change, error);
}
