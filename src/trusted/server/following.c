/* A service as a node of a cluster. Every node applies the records that others publish, and any may
 * write the next one: the stream takes only one. */
#include "trusted/server/service_internals.h"

#include "common/transport/socket.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define LOOK_EVERY_MS 500
#define REST_MS 100
/* Nodes take snapshots at about the same time. The one that is writing goes first. */
#define FOLLOWER_UPLOAD_DELAY_MS 10000

typedef struct {
    tc_service *service;
    tc_relay_link link; /* of its own, so that waiting and uploading hold up no write */
    int64_t look_at;
    int64_t upload_at; /* 0 while the stream's snapshot is new enough */
    tc_error reported;
} follower;

static tc_status apply_record(void *context, uint32_t type, uint8_t *bytes, size_t length,
                              tc_error *error)
{
    tc_service *service = context;
    /* The record is in the stream, so it cannot be refused. */
    service->machine->memory_budget = 0;
    const tc_status status = tc_service_replay(service->machine, type, bytes, length, error);
    service->machine->memory_budget = service->options.memory_budget;
    if (status != TC_OK)
        service->breakage = *error;
    TC_TRY(status);
    return tc_service_conclude(service, tc_change_erases(type), error);
}

/* These two are called under `writer`. */
static tc_status follow(tc_service *service, uint64_t position, tc_error *error)
{
    TC_TRY(tc_service_check(service, error));
    return tc_replica_follow(&service->replica, position,
                             &(tc_store_loader){service, NULL, apply_record}, error);
}

static tc_status reconcile(tc_service *service, tc_error *error)
{
    TC_TRY(tc_service_check(service, error));
    const tc_status status = tc_replica_reconcile(
        &service->replica, &(tc_store_loader){service, NULL, apply_record}, error);
    if (status == TC_OK || status == TC_ERR_UNTRUSTED)
        service->is_forked = status != TC_OK;
    return status;
}

/* The old state machine stays until the new files are whole, so a failure leaves the node as it
 * was. It goes before they are loaded, so that the node never needs memory for both. */
static tc_status install_snapshot(tc_service *service, tc_error *error)
{
    tc_state_machine *machine = NULL;
    TC_TRY(tc_state_machine_create(&service->machine->settings, service->first_policy,
                                   &service->options, &machine, error));
    const tc_status status = tc_replica_install_snapshot(&service->replica, NULL, error);
    if (status == TC_ERR_UNTRUSTED)
        service->is_forked = true;
    tc_state_machine_destroy(status == TC_OK ? service->machine : machine);
    TC_TRY(status);
    service->machine = machine;
    tc_store *files = NULL;
    if (tc_store_open(service->options.directory, service->owner_key, true, &files, error) !=
            TC_OK ||
        tc_store_load(files, &(tc_store_loader){machine, tc_state_machine_load, tc_service_replay},
                      error) != TC_OK)
        tc_panic(error->message); /* there is no state left to serve */
    tc_store_close(files);
    service->snapshot_floor = 0;
    machine->memory_budget = service->options.memory_budget;
    return tc_service_conclude(service, machine->owes_erasure, error);
}

static tc_status catch_up(tc_service *service, tc_error *error)
{
    (void)pthread_mutex_lock(&service->writer);
    tc_status status = reconcile(service, error);
    (void)pthread_mutex_unlock(&service->writer);
    if (status != TC_ERR_BEHIND)
        return status;
    (void)pthread_rwlock_wrlock(&service->state_lock);
    (void)pthread_mutex_lock(&service->writer);
    status = install_snapshot(service, error);
    (void)pthread_mutex_unlock(&service->writer);
    (void)pthread_rwlock_unlock(&service->state_lock);
    return status;
}

/* NULL if none is due. Under `writer`, so that it never holds what a drop has just removed. */
static tc_backup *backup_if_due(follower *self, const tc_stream_view *view)
{
    tc_service *service = self->service;
    const uint64_t saved = tc_store_get_stats(service->store).snapshot_position;
    const bool is_needed = !view->has_snapshot || view->wants_snapshot;
    if (!is_needed && saved <= view->snapshot.chain.position) {
        self->upload_at = 0;
        return NULL;
    }
    if (self->upload_at == 0)
        self->upload_at = tc_clock_ms() + FOLLOWER_UPLOAD_DELAY_MS;
    TC_SCOPED_LOCK(&service->writer);
    const bool is_due =
        is_needed || service->replica.published >= saved || tc_clock_ms() >= self->upload_at;
    return is_due && !service->machine->owes_erasure ? tc_backup_open(service->store) : NULL;
}

