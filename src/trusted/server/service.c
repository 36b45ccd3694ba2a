/* Opening, creating, unlocking and closing the store. */
#include "trusted/server/service_internals.h"

#include "common/base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(TC_IDENTITY_BYTES == TC_STORE_IDENTITY_BYTES, "frames carry the store's identity");

/* Format 1 has no policy, which stands for zeros. */
typedef struct {
    tc_settings settings;
    tc_policy policy;
} stored_settings;

static tc_status load_state_machine(tc_service *service, tc_error *error)
{
    size_t length;
    const uint8_t *stored = tc_store_settings(service->store, &length);
    stored_settings made_with = {0};
    if (length != sizeof made_with && length != sizeof made_with.settings)
        return tc_fail(error, TC_ERR_VERSION, "the store's settings are those of a newer release");
    memcpy(&made_with, stored, length);
    service->first_policy = made_with.policy;
    TC_TRY(tc_state_machine_create(&made_with.settings, made_with.policy, &service->options,
                                   &service->machine, error));
    TC_TRY(tc_store_load(
        service->store,
        &(tc_store_loader){service->machine, tc_state_machine_load, tc_service_replay}, error));
    service->machine->memory_budget = service->options.memory_budget;
    tc_service_publish_mark(service);
    return TC_OK;
}

static void unload(tc_service *service)
{
    tc_state_machine_destroy(service->machine);
    tc_store_close(service->store);
    service->machine = NULL;
    service->store = NULL;
}

static tc_status open_store(tc_service *service, const uint8_t key[TC_KEY_BYTES], bool seals_key,
                            tc_error *error)
{
    TC_TRY(tc_following_fetch_store(service, key, error));
    TC_TRY(tc_store_open(service->options.directory, key, service->options.read_only,
                         &service->store, error));
    const tc_status status = load_state_machine(service, error);
    if (status != TC_OK) {
        unload(service);
        return status;
    }
    /* On a full disk these fail, and the store must still open. The next start tries again. */
    if (!service->options.read_only) {
        if (service->machine->owes_erasure)
            (void)tc_service_save_snapshot(service, NULL, &(tc_error){0});
        (void)!tc_service_reserve_disk(service, 0, &(tc_error){0});
        if (seals_key && service->options.sealing_key != NULL)
            (void)!tc_store_seal_key(service->store, service->sealing_key, &(tc_error){0});
    }
    memcpy(service->owner_key, key, TC_KEY_BYTES);
    tc_derive_key(key, TC_KEY_BYTES, tc_store_identity(service->store), TC_IDENTITY_BYTES,
                  "timeclave batch digests", service->digest_key);
    tc_following_join(service);
    service->is_unlocked = true;
    return TC_OK;
}

tc_status tc_service_unlock(tc_service *service, const uint8_t key[TC_KEY_BYTES], tc_error *error)
{
    if (!service->is_unlocked) {
        TC_SCOPED_LOCK(&service->writer);
        if (!service->is_unlocked)
            TC_TRY(open_store(service, key, true, error));
    }
    /* Safe: the host may learn which client is speaking. */
    if (!tc_declassify_mask("client is admitted",
                            tc_bytes_equal(key, service->owner_key, TC_KEY_BYTES)))
        return tc_fail(error, TC_ERR_WRONG_KEY, "wrong key: it does not open this store");
    return TC_OK;
}

tc_status tc_service_create(tc_service *service, const tc_hello_request *hello, tc_error *error)
{
    /* Safe: the host may learn the settings, and the identity is a random name for the files. */
    tc_declassify("store settings", &hello->settings, sizeof hello->settings);
    tc_declassify("store settings", hello->identity, sizeof hello->identity);
    TC_SCOPED_LOCK(&service->writer);
    if (service->is_unlocked)
        return tc_fail(error, TC_ERR_USAGE, "the store exists already");
    if (service->options.read_only)
        return tc_fail(error, TC_ERR_DENIED, "the store was opened for reading only");
    const uint32_t bits = hello->settings.aggregates;
    stored_settings made_with = {
        hello->settings,
        {(bits & TC_CREATE_KEEPS_POINTS) != 0, (bits & TC_CREATE_REPLACES_DUPLICATES) != 0}};
    made_with.settings.aggregates &= ~(TC_CREATE_KEEPS_POINTS | TC_CREATE_REPLACES_DUPLICATES);
    made_with.settings.aggregates |= made_with.policy.keeps_points ? TC_STARTS_TALL : 0;
    TC_TRY(tc_settings_check(&made_with.settings, error));
    TC_TRY(tc_policy_check(made_with.policy, error));
    TC_TRY(tc_store_create(service->options.directory, hello->identity, hello->secret, &made_with,
                           sizeof made_with, error));
    return open_store(service, hello->secret, true, error);
}

static void destroy(tc_service *service)
{
    unload(service);
    tc_relay_link_close(&service->replica.link);
    free((char *)service->options.directory);
    tc_wipe(service, sizeof *service);
    free(service);
}

/* A copy that is missing, or of another machine or store, leaves the service to its owner. */
static tc_status unseal(tc_service *service, tc_error *error)
{
    uint8_t key[TC_KEY_BYTES];
    if (tc_store_unseal_key(service->options.directory, service->sealing_key, key, error) != TC_OK)
        return TC_OK;
    const tc_status status = open_store(service, key, false, error);
    tc_wipe(key, sizeof key);
    return status == TC_ERR_WRONG_KEY || status == TC_ERR_NOT_FOUND ? TC_OK : status;
}

tc_status tc_service_open(const tc_service_options *options, tc_service **service, tc_error *error)
{
    tc_service *opened = tc_alloc(1, sizeof *opened);
    opened->options = *options;
    opened->options.directory = tc_text_copy(options->directory, strlen(options->directory));
    opened->replica.link.address = options->relay;
    /* Or a steady flow of queries would keep a node from catching up. */
    opened->state_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    (void)pthread_mutex_init(&opened->saving, NULL);
    (void)pthread_mutex_init(&opened->writer, NULL);
    (void)pthread_mutex_init(&opened->thread_guard, NULL);
    if (options->sealing_key != NULL) {
        opened->options.sealing_key =
            memcpy(opened->sealing_key, options->sealing_key, TC_KEY_BYTES);
        tc_mark_secret(opened->sealing_key, TC_KEY_BYTES);
        const tc_status status = unseal(opened, error);
        if (status != TC_OK) {
            destroy(opened);
            return status;
        }
    }
    tc_following_start(opened);
    *service = opened;
    return TC_OK;
}

tc_status tc_service_close(tc_service *service, tc_error *error)
{
    tc_following_stop(service);
    const tc_status status = tc_service_snapshot_at_close(service, error);
    destroy(service);
    return status;
}

tc_status tc_service_reopen(const tc_service_options *options, tc_service **service,
                            tc_error *error)
{
    uint8_t key[TC_KEY_BYTES];
    memcpy(key, (*service)->owner_key, sizeof key);
    (void)fprintf(stderr, "timeclave-enclave: opening the store again: %s\n",
                  (*service)->breakage.message);
    (void)!tc_service_close(*service, error); /* which saves nothing after a failure */
    tc_status status = tc_service_open(options, service, error);
    status = status == TC_OK ? tc_service_unlock(*service, key, error) : status;
    tc_wipe(key, sizeof key);
    return status;
}
