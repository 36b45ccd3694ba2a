/* The payloads of frames: little-endian structs without padding, and the arrays that follow them.
 * A request's first word, its shape, is public. The rest of it is secret. Requests that change the
 * store are also its log records, so their layouts are a stored format.
 *
 * Only this file says where an array lies. One array is its struct's last member. Several have a
 * view: pointers into the payload, through which the writer fills it and the reader reads it. A
 * view follows from the shape alone, and is valid once the payload's length is known to fit that.
 * As with strchr, its pointers are writable only if the payload is. */
#ifndef TC_WIRE_MESSAGES_H
#define TC_WIRE_MESSAGES_H

#include "common/base/buffer.h"
#include "common/base/secret.h"
#include "common/summary/points.h"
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
    TC_REQUEST_READ_POINTS,
    TC_REQUEST_WRITE_BOUNDED,
    TC_REQUEST_WRITE_RESUME,
    TC_REQUEST_DELETE,
    TC_REQUEST_EXPIRE_POINTS,
    TC_REQUEST_SET_POLICY,
    TC_REQUEST_HEALTH,
    TC_REQUEST_WRITE_SHARE,
    TC_REQUEST_DROP_IDLE,
    TC_REQUEST_COMPACT,
    TC_REQUEST_FIT_HEIGHT,
    TC_REQUEST_KINDS
} tc_request_kind;

static inline bool tc_change_writes(uint32_t kind)
{
    return kind == TC_REQUEST_WRITE || kind == TC_REQUEST_WRITE_BOUNDED ||
           kind == TC_REQUEST_WRITE_RESUME || kind == TC_REQUEST_WRITE_SHARE;
}

/* Sizes, which each request reads in its own way. Unused ones are 0. */
typedef struct {
    uint32_t count;
    uint32_t extent;
} tc_shape;

/* The length that a payload of this kind and shape has. False if no such request exists. */
bool tc_request_length(uint32_t kind, tc_shape shape, size_t *length);

/* Replies. */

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
/* A CREATE carries the first policy among its aggregates, where format 1 has zeros. */
#define TC_CREATE_KEEPS_POINTS (1u << 16)
#define TC_CREATE_REPLACES_DUPLICATES (1u << 17)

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

/* After the blocks. A server of format 1 sends none, which stands for zeros. */
typedef struct {
    tc_policy policy;
    uint64_t deletions;   /* the changes so far after which earlier writes may be gone */
    uint64_t reuse_epoch; /* in which series numbers were last freed; 0 for never */
} tc_names_trailer;

/* APPEND: the count is the block's slots. */

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected; /* in the log, perhaps the tag of its sender's credential */
    uint32_t database;
    uint32_t series_count;
} tc_append_request;

typedef struct {
    uint8_t *kinds;   /* a tc_kind for each slot */
    uint8_t *content; /* TC_SLOT_BYTES for each slot */
} tc_append_view;

static inline tc_append_view tc_append_view_of(const tc_append_request *request)
{
    uint8_t *kinds = (uint8_t *)(request + 1);
    return (tc_append_view){kinds, kinds + request->shape.count};
}

/* To APPEND and WRITE. */
typedef struct {
    tc_mask denied;
    tc_mask repeated;
    uint64_t height; /* of the store, after a WRITE */
} tc_change_reply;

/* To WRITE_SHARE, WRITE_BOUNDED and WRITE_RESUME. */
typedef struct {
    tc_change_reply change;
    tc_mask is_unfinished;
} tc_bounded_reply;

/* WRITE: the count is of points, and the extent is the least number of steps to take.
 *
 * The work that a write needs depends on what is stored, but shards must all do the same. So a
 * WRITE_BOUNDED takes just `extent` steps. While any shard is unfinished, all of them get the same
 * points again as a WRITE_RESUME, and each goes on where it stopped.
 *
 * A WRITE_SHARE takes no steps: the shard buffers all of it, or is unfinished with none of it done.
 * Its count is any multiple of 8, and its extent is about what the whole write would take. After
 * the points comes a word, the same for all shards: the most real points that any of them could
 * have. */

