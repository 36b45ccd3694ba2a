/* Disk space set aside, so that a full disk still has a way out.
 *
 * Erasing takes a record and then a snapshot, which is written before the old one is freed. So the
 * log has space allocated past its end, and both snapshot files have enough for the next snapshot:
 * the spare one to hold it, and the other so that freeing it makes room for the one after. The
 * files' lengths do not change, so this is no part of the format. */
#include "trusted/storage/state.h"

#include "common/base/size_class.h"

#include <errno.h>

/* For the records of an erasure. The largest also grow with the store. */
#define LOG_RESERVE_BYTES ((uint64_t)512 << 10)
#define LEAST_STEP_BYTES ((uint64_t)256 << 10)

/* In steps of a sixteenth or so. A file system that cannot allocate ahead goes without. */
static tc_status allocate(const tc_file *file, uint64_t *allocated, uint64_t bytes, tc_error *error)
{
    if (bytes <= *allocated)
        return TC_OK;
    bytes = (bytes | (LEAST_STEP_BYTES - 1) | (tc_size_class(bytes) - 1) / 32) + 1;
    if (TEMP_FAILURE_RETRY(fallocate(file->handle, FALLOC_FL_KEEP_SIZE, 0, (off_t)bytes)) < 0 &&
        (errno == ENOSPC || errno == EDQUOT))
        return tc_fail_errno(error,
                             "the disk is full, but for a reserve with which queries, DROP "
                             "and expiry still work: cannot extend %s",
                             file->path);
    *allocated = bytes;
    return TC_OK;
}

tc_status tc_store_reserve(tc_store *store, uint64_t snapshot_bytes, uint64_t record_bytes,
                           tc_error *error)
{
    const uint64_t log_bytes =
        store->head.log_bytes + record_bytes + LOG_RESERVE_BYTES + snapshot_bytes / 128;
    TC_TRY(allocate(tc_store_log_file(store), &store->allocated.log, log_bytes, error));
    for (size_t i = 1; i <= 2; i++) {
        const size_t pair = (store->head.generation + i) & 1;
        TC_TRY(allocate(&store->snapshots[pair], &store->allocated.snapshots[pair],
                        snapshot_bytes + store->runs.length, error));
    }
    return TC_OK;
}
