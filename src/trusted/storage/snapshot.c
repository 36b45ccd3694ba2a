/* Saving a snapshot in the spare pair of files, and loading the one in use. */
#include "trusted/storage/state.h"

#include "common/base/memory.h"

#include <inttypes.h>
#include <string.h>

static size_t spare_pair(const tc_store *store)
{
    return (store->head.generation + 1) & 1;
}

void tc_store_admit_appends(tc_store *store, pthread_mutex_t *lock)
{
    store->lent_lock = lock;
    if (lock != NULL)
        (void)pthread_mutex_unlock(lock);
}

static void exclude_appends(tc_store *store)
{
    if (store->lent_lock != NULL)
        (void)pthread_mutex_lock(store->lent_lock);
}

static tc_status cut_spare(tc_store *store, tc_error *error)
{
    /* Let readers finish. One that takes too long is told to try again. */
    const tc_file *snapshot = &store->snapshots[spare_pair(store)];
    (void)tc_file_lock(snapshot, LOCK_EX, TC_PAIR_TIMEOUT_MS);
    (void)tc_file_lock(snapshot, LOCK_UN, 0);
    TC_TRY(tc_store_may_change(store, error));
    /* Even files that look empty: an earlier cut may not have reached the disk. */
    if (tc_file_cut(snapshot, 0, error) != TC_OK ||
        tc_file_cut(&store->logs[spare_pair(store)], 0, error) != TC_OK)
        return tc_store_stop(store, error);
    return TC_OK;
}

tc_status tc_store_erase_spare(tc_store *store, tc_error *error)
{
    tc_store_admit_appends(store, store->lent_lock);
    const tc_status status = cut_spare(store, error);
    exclude_appends(store);
    store->allocated = (tc_allocation){0};
    return status;
}

tc_status tc_store_abandon_spare(tc_store *store, tc_status status)
{
    if (store->stopped.status == TC_OK)
        (void)!tc_store_erase_spare(store, &(tc_error){0});
    return status;
}

/* Fills the spare snapshot file, and makes the head that would name it. */
static tc_status write_spare(tc_store *store, tc_store_saver save, void *context,
                             tc_store_head *head, tc_error *error)
{
    tc_snapshot_header header = {.magic = TC_SNAPSHOT_MAGIC, .chain = store->head.chain};
    tc_random_bytes(header.salt, sizeof header.salt);
    tc_snapshot_contents contents = {.settings_length = store->contents.settings_length,
                                     .has_state = save != NULL,
                                     .run_count = store->runs.length / sizeof(tc_run)};
    const tc_file *file = &store->snapshots[spare_pair(store)];
    TC_TRY(tc_file_write_at(file, 0, &header, sizeof header, error));
    TC_SCOPED(tc_chunks_free) tc_chunks writer;
    tc_chunks_start(&writer, store, file, &header);
    TC_TRY(tc_chunks_write(&writer, &contents, sizeof contents, error));
    TC_TRY(tc_chunks_write(&writer, store->settings, contents.settings_length, error));
    TC_TRY(tc_chunks_write(&writer, store->runs.bytes, store->runs.length, error));
    if (save != NULL)
        TC_TRY(save(context, &(tc_byte_stream){&writer, tc_chunks_write}, error));
    TC_TRY(tc_chunks_finish_writing(&writer, error));
    /* Frees what was set aside for a larger one. */
    TC_TRY(tc_file_cut(file, writer.offset, error));

    *head = (tc_store_head){.generation = store->head.generation + 1,
                            .snapshot_bytes = writer.offset,
                            .chain = header.chain};
    memcpy(head->snapshot_salt, header.salt, sizeof header.salt);
    return TC_OK;
}

/* Continues the spare log with the records appended since the snapshot, which began at `start`. */
static tc_status carry_records(tc_store *store, uint64_t start, tc_store_head *head,
                               tc_error *error)
{
    (void)pthread_mutex_lock(&store->mutex);
    const uint64_t length = store->head.log_bytes - start;
    head->chain = store->head.chain;
    (void)pthread_mutex_unlock(&store->mutex);
    if (length == head->log_bytes)
        return TC_OK;
    const tc_file *spare = &store->logs[spare_pair(store)];
    TC_SCOPED(tc_free_pointer) uint8_t *bytes = tc_alloc(TC_CHUNK_BYTES, 1);
    while (head->log_bytes < length) {
        const size_t piece = tc_min(length - head->log_bytes, TC_CHUNK_BYTES);
        TC_TRY(tc_store_may_change(store, error));
        TC_TRY(tc_file_read_at(tc_store_log_file(store), start + head->log_bytes, bytes, piece,
                               error));
        TC_TRY(tc_file_write_at(spare, head->log_bytes, bytes, piece, error));
        head->log_bytes += piece;
    }
    return tc_file_sync(spare, error);
}

