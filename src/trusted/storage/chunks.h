/* A snapshot file: a header, then a stream of bytes sealed in chunks. */
#ifndef TC_STORAGE_CHUNKS_H
#define TC_STORAGE_CHUNKS_H

#include "trusted/storage/file.h"
#include "trusted/storage/format.h"

/* Reads or writes one file. Starts as {0}. */
typedef struct {
    tc_store *store;
    const tc_file *file;
    uint8_t key[TC_KEY_BYTES];
    uint64_t offset; /* of the next chunk */
    uint64_t index;
    uint8_t *buffer;
    size_t used;   /* of this chunk's plaintext */
    size_t length; /* of the chunk being read */
    bool last;
    int64_t progress_due;
} tc_chunks;

/* The caller writes or reads the header. It is authentic only once a chunk has been read. */
void tc_chunks_start(tc_chunks *chunks, tc_store *store, const tc_file *file,
                     const tc_snapshot_header *header);
void tc_chunks_free(tc_chunks *chunks);

/* A tc_byte_stream's `transfer`. */
TC_MUST_USE tc_status tc_chunks_write(void *chunks, void *bytes, size_t length, tc_error *error);
/* Writes the last chunk and syncs. */
TC_MUST_USE tc_status tc_chunks_finish_writing(tc_chunks *chunks, tc_error *error);

/* A tc_byte_stream's `transfer`. */
TC_MUST_USE tc_status tc_chunks_read(void *chunks, void *bytes, size_t length, tc_error *error);
TC_MUST_USE tc_status tc_chunks_skip_rest(tc_chunks *chunks, tc_error *error);
/* Fails unless everything was read. */
TC_MUST_USE tc_status tc_chunks_finish_reading(const tc_chunks *chunks, tc_error *error);

#endif
