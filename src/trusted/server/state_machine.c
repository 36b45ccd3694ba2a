#include "trusted/server/state_machine.h"

#include "common/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>

/* What replaying costs beyond the ORAM accesses that it makes, in the time of one access. */
#define RECORD_COST 4
#define BYTES_PER_ACCESS_COST 512
/* A load's accesses read no path, so each takes about two thirds as long as one of a write. */
#define LOAD_COST(accesses) ((accesses)*2 / 3)

tc_status tc_state_machine_create(const tc_settings *settings, bool evict_on_thread,
                                  tc_state_machine **contents, tc_error *error)
{
    tc_engine *engine;
    TC_TRY(tc_engine_create(settings, &(tc_engine_options){.evict_on_thread = evict_on_thread},
                            &engine, error));
    *contents = tc_alloc(1, sizeof **contents);
    (*contents)->settings = *settings;
    (*contents)->engine = engine;
    (*contents)->shard.count = 1;
    (void)pthread_mutex_init(&(*contents)->view, NULL);
    return TC_OK;
}

void tc_state_machine_destroy(tc_state_machine *contents)
{
    if (contents == NULL)
        return;
    tc_engine_destroy(contents->engine);
    tc_catalogue_free(&contents->catalogue);
    (void)pthread_mutex_destroy(&contents->view);
    free(contents);
}

static uint64_t bytes_beside_engine(const tc_state_machine *contents)
{
    return contents->catalogue.blocks.length + contents->catalogue.kinds.length +
           tc_digests_length(&contents->digests) * 2 * sizeof(uint64_t);
}

uint64_t tc_state_machine_memory_bytes(tc_state_machine *contents)
{
    return tc_engine_get_stats(contents->engine).memory_bytes + bytes_beside_engine(contents);
}

uint64_t tc_state_machine_load_cost(tc_state_machine *contents)
{
    return LOAD_COST(tc_engine_get_stats(contents->engine).load_accesses);
}

static tc_status over_budget(tc_state_machine *contents, tc_error *error)
{
    return tc_fail(error, TC_ERR_FULL,
                   "the store is full: it uses %" PRIu64 " KiB, and this write could pass its "
                   "memory budget of %" PRIu64 " KiB. Queries still work; raise --memory or drop "
                   "data",
                   tc_state_machine_memory_bytes(contents) >> 10, contents->memory_budget >> 10);
}

static tc_status prepare_write(tc_state_machine *contents, const tc_write_request *request,
                               tc_error *error)
{
    tc_points points = {.count = request->shape.count,
                        .least_steps = request->shape.extent,
                        .database = request->database,
                        .times = (const int64_t *)(request + 1)};
    points.values = (const tc_value *)(points.times + points.count);
    points.series = (const uint32_t *)(points.values + points.count);
    return tc_engine_prepare_write(contents->engine, &points, error);
}

_Static_assert(TC_MAX_CATALOGUE_BYTES / TC_SLOT_BYTES <= TC_MAX_SERIES + 1,
               "the catalogue fills before the engine runs out of series numbers");

static tc_status prepare_append(tc_state_machine *contents, uint32_t slots, tc_error *error)
{
    if (contents->catalogue.blocks.length + tc_block_bytes(slots) > TC_MAX_CATALOGUE_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "the store's names have reached the limit of %zu MiB",
                       TC_MAX_CATALOGUE_BYTES >> 20);
    if (contents->memory_budget == 0)
        return TC_OK;
    /* Adding no series of this class asks whether the budget has room for it. */
    uint32_t first;
    return tc_engine_add_series(contents->engine, 0, 0, slots, &first, error);
}

/* The engine has a budget only here, so that nothing is refused once it is in the log. */
static tc_status prepare_growth(tc_state_machine *contents, const tc_change *change,
                                tc_error *error)
{
    const bool is_append = change->kind == TC_REQUEST_APPEND;
    const uint64_t budget = contents->memory_budget;
    const uint64_t spent =
        bytes_beside_engine(contents) + (is_append ? tc_block_bytes(change->payload->count) : 0);
    if (budget != 0 && budget <= spent)
        return over_budget(contents, error);
    tc_engine_set_budget(contents->engine, budget == 0 ? 0 : budget - spent);
    const tc_status status =
        is_append ? prepare_append(contents, change->payload->count, error)
                  : prepare_write(contents, (const tc_write_request *)change->payload, error);
    tc_engine_set_budget(contents->engine, 0);
    return status == TC_ERR_FULL && budget != 0 ? over_budget(contents, error) : status;
}

