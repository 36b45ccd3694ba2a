/* A backup is the header, the head, the snapshot and the log, joined. */

#include "common/base/memory.h"
#include "trusted/storage/state.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    tc_store_header header;
    tc_store_head head;
} backup_front;

struct tc_backup {
    tc_store *store;
    backup_front front;
};

tc_backup *tc_backup_open(tc_store *store)
{
    tc_backup *backup = tc_alloc(1, sizeof *backup);
    backup->store = store;
    backup->front.header = store->header;
    (void)pthread_mutex_lock(&store->mutex);
    backup->front.head = store->head;
    store->open_backups++;
    (void)pthread_mutex_unlock(&store->mutex);
    tc_head_sign(&backup->front.head, &store->keys);
    return backup;
}

void tc_backup_close(tc_backup *backup)
{
    if (backup == NULL)
        return;
    (void)pthread_mutex_lock(&backup->store->mutex);
    backup->store->open_backups--;
    (void)pthread_mutex_unlock(&backup->store->mutex);
    free(backup);
}

uint64_t tc_backup_length(const tc_backup *backup)
{
    return sizeof backup->front + backup->front.head.snapshot_bytes + backup->front.head.log_bytes;
}

tc_store_point tc_backup_point(const tc_backup *backup)
{
    return tc_store_point_of(backup->store, &backup->front.head.chain);
}

static tc_status read_sections(const tc_backup *backup, uint64_t offset, uint8_t *bytes,
                               size_t length, tc_error *error)
{
    const tc_store_head *head = &backup->front.head;
    const struct {
        const tc_file *file;
        uint64_t length;
    } sections[] = {
        {NULL, sizeof backup->front},
        {&backup->store->snapshots[head->generation & 1], head->snapshot_bytes},
        {&backup->store->logs[head->generation & 1], head->log_bytes},
    };
    for (size_t i = 0; i < TC_COUNT_OF(sections); i++) {
        if (offset >= sections[i].length) {
            offset -= sections[i].length;
            continue;
        }
        const size_t piece = tc_min(length, sections[i].length - offset);
        if (sections[i].file == NULL)
            memcpy(bytes, (const uint8_t *)&backup->front + offset, piece);
        else
            TC_TRY(tc_file_read_at(sections[i].file, offset, bytes, piece, error));
        bytes += piece;
        length -= piece;
        offset = 0;
    }
    return TC_OK;
}

tc_status tc_backup_read(tc_backup *backup, uint64_t offset, void *bytes, size_t length,
                         tc_error *error)
{
    const uint64_t total = tc_backup_length(backup);
    if (offset > total || length > total - offset)
        return tc_fail(error, TC_ERR_INPUT, "a read past the end of the backup");
    const tc_status status = read_sections(backup, offset, bytes, length, error);
    /* The head moves before a pair is erased. The writer may be another process. */
    tc_store_head now;
    TC_TRY(tc_store_read_head(backup->store, &now, error));
    if (now.generation != backup->front.head.generation)
        return tc_fail(error, TC_ERR_BACKUP_ENDED, "the store saved a snapshot during the backup");
    return status;
}

static tc_status check_front(const backup_front *front, const uint8_t *key, tc_error *error)
{
    TC_TRY(tc_header_check(&front->header, "the backup", error));
    tc_store_keys keys;
    tc_store_keys_derive(&keys, front->header.identity, key);
    const bool opens = tc_header_opens(&front->header, &keys);
    const bool authentic = tc_head_is_authentic(&front->head, &keys);
    tc_wipe(&keys, sizeof keys);
    if (!opens)
        return tc_fail(error, TC_ERR_WRONG_KEY, "wrong key: it does not open the backup");
    if (!authentic)
        return tc_fail(error, TC_ERR_DAMAGED,
                       "the backup is damaged: its head fails authentication");
    return TC_OK;
}

static tc_status fill(const tc_file *file, uint64_t length, const tc_byte_stream *source,
                      tc_error *error)
{
    TC_SCOPED(tc_free_pointer) uint8_t *bytes = tc_alloc(TC_CHUNK_BYTES, 1);
    for (uint64_t done = 0; done < length; done += TC_CHUNK_BYTES) {
        const size_t piece = tc_min(length - done, TC_CHUNK_BYTES);
        TC_TRY(source->transfer(source->context, bytes, piece, error));
        TC_TRY(tc_file_write_at(file, done, bytes, piece, error));
    }
    return tc_file_sync(file, error);
}

/* Fills the pair that the store's head names, and reads it back. */
static tc_status unpack(tc_store *store, const tc_byte_stream *source,
                        const tc_store_loader *loader, tc_error *error)
{
    TC_TRY(fill(tc_store_snapshot_file(store), store->head.snapshot_bytes, source, error));
    TC_TRY(fill(tc_store_log_file(store), store->head.log_bytes, source, error));
    if (tc_store_open_snapshot(store, error) != TC_OK ||
        tc_store_load_snapshot(store, loader, error) != TC_OK ||
        tc_store_replay(store, loader, error) != TC_OK)
        return tc_error_prefix(error, "cannot restore the backup");
    return TC_OK;
}

tc_status tc_backup_restore(const char *directory, const uint8_t key[TC_KEY_BYTES],
                            const tc_byte_stream *source, tc_error *error)
{
    backup_front front;
    TC_TRY(source->transfer(source->context, &front, sizeof front, error));
    TC_TRY(check_front(&front, key, error));

    TC_SCOPED(tc_store_close_pointer) tc_store *store = tc_store_allocate(directory, false);
    TC_TRY(tc_store_begin(store, front.header.identity, key, error));
    store->head = front.head;
    TC_TRY(unpack(store, source, NULL, error));
    TC_TRY(tc_store_switch(store, &store->head, &store->base, NULL, error));
    return tc_store_finish(store, error);
}

/* A second view of the store's files, whose head will name the spare pair. */
static tc_status open_shadow(const tc_store *store, tc_store *shadow, const tc_byte_stream *source,
                             tc_error *error)
{
    backup_front front;
    TC_TRY(source->transfer(source->context, &front, sizeof front, error));
    TC_TRY(tc_header_check(&front.header, "the backup", error));
    if (!tc_head_is_authentic(&front.head, &store->keys))
        return tc_fail(error, TC_ERR_DAMAGED, "the backup is damaged, or is of another store");
    shadow->header = store->header;
    shadow->keys = store->keys;
    shadow->head = front.head;
    shadow->head.generation = store->head.generation + 1;
    return tc_store_open_members(shadow, O_RDWR, error);
}

tc_status tc_store_install_snapshot(tc_store *store, const tc_byte_stream *backup,
                                    const tc_store_loader *loader, tc_error *error)
{
    TC_TRY(tc_store_may_change(store, error));
    TC_SCOPED(tc_store_close_pointer) tc_store *shadow = tc_store_allocate(store->directory, true);
    TC_TRY(open_shadow(store, shadow, backup, error));
    const tc_store_point tip = tc_store_tip(store);
    tc_status status = unpack(shadow, backup, loader, error);
    if (status == TC_OK && !tc_store_passes(shadow, &tip))
        status = tc_fail(error, TC_ERR_UNTRUSTED, "the backup lacks records that %s holds",
                         store->directory);
    if (status != TC_OK)
        return tc_store_abandon_spare(store, status);
    return tc_store_switch(store, &shadow->head, &shadow->base, &shadow->runs, error);
}
