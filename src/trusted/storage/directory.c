/* Finding, making and opening a store's files. */
#include "trusted/storage/state.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>

#define HEADER_NAME "header"
#define MEMBER_COUNT 6

static const char *const member_names[MEMBER_COUNT] = {"head",  "snapshot.0", "snapshot.1",
                                                       "log.0", "log.1",      "writer"};

static tc_file *member(tc_store *store, size_t index)
{
    tc_file *const files[MEMBER_COUNT] = {&store->head_file,    &store->snapshots[0],
                                          &store->snapshots[1], &store->logs[0],
                                          &store->logs[1],      &store->writer_file};
    return files[index];
}

tc_store *tc_store_allocate(const char *directory, bool read_only)
{
    tc_store *store = tc_alloc(1, sizeof *store);
    store->directory = tc_text_copy(directory, strlen(directory));
    store->read_only = read_only;
    tc_random_bytes(store->run, sizeof store->run);
    (void)pthread_mutex_init(&store->mutex, NULL);
    return store;
}

void tc_store_close(tc_store *store)
{
    if (store == NULL)
        return;
    /* Safety does not need this. It lets a later cut of the last record be told from a tear. */
    if (store->loaded && !store->read_only)
        (void)fdatasync(store->head_file.handle);
    for (size_t i = 0; i < MEMBER_COUNT; i++)
        tc_file_close(member(store, i));
    tc_file_close(&store->header_file);
    tc_chunks_free(&store->reader);
    tc_buffer_free(&store->record);
    tc_buffer_free(&store->runs);
    free(store->directory);
    tc_wipe(store, sizeof *store);
    free(store);
}

void tc_store_close_pointer(tc_store **store)
{
    tc_store_close(*store);
}

/* Leaves `file` closed, and `size` zero, if there is no such file. */
static tc_status open_if_present(tc_file *file, const char *directory, const char *name,
                                 uint64_t *size, tc_error *error)
{
    *size = 0;
    const tc_status status = tc_file_open(file, directory, name, O_RDONLY, error);
    if (status != TC_OK)
        return status == TC_ERR_NOT_FOUND ? TC_OK : status;
    return tc_file_size(file, size, error);
}

static tc_status fail_absent(const char *directory, tc_error *error)
{
    return tc_fail(error, TC_ERR_NOT_FOUND, "there is no store in %s", directory);
}

/* A store that lost its header must not pass for no store, or a new one would be made over it. */
static tc_status explain_no_header(const char *directory, tc_error *error)
{
    for (size_t i = 0; i < MEMBER_COUNT; i++) {
        TC_SCOPED(tc_file_close) tc_file file = {0};
        uint64_t size = 0;
        TC_TRY(open_if_present(&file, directory, member_names[i], &size, error));
        if (size > 0)
            return tc_fail(error, TC_ERR_DAMAGED,
                           "the store is damaged: %s/" HEADER_NAME " is missing or empty",
                           directory);
    }
    return fail_absent(directory, error);
}

static tc_status read_header(const char *directory, tc_store_header *header, tc_error *error)
{
    TC_SCOPED(tc_file_close) tc_file file = {0};
    uint64_t size = 0;
    TC_TRY(open_if_present(&file, directory, HEADER_NAME, &size, error));
    if (size == 0)
        return explain_no_header(directory, error);
    /* A newer format may have a longer header, so look at the version before the size. */
    TC_TRY(tc_file_read_at(&file, 0, header, sizeof *header, error));
    /* A power cut during the very first write. */
    if (memcmp(header, &(tc_store_header){0}, sizeof *header) == 0)
        return explain_no_header(directory, error);
    TC_TRY(tc_header_check(header, file.path, error));
    if (size != sizeof *header)
        return tc_fail_damaged(error, &file, "it is too long");
    return header->finished ? TC_OK : fail_absent(directory, error);
}

tc_status tc_store_identify(const char *directory, uint8_t identity[TC_STORE_IDENTITY_BYTES],
                            tc_error *error)
{
    tc_store_header header = {0};
    TC_TRY(read_header(directory, &header, error));
    memcpy(identity, header.identity, TC_STORE_IDENTITY_BYTES);
    return TC_OK;
}

static tc_status lock_out_writers(tc_store *store, int32_t flags, tc_error *error)
{
    TC_TRY(tc_file_open(&store->header_file, store->directory, HEADER_NAME, flags, error));
    if (!tc_file_lock(&store->header_file, LOCK_EX, 0))
        return tc_fail(error, TC_ERR_BUSY, "another writer has the store open: %s is locked",
                       store->header_file.path);
    return TC_OK;
}

tc_status tc_store_open_members(tc_store *store, int32_t flags, tc_error *error)
{
    for (size_t i = 0; i < MEMBER_COUNT; i++) {
        const tc_status status =
            tc_file_open(member(store, i), store->directory, member_names[i], flags, error);
        if (status == TC_ERR_NOT_FOUND)
            return tc_fail(error, TC_ERR_DAMAGED, "the store is damaged: %s", error->message);
        TC_TRY(status);
    }
    return TC_OK;
}

tc_status tc_store_open_files(tc_store *store, tc_error *error)
{
    TC_TRY(read_header(store->directory, &store->header, error));
    if (store->read_only)
        return tc_store_open_members(store, O_RDONLY, error);
    TC_TRY(lock_out_writers(store, O_RDWR, error));
    return tc_store_open_members(store, O_RDWR, error);
}

static tc_status write_header(tc_store *store, const uint8_t *identity, bool finished,
                              tc_error *error)
{
    store->header = tc_header_make(identity, &store->keys, finished);
    if (tc_sync_directory(store->directory) < 0)
        return tc_fail_errno(error, "cannot sync %s", store->directory);
    TC_TRY(tc_file_write_at(&store->header_file, 0, &store->header, sizeof store->header, error));
    return tc_file_sync(&store->header_file, error);
}

static tc_status require_no_store(const char *directory, tc_error *error)
{
    tc_store_header header;
    const tc_status status = read_header(directory, &header, error);
    if (status == TC_OK)
        return tc_fail(error, TC_ERR_USAGE, "%s already holds a store", directory);
    return status == TC_ERR_NOT_FOUND ? TC_OK : status;
}

tc_status tc_store_begin(tc_store *store, const uint8_t *identity, const uint8_t *key,
                         tc_error *error)
{
    if (tc_make_directory(store->directory) < 0)
        return tc_fail_errno(error, "cannot make the directory %s", store->directory);
    TC_TRY(require_no_store(store->directory, error));
    TC_TRY(lock_out_writers(store, O_RDWR | O_CREAT, error));
    /* Another process may have made one before the lock was ours. */
    TC_TRY(require_no_store(store->directory, error));

    tc_store_keys_derive(&store->keys, identity, key);
    TC_TRY(write_header(store, identity, false, error));
    TC_TRY(tc_store_open_members(store, O_RDWR | O_CREAT, error));
    for (size_t i = 0; i < MEMBER_COUNT; i++)
        TC_TRY(tc_file_cut(member(store, i), 0, error));
    TC_TRY(tc_store_claim(store, error));
    return tc_file_sync(&store->writer_file, error);
}

tc_status tc_store_finish(tc_store *store, tc_error *error)
{
    return write_header(store, store->header.identity, true, error);
}
