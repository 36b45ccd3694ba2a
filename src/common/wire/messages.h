/* The payloads of frames: little-endian structs without padding, each followed by the arrays that
 * its comment names. A request's first word, its shape, is public. The rest of it is secret.
 * Requests that change the store are also its log records, so their layouts are a stored format. */
#ifndef TC_WIRE_MESSAGES_H
#define TC_WIRE_MESSAGES_H

#include "common/summary/scan.h"
#include "common/wire/frame.h"
#include "common/wire/grant.h"

#include <stdbool.h>

#define TC_IDENTITY_BYTES 16

/* Stored: add to the end only. */
typedef enum {
    TC_REQUEST_STATUS,
    TC_REQUEST_CREATE,
    TC_REQUEST_UNLOCK,
    TC_REQUEST_LOGIN,
    TC_REQUEST_NAMES,
    TC_REQUEST_READ,
    TC_REQUEST_WRITE,
    TC_REQUEST_APPEND,
    TC_REQUEST_DROP,
    TC_REQUEST_EXPIRE,
    TC_REQUEST_SET_CREDENTIAL,
    TC_REQUEST_CREDENTIALS,
    TC_REQUEST_STATS,
    TC_REQUEST_BACKUP,
    TC_REQUEST_SHARD,
    TC_REQUEST_SPLIT,
    TC_REQUEST_EXPORT_BLOCK,
    TC_REQUEST_IMPORT_BLOCK,
    TC_REQUEST_KINDS
} tc_request_kind;

/* Sizes, which each request reads in its own way. Unused ones are 0. */
typedef struct {
    uint32_t count;
    uint32_t extent;
} tc_shape;

/* The length that a payload of this kind and shape has. False if no such request exists. */
bool tc_request_length(uint32_t kind, tc_shape shape, size_t *length);

/* Replies. */

/* A point in a store's log. */
typedef struct {
    uint64_t position;
    uint8_t hash[TC_HASH_BYTES];
} tc_history_mark;

typedef struct {
    uint32_t epoch; /* counts drops */
    uint32_t blocks;
} tc_catalogue_version;

/* Every reply begins with this; it is zeros until the client is known. A failure goes on with a
 * tc_failure_reply. */
typedef struct {
    tc_history_mark mark;
    tc_catalogue_version catalogue;
} tc_store_state;

typedef struct {
    char message[sizeof((tc_error *)0)->message];
} tc_failure_reply;

/* STATUS: a bare shape. */

typedef struct {
    uint64_t exists;
    uint8_t identity[TC_IDENTITY_BYTES];
} tc_status_reply;

/* CREATE and UNLOCK with the owner's key, LOGIN with a credential's secret. */

#define TC_HELLO_MARKS 2

typedef struct {
    tc_shape shape;
    uint8_t secret[TC_KEY_BYTES];
    tc_history_mark marks[TC_HELLO_MARKS];
    uint8_t identity[TC_IDENTITY_BYTES]; /* CREATE only */
    tc_settings settings;                /* CREATE only */
} tc_hello_request;

typedef struct {
    uint64_t continues[TC_HELLO_MARKS]; /* non-zero if the store's history passes the mark */
    uint8_t identity[TC_IDENTITY_BYTES];
    tc_settings settings;
    tc_grant grant;
} tc_hello_reply;

/* The catalogue: blocks, each a header and `slots` times TC_SLOT_BYTES of content. */

#define TC_SLOT_BYTES 128
#define TC_GRANULE_BYTES 32 /* the unit that a drop erases */
#define TC_MIN_BLOCK_SLOTS 8
#define TC_MAX_BLOCK_SLOTS 8192
#define TC_MAX_CATALOGUE_BYTES ((size_t)512 << 20)

typedef struct {
    uint32_t slots;    /* public: a size class */
    uint32_t database; /* 0 for the whole store's notes, and in a blank block */
    uint32_t first;    /* of its series */
    uint32_t count;    /* at most `slots` */
    uint8_t zeros[16];
} tc_block_header;

static inline size_t tc_block_bytes(uint32_t slots)
{
    return sizeof(tc_block_header) + (size_t)slots * TC_SLOT_BYTES;
}

/* NAMES: a bare shape, whose count is the first block wanted. */

typedef struct {
    tc_catalogue_version version; /* as the blocks were copied */
    uint64_t block_count;         /* that follow; ask again for the rest */
} tc_names_reply;

