/* A sealed store: a snapshot, and a log of the records since. It does not know what either means.
 * docs/storage.md lists every field, and what each kind of damage meets.
 *
 * The host holds the files, and may change them or cut the power at any time. So each record is
 * encrypted and chained to the one before, and a small authenticated file, the head, says how far
 * the log is known to reach. Opening reads the head, loads the snapshot that it names, and replays
 * the log. Two pairs of snapshot and log alternate, so that one is always whole.
 *
 * A record, by byte offset. Its key is the MAC of the whole header, which the tag therefore covers.
 *
 *   0       4      8        16         24         56    72     88         96           96+n
 *   | magic | type | length | previous | previous | run | salt | checksum | ciphertext | tag  |
 *   |       |      | n      | position | link     | id  |      |          |            | 16 B |
 *
 *   link = SHA-256(header, tag)
 *
 * Invariants:
 *   1. A record is acknowledged only after it is synced.
 *   2. The head names only synced bytes. It may lag behind the log, and never leads it.
 *   3. Each record holds the position and link of the one before; the first holds the snapshot's.
 *   4. A run has at most one record at a position: a failed append draws a new run id. So a
 *      position and its run's id name one history.
 *   5. Each key seals once, or once for each chunk number, and comes from a fresh random salt, so
 *      old files never bring back a key and nonce.
 *   6. A pair is erased only after a head that names the other is synced.
 * Whole files from an earlier time pass all of these. Clients catch that, by their marks.
 *
 * Example. The snapshot is at position 7, and each record holds 208 bytes, so takes 320.
 *
 *   step                         log                        head on disk
 *   append 8                     [8]                        320 bytes, position 8
 *   append 9; its head is lost   [8][9]                     the same
 *   power fails during 10        [8][9][10, torn            the same
 *   open                         [8][9]                     640 bytes, position 9
 *   snapshot                     empty, in the other pair   0 bytes, position 9
 *
 * On opening, record 8 must be right, since the head names it. Record 9 is authentic and continues
 * the chain, so it is kept. Record 10 was never acknowledged, and is cut off.
 *
 * One thread at a time may load, append or save a snapshot, unless the saver admits appends. Every
 * other call may run beside it. Keys and contents are secret; types, lengths, marks and statuses
 * are public. */
#ifndef TC_STORAGE_STORE_H
#define TC_STORAGE_STORE_H

#include "common/base/byte_stream.h"
#include "common/base/mutex.h"
#include "common/wire/frame.h"

#include <stdbool.h>

#define TC_STORE_IDENTITY_BYTES 16
#define TC_MAX_STORE_SETTINGS_BYTES 4096
#define TC_MAX_LOG_RECORD_BYTES ((size_t)8 << 20)

typedef struct tc_store tc_store;

/* Needs no key. TC_ERR_NOT_FOUND if there is no store, TC_ERR_DAMAGED if there is part of one. */
TC_MUST_USE tc_status tc_store_identify(const char *directory,
                                        uint8_t identity[TC_STORE_IDENTITY_BYTES], tc_error *error);

/* Makes the directory if need be, and an empty store in it; TC_ERR_USAGE if it holds one. The
 * caller draws the identity at random, so that the key can be saved under it first. */
TC_MUST_USE tc_status tc_store_create(const char *directory,
                                      const uint8_t identity[TC_STORE_IDENTITY_BYTES],
                                      const uint8_t key[TC_KEY_BYTES], const void *settings,
                                      size_t settings_length, tc_error *error);

/* Checks the key and reads the settings. Next comes tc_store_load. A read-only store changes no
 * file, shares the directory with other readers and a writer, and stays as it was loaded. */
TC_MUST_USE tc_status tc_store_open(const char *directory, const uint8_t key[TC_KEY_BYTES],
                                    bool read_only, tc_store **store, tc_error *error);
/* Takes NULL. */
void tc_store_close(tc_store *store);

const uint8_t *tc_store_identity(const tc_store *store);
/* As given to tc_store_create. Not marked secret. */
const uint8_t *tc_store_settings(const tc_store *store, size_t *length);

/* Both get authenticated bytes, marked secret. */
typedef struct {
    void *context;
    /* Must read exactly what was saved. Not called if no snapshot was ever saved. */
    tc_status (*snapshot)(void *context, const tc_byte_stream *source, tc_error *error);
    /* `bytes` lie at a multiple of 8, may be overwritten, and last until the call returns. */
    tc_status (*record)(void *context, uint32_t type, uint8_t *bytes, size_t length,
                        tc_error *error);
} tc_store_loader;

/* Hands over the snapshot, then each later record, and recovers a torn tail. Call it once. After a
 * failure, discard what was handed over and close the store. */
TC_MUST_USE tc_status tc_store_load(tc_store *store, const tc_store_loader *loader,
                                    tc_error *error);

/* Logs the bytes as one record, and returns once it is durable. After a failure the
 * position has not moved. If the record is surely gone (a full disk), later calls may succeed.
 * If not (a failed sync), they all fail, and the next open finds the record whole or not at all. */
TC_MUST_USE tc_status tc_store_append(tc_store *store, uint32_t type, const void *bytes,
                                      size_t length, tc_error *error);

/* Takes back the record just appended, which could not be applied, unless a stream has it. Nobody
 * may have been shown its mark. The store then takes no more changes. Returns the cause's status.
 */
tc_status tc_store_retract(tc_store *store, tc_error *cause);

/* Sets aside disk space for a record of this length, and after it for an erasure's records and a
 * snapshot of this size. Appends and snapshots may use it. Fails if the disk has not that much. */
TC_MUST_USE tc_status tc_store_reserve(tc_store *store, uint64_t snapshot_bytes,
                                       uint64_t record_bytes, tc_error *error);

typedef tc_status (*tc_store_saver)(void *context, const tc_byte_stream *sink, tc_error *error);

/* Saves what `save` writes as the state at the present position, then erases the older snapshot
 * and the log. A failure loses nothing. */
TC_MUST_USE tc_status tc_store_snapshot(tc_store *store, tc_store_saver save, void *context,
                                        tc_error *error);

/* For a saver that has fixed what it will write. Gives up the lock that keeps appends out, and
 * tc_store_snapshot returns with it held again. The records appended meanwhile begin the new log.
 */
void tc_store_admit_appends(tc_store *store, pthread_mutex_t *lock);

tc_history_mark tc_store_newest(tc_store *store);
/* For a mark of any age. False means that the store was rolled back (the mark's position is past
 * the newest) or forked. */
bool tc_store_contains(tc_store *store, const tc_history_mark *mark);

typedef struct {
    uint64_t snapshot_position;
    const char *snapshot_path;
    uint64_t snapshot_bytes;
    uint64_t log_bytes;
    const tc_error *stopped; /* for the changing thread: TC_OK, or why it takes no more changes */
    uint32_t open_backups;   /* a snapshot would end them: put it off if it can wait */
} tc_store_stats;

tc_store_stats tc_store_get_stats(tc_store *store);

/* Keeps a copy of the store's key in its directory, sealed under a platform's key. */
TC_MUST_USE tc_status tc_store_seal_key(tc_store *store, const uint8_t sealing_key[TC_KEY_BYTES],
                                        tc_error *error);
/* TC_ERR_NOT_FOUND with no store or no copy; TC_ERR_WRONG_KEY if the copy does not open. */
TC_MUST_USE tc_status tc_store_unseal_key(const char *directory,
                                          const uint8_t sealing_key[TC_KEY_BYTES],
                                          uint8_t key[TC_KEY_BYTES], tc_error *error);

#endif
