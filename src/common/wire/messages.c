#include "common/wire/messages.h"

_Static_assert(sizeof(tc_settings) == 216 && sizeof(tc_scan) == 40 && sizeof(tc_row) == 112 &&
                   sizeof(tc_credential) == 192 && sizeof(tc_block_header) == TC_GRANULE_BYTES,
               "a changed layout needs a new frame version and a new store format");

#define MAX_SERIES_WORDS ((TC_MAX_SERIES + 1) / 64)
#define MAX_GRANULE_WORDS ((uint32_t)(TC_MAX_CATALOGUE_BYTES / TC_GRANULE_BYTES / 64))

/* One size of a shape: 0 or a size class, within the bounds. */
typedef struct {
    uint32_t least;
    uint32_t most;
    uint32_t bytes_each;
} size_rule;

#define WRITTEN_POINTS TC_MIN_WRITE_POINTS, TC_MAX_WRITE_POINTS, sizeof(tc_point) + sizeof(uint32_t)
#define BLOCK_SLOTS TC_MIN_BLOCK_SLOTS, TC_MAX_BLOCK_SLOTS, 1 + TC_SLOT_BYTES
#define WRITE_STEPS(least) least, TC_MAX_WRITE_STEPS, 0

static const struct {
    size_t fixed_bytes;
    size_rule count;
    size_rule extent;
} layouts[TC_REQUEST_KINDS] = {
    [TC_REQUEST_STATUS] = {.fixed_bytes = sizeof(tc_shape)},
    [TC_REQUEST_CREATE] = {.fixed_bytes = sizeof(tc_hello_request)},
    [TC_REQUEST_UNLOCK] = {.fixed_bytes = sizeof(tc_hello_request)},
    [TC_REQUEST_LOGIN] = {.fixed_bytes = sizeof(tc_hello_request)},
    [TC_REQUEST_NAMES] = {.fixed_bytes = sizeof(tc_shape)},
    [TC_REQUEST_READ] = {.fixed_bytes = sizeof(tc_read_request),
                         .count = {1, TC_MAX_READ_SCANS, sizeof(tc_scan)},
                         .extent = {1, TC_MAX_WINDOW_CLASS, 0}},
    [TC_REQUEST_WRITE] = {sizeof(tc_write_request), {WRITTEN_POINTS}, {WRITE_STEPS(0)}},
    [TC_REQUEST_APPEND] = {.fixed_bytes = sizeof(tc_append_request), .count = {BLOCK_SLOTS}},
    [TC_REQUEST_DROP] = {.fixed_bytes = sizeof(tc_drop_request),
                         .count = {TC_MIN_BITMAP_WORDS, MAX_SERIES_WORDS, sizeof(uint64_t)},
                         .extent = {TC_MIN_BITMAP_WORDS, MAX_GRANULE_WORDS, sizeof(uint64_t)}},
    [TC_REQUEST_EXPIRE] = {.fixed_bytes = sizeof(tc_expire_request)},
    [TC_REQUEST_SET_CREDENTIAL] = {.fixed_bytes = sizeof(tc_set_credential_request),
                                   .count = {TC_MIN_CREDENTIAL_SLOTS, TC_MAX_CREDENTIALS, 0}},
    [TC_REQUEST_CREDENTIALS] = {.fixed_bytes = sizeof(tc_shape)},
    [TC_REQUEST_STATS] = {.fixed_bytes = sizeof(tc_stats_request),
                          .count = {0, MAX_SERIES_WORDS, sizeof(uint64_t)}},
    [TC_REQUEST_BACKUP] = {.fixed_bytes = sizeof(tc_shape)},
    [TC_REQUEST_SHARD] = {.fixed_bytes = sizeof(tc_shard_request)},
    [TC_REQUEST_SPLIT] = {.fixed_bytes = sizeof(tc_shard_request),
                          .count = {TC_MIN_BITMAP_WORDS, MAX_SERIES_WORDS, sizeof(uint64_t)}},
    [TC_REQUEST_EXPORT_BLOCK] = {.fixed_bytes = sizeof(tc_shape)},
    [TC_REQUEST_IMPORT_BLOCK] = {.fixed_bytes = sizeof(tc_import_block_request) +
                                                sizeof(tc_append_request) +
                                                TC_SEALED_BLOCK_TAG_BYTES,
                                 .count = {BLOCK_SLOTS}},
    [TC_REQUEST_READ_POINTS] = {.fixed_bytes = sizeof(tc_read_request),
                                .count = {1, TC_MAX_READ_SCANS, sizeof(tc_scan)},
                                .extent = {TC_LEAF_POINTS, TC_MAX_POINT_CLASS, 0}},
    [TC_REQUEST_WRITE_BOUNDED] = {sizeof(tc_write_request), {WRITTEN_POINTS}, {WRITE_STEPS(1)}},
    [TC_REQUEST_WRITE_RESUME] = {sizeof(tc_write_request), {WRITTEN_POINTS}, {WRITE_STEPS(1)}},
    [TC_REQUEST_WRITE_SHARE] = {sizeof(tc_write_request), {WRITTEN_POINTS}, {WRITE_STEPS(1)}},
    [TC_REQUEST_DELETE] = {.fixed_bytes = sizeof(tc_delete_request),
                           .count = {TC_MIN_DELETED_SERIES, TC_MAX_DELETED_SERIES,
                                     sizeof(uint64_t)}},
    [TC_REQUEST_EXPIRE_POINTS] = {.fixed_bytes = sizeof(tc_expire_points_request)},
    [TC_REQUEST_SET_POLICY] = {.fixed_bytes = sizeof(tc_set_policy_request)},
    [TC_REQUEST_HEALTH] = {.fixed_bytes = sizeof(tc_shape)},
    [TC_REQUEST_DROP_IDLE] = {.fixed_bytes = sizeof(tc_drop_request) + sizeof(int64_t),
                              .count = {TC_MIN_BITMAP_WORDS, MAX_SERIES_WORDS,
                                        2 * sizeof(uint64_t)},
                              .extent = {TC_MIN_BITMAP_WORDS, MAX_GRANULE_WORDS, sizeof(uint64_t)}},
    [TC_REQUEST_COMPACT] = {.fixed_bytes = sizeof(tc_compact_request),
                            .count = {0, TC_MAX_BLOCK_SLOTS, 0},
                            .extent = {TC_MIN_BLOCK_SLOTS, TC_MAX_BLOCK_SLOTS, 0}},
    [TC_REQUEST_FIT_HEIGHT] = {.fixed_bytes = sizeof(tc_shape)},
};

