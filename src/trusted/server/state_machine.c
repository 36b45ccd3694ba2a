#include "trusted/server/state_machine.h"

#include "common/base/memory.h"
#include "trusted/oblivious/array.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* What replaying costs beyond the ORAM accesses that it makes, in the time of one access. */
#define RECORD_COST 4
#define BYTES_PER_ACCESS_COST 512

tc_status tc_state_machine_create(const tc_settings *settings, tc_policy policy,
                                  const tc_service_options *options, tc_state_machine **machine,
                                  tc_error *error)
{
    tc_engine *engine;
    const tc_engine_options own = {.memory_limit = options->memory_limit,
                                   .buffer_budget = options->memory_budget / 8};
    TC_TRY(tc_engine_create(settings, policy, &own, &engine, error));
    *machine = tc_alloc(1, sizeof **machine);
    (*machine)->settings = *settings;
    (*machine)->engine = engine;
    (*machine)->trailer.policy = policy;
    (*machine)->shard.count = 1;
    (void)pthread_mutex_init(&(*machine)->view, NULL);
    (*machine)->applying = TC_NEW_TICKET_LOCK;
    return TC_OK;
}

void tc_state_machine_destroy(tc_state_machine *machine)
{
    if (machine == NULL)
        return;
    tc_engine_destroy(machine->engine);
    tc_catalogue_free(&machine->catalogue);
    free(machine);
}

tc_status tc_state_machine_expect(tc_state_machine *machine, tc_catalogue_version expected,
                                  tc_error *error)
{
    TC_SCOPED_LOCK(&machine->view);
    const tc_catalogue_version version = machine->catalogue.version;
    const tc_mask is_current =
        tc_equal(expected.epoch, version.epoch) &
        (tc_equal(expected.blocks, version.blocks) | tc_equal(expected.blocks, TC_ANY_BLOCKS));
    /* Safe: the host saw every request that changed the version, and this client's last fetch. */
    if (!tc_declassify_mask("client's version is current", is_current))
        return tc_fail(error, TC_ERR_STALE, "the store's names have changed");
    return TC_OK;
}

static uint64_t bytes_beside_engine(const tc_state_machine *machine)
{
    return machine->catalogue.blocks.length + machine->catalogue.kinds.length +
           tc_digests_length(&machine->digests) * 2 * sizeof(uint64_t);
}

uint64_t tc_state_machine_memory_bytes(tc_state_machine *machine)
{
    return tc_engine_get_stats(machine->engine).memory_bytes + bytes_beside_engine(machine);
}

uint64_t tc_state_machine_memory_room(tc_state_machine *machine, uint64_t budget)
{
    const uint64_t left = budget - tc_working_room(budget);
    return left - tc_min(left, tc_engine_get_stats(machine->engine).buffer_bytes);
}

/* A step is an eighth, and a snapshot's margin a sixth at most. */
uint64_t tc_state_machine_snapshot_bytes(tc_state_machine *machine)
{
    const tc_engine_stats engine = tc_engine_get_stats(machine->engine);
    return engine.page_capacity * (engine.page_bytes + sizeof(uint64_t)) * 21 / 16 +
           engine.series_capacity * sizeof(uint64_t) + bytes_beside_engine(machine) +
           sizeof machine->credentials;
}

/* A snapshot has about a record for each page of capacity, and a load inserts each. */
uint64_t tc_state_machine_load_cost(tc_state_machine *machine)
{
    return tc_engine_get_stats(machine->engine).page_capacity * 9 / 8;
}

static tc_status over_budget(tc_state_machine *machine, tc_error *error)
{
    return tc_fail(error, TC_ERR_FULL,
                   "the store is full: it uses %" PRIu64 " KiB, and this write could pass the "
                   "%" PRIu64 " KiB that buffers and queries leave of its memory budget of %" PRIu64
                   " KiB. Queries still work; raise --memory or drop data",
                   tc_state_machine_memory_bytes(machine) >> 10,
                   tc_state_machine_memory_room(machine, machine->memory_budget) >> 10,
                   machine->memory_budget >> 10);
}

static tc_logged_batch batch_of(const tc_change *change)
{
    tc_logged_batch batch;
    memcpy(&batch, ((const tc_write_request *)change->payload)->batch, sizeof batch);
    if (change->kind == TC_REQUEST_WRITE)
        batch.start = 0;
    return batch;
}

