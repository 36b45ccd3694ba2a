/* Snapshots and flushes: when they are due, and the thread that does them beside requests. */
#include "common/transport/socket.h"
#include "trusted/oblivious/backend.h"
#include "trusted/server/service_internals.h"

/* A failed erasure is tried again after this long, and so many times as long as the try took. */
#define ERASURE_PAUSE_MS 1000
#define ERASURE_PAUSE_FACTOR 8
/* There is time to spare for a flush once the last was this many times as long ago as it took. */
#define FLUSH_PAUSE_FACTOR 20

/* A snapshot is due when replaying the log would take so many quarters of a load, and no less than
 * a least cost. While running it competes with writers, so it is put off longer than at the close.
 */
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

static tc_status save_state(void *context, const tc_byte_stream *sink, tc_error *error)
{
    tc_service *service = context;
    TC_TRY(tc_state_machine_freeze(service->machine, sink, error));
    tc_store_admit_appends(service->store, service->lent_lock);
    return tc_engine_save(service->machine->engine, sink, error);
}

tc_status tc_service_save_snapshot(tc_service *service, pthread_mutex_t *lent_lock, tc_error *error)
{
    tc_state_machine *machine = service->machine;
    const uint64_t saved_cost = machine->start_cost;
    service->snapshot_floor = 2 * saved_cost;
    const int64_t start = tc_clock_ms();
    service->lent_lock = lent_lock;
    const tc_status status = tc_store_snapshot(service->store, save_state, service, error);
    const int64_t pause = ERASURE_PAUSE_MS + ERASURE_PAUSE_FACTOR * (tc_clock_ms() - start);
    service->erase_at = status != TC_OK && machine->owes_erasure ? start + pause : 0;
    (void)!tc_service_reserve_disk(service, 0, &(tc_error){0});
    TC_TRY(status);
    service->snapshot_floor = 0;
    machine->start_cost += tc_state_machine_load_cost(machine) - saved_cost;
    machine->owes_erasure = false;
    return TC_OK;
}

/* A failed snapshot loses nothing, and is tried again once the start's cost has doubled. */
static bool is_snapshot_worthwhile(tc_service *service)
{
    return is_snapshot_due(service, while_running) &&
           (service->machine->start_cost >= service->snapshot_floor || is_erasure_due(service)) &&
           tc_store_get_stats(service->store).open_backups == 0;
}

static bool wants_flush(const tc_service *service)
{
    return tc_engine_is_flush_due(service->machine->engine, tc_clock_ms() >= service->flush_at);
}

/* A snapshot flushes the buffer, so it waits until that is due anyway. */
void tc_service_plan_snapshot(tc_service *service)
{
    service->wants_snapshot =
        is_snapshot_worthwhile(service) &&
        (wants_flush(service) || tc_engine_gathered_rows(service->machine->engine) == 0);
}

static bool is_flush_due(tc_service *service)
{
    (void)pthread_rwlock_rdlock(&service->state_lock);
    const bool is_due = service->is_unlocked && wants_flush(service);
    (void)pthread_rwlock_unlock(&service->state_lock);
    return is_due;
}

static tc_status flush_some(tc_service *service, tc_error *error)
{
    const int64_t start = tc_clock_ms();
    (void)pthread_rwlock_rdlock(&service->state_lock);
    const tc_status status = tc_engine_flush_some(service->machine->engine, error);
    (void)pthread_rwlock_unlock(&service->state_lock);
    service->flush_at = start + FLUSH_PAUSE_FACTOR * (tc_clock_ms() - start);
    return status;
}

/* Writes go on meanwhile, but not on a node of a cluster, whose stream may bring any other change.
 */
static void snapshot_if_worthwhile(tc_service *service)
{
    (void)pthread_mutex_lock(&service->saving);
    (void)pthread_mutex_lock(&service->writer);
    if (is_snapshot_worthwhile(service))
        (void)tc_service_save_snapshot(
            service, service->options.relay == NULL ? &service->writer : NULL, &(tc_error){0});
    (void)pthread_mutex_unlock(&service->writer);
    (void)pthread_mutex_unlock(&service->saving);
}

static void *run_upkeep(void *context)
{
    tc_service *service = context;
    tc_error sticks; /* and so comes out at the next request */
    do {
        if (atomic_exchange(&service->wants_snapshot, false))
            snapshot_if_worthwhile(service);
    } while (is_flush_due(service) && flush_some(service, &sticks) == TC_OK);
    tc_wipe_stack();
    service->is_upkeep_running = false;
    return NULL;
}

void tc_service_do_upkeep(tc_service *service)
{
    if (is_erasure_due(service))
        service->wants_snapshot = true;
    if (!(service->wants_snapshot || is_flush_due(service)) ||
        atomic_exchange(&service->is_upkeep_running, true))
        return;
    TC_SCOPED_LOCK(&service->thread_guard);
    if (service->has_upkeep_thread)
        (void)pthread_join(service->upkeep_thread, NULL);
    service->has_upkeep_thread =
        !service->options.upkeep_in_settle &&
        pthread_create(&service->upkeep_thread, NULL, run_upkeep, service) == 0;
    if (!service->has_upkeep_thread)
        (void)run_upkeep(service);
}

tc_status tc_service_snapshot_at_close(tc_service *service, tc_error *error)
{
    if (service->has_upkeep_thread)
        (void)pthread_join(service->upkeep_thread, NULL);
    const bool saves =
        service->is_unlocked && !service->options.read_only && is_snapshot_due(service, at_close);
    return saves ? tc_service_save_snapshot(service, NULL, error) : TC_OK;
}