/* APPEND: the count is the block's slots. A tc_kind for each slot follows, in one byte each, and
 * then the content. */

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected;
    uint32_t database;
    uint32_t series_count;
} tc_append_request;

/* To APPEND and WRITE. The first two are zero or all ones. */
typedef struct {
    uint64_t denied;
    uint64_t repeated;
    uint64_t height; /* of the store, after a WRITE */
} tc_change_reply;

/* WRITE: `count` times follow, then as many values, then as many series references. The
 * extent is the least number of steps to take, so that shards can be made to do equal work. */

#define TC_MIN_WRITE_POINTS 8
#define TC_REMEMBERED_BATCHES (1u << 16)

typedef struct {
    tc_shape shape;
    uint32_t epoch;
    uint32_t database;
    uint8_t batch[TC_HASH_BYTES]; /* its id; in the log, the keyed digest of that */
} tc_write_request;

/* READ: `count` tc_scan follow, and the extent is their window class. The reply has a word of
 * flags for each scan, then each scan's `from` as the grant cut it, then each scan's rows. */

#define TC_MAX_READ_SCANS (1u << 15)
#define TC_MAX_READ_ROWS (1u << 18)
#define TC_ANY_BLOCKS UINT32_MAX

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected; /* with TC_ANY_BLOCKS, only the epoch must match */
} tc_read_request;

static inline size_t tc_read_reply_bytes(tc_shape shape)
{
    return shape.count * (sizeof(uint64_t) + sizeof(int64_t) + shape.extent * sizeof(tc_row));
}

/* DROP: a bitmap of the series follows, in `count` words, and then one of the catalogue's granules,
 * in `extent` words. */

#define TC_MIN_BITMAP_WORDS 8

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected;
} tc_drop_request;

/* EXPIRE. */

typedef struct {
    tc_shape shape;
    int64_t cutoffs[TC_MAX_TIERS];
} tc_expire_request;

/* SET_CREDENTIAL: the count is the table's least length, a size class. */

#define TC_MIN_CREDENTIAL_SLOTS 8

typedef struct {
    tc_shape shape;
    uint32_t expected_version;
    uint32_t slot;
    tc_credential credential;
} tc_set_credential_request;

/* CREDENTIALS: a bare shape. */

typedef struct {
    uint32_t version;
    uint32_t slots; /* as many tc_credential follow */
} tc_credentials_reply;

/* FIGURES: the shape, and a bitmap of series in `count` words; none means all series. */

typedef struct {
    uint64_t pages[TC_MAX_TIERS];
    uint64_t page_bytes;
    uint64_t height;
    uint64_t memory_bytes;
    uint64_t disk_bytes;
} tc_stats_reply;

/* BACKUP: a bare shape, whose count numbers the chunk wanted. Chunk 0 starts a new backup. */

#define TC_BACKUP_CHUNK_BYTES ((size_t)4 << 20)

typedef struct {
    uint64_t length; /* of the whole backup; the chunk follows, padded to a multiple of 8 */
    uint64_t position;
} tc_backup_reply;

/* SHARD: says which shard the client takes this store for, which until then is 0 of 1. A node of a
 * cluster first tries to reach the mark. All of the request is public. */

#define TC_MAX_SHARDS 256

typedef struct {
    uint32_t index;
    uint32_t count;
    tc_history_mark mark;
} tc_shard_place;

typedef struct {
    tc_shape shape;
    tc_shard_place place;
} tc_shard_request;

typedef struct {
    uint64_t continues;   /* non-zero if later requests will see all up to the mark */
    tc_shard_place place; /* the true one, and the last mark before it was taken */
    uint64_t height;
    uint8_t placement_key[TC_KEY_BYTES];
} tc_shard_reply;

/* SPLIT: a tc_shard_request, whose mark must be the newest, and a bitmap in `count` words of the
 * series that now belong to other shards. */

/* EXPORT_BLOCK: a bare shape, whose count numbers a catalogue block. The reply is the payload of an
 * IMPORT_BLOCK. Its count is the block's slots, and a sealed APPEND follows it. That is the only
 * way into the catalogues of shards past the first, so no producer can make them differ. */

#define TC_SEALED_BLOCK_TAG_BYTES 16

typedef struct {
    tc_shape shape;
    uint8_t salt[TC_KEY_BYTES];
} tc_import_block_request;

#endif