tc_status tc_store_switch(tc_store *store, const tc_store_head *head, const tc_chain *base,
                          const tc_buffer *runs, tc_error *error)
{
    TC_TRY(tc_store_may_change(store, error));
    /* If this fails, the disk may name either pair, so neither may change again. */
    if (tc_store_write_head(store, *head, error) != TC_OK ||
        tc_file_sync(&store->head_file, error) != TC_OK)
        return tc_store_stop(store, error);
    (void)pthread_mutex_lock(&store->mutex);
    store->head = *head;
    store->base = *base;
    if (runs != NULL) {
        store->runs.length = 0;
        tc_buffer_put(&store->runs, runs->bytes, runs->length);
    }
    (void)pthread_mutex_unlock(&store->mutex);
    return tc_store_erase_spare(store, error);
}

tc_status tc_store_snapshot(tc_store *store, tc_store_saver save, void *context, tc_error *error)
{
    if (!store->loaded)
        tc_panic("snapshot of a store that is not loaded");
    TC_TRY(tc_store_may_change(store, error));
    const uint64_t start = store->head.log_bytes;
    const tc_chain base = store->head.chain;
    tc_store_head head;
    tc_status status = write_spare(store, save, context, &head, error);
    /* Twice, so that appends wait only for the last few. */
    if (status == TC_OK)
        status = carry_records(store, start, &head, error);
    exclude_appends(store);
    if (status == TC_OK)
        status = carry_records(store, start, &head, error);
    status = status == TC_OK ? tc_store_switch(store, &head, &base, NULL, error)
                             : tc_store_abandon_spare(store, status);
    store->lent_lock = NULL;
    return status;
}

static tc_status read_public(tc_store *store, void *bytes, size_t length, tc_error *error)
{
    TC_TRY(tc_chunks_read(&store->reader, bytes, length, error));
    /* Safe to reveal: the settings are public, and the runs were in the log's record headers. */
    tc_declassify("store settings and runs", bytes, length);
    return TC_OK;
}

tc_status tc_store_open_snapshot(tc_store *store, tc_error *error)
{
    const tc_file *file = tc_store_snapshot_file(store);
    uint64_t size = 0;
    TC_TRY(tc_file_size(file, &size, error));
    if (size != store->head.snapshot_bytes)
        return tc_fail_damaged(error, file, "it has %" PRIu64 " bytes, but %s says %" PRIu64, size,
                               store->head_file.path, store->head.snapshot_bytes);
    tc_snapshot_header header;
    TC_TRY(tc_file_read_at(file, 0, &header, sizeof header, error));
    tc_chunks_start(&store->reader, store, file, &header);
    if (memcmp(header.salt, store->head.snapshot_salt, sizeof header.salt) != 0)
        return tc_fail_damaged(error, file, "it is not the snapshot that %s names",
                               store->head_file.path);
    TC_TRY(read_public(store, &store->contents, sizeof store->contents, error));
    if (store->contents.settings_length > sizeof store->settings)
        return tc_fail_damaged(error, file, "its settings are too long");
    store->base = header.chain;
    return read_public(store, store->settings, store->contents.settings_length, error);
}

tc_status tc_store_load_snapshot(tc_store *store, const tc_store_loader *loader, tc_error *error)
{
    for (uint64_t i = 0; i < store->contents.run_count; i++) {
        tc_run run;
        TC_TRY(read_public(store, &run, sizeof run, error));
        tc_buffer_put(&store->runs, &run, sizeof run);
    }
    const tc_byte_stream source = {&store->reader, tc_chunks_read};
    if (loader == NULL)
        TC_TRY(tc_chunks_skip_rest(&store->reader, error));
    else if (store->contents.has_state)
        TC_TRY(loader->snapshot(loader->context, &source, error));
    TC_TRY(tc_chunks_finish_reading(&store->reader, error));
    tc_chunks_free(&store->reader);
    return TC_OK;
}