static tc_status prepare_write(tc_state_machine *machine, const tc_change *change, tc_error *error)
{
    const tc_write_request *request = (const tc_write_request *)change->payload;
    const tc_write_view view = tc_write_view_of(request);
    const bool is_share = change->kind == TC_REQUEST_WRITE_SHARE;
    const tc_points points = {.count = request->shape.count,
                              .database = request->database,
                              .times = view.times,
                              .values = view.values,
                              .series = view.series,
                              .steps = request->shape.extent & (2 * TC_MAX_WRITE_STEPS - 1),
                              .is_bounded = change->kind != TC_REQUEST_WRITE,
                              .progress = batch_of(change).start & TC_WRITE_DONE,
                              .replaces = (request->shape.extent & TC_WRITE_REPLACES) != 0,
                              .turn = change->kind == TC_REQUEST_WRITE ? &machine->applying : NULL,
                              .shards = is_share ? machine->shard.count : 0,
                              .most_points = is_share ? *view.most_points : 0};
    return tc_engine_prepare_write(machine->engine, &points, error);
}

static tc_policy policy_of(const tc_change *change)
{
    tc_policy policy = ((const tc_set_policy_request *)change->payload)->policy;
    /* Safe: one of the store's settings. */
    tc_declassify("store settings", &policy, sizeof policy);
    return policy;
}

_Static_assert(TC_MAX_CATALOGUE_BYTES / TC_SLOT_BYTES <= TC_MAX_SERIES + 1,
               "the catalogue fills before the engine runs out of series numbers");

static tc_status check_names_limit(const tc_state_machine *machine, size_t added, tc_error *error)
{
    if (machine->catalogue.blocks.length + added > TC_MAX_CATALOGUE_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "the store's names have reached the limit of %zu MiB",
                       TC_MAX_CATALOGUE_BYTES >> 20);
    return TC_OK;
}

/* It is allowed past the budget, since it is a way out. */
static tc_status prepare_compact(const tc_state_machine *machine, const tc_compact_request *request,
                                 tc_error *error)
{
    /* Safe: how many blocks the catalogue had when the host saw this compaction begin. */
    tc_declassify("stored sizes", &request->cut, sizeof request->cut);
    if (request->cut > machine->catalogue.version.blocks)
        return tc_fail(error, TC_ERR_INPUT, "the catalogue has no such block");
    return check_names_limit(machine, request->shape.count * tc_block_bytes(request->shape.extent),
                             error);
}

static tc_status prepare_append(tc_state_machine *machine, uint32_t slots, tc_error *error)
{
    TC_TRY(check_names_limit(machine, tc_block_bytes(slots), error));
    if (machine->memory_budget == 0)
        return TC_OK;
    /* Adding no series of this class asks whether the budget has room for it. */
    uint32_t first = 0;
    return tc_engine_add_series(machine->engine, 0, 0, slots, &first, error);
}

/* The engine has a budget only here, so that nothing is refused once it is in the log. */
static tc_status prepare_growth(tc_state_machine *machine, const tc_change *change, tc_error *error)
{
    const bool is_append = change->kind == TC_REQUEST_APPEND;
    const uint64_t budget = machine->memory_budget;
    const uint64_t spent = tc_working_room(budget) + bytes_beside_engine(machine) +
                           (is_append ? tc_block_bytes(change->payload->count) : 0);
    if (budget != 0 && budget <= spent)
        return over_budget(machine, error);
    tc_engine_set_budget(machine->engine, budget == 0 ? 0 : budget - spent);
    const tc_status status =
        is_append ? prepare_append(machine, change->payload->count, error)
        : change->kind == TC_REQUEST_SET_POLICY
            ? tc_engine_prepare_policy(machine->engine, policy_of(change), error)
            : prepare_write(machine, change, error);
    tc_engine_set_budget(machine->engine, 0);
    return status == TC_ERR_FULL && budget != 0 ? over_budget(machine, error) : status;
}

tc_status tc_state_machine_prepare(tc_state_machine *machine, const tc_change *change,
                                   tc_error *error)
{
    const tc_request_kind kind = change->kind;
    if (tc_change_writes(kind) || kind == TC_REQUEST_APPEND || kind == TC_REQUEST_SET_POLICY)
        return prepare_growth(machine, change, error);
    if (kind == TC_REQUEST_COMPACT)
        return prepare_compact(machine, (const tc_compact_request *)change->payload, error);
    if (tc_change_erases(kind) || kind == TC_REQUEST_SET_CREDENTIAL ||
        kind == TC_REQUEST_FIT_HEIGHT)
        return TC_OK;
    return tc_fail(error, TC_ERR_DAMAGED, "the log holds a record that is not a change");
}