static tc_status inspect_stream(follower *self, tc_error *error)
{
    tc_service *service = self->service;
    const uint64_t own = tc_store_tip(service->store).chain.position;
    tc_stream_view view;
    TC_TRY(tc_relay_look(&self->link, &view, error));
    const bool is_in_step = view.has_tip && view.tip.chain.position >= own &&
                            view.snapshot.chain.position <= view.tip.chain.position &&
                            tc_store_passes(service->store, &view.tip) && !service->is_forked;
    if (!is_in_step) {
        TC_TRY(catch_up(service, error));
        /* A repair has uploaded a snapshot already. */
        if (!view.has_tip || view.tip.chain.position < own)
            return TC_OK;
    }
    tc_backup *backup = backup_if_due(self, &view);
    const tc_status status = backup == NULL ? TC_OK : tc_relay_upload(&self->link, backup, error);
    tc_backup_close(backup);
    /* Another node's snapshot, or a newer one of this node, came first. */
    return status == TC_ERR_CONFLICT || status == TC_ERR_BACKUP_ENDED ? TC_OK : status;
}

static tc_status await_records(follower *self, tc_error *error)
{
    tc_service *service = self->service;
    uint64_t announced = 0;
    TC_TRY(
        tc_relay_wait(&self->link, tc_store_tip(service->store).chain.position, &announced, error));
    if (announced <= tc_store_tip(service->store).chain.position)
        return TC_OK;
    TC_SCOPED_LOCK(&service->writer);
    return follow(service, announced, error);
}

/* Tells the operator of each change, once. */
static void report(follower *self, tc_status status, const tc_error *error)
{
    const tc_error now = status == TC_OK ? (tc_error){0} : *error;
    if (strcmp(now.message, self->reported.message) != 0)
        (void)fprintf(stderr, "timeclave-enclave: %s\n",
                      status == TC_OK ? "in step with the stream" : now.message);
    self->reported = now;
    self->service->is_cut_off = status != TC_OK;
}

static void *run_follower(void *service)
{
    follower self = {.service = service, .link.address = ((tc_service *)service)->options.relay};
    while (!self.service->is_closing) {
        tc_error error;
        if (!self.service->is_unlocked || await_records(&self, &error) != TC_OK)
            (void)usleep(REST_MS * 1000);
        if (self.service->is_unlocked && tc_clock_ms() >= self.look_at) {
            report(&self, inspect_stream(&self, &error), &error);
            self.look_at = tc_clock_ms() + LOOK_EVERY_MS;
        }
        tc_service_do_upkeep(service);
        tc_wipe_stack();
    }
    tc_relay_link_close(&self.link);
    return NULL;
}

void tc_following_start(tc_service *service)
{
    if (service->options.relay != NULL &&
        pthread_create(&service->follower_thread, NULL, run_follower, service) != 0)
        tc_panic("cannot start the thread that follows the stream");
}

void tc_following_stop(tc_service *service)
{
    service->is_closing = true;
    if (service->options.relay != NULL)
        (void)pthread_join(service->follower_thread, NULL);
}

tc_status tc_following_identify(tc_service *service, uint8_t identity[TC_IDENTITY_BYTES],
                                tc_error *error)
{
    const tc_status status = tc_store_identify(service->options.directory, identity, error);
    if (status != TC_ERR_NOT_FOUND || service->options.relay == NULL)
        return status;
    TC_SCOPED_LOCK(&service->writer);
    return tc_replica_identify(&service->replica, identity, error);
}

tc_status tc_following_fetch_store(tc_service *service, const uint8_t key[TC_KEY_BYTES],
                                   tc_error *error)
{
    uint8_t identity[TC_IDENTITY_BYTES];
    if (service->options.relay == NULL ||
        tc_store_identify(service->options.directory, identity, error) != TC_ERR_NOT_FOUND)
        return TC_OK;
    return tc_replica_restore(&service->replica, service->options.directory, key, error);
}

/* A node that cannot reach the stream still answers the queries that it is new enough for. */
void tc_following_join(tc_service *service)
{
    if (service->options.relay == NULL)
        return;
    tc_replica_attach(&service->replica, service->store);
    (void)reconcile(service, &(tc_error){0});
}

static bool has_applied(tc_service *service, const tc_history_mark *wanted)
{
    (void)pthread_mutex_lock(&service->machine->view);
    const uint64_t applied = service->machine->mark.position;
    (void)pthread_mutex_unlock(&service->machine->view);
    return wanted->position == 0 ||
           (wanted->position <= applied && tc_store_contains(service->store, wanted));
}

tc_status tc_following_reach(tc_service *service, const tc_history_mark *mark, bool *is_reached,
                             tc_error *error)
{
    *is_reached = has_applied(service, mark);
    if (*is_reached || service->options.relay == NULL)
        return TC_OK;
    TC_SCOPED_LOCK(&service->writer);
    tc_status status = follow(service, mark->position, error);
    if (status == TC_OK && !has_applied(service, mark))
        status = reconcile(service, error);
    *is_reached = has_applied(service, mark);
    return *is_reached || status == TC_OK ? TC_OK : (error->status = TC_ERR_UNAVAILABLE);
}
