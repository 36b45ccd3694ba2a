/* An open store, for this folder's files only.
 *
 * Its files are all made with it, and are never renamed or removed, so no change to the directory
 * has to be durable later. Two pairs of snapshot and log take turns; the spare pair is empty. */
#ifndef TC_STORAGE_STATE_H
#define TC_STORAGE_STATE_H

#include "common/base/buffer.h"
#include "trusted/storage/file.h"
#include "trusted/storage/replication.h"

/* How long a reader and the writer wait for each other over a pair of files. */
#define TC_PAIR_TIMEOUT_MS 10000

/* The bytes that each file is known to have room for: see reserve.c. */
typedef struct {
    uint64_t log, snapshots[2];
} tc_allocation;

/* Reads or writes one snapshot file. Starts as {0}. */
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

struct tc_store {
    char *directory;
    bool read_only;
    bool loaded;
    tc_store_header header;
    tc_store_keys keys;
    tc_file header_file, head_file, writer_file, snapshots[2], logs[2];

    uint8_t settings[TC_MAX_STORE_SETTINGS_BYTES];
    tc_snapshot_contents contents;
    tc_chunks reader; /* from opening until loading */

    tc_writer_claim claim;
    uint8_t run[TC_SALT_BYTES];
    pthread_mutex_t *lent_lock; /* see tc_store_admit_appends */
    tc_buffer record;
    tc_allocation allocated;
    tc_store_publisher publisher;

    /* Held to change what follows, and by other threads to read it. */
    pthread_mutex_t mutex;
    tc_error stopped; /* why no more changes are made, unless its status is TC_OK */
    tc_store_head head;
    tc_chain base;  /* the snapshot's */
    tc_buffer runs; /* of tc_run, oldest first */
    uint32_t open_backups;
};

static inline const tc_file *tc_store_snapshot_file(const tc_store *store)
{
    return &store->snapshots[store->head.generation & 1];
}

static inline const tc_file *tc_store_log_file(const tc_store *store)
{
    return &store->logs[store->head.generation & 1];
}

/* chunks.c */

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

/* directory.c */
tc_store *tc_store_allocate(const char *directory, bool read_only);
void tc_store_close_pointer(tc_store **store);
TC_MUST_USE tc_status tc_store_open_files(tc_store *store, tc_error *error);
/* All but the header. */
TC_MUST_USE tc_status tc_store_open_members(tc_store *store, int32_t flags, tc_error *error);
/* Gives a new store empty files, under a header that says it is unfinished. */
TC_MUST_USE tc_status tc_store_begin(tc_store *store, const uint8_t *identity, const uint8_t *key,
                                     tc_error *error);
TC_MUST_USE tc_status tc_store_finish(tc_store *store, tc_error *error);

/* head.c */
TC_MUST_USE tc_status tc_store_read_head(const tc_store *store, tc_store_head *head,
                                         tc_error *error);
/* Signs it, and does not sync. */
TC_MUST_USE tc_status tc_store_write_head(const tc_store *store, tc_store_head head,
                                          tc_error *error);
TC_MUST_USE tc_status tc_store_claim(tc_store *store, tc_error *error);
TC_MUST_USE tc_status tc_store_check_writer_file(const tc_store *store, tc_error *error);
/* Fails if the store is read-only, has stopped, or has been claimed by another writer. */
TC_MUST_USE tc_status tc_store_may_change(tc_store *store, tc_error *error);
/* Makes `error` the answer to every later change, and returns its status. */
tc_status tc_store_stop(tc_store *store, tc_error *error);

/* history.c: counts a record that is in the log. */
void tc_store_advance(tc_store *store, const tc_record_header *record);
tc_store_point tc_store_point_of(tc_store *store, const tc_chain *chain);

/* snapshot.c */
TC_MUST_USE tc_status tc_store_open_snapshot(tc_store *store, tc_error *error);
TC_MUST_USE tc_status tc_store_load_snapshot(tc_store *store, const tc_store_loader *loader,
                                             tc_error *error);
/* After a failure the store has stopped: the next snapshot counts on an empty pair. */
TC_MUST_USE tc_status tc_store_erase_spare(tc_store *store, tc_error *error);
/* Erases what a failed attempt left in the spare pair, and returns `status`. */
tc_status tc_store_abandon_spare(tc_store *store, tc_status status);
/* Makes the head, its snapshot's chain and any `runs` the store's, durably, and erases the older
 * pair. */
TC_MUST_USE tc_status tc_store_switch(tc_store *store, const tc_store_head *head,
                                      const tc_chain *base, const tc_buffer *runs, tc_error *error);

/* replay.c. With no loader, these and tc_store_load only check. */
TC_MUST_USE tc_status tc_store_replay(tc_store *store, const tc_store_loader *loader,
                                      tc_error *error);

/* Gives the decrypted record in `store->record` to the loader, if there is one, and wipes it. */
TC_MUST_USE tc_status tc_store_hand_over(tc_store *store, const tc_store_loader *loader,
                                         tc_error *error);

#endif