#define TC_MIN_WRITE_POINTS 8
/* In the extent: this write replaces duplicates, even in a store that keeps them. There that takes
 * an admin, because no other credential can undo what is stored. */
#define TC_WRITE_REPLACES (1u << 31)
/* In the extent of a logged share: the write buffer began a generation with it. */
#define TC_WRITE_FOLLOWS_SEAL (1u << 30)
#define TC_REMEMBERED_BATCHES (1u << 16)

typedef struct {
    tc_shape shape;
    uint32_t epoch;
    uint32_t database;
    uint8_t batch[TC_HASH_BYTES]; /* its id; in the log, a tc_logged_batch */
} tc_write_request;

typedef struct {
    uint64_t digest[2]; /* of the id, its database and its sender, keyed */
    uint64_t start;     /* but for a WRITE: the batch's state before this try */
    uint64_t sender;    /* a credential's tag, or 0; up to format 2, random */
} tc_logged_batch;

typedef struct {
    int64_t *times;
    tc_value *values;
    uint32_t *series;      /* references; 0 makes a point padding */
    uint64_t *most_points; /* only in a share */
} tc_write_view;

static inline tc_write_view tc_write_view_of(const tc_write_request *request)
{
    int64_t *times = (int64_t *)(request + 1);
    tc_value *values = (tc_value *)(times + request->shape.count);
    uint32_t *series = (uint32_t *)(values + request->shape.count);
    return (tc_write_view){times, values, series, (uint64_t *)(series + request->shape.count)};
}

/* READ: the count is of scans, and the extent is their window class. */

#define TC_MAX_READ_SCANS (1u << 15)
#define TC_MAX_READ_ROWS (1u << 18)
#define TC_ANY_BLOCKS UINT32_MAX

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected; /* with TC_ANY_BLOCKS, only the epoch must match */
    tc_scan scans[];
} tc_read_request;

typedef struct {
    uint64_t *flags; /* for each scan */
    int64_t *froms;  /* each scan's `from`, as the grant cut it */
    tc_row *rows;    /* `extent` for each scan */
} tc_read_reply_view;

static inline tc_read_reply_view tc_read_reply_view_of(const void *body, tc_shape shape)
{
    uint64_t *flags = (uint64_t *)body;
    int64_t *froms = (int64_t *)(flags + shape.count);
    return (tc_read_reply_view){flags, froms, (tc_row *)(froms + shape.count)};
}

static inline size_t tc_read_reply_bytes(tc_shape shape)
{
    return shape.count * (sizeof(uint64_t) + sizeof(int64_t) + shape.extent * sizeof(tc_row));
}

/* READ_POINTS: a tc_read_request, whose extent is the scans' point class. */

#define TC_MAX_READ_POINTS (1u << 19) /* the count times the extent */

typedef struct {
    tc_points_head *heads;
    tc_point *points; /* tc_point_slots(extent) for each scan */
} tc_points_reply_view;

static inline tc_points_reply_view tc_points_reply_view_of(const void *body, tc_shape shape)
{
    tc_points_head *heads = (tc_points_head *)body;
    return (tc_points_reply_view){heads, (tc_point *)(heads + shape.count)};
}

static inline size_t tc_points_reply_bytes(tc_shape shape)
{
    return shape.count * (sizeof(tc_points_head) + tc_point_slots(shape.extent) * sizeof(tc_point));
}

/* DELETE: the count is of series. */

#define TC_MIN_DELETED_SERIES 8
#define TC_MAX_DELETED_SERIES (1u << 15)

typedef struct {
    tc_shape shape;
    int64_t from; /* both included */
    int64_t to;
    uint64_t series[]; /* numbers; 0 is padding */
} tc_delete_request;

/* SET_POLICY. All of it is public. */

typedef struct {
    tc_shape shape;
    tc_policy policy;
} tc_set_policy_request;

/* DROP: the count and the extent are the words of two bitmaps. */

#define TC_MIN_BITMAP_WORDS 8

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected;
} tc_drop_request;

typedef struct {
    uint64_t *series;   /* by number, in `count` words */
    uint64_t *granules; /* of the catalogue, in `extent` words */
} tc_drop_view;

