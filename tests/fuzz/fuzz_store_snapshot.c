/* The input is tried as a backup, as a snapshot's chunks, and as their plaintext. */
#include "disk/memory_disk.h"
#include "owner/support/cursor.h"
#include "trusted/storage/backup.h"
#include "trusted/storage/state.h"

#include <stdlib.h>

static const uint8_t key[TC_KEY_BYTES], identity[TC_STORE_IDENTITY_BYTES];

static void require(bool holds)
{
    if (!holds)
        abort();
}

static tc_status read_cursor(void *context, void *bytes, size_t length, tc_error *error)
{
    tc_cursor *cursor = context;
    tc_cursor_copy(cursor, bytes, length);
    return cursor->overrun ? tc_fail(error, TC_ERR_DAMAGED, "cut off") : TC_OK;
}

static void replace_snapshot(const char *place, const uint8_t *bytes, size_t length, bool seal)
{
    tc_error error;
    TC_SCOPED(tc_store_close_pointer) tc_store *store = NULL;
    require(tc_store_create(place, identity, key, "", 0, &error) == TC_OK &&
            tc_store_open(place, key, false, &store, &error) == TC_OK);
    const tc_file *file = tc_store_snapshot_file(store);
    const tc_snapshot_header header = {.magic = TC_SNAPSHOT_MAGIC};
    TC_SCOPED(tc_chunks_free) tc_chunks chunks = {0};
    require(tc_file_cut(file, 0, &error) == TC_OK &&
            tc_file_write_at(file, 0, &header, sizeof header, &error) == TC_OK);
    tc_chunks_start(&chunks, store, file, &header);
    if (seal)
        require(tc_chunks_write(&chunks, (void *)bytes, length, &error) == TC_OK &&
                tc_chunks_finish_writing(&chunks, &error) == TC_OK);
    else
        require(tc_file_write_at(file, sizeof header, bytes, length, &error) == TC_OK);
    tc_store_head head = {.generation = store->head.generation};
    require(tc_file_size(file, &head.snapshot_bytes, &error) == TC_OK &&
            tc_store_write_head(store, head, &error) == TC_OK);
}

static tc_status load_as_snapshot(const uint8_t *bytes, size_t length, bool seal)
{
    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    const char *place = disk_mount(&disk, "s");
    replace_snapshot(place, bytes, length, seal);
    TC_SCOPED(tc_store_close_pointer) tc_store *store = NULL;
    TC_TRY(tc_store_open(place, key, true, &store, &error));
    TC_TRY(tc_store_load(store, NULL, &error));
    const tc_history_mark mark = tc_store_newest(store);
    require(tc_store_contains(store, &mark));
    return TC_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    require(load_as_snapshot(bytes, length, false) == TC_ERR_DAMAGED);
    const tc_status status = load_as_snapshot(bytes, length, true);
    require(status == TC_OK || status == TC_ERR_DAMAGED);

    tc_error error;
    TC_SCOPED(disk_free) memory_disk disk = disk_make();
    tc_cursor cursor = tc_cursor_over(bytes, length);
    const tc_byte_stream source = {&cursor, read_cursor};
    require(tc_backup_restore(disk_mount(&disk, "s"), key, &source, &error) != TC_OK);
    return 0;
}
