/* The buckets: eight trees side by side, which share one stash. A block lies in the stash or on the
 * path to its leaf.
 *
 * A leaf's low three bits name its tree, and its next l bits name its bucket at level l. So
 * counting upwards visits leaves in reverse-lexicographic order, and a new level can go under the
 * old ones with no block moving: it only brings one more bit of each position, never shown before,
 * into use.
 *
 * A shelf holds the same bucket of each tree, one to a lane. A read uses one lane of a path's
 * shelves, and an eviction all eight. */
#ifndef TC_ORAM_TREE_H
#define TC_ORAM_TREE_H

#include "common/base/memory.h"
#include "trusted/oblivious/scalar.h"

#define TC_MAX_LEVELS 28
#define TC_MAX_BUCKET_SLOTS 4

/* A position is 31 random bits and this one. 0 is the position of a block that does not exist. */
#define TC_PLACED ((uint64_t)1 << 31)

/* A free slot has key 0. Its position and payload are left over from some earlier block. */
typedef struct {
    uint64_t key;
    uint64_t position;
} tc_slot;

/* Public. */
typedef struct {
    size_t levels;
    size_t bucket_slots;
    size_t words; /* in a payload: a multiple of TC_LANES */
} tc_tree_shape;

typedef struct {
    uint64_t *slots;    /* a vector of keys for each slot, then one of positions for each */
    uint64_t *payloads; /* bucket by bucket */
} tc_bucket_group;

/* All its shelves' slots lie together, so that they stay cached where payloads do not. */
typedef struct {
    tc_region region;
    tc_bucket_group first;
} tc_bucket_groups;

typedef struct {
    tc_tree_shape shape;
    uint64_t leaf;
    tc_bucket_group groups[TC_MAX_LEVELS]; /* from the roots */
} tc_path;

typedef struct {
    tc_tree_shape shape;
    tc_bucket_groups levels[TC_MAX_LEVELS];
} tc_tree;

static inline size_t tc_level_groups(size_t level)
{
    return (size_t)1 << level;
}

static inline uint64_t tc_leaf_count(const tc_tree_shape *shape)
{
    return TC_LANES << (shape->levels - 1);
}

static inline size_t tc_group_slot_words(const tc_tree_shape *shape)
{
    return shape->bucket_slots * TC_LANES * 2;
}

static inline size_t tc_group_payload_words(const tc_tree_shape *shape)
{
    return shape->bucket_slots * TC_LANES * shape->words;
}

static inline size_t tc_group_bytes(const tc_tree_shape *shape)
{
    return (tc_group_slot_words(shape) + tc_group_payload_words(shape)) * sizeof(uint64_t);
}

static inline uint64_t *tc_group_keys(tc_bucket_group group, size_t slot)
{
    return group.slots + slot * TC_LANES;
}

static inline uint64_t *tc_group_positions(const tc_tree_shape *shape, tc_bucket_group group,
                                           size_t slot)
{
    return group.slots + (shape->bucket_slots + slot) * TC_LANES;
}

static inline uint64_t *tc_group_payloads(const tc_tree_shape *shape, tc_bucket_group group,
                                          size_t lane)
{
    return group.payloads + lane * shape->bucket_slots * shape->words;
}

static inline tc_bucket_group tc_group_at(const tc_tree_shape *shape,
                                          const tc_bucket_groups *groups, size_t index)
{
    return (tc_bucket_group){groups->first.slots + index * tc_group_slot_words(shape),
                             groups->first.payloads + index * tc_group_payload_words(shape)};
}

static inline tc_bucket_group tc_tree_group(const tc_tree *tree, size_t level, uint64_t leaf)
{
    return tc_group_at(&tree->shape, &tree->levels[level],
                       leaf / TC_LANES & (tc_level_groups(level) - 1));
}

/* Maps `count` shelves of free slots. */
TC_MUST_USE tc_status tc_bucket_groups_map(const tc_tree_shape *shape, size_t count,
                                           tc_bucket_groups *groups, tc_error *error);

/* A tree starts with its shape set and no levels. */
TC_MUST_USE tc_status tc_tree_add_level(tc_tree *tree, tc_error *error);
/* Maps the next level's memory, unless that is done. The levels in use stay as they are. */
TC_MUST_USE tc_status tc_tree_prepare_level(tc_tree *tree, tc_error *error);
void tc_tree_free(tc_tree *tree);

/* `leaf` is public. */
void tc_tree_path(const tc_tree *tree, uint64_t leaf, tc_path *path);
/* These start to fetch what a read, or an eviction, needs first. */
void tc_path_prefetch_lane(const tc_path *path);
void tc_path_prefetch_slots(const tc_path *path);

#endif
