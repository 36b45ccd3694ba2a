/* Reading the log. Up to the length that the head names, every byte must be right. Past it lie any
 * records whose heads a power cut lost, then perhaps one torn record. */
#include "trusted/storage/state.h"

#include <inttypes.h>
#include <string.h>

#define MAX_SEALED_BYTES (TC_RECORD_OVERHEAD + TC_MAX_LOG_RECORD_BYTES)

static uint8_t *scratch(tc_store *store, size_t length)
{
    store->record.length = 0;
    return tc_buffer_extend(&store->record, length);
}

static tc_status fail_record(const tc_store *store, const char *fault, tc_error *error)
{
    return tc_fail_damaged(error, tc_store_log_file(store),
                           "record %" PRIu64 ", at byte %" PRIu64 ", %s",
                           store->head.chain.position + 1, store->head.log_bytes, fault);
}

/* Decrypts the next record, which ends by `end`, into store->record. */
static tc_status read_record(tc_store *store, uint64_t end, tc_error *error)
{
    const tc_file *log = tc_store_log_file(store);
    const uint64_t offset = store->head.log_bytes;
    tc_record_header header;
    if (end - offset < TC_RECORD_OVERHEAD)
        return fail_record(store, "is cut off", error);
    TC_TRY(tc_file_read_at(log, offset, &header, sizeof header, error));
    if (!tc_record_header_is_sound(&header))
        return fail_record(store, "has a broken header", error);
    if (!tc_chain_equal(&header.previous, &store->head.chain))
        return fail_record(store, "is out of order or from another history", error);
    if (end - offset - TC_RECORD_OVERHEAD < header.length)
        return fail_record(store, "is cut off", error);

    tc_record_header *record =
        (tc_record_header *)scratch(store, TC_RECORD_OVERHEAD + header.length);
    *record = header;
    TC_TRY(tc_file_read_at(log, offset + sizeof header, record + 1, header.length + TC_TAG_BYTES,
                           error));
    if (!tc_record_unseal(record, &store->keys))
        return fail_record(store, "fails authentication", error);
    return TC_OK;
}

tc_status tc_store_hand_over(tc_store *store, const tc_store_loader *loader, tc_error *error)
{
    tc_record_header *record = (tc_record_header *)store->record.bytes;
    const tc_status status = loader == NULL
                                 ? TC_OK
                                 : loader->record(loader->context, record->type,
                                                  (uint8_t *)(record + 1), record->length, error);
    tc_wipe(record + 1, record->length);
    return status;
}

static bool has_unwritten_sector(const uint8_t *tail, size_t length, uint64_t offset)
{
    static const uint8_t zeros[TC_SECTOR_BYTES];
    for (size_t start = 0, piece = 0; start < length; start += piece) {
        piece = tc_min(TC_SECTOR_BYTES - (offset + start) % TC_SECTOR_BYTES, length - start);
        if (memcmp(tail + start, zeros, piece) == 0)
            return true;
    }
    return false;
}

static bool has_later_record(const uint8_t *tail, size_t length)
{
    tc_record_header header;
    for (size_t start = 1; start + sizeof header <= length; start++) {
        if (memcmp(tail + start, TC_RECORD_MAGIC, sizeof header.magic) != 0)
            continue;
        memcpy(&header, tail + start, sizeof header);
        if (tc_record_header_is_sound(&header))
            return true;
    }
    return false;
}

/* Whether one interrupted append can have left these bytes: it is the last, and it stops short or
 * has a sector missing. Bytes that never began a record were not acknowledged either. */
static bool is_torn(const uint8_t *tail, size_t length, uint64_t offset)
{
    tc_record_header header;
    if (length < TC_RECORD_OVERHEAD)
        return true;
    if (has_later_record(tail, length))
        return false;
    memcpy(&header, tail, sizeof header);
    if (tc_record_header_is_sound(&header) && length - TC_RECORD_OVERHEAD < header.length)
        return true;
    if (has_unwritten_sector(tail, length, offset))
        return true;
    const bool has_magic = memcmp(header.magic, TC_RECORD_MAGIC, sizeof header.magic) == 0;
    return !has_magic && header.length != length - TC_RECORD_OVERHEAD;
}

