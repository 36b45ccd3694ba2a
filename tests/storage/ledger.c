#include "ledger.h"

#include "owner/support/cursor.h"

#include <string.h>

const uint8_t ledger_key[TC_KEY_BYTES] = "a key for the storage tests";
const uint8_t ledger_identity[TC_STORE_IDENTITY_BYTES] = "an identity";

const char *place_on(memory_disk *disk)
{
    return disk_mount(disk, "s");
}

static tc_buffer noise(uint64_t seed, size_t length)
{
    tc_buffer bytes = {0};
    while (bytes.length <= length)
        tc_buffer_put_u64(&bytes, seeded_next(&seed));
    bytes.length = length;
    return bytes;
}

static tc_buffer contents_of(uint32_t entry)
{
    return noise(entry, (size_t)entry * 397 % 1300);
}

static tc_status load_record(void *context, uint32_t type, uint8_t *bytes, size_t length,
                             tc_error *error __attribute__((unused)))
{
    ledger *book = context;
    TC_SCOPED(tc_buffer_free) tc_buffer expected = contents_of(type);
    assert_int_equal((uintptr_t)bytes % 8, 0);
    assert_int_equal(length, expected.length);
    assert_memory_equal(bytes, expected.bytes, length);
    memset(bytes, 0xff, length);
    book->entries[book->count++] = type;
    return TC_OK;
}

/* Saves and loads alike. */
static tc_status transfer_state(void *context, const tc_byte_stream *stream, tc_error *error)
{
    ledger *book = context;
    TC_TRY(stream->transfer(stream->context, &book->count, sizeof book->count, error));
    TC_TRY(stream->transfer(stream->context, &book->filler, sizeof book->filler, error));
    TC_TRY(stream->transfer(stream->context, book->entries, book->count * sizeof(uint32_t), error));
    TC_SCOPED(tc_buffer_free) tc_buffer filler = noise(book->count, book->filler);
    TC_SCOPED(tc_buffer_free) tc_buffer expected = noise(book->count, book->filler);
    TC_TRY(stream->transfer(stream->context, filler.bytes, filler.length, error));
    assert_memory_equal(filler.bytes, expected.bytes, filler.length);
    return TC_OK;
}

tc_store_loader ledger_loader(ledger *book)
{
    return (tc_store_loader){book, transfer_state, load_record};
}

tc_status ledger_create(const char *place, tc_error *error)
{
    return tc_store_create(place, ledger_identity, ledger_key, LEDGER_SETTINGS,
                           sizeof LEDGER_SETTINGS, error);
}

tc_status ledger_open(ledger *book, const char *place, bool read_only, tc_error *error)
{
    *book = (ledger){0};
    TC_TRY(tc_store_open(place, ledger_key, read_only, &book->store, error));
    const tc_store_loader loader = ledger_loader(book);
    const tc_status status = tc_store_load(book->store, &loader, error);
    if (status != TC_OK)
        ledger_close(book);
    return status;
}

void ledger_close(ledger *book)
{
    tc_store_close(book->store);
    book->store = NULL;
}

tc_status ledger_append(ledger *book, uint32_t entry, tc_error *error)
{
    TC_SCOPED(tc_buffer_free) tc_buffer contents = contents_of(entry);
    TC_TRY(tc_store_append(book->store, entry, contents.bytes, contents.length, error));
    book->entries[book->count++] = entry;
    return TC_OK;
}

tc_status ledger_snapshot(ledger *book, tc_error *error)
{
    return tc_store_snapshot(book->store, transfer_state, book, error);
}

typedef struct {
    ledger *book;
    pthread_mutex_t appending;
    uint32_t entry;
    bool *is_acknowledged;
} busy_save;

static tc_status save_then_append(void *context, const tc_byte_stream *sink, tc_error *error)
{
    busy_save *job = context;
    tc_error refused;
    TC_TRY(transfer_state(job->book, sink, error));
    tc_store_admit_appends(job->book->store, &job->appending);
    assert_int_equal(pthread_mutex_trylock(&job->appending), 0);
    *job->is_acknowledged = ledger_append(job->book, job->entry, &refused) == TC_OK;
    assert_int_equal(pthread_mutex_unlock(&job->appending), 0);
    return TC_OK;
}

tc_status ledger_snapshot_beside_append(ledger *book, uint32_t entry, bool *is_acknowledged,
                                        tc_error *error)
{
    busy_save job = {book, PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, entry, is_acknowledged};
    *is_acknowledged = false;
    assert_int_equal(pthread_mutex_lock(&job.appending), 0);
    const tc_status status = tc_store_snapshot(book->store, save_then_append, &job, error);
    assert_int_equal(pthread_mutex_unlock(&job.appending), 0);
    return status;
}

void ledger_extend(const char *place, uint32_t first, uint32_t last)
{
    tc_error error;
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_open(&book, place, false, &error));
    for (uint32_t entry = first; entry <= last; entry++)
        assert_ok(ledger_append(&book, entry, &error));
}

void ledger_expect(const char *place, uint64_t count)
{
    tc_error error;
    TC_SCOPED(ledger_close) ledger book;
    assert_ok(ledger_open(&book, place, true, &error));
    assert_int_equal(book.count, count);
    assert_int_equal(tc_store_newest(book.store).position, count);
    for (uint32_t i = 0; i < count; i++)
        assert_int_equal(book.entries[i], i + 1);
}

tc_buffer ledger_backup(const ledger *book)
{
    tc_error error;
    tc_buffer bytes = {0};
    tc_backup *backup = tc_backup_open(book->store);
    const uint64_t length = tc_backup_length(backup);
    for (uint64_t done = 0; done < length; done += 77) {
        const size_t piece = length - done < 77 ? length - done : 77;
        assert_ok(tc_backup_read(backup, done, tc_buffer_extend(&bytes, piece), piece, &error));
    }
    tc_backup_close(backup);
    return bytes;
}

static tc_status read_cursor(void *context, void *bytes, size_t length, tc_error *error)
{
    tc_cursor *cursor = context;
    tc_cursor_copy(cursor, bytes, length);
    return cursor->overrun ? tc_fail(error, TC_ERR_DAMAGED, "the backup is cut off") : TC_OK;
}

tc_byte_stream stream_over(tc_cursor *cursor)
{
    return (tc_byte_stream){cursor, read_cursor};
}

tc_status ledger_restore(const char *place, const tc_buffer *backup, tc_error *error)
{
    tc_cursor cursor = tc_cursor_over(backup->bytes, backup->length);
    return tc_backup_restore(place, ledger_key, &(tc_byte_stream){&cursor, read_cursor}, error);
}
