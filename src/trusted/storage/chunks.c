/* A snapshot file: a header, then a stream of bytes sealed in chunks. */

#include "common/base/memory.h"
#include "trusted/storage/state.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A chunk is a word (its length, and TC_LAST_CHUNK), the ciphertext and the tag. */
#define WORD_BYTES sizeof(uint32_t)
#define BUFFER_BYTES (WORD_BYTES + TC_CHUNK_BYTES + TC_TAG_BYTES)

void tc_chunks_start(tc_chunks *chunks, tc_store *store, const tc_file *file,
                     const tc_snapshot_header *header)
{
    *chunks = (tc_chunks){.store = store,
                          .file = file,
                          .offset = sizeof *header,
                          .buffer = tc_alloc(BUFFER_BYTES, 1)};
    tc_hmac_sha256(store->keys.snapshot, header, sizeof *header, chunks->key);
}

void tc_chunks_free(tc_chunks *chunks)
{
    if (chunks->buffer != NULL)
        tc_wipe(chunks->buffer, BUFFER_BYTES);
    free(chunks->buffer);
    tc_wipe(chunks, sizeof *chunks);
}

/* The nonce binds a chunk to its place, its length and the end of the stream. */
static tc_nonce next_nonce(tc_chunks *chunks, uint32_t word)
{
    const uint64_t index = chunks->index++;
    return (tc_nonce){{(uint32_t)index, (uint32_t)(index >> 32), word}};
}

static tc_status write_chunk(tc_chunks *chunks, uint32_t flags, tc_error *error)
{
    /* Saving takes long, so look out for a newer writer before each chunk. */
    TC_TRY(tc_store_may_change(chunks->store, error));
    const uint32_t word = (uint32_t)chunks->used | flags;
    const size_t total = WORD_BYTES + chunks->used + TC_TAG_BYTES;
    memcpy(chunks->buffer, &word, WORD_BYTES);
    tc_seal(chunks->key, next_nonce(chunks, word), chunks->buffer + WORD_BYTES, chunks->used);
    TC_TRY(tc_file_write_at(chunks->file, chunks->offset, chunks->buffer, total, error));
    chunks->offset += total;
    chunks->used = 0;
    return TC_OK;
}

tc_status tc_chunks_write(void *context, void *bytes, size_t length, tc_error *error)
{
    tc_chunks *chunks = context;
    for (size_t done = 0; done < length;) {
        if (chunks->used == TC_CHUNK_BYTES)
            TC_TRY(write_chunk(chunks, 0, error));
        const size_t piece = tc_min(length - done, TC_CHUNK_BYTES - chunks->used);
        memcpy(chunks->buffer + WORD_BYTES + chunks->used, (uint8_t *)bytes + done, piece);
        chunks->used += piece;
        done += piece;
    }
    return TC_OK;
}

tc_status tc_chunks_finish_writing(tc_chunks *chunks, tc_error *error)
{
    TC_TRY(write_chunk(chunks, TC_LAST_CHUNK, error));
    return tc_file_sync(chunks->file, error);
}

static tc_status read_chunk(tc_chunks *chunks, tc_error *error)
{
    const tc_file *file = chunks->file;
    if (chunks->last)
        return tc_fail_damaged(error, file, "it holds less than its contents call for");
    tc_file_show_progress(file, chunks->offset, &chunks->progress_due);
    uint32_t word = 0;
    TC_TRY(tc_file_read_at(file, chunks->offset, &word, WORD_BYTES, error));
    const size_t length = word & ~TC_LAST_CHUNK;
    if (length <= TC_CHUNK_BYTES)
        TC_TRY(tc_file_read_at(file, chunks->offset + WORD_BYTES, chunks->buffer,
                               length + TC_TAG_BYTES, error));
    if (length > TC_CHUNK_BYTES ||
        !tc_unseal(chunks->key, next_nonce(chunks, word), chunks->buffer, length))
        return tc_fail_damaged(error, file, "the chunk at byte %" PRIu64 " fails authentication",
                               chunks->offset);
    chunks->offset += WORD_BYTES + length + TC_TAG_BYTES;
    chunks->length = length;
    chunks->used = 0;
    chunks->last = (word & TC_LAST_CHUNK) != 0;
    return TC_OK;
}

tc_status tc_chunks_read(void *context, void *bytes, size_t length, tc_error *error)
{
    tc_chunks *chunks = context;
    for (size_t done = 0; done < length;) {
        if (chunks->used == chunks->length)
            TC_TRY(read_chunk(chunks, error));
        const size_t piece = tc_min(length - done, chunks->length - chunks->used);
        memcpy((uint8_t *)bytes + done, chunks->buffer + chunks->used, piece);
        chunks->used += piece;
        done += piece;
    }
    return TC_OK;
}

tc_status tc_chunks_skip_rest(tc_chunks *chunks, tc_error *error)
{
    while (!chunks->last)
        TC_TRY(read_chunk(chunks, error));
    chunks->used = chunks->length;
    return TC_OK;
}

tc_status tc_chunks_finish_reading(const tc_chunks *chunks, tc_error *error)
{
    if (!chunks->last || chunks->used != chunks->length)
        return tc_fail_damaged(error, chunks->file, "it holds more than its contents call for");
    return TC_OK;
}
