/* Keeps the state machine and the files in step: logs and applies changes, and replays records. */
#include "trusted/server/service_internals.h"

void tc_service_publish_mark(tc_service *service)
{
    const tc_history_mark newest = tc_store_newest(service->store);
    tc_state_machine *machine = service->machine;
    (void)pthread_mutex_lock(&machine->view);
    machine->mark = newest;
    (void)pthread_mutex_unlock(&machine->view);
    service->memory_bytes = tc_state_machine_memory_bytes(machine);
}

tc_status tc_service_conclude(tc_service *service, bool erases, tc_error *error)
{
    tc_service_publish_mark(service);
    if (erases && tc_service_save_snapshot(service, NULL, error) != TC_OK)
        return tc_error_prefix(error, "the data is removed, but not yet erased from the files, "
                                      "which is tried again until it is");
    (void)!tc_service_reserve_disk(service, 0, &(tc_error){0});
    tc_service_plan_snapshot(service);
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
    if (change->kind == TC_REQUEST_WRITE_SHARE)
        TC_TRY(
            tc_state_machine_judge(service->machine, (tc_write_request *)change->payload, error));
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