tc_status tc_state_machine_judge(tc_state_machine *machine, tc_write_request *share,
                                 tc_error *error)
{
    tc_share_verdict verdict;
    tc_logged_batch batch;
    TC_TRY(tc_engine_judge_share(machine->engine, &verdict, error));
    memcpy(&batch, share->batch, sizeof batch);
    batch.start |= verdict.is_accepted & TC_BATCH_IS_ACCEPTED;
    memcpy(share->batch, &batch, sizeof batch);
    share->shape.extent &= ~TC_WRITE_FOLLOWS_SEAL;
    share->shape.extent |= verdict.follows_seal ? TC_WRITE_FOLLOWS_SEAL : 0;
    return TC_OK;
}

static tc_status apply_append(tc_state_machine *machine, const tc_append_request *request,
                              tc_error *error)
{
    uint32_t first =
        tc_catalogue_reuse(&machine->catalogue, request->database, request->series_count);
    TC_TRY(tc_engine_add_series(machine->engine, request->database, request->series_count,
                                request->shape.count, &first, error));
    const uint32_t capacity = tc_engine_get_stats(machine->engine).series_capacity;
    TC_SCOPED_LOCK(&machine->view);
    tc_catalogue_append(&machine->catalogue, request, first, capacity);
    return TC_OK;
}

static tc_status apply_drop(tc_state_machine *machine, const tc_drop_request *request,
                            tc_error *error)
{
    const tc_drop_view drop = tc_drop_view_of(request);
    (void)pthread_mutex_lock(&machine->view);
    tc_catalogue_erase(&machine->catalogue, drop.granules, request->shape.extent);
    /* A gateway can no longer tell by its number that a series was made again. */
    machine->trailer.deletions += machine->trailer.reuse_epoch != 0;
    (void)pthread_mutex_unlock(&machine->view);
    TC_TRY(tc_engine_drop(machine->engine, drop.series, request->shape.count, error));
    return tc_engine_release_series(machine->engine, drop.series, request->shape.count,
                                    TC_MAX_SERIES, error);
}

/* A batch's id is made of series numbers, so once they may be reused none counts as repeated. */
static tc_status apply_compact(tc_state_machine *machine, const tc_compact_request *request,
                               tc_error *error)
{
    tc_digests_change_all(&machine->digests, TC_BATCH_IS_CURRENT, 0);
    (void)pthread_mutex_lock(&machine->view);
    tc_catalogue_compact(&machine->catalogue, request);
    machine->trailer.deletions++;
    machine->trailer.reuse_epoch = machine->catalogue.version.epoch;
    (void)pthread_mutex_unlock(&machine->view);
    return tc_engine_release_series(machine->engine, NULL, 0, request->highest, error);
}

static tc_status apply_split(tc_state_machine *machine, const tc_shard_request *request,
                             tc_error *error)
{
    (void)pthread_mutex_lock(&machine->view);
    machine->shard = tc_shard_place_of(request);
    (void)pthread_mutex_unlock(&machine->view);
    return tc_engine_drop(machine->engine, request->moved, request->shape.count, error);
}

static tc_status apply_write(tc_state_machine *machine, const tc_change *change, tc_error *error)
{
    const tc_logged_batch batch = batch_of(change);
    const tc_share_verdict verdict = {tc_nonzero(batch.start & TC_BATCH_IS_ACCEPTED),
                                      (change->payload->extent & TC_WRITE_FOLLOWS_SEAL) != 0};
    TC_TRY(change->kind == TC_REQUEST_WRITE_SHARE
               ? tc_engine_apply_share(machine->engine, verdict, &machine->last_progress, error)
               : tc_engine_apply_write(machine->engine, &machine->last_progress, error));
    tc_digests_add(&machine->digests, batch.digest,
                   (batch.start & TC_BATCH_IS_RERUN) | TC_BATCH_IS_CURRENT |
                       machine->last_progress);
    return TC_OK;
}

/* What was deleted may be written again, so no earlier batch counts as repeated from here on. */
static tc_status apply_delete(tc_state_machine *machine, const tc_delete_request *request,
                              tc_error *error)
{
    tc_digests_change_all(&machine->digests, TC_BATCH_IS_CURRENT, 0);
    (void)pthread_mutex_lock(&machine->view);
    machine->trailer.deletions++;
    (void)pthread_mutex_unlock(&machine->view);
    return tc_engine_delete(machine->engine, request->series, request->shape.count, request->from,
                            request->to, error);
}

