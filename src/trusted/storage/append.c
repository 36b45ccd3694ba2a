#include "trusted/storage/state.h"

#include <inttypes.h>
#include <string.h>

static bool take_back(tc_store *store)
{
    tc_error ignored;
    store->allocated.log = 0;
    return tc_store_may_change(store, &ignored) == TC_OK &&
           tc_file_cut(tc_store_log_file(store), store->head.log_bytes, &ignored) == TC_OK;
}

static tc_status write_durably(tc_store *store, const tc_record_header *record, tc_error *error)
{
    const tc_file *log = tc_store_log_file(store);
    TC_TRY(tc_store_may_change(store, error));
    if (tc_file_write_at(log, store->head.log_bytes, record, TC_RECORD_OVERHEAD + record->length,
                         error) != TC_OK)
        return take_back(store) ? error->status : tc_store_stop(store, error);
    /* After a failed sync the kernel may drop the pages and report the next sync as good. */
    if (tc_file_sync(log, error) != TC_OK) {
        (void)take_back(store);
        return tc_store_stop(store, error);
    }
    return tc_store_may_change(store, error);
}

/* The head is not synced here. It only ever names durable records, so it is true however late it
 * reaches the disk, and the record is safe even if it never does. */
static void acknowledge(tc_store *store, const tc_record_header *record)
{
    tc_error error;
    tc_store_advance(store, record);
    if (tc_store_write_head(store, store->head, &error) != TC_OK)
        (void)tc_store_stop(store, &error);
}

tc_status tc_store_append(tc_store *store, uint32_t type, const void *bytes, size_t length,
                          tc_error *error)
{
    if (!store->loaded)
        tc_panic("append to a store that is not loaded");
    if (length > TC_MAX_LOG_RECORD_BYTES)
        return tc_fail(error, TC_ERR_LIMIT, "a log record is limited to %zu bytes",
                       TC_MAX_LOG_RECORD_BYTES);
    store->record.length = 0;
    tc_buffer_put_zeros(&store->record, sizeof(tc_record_header));
    tc_buffer_put(&store->record, bytes, length);
    tc_buffer_put_zeros(&store->record, TC_TAG_BYTES);
    tc_record_header *record = (tc_record_header *)store->record.bytes;
    *record = (tc_record_header){.type = type, .length = length, .previous = store->head.chain};
    memcpy(record->run, store->run, sizeof record->run);
    tc_record_seal(record, &store->keys);

    const tc_store_publisher *stream = &store->publisher;
    const bool is_taken =
        stream->publish == NULL || (tc_store_may_change(store, error) == TC_OK &&
                                    stream->publish(stream->context, record, error) == TC_OK);
    if (!is_taken || write_durably(store, record, error) != TC_OK) {
        /* Others may have seen the record, so its position must not come again in this run. */
        tc_random_bytes(store->run, sizeof store->run);
        return error->status;
    }
    acknowledge(store, record);
    return TC_OK;
}

tc_status tc_store_retract(tc_store *store, tc_error *cause)
{
    const tc_record_header *record = (const tc_record_header *)store->record.bytes;
    tc_error ignored;
    if (store->publisher.publish != NULL || tc_store_may_change(store, &ignored) != TC_OK)
        return tc_error_prefix(cause, "the change is in the log, and counts after a restart");
    (void)pthread_mutex_lock(&store->mutex);
    store->head.chain = record->previous;
    store->head.log_bytes -= TC_RECORD_OVERHEAD + record->length;
    (void)pthread_mutex_unlock(&store->mutex);
    if (tc_store_write_head(store, store->head, &ignored) == TC_OK &&
        tc_file_sync(&store->head_file, &ignored) == TC_OK)
        (void)take_back(store);
    return tc_store_stop(store, cause);
}

void tc_store_set_publisher(tc_store *store, tc_store_publisher publisher)
{
    store->publisher = publisher;
}

tc_status tc_store_adopt(tc_store *store, const void *sealed, size_t length,
                         const tc_store_loader *loader, tc_error *error)
{
    const uint64_t position = store->head.chain.position + 1;
    store->record.length = 0;
    tc_buffer_put(&store->record, sealed, length);
    tc_record_header *record = (tc_record_header *)store->record.bytes;
    if (!tc_record_is_whole(record, length) || record->previous.position + 1 != position ||
        !tc_record_unseal(record, &store->keys))
        return tc_fail(error, TC_ERR_DAMAGED, "the copy of record %" PRIu64 " is damaged",
                       position);
    if (!tc_chain_equal(&record->previous, &store->head.chain))
        return tc_fail(error, TC_ERR_UNTRUSTED,
                       "record %" PRIu64 " is from another history than %s", position,
                       store->directory);
    TC_TRY(write_durably(store, sealed, error));
    acknowledge(store, sealed);
    return tc_store_hand_over(store, loader, error);
}
