/* Creating, opening and loading. */
#include "trusted/storage/state.h"

#include <string.h>

tc_status tc_store_create(const char *directory, const uint8_t identity[TC_STORE_IDENTITY_BYTES],
                          const uint8_t key[TC_KEY_BYTES], const void *settings,
                          size_t settings_length, tc_error *error)
{
    if (settings_length > TC_MAX_STORE_SETTINGS_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "a store's settings are limited to %d bytes",
                       TC_MAX_STORE_SETTINGS_BYTES);
    TC_SCOPED(tc_store_close_pointer) tc_store *store = tc_store_allocate(directory, false);
    TC_TRY(tc_store_begin(store, identity, key, error));
    memcpy(store->settings, settings, settings_length);
    store->contents.settings_length = (uint32_t)settings_length;
    store->loaded = true;
    TC_TRY(tc_store_snapshot(store, NULL, NULL, error));
    return tc_store_finish(store, error);
}

/* Reads the head, and asks the writer not to erase the pair that it names. */
static tc_status pin_pair(tc_store *store, tc_error *error)
{
    TC_TRY(tc_store_read_head(store, &store->head, error));
    for (;;) {
        const tc_file *snapshot = tc_store_snapshot_file(store);
        const uint64_t generation = store->head.generation;
        (void)tc_file_lock(snapshot, LOCK_SH, TC_PAIR_TIMEOUT_MS);
        TC_TRY(tc_store_read_head(store, &store->head, error));
        if (store->head.generation == generation)
            return TC_OK;
        (void)tc_file_lock(snapshot, LOCK_UN, 0);
    }
}

/* To a reader, files that the writer has erased look damaged. */
static tc_status explain_to_reader(const tc_store *store, tc_status status, tc_error *error)
{
    tc_store_head head;
    if (status == TC_ERR_DAMAGED && store->read_only &&
        tc_store_read_head(store, &head, &(tc_error){0}) == TC_OK &&
        head.generation != store->head.generation)
        return tc_fail(error, TC_ERR_BUSY,
                       "a writer replaced %s while it was being read: try again",
                       tc_store_snapshot_file(store)->path);
    return status;
}

tc_status tc_store_open(const char *directory, const uint8_t key[TC_KEY_BYTES], bool read_only,
                        tc_store **store, tc_error *error)
{
    TC_SCOPED(tc_store_close_pointer) tc_store *opened = tc_store_allocate(directory, read_only);
    TC_TRY(tc_store_open_files(opened, error));
    tc_store_keys_derive(&opened->keys, opened->header.identity, key);
    if (!tc_header_opens(&opened->header, &opened->keys))
        return tc_fail(error, TC_ERR_WRONG_KEY, "wrong key: it does not open %s/header", directory);
    TC_TRY(tc_store_check_writer_file(opened, error));
    if (read_only) {
        TC_TRY(pin_pair(opened, error));
    } else {
        TC_TRY(tc_store_claim(opened, error));
        TC_TRY(tc_store_read_head(opened, &opened->head, error));
    }
    TC_TRY(explain_to_reader(opened, tc_store_open_snapshot(opened, error), error));
    *store = opened;
    opened = NULL;
    return TC_OK;
}

/* After a crash or a failed sync, the header and head that were read may be in memory only. Write
 * them again before building on them, and only then erase what is left in the spare pair. */
static tc_status take_over(tc_store *store, tc_error *error)
{
    TC_TRY(tc_store_may_change(store, error));
    if (store->header.finished)
        TC_TRY(tc_store_finish(store, error));
    TC_TRY(tc_store_write_head(store, store->head, error));
    TC_TRY(tc_file_sync(&store->head_file, error));
    return tc_store_erase_spare(store, error);
}

tc_status tc_store_load(tc_store *store, const tc_store_loader *loader, tc_error *error)
{
    if (store->reader.file == NULL)
        tc_panic("a store is loaded twice");
    TC_TRY(explain_to_reader(store, tc_store_load_snapshot(store, loader, error), error));
    TC_TRY(explain_to_reader(store, tc_store_replay(store, loader, error), error));
    if (store->read_only)
        (void)tc_file_lock(tc_store_snapshot_file(store), LOCK_UN, 0);
    else
        TC_TRY(take_over(store, error));
    store->loaded = true;
    return TC_OK;
}

const uint8_t *tc_store_identity(const tc_store *store)
{
    return store->header.identity;
}

const uint8_t *tc_store_settings(const tc_store *store, size_t *length)
{
    *length = store->contents.settings_length;
    return store->settings;
}

tc_store_stats tc_store_get_stats(tc_store *store)
{
    TC_SCOPED_LOCK(&store->mutex);
    return (tc_store_stats){
        .snapshot_position = store->base.position,
        .snapshot_path = tc_store_snapshot_file(store)->path,
        .snapshot_bytes = store->head.snapshot_bytes,
        .log_bytes = store->head.log_bytes,
        .stopped = &store->stopped,
        .open_backups = store->open_backups,
    };
}