static tc_status apply_policy(tc_state_machine *machine, tc_policy policy, tc_error *error)
{
    TC_TRY(tc_engine_set_policy(machine->engine, policy, error));
    TC_SCOPED_LOCK(&machine->view);
    machine->trailer.policy = policy;
    return TC_OK;
}

static tc_status apply(tc_state_machine *machine, const tc_change *change, tc_error *error)
{
    const void *payload = change->payload;
    const tc_expire_request *expire = payload;
    machine->owes_erasure |= tc_change_erases(change->kind);
    if (tc_change_writes(change->kind))
        return apply_write(machine, change, error);
    switch (change->kind) {
    case TC_REQUEST_DELETE:
        return apply_delete(machine, payload, error);
    case TC_REQUEST_SET_POLICY:
        return apply_policy(machine, policy_of(change), error);
    case TC_REQUEST_EXPIRE_POINTS:
        return tc_engine_expire(machine->engine, expire->cutoffs,
                                ((const tc_expire_points_request *)payload)->points_cutoff, error);
    case TC_REQUEST_APPEND:
        return apply_append(machine, payload, error);
    case TC_REQUEST_DROP:
        return apply_drop(machine, payload, error);
    case TC_REQUEST_COMPACT:
        return apply_compact(machine, payload, error);
    case TC_REQUEST_FIT_HEIGHT:
        return tc_engine_fit_height(machine->engine, error);
    case TC_REQUEST_SPLIT:
        return apply_split(machine, payload, error);
    case TC_REQUEST_EXPIRE:
        return tc_engine_expire(machine->engine, expire->cutoffs, INT64_MIN, error);
    case TC_REQUEST_SET_CREDENTIAL:
        (void)pthread_mutex_lock(&machine->view);
        tc_credentials_set(&machine->credentials, payload);
        (void)pthread_mutex_unlock(&machine->view);
        return TC_OK;
    default:
        tc_panic("applied a change that was not prepared");
    }
}

/* The progress of a write that is done names no series. */
static void note_stop(tc_state_machine *machine, const tc_change *change)
{
    const uint64_t database = ((const tc_write_request *)change->payload)->database;
    (void)tc_array_access(machine->stops, TC_STOP_SLOTS, batch_of(change).digest[0] % TC_STOP_SLOTS,
                          UINT64_MAX,
                          database << 32 | machine->last_progress >> TC_PROGRESS_SERIES_SHIFT);
}

static uint64_t sender_of(const tc_change *change)
{
    uint64_t sender = tc_change_writes(change->kind) ? batch_of(change).sender : 0;
    if (change->kind == TC_REQUEST_APPEND)
        memcpy(&sender, &((const tc_append_request *)change->payload)->expected, sizeof sender);
    return sender;
}

tc_status tc_state_machine_apply(tc_state_machine *machine, const tc_change *change,
                                 tc_error *error)
{
    const uint64_t accesses = tc_engine_replay_accesses(machine->engine);
    const uint64_t names = machine->catalogue.blocks.length;
    const uint64_t content = tc_engine_content_bytes(machine->engine);
    /* These may wait long for the buffer, and then show at once. A walk takes its own turn. */
    const bool may_be_buffered =
        change->kind == TC_REQUEST_WRITE || change->kind == TC_REQUEST_WRITE_SHARE;
    if (!may_be_buffered)
        tc_ticket_lock_acquire(&machine->applying);
    const tc_status status = apply(machine, change, error);
    if (may_be_buffered)
        tc_ticket_lock_acquire(&machine->applying);
    if (tc_change_writes(change->kind))
        note_stop(machine, change);
    tc_ticket_lock_release(&machine->applying);
    TC_TRY(status);
    tc_usage gain = {.names = (int64_t)(machine->catalogue.blocks.length - names)};
    gain.memory = gain.names + (int64_t)(tc_engine_content_bytes(machine->engine) - content);
    (void)tc_credentials_charge(&machine->credentials, sender_of(change), gain);
    machine->start_cost += tc_engine_replay_accesses(machine->engine) - accesses + RECORD_COST +
                           change->length / BYTES_PER_ACCESS_COST;
    return TC_OK;
}
