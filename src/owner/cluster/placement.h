/* Which shard holds a series, and how to keep a write from showing it. */
#ifndef TC_CLUSTER_PLACEMENT_H
#define TC_CLUSTER_PLACEMENT_H

#include "common/base/buffer.h"
#include "common/wire/messages.h"

/* Starts as {0}; then set the key. */
typedef struct {
    uint8_t key[TC_KEY_BYTES];
    tc_buffer hashes; /* four bytes for each number so far */
} tc_placement;

void tc_placement_free(tc_placement *placement);

/* A keyed hash of the series' number, modulo the count: so a shard splits without any series
 * leaving its copies. This is a stored format. */
uint32_t tc_placement_shard(tc_placement *placement, uint32_t reference, uint32_t shard_count);

/* A size class of steps that is usually enough for all of these points, in a store of about this
 * height. It is too few for points that are scattered among those already stored. */
uint32_t tc_placement_write_steps(const tc_settings *settings, tc_policy policy, uint32_t height,
                                  const int64_t *times, const uint32_t *references, uint32_t count);

typedef struct {
    /* That each shard needs: a multiple of 8, which follows from the write's padded count and from
     * the most points of one series, to within a factor of four. 0 if no shard could buffer them.
     */
    uint32_t places;
    uint32_t most_points; /* the same from the real count, and so secret */
} tc_share;

tc_share tc_placement_share(tc_placement *placement, uint32_t shard_count, tc_policy policy,
                            int64_t interval, const tc_write_request *request);

#endif