static bool obeys(size_rule rule, uint32_t size)
{
    return size >= rule.least && size <= rule.most && (size == 0 || tc_is_size_class(size));
}

bool tc_request_length(uint32_t kind, tc_shape shape, size_t *length)
{
    if (kind >= TC_REQUEST_KINDS)
        return false;
    const size_rule count = layouts[kind].count;
    const size_rule extent = layouts[kind].extent;
    *length = layouts[kind].fixed_bytes + (size_t)shape.count * count.bytes_each +
              (size_t)shape.extent * extent.bytes_each;
    *length += kind == TC_REQUEST_COMPACT ? shape.count * tc_block_bytes(shape.extent) : 0;
    if (kind == TC_REQUEST_NAMES || kind == TC_REQUEST_BACKUP || kind == TC_REQUEST_EXPORT_BLOCK)
        return shape.extent == 0;
    if (kind == TC_REQUEST_READ && (uint64_t)shape.count * shape.extent > TC_MAX_READ_ROWS)
        return false;
    if (kind == TC_REQUEST_READ_POINTS && (uint64_t)shape.count * shape.extent > TC_MAX_READ_POINTS)
        return false;
    if (kind == TC_REQUEST_STATS && shape.count % TC_MIN_BITMAP_WORDS != 0)
        return false;
    *length += kind == TC_REQUEST_WRITE_SHARE ? sizeof(uint64_t) : 0;
    if (kind == TC_REQUEST_WRITE_SHARE && shape.count % TC_MIN_WRITE_POINTS == 0)
        shape =
            (tc_shape){(uint32_t)tc_size_class(shape.count), shape.extent & ~TC_WRITE_FOLLOWS_SEAL};
    if (tc_change_writes(kind))
        shape.extent &= ~TC_WRITE_REPLACES;
    return obeys(count, shape.count) && obeys(extent, shape.extent);
}
