/* The head, and the right to move it.
 *
 * Locks do nothing under Gramine, so a writer also puts a random claim in the writer file before it
 * reads anything else, and looks at the claim before and after each change. Either a newer writer
 * sees a record, or the older one sees the new claim and does not acknowledge the record. */
#include "trusted/storage/state.h"

#include <string.h>

#define READ_ATTEMPTS 3

/* Reads a file that ends with the MAC of the rest. */
static tc_status read_signed(const tc_store *store, const tc_file *file, void *bytes, size_t length,
                             tc_error *error)
{
    const size_t signed_length = length - TC_HASH_BYTES;
    /* A read that overlaps the writer's update may see parts of the old and the new. */
    for (uint32_t attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        TC_TRY(tc_file_read_whole(file, bytes, length, error));
        if (tc_mac_is_right(store->keys.head, bytes, signed_length,
                            (uint8_t *)bytes + signed_length))
            return TC_OK;
    }
    return tc_fail_damaged(error, file, "it fails authentication");
}

tc_status tc_store_read_head(const tc_store *store, tc_store_head *head, tc_error *error)
{
    return read_signed(store, &store->head_file, head, sizeof *head, error);
}

tc_status tc_store_check_writer_file(const tc_store *store, tc_error *error)
{
    tc_writer_claim claim;
    return read_signed(store, &store->writer_file, &claim, sizeof claim, error);
}

tc_status tc_store_write_head(const tc_store *store, tc_store_head head, tc_error *error)
{
    tc_head_sign(&head, &store->keys);
    return tc_file_write_at(&store->head_file, 0, &head, sizeof head, error);
}

tc_status tc_store_claim(tc_store *store, tc_error *error)
{
    tc_writer_claim *claim = &store->claim;
    tc_random_bytes(claim->id, sizeof claim->id);
    tc_mac_make(store->keys.head, claim->id, sizeof claim->id, claim->mac);
    return tc_file_write_at(&store->writer_file, 0, claim, sizeof *claim, error);
}

tc_status tc_store_stop(tc_store *store, tc_error *error)
{
    TC_SCOPED_LOCK(&store->mutex);
    store->stopped = *error;
    (void)tc_error_prefix(&store->stopped, "the store takes no writes until it is opened again");
    return error->status;
}

tc_status tc_store_may_change(tc_store *store, tc_error *error)
{
    if (store->read_only)
        return tc_fail(error, TC_ERR_USAGE, "%s is open for reading only", store->directory);
    (void)pthread_mutex_lock(&store->mutex);
    const tc_status stopped = store->stopped.status;
    if (stopped != TC_OK)
        *error = store->stopped;
    (void)pthread_mutex_unlock(&store->mutex);
    TC_TRY(stopped);

    tc_writer_claim claim;
    if (tc_file_read_at(&store->writer_file, 0, &claim, sizeof claim, error) != TC_OK)
        return tc_store_stop(store, error);
    if (memcmp(&claim, &store->claim, sizeof claim) == 0)
        return TC_OK;
    tc_error_set(error, TC_ERR_BUSY, "another writer has taken over the store: see %s",
                 store->writer_file.path);
    return tc_store_stop(store, error);
}