static inline tc_drop_view tc_drop_view_of(const tc_drop_request *request)
{
    uint64_t *series = (uint64_t *)(request + 1);
    return (tc_drop_view){series, series + request->shape.count};
}

/* DROP_IDLE: a DROP, which is refused with TC_ERR_BUSY if a watched series holds a point from some
 * time on. That time follows the granules, and then the watched series in `count` words. */

static inline uint64_t *tc_drop_condition(const tc_drop_request *request)
{
    return tc_drop_view_of(request).granules + request->shape.extent;
}

/* COMPACT: appends `count` blocks of `extent` slots as they are, numbering nothing, and then
 * removes the first `cut`. It also says which series numbers may be given out again, all of which
 * must have been dropped. owner/client/admin/compact.c explains the rest. */

#define TC_FREE_RUNS 512

typedef struct {
    uint32_t first;
    uint32_t count;
    uint32_t database; /* that alone may have them, or 0 */
} tc_free_run;

typedef struct {
    tc_shape shape;
    tc_catalogue_version expected;
    uint32_t cut;     /* public */
    uint32_t highest; /* all numbers above it are free too */
    tc_free_run free[TC_FREE_RUNS];
    uint8_t blocks[];
} tc_compact_request;

/* FIT_HEIGHT: a bare shape. It lowers the trees as far as their time span allows, and the enclave
 * logs one after a DROP. It is a record of its own because bounded tries in an older log must meet
 * the trees as high as they were. */

/* EXPIRE, with which points last as long as the base tier, and EXPIRE_POINTS. */

typedef struct {
    tc_shape shape;
    int64_t cutoffs[TC_MAX_TIERS];
} tc_expire_request;

typedef struct {
    tc_expire_request tiers;
    int64_t points_cutoff;
} tc_expire_points_request;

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

/* STATS: the count is the bitmap's words; 0 means all series. */

typedef struct {
    tc_shape shape;
    uint64_t series[];
} tc_stats_request;

typedef struct {
    uint64_t pages[TC_MAX_TIERS];
    uint64_t page_bytes;
    uint64_t height;
    uint64_t memory_bytes;
    uint64_t disk_bytes;
    uint64_t leaves;
} tc_stats_reply;

/* HEALTH: a bare shape. The host sees all of the reply for itself. */

#define TC_UNKNOWN_BYTES UINT64_MAX

typedef struct {
    uint64_t refusal; /* the tc_status that a change is likely to meet */
    uint64_t memory_bytes;
    uint64_t budget_bytes; /* 0 for none */
    uint64_t room_bytes;   /* what buffers and queries leave of it for `memory_bytes` */
    uint64_t disk_bytes;
    uint64_t disk_free_bytes; /* or TC_UNKNOWN_BYTES */
    uint64_t series_class;
    int64_t snapshot_time; /* in seconds, by the host's clock; 0 if it is not known */
} tc_health_reply;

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
    uint64_t moved[]; /* SPLIT only: a bitmap of the series that now belong to other shards */
} tc_shard_request;

typedef struct {
    uint64_t continues;   /* non-zero if later requests will see all up to the mark */
    tc_shard_place place; /* the true one, and the last mark before it was taken */
    uint64_t height;
    uint8_t placement_key[TC_KEY_BYTES];
} tc_shard_reply;

/* SPLIT: a tc_shard_request, whose mark must be the newest. The count is the bitmap's words. */

/* EXPORT_BLOCK: a bare shape, whose count numbers a catalogue block. The reply is the payload of an
 * IMPORT_BLOCK. Its count is the block's slots, and a sealed APPEND follows it. That is the only
 * way into the catalogues of shards past the first, so no producer can make them differ. */

#define TC_SEALED_BLOCK_TAG_BYTES 16

typedef struct {
    tc_shape shape;
    uint8_t salt[TC_KEY_BYTES];
} tc_import_block_request;

/* Ciphertext until it is unsealed in place. The tag follows it. */
static inline tc_append_request *tc_import_block_append(const tc_import_block_request *request)
{
    return (tc_append_request *)(request + 1);
}

#endif