tc_status tc_state_machine_prepare(tc_state_machine *contents, const tc_change *change,
                                   tc_error *error)
{
    switch (change->kind) {
    case TC_REQUEST_WRITE:
    case TC_REQUEST_APPEND:
        return prepare_growth(contents, change, error);
    case TC_REQUEST_DROP:
    case TC_REQUEST_EXPIRE:
    case TC_REQUEST_SET_CREDENTIAL:
    case TC_REQUEST_SPLIT:
        return TC_OK;
    default:
        return tc_fail(error, TC_ERR_DAMAGED, "the log holds a record that is not a change");
    }
}

static tc_status apply_append(tc_state_machine *contents, const tc_append_request *request,
                              tc_error *error)
{
    uint32_t first = 0;
    TC_TRY(tc_engine_add_series(contents->engine, request->database, request->series_count,
                                request->shape.count, &first, error));
    const uint32_t capacity = tc_engine_get_stats(contents->engine).series_capacity;
    (void)pthread_mutex_lock(&contents->view);
    tc_catalogue_append(&contents->catalogue, request, first, capacity);
    (void)pthread_mutex_unlock(&contents->view);
    return TC_OK;
}

static tc_status apply_drop(tc_state_machine *contents, const tc_drop_request *request,
                            tc_error *error)
{
    const uint64_t *series = (const uint64_t *)(request + 1);
    (void)pthread_mutex_lock(&contents->view);
    tc_catalogue_erase(&contents->catalogue, series + request->shape.count, request->shape.extent);
    (void)pthread_mutex_unlock(&contents->view);
    return tc_engine_drop(contents->engine, series, request->shape.count, error);
}

static tc_status apply_split(tc_state_machine *contents, const tc_shard_request *request,
                             tc_error *error)
{
    (void)pthread_mutex_lock(&contents->view);
    contents->shard = tc_shard_place_of(request);
    (void)pthread_mutex_unlock(&contents->view);
    return tc_engine_drop(contents->engine, (const uint64_t *)(request + 1), request->shape.count,
                          error);
}

static tc_status apply(tc_state_machine *contents, const tc_change *change, tc_error *error)
{
    const void *payload = change->payload;
    switch (change->kind) {
    case TC_REQUEST_WRITE:
        tc_digests_add(&contents->digests, ((const tc_write_request *)payload)->batch);
        return tc_engine_apply_write(contents->engine, error);
    case TC_REQUEST_APPEND:
        return apply_append(contents, payload, error);
    case TC_REQUEST_DROP:
        contents->owes_erasure = true;
        return apply_drop(contents, payload, error);
    case TC_REQUEST_SPLIT:
        contents->owes_erasure = true;
        return apply_split(contents, payload, error);
    case TC_REQUEST_EXPIRE:
        contents->owes_erasure = true;
        return tc_engine_expire(contents->engine, ((const tc_expire_request *)payload)->cutoffs,
                                error);
    case TC_REQUEST_SET_CREDENTIAL:
        (void)pthread_mutex_lock(&contents->view);
        tc_credentials_set(&contents->credentials, payload);
        (void)pthread_mutex_unlock(&contents->view);
        return TC_OK;
    default:
        tc_panic("applied a change that was not prepared");
    }
}

tc_status tc_state_machine_apply(tc_state_machine *contents, const tc_change *change,
                                 tc_error *error)
{
    const uint64_t accesses = tc_engine_get_stats(contents->engine).accesses;
    TC_TRY(apply(contents, change, error));
    contents->start_cost += tc_engine_get_stats(contents->engine).accesses - accesses +
                            RECORD_COST + change->length / BYTES_PER_ACCESS_COST;
    return TC_OK;
}