/* Forgives the fault in `error` if the rest of the log is a torn record. */
static tc_status forgive_torn_tail(tc_store *store, uint64_t end, tc_error *error)
{
    const uint64_t offset = store->head.log_bytes;
    if (end - offset > MAX_SEALED_BYTES)
        return TC_ERR_DAMAGED;
    uint8_t *tail = scratch(store, end - offset);
    const tc_status status =
        tc_file_read_at(tc_store_log_file(store), offset, tail, end - offset, error);
    /* A reader may see the writer take back a record. */
    if (status != TC_OK)
        return status == TC_ERR_DAMAGED && store->read_only ? TC_OK : status;
    return is_torn(tail, end - offset, offset) ? TC_OK : TC_ERR_DAMAGED;
}

static tc_status replay_unnamed(tc_store *store, const tc_store_loader *loader, uint64_t end,
                                tc_error *error)
{
    while (store->head.log_bytes < end) {
        const tc_status status = read_record(store, end, error);
        if (status == TC_ERR_DAMAGED)
            return forgive_torn_tail(store, end, error);
        TC_TRY(status);
        tc_store_advance(store, (tc_record_header *)store->record.bytes);
        TC_TRY(tc_store_hand_over(store, loader, error));
    }
    return TC_OK;
}

/* Records past the head may be in memory only: if their sync failed, another would skip them. So
 * write them again before anything is built on them. */
static tc_status secure_tail(tc_store *store, uint64_t from, tc_error *error)
{
    const tc_file *log = tc_store_log_file(store);
    const uint64_t end = store->head.log_bytes;
    TC_TRY(tc_store_may_change(store, error));
    for (uint64_t offset = from; offset < end; offset += TC_CHUNK_BYTES) {
        const size_t piece = end - offset < TC_CHUNK_BYTES ? end - offset : TC_CHUNK_BYTES;
        uint8_t *bytes = scratch(store, piece);
        TC_TRY(tc_file_read_at(log, offset, bytes, piece, error));
        TC_TRY(tc_file_write_at(log, offset, bytes, piece, error));
    }
    return tc_file_cut(log, end, error);
}

tc_status tc_store_replay(tc_store *store, const tc_store_loader *loader, tc_error *error)
{
    const tc_file *log = tc_store_log_file(store);
    const tc_store_head named = store->head;
    uint64_t size = 0;
    TC_TRY(tc_file_size(log, &size, error));
    if (size < named.log_bytes)
        return tc_fail_damaged(error, log,
                               "it is cut to %" PRIu64 " bytes, but %" PRIu64 " were acknowledged",
                               size, named.log_bytes);
    store->head.chain = store->base;
    store->head.log_bytes = 0;
    for (int64_t progress_due = 0; store->head.log_bytes < named.log_bytes;) {
        tc_file_show_progress(log, store->head.log_bytes, &progress_due);
        TC_TRY(read_record(store, named.log_bytes, error));
        tc_store_advance(store, (tc_record_header *)store->record.bytes);
        TC_TRY(tc_store_hand_over(store, loader, error));
    }
    if (!tc_chain_equal(&store->head.chain, &named.chain))
        return tc_fail_damaged(error, log, "it is from another history than %s",
                               store->head_file.path);
    if (size == named.log_bytes)
        return TC_OK;

    TC_TRY(replay_unnamed(store, loader, size, error));
    if (!store->read_only)
        return secure_tail(store, named.log_bytes, error);
    /* What a reader has seen should outlive a power cut. The medium may be one that cannot sync. */
    (void)fdatasync(log->handle);
    return TC_OK;
}
