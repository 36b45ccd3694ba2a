/* The buckets: eight trees side by side, which share one stash.
 *
 * Invariant: a block lies in the stash or on the path to its leaf. A position's bits name that
 * path, from the lowest up, and a tree of L levels uses L + 2 of them:
 *
 *      31  30          L+2  L+1        4       3      2   0
 *     | 1 |  never shown   | level L-1 .. 2 | level 1 | tree |
 *
 * So counting upwards visits leaves in reverse-lexicographic order, and a new level only brings
 * one more bit into use.
 *
 * A bucket group is the same bucket of each tree, one to a vector lane, and a slot group is the
 * same slot of each. A read uses one lane of a path's groups, and an eviction all eight. Buckets
 * have Z slots, but for the leaves, whose size follows the capacity.
 *
 * Slot s of bucket group i at level l is slot group number (Z + s) * 2^l + i. With Z = 3, three
 * levels and leaves of four slots:
 *
 *     number   3 4 5 | 6 7  8 9  10 11 | 12..15  16..19  20..23  24..27
 *     level      0   |        1        |                   2
 *     slot     0 1 2 |  0    1     2   |   0       1       2       3
 *
 * Leaf 21 = 10 101 in binary is in tree 5, and its path is lane 5 of groups 3, 4, 5; 6, 8, 10;
 * and 14, 18, 22, 26. The numbers have no gaps, so the tree is one array that grows only at
 * its end: a fifth slot for each leaf is groups 28 to 31. See growth.c. */
#ifndef TC_ORAM_TREE_H
#define TC_ORAM_TREE_H

#include "common/base/memory.h"
#include "trusted/oblivious/scalar.h"

#define TC_TREES ((size_t)8)
/* NOLINTNEXTLINE(misc-redundant-expression) */
_Static_assert(TC_TREES == TC_LANES, "an eviction gives each tree one lane of a vector");

#define TC_MIN_LEVELS 3
#define TC_MAX_LEVELS 28
#define TC_MIN_BUCKET_SLOTS 3
#define TC_MAX_BUCKET_SLOTS 4
#define TC_MAX_LEAF_SLOTS 14 /* while a leaf splits */
#define TC_MAX_PATH_SLOTS ((TC_MAX_LEVELS - 1) * TC_MAX_BUCKET_SLOTS + TC_MAX_LEAF_SLOTS)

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
    size_t bucket_slots; /* Z */
    size_t leaf_slots;
    size_t words; /* in a payload: a multiple of TC_LANES */
} tc_tree_shape;

/* One of each for each tree. Also the start of an array of groups. */
typedef struct {
    uint64_t *keys; /* followed by the positions */
    uint64_t *payloads;
} tc_slot_group;

typedef struct {
    tc_tree_shape shape;
    uint64_t leaf;
    tc_slot_group groups[TC_MAX_PATH_SLOTS]; /* from the roots */
} tc_path;

/* The array is mapped in extents, so that it never moves: one for the smallest tree, and eight for
 * each doubling. An extent's keys lie together, and so stay cached where payloads do not. */
#define TC_EXTENTS ((size_t)8 * TC_MAX_LEVELS)

typedef struct {
    tc_tree_shape shape;
    /* While the leaves split, the paths through the first so many groups have the old shape. */
    tc_tree_shape old_shape;
    size_t unsplit_groups;
    /* Where each slot starts in each quarter of a level. No extent ends within such a run. */
    tc_slot_group quarters[TC_MAX_LEVELS][4][TC_MAX_LEAF_SLOTS];
    tc_region extents[TC_EXTENTS];
} tc_tree;

static inline size_t tc_level_groups(size_t level)
{
    return (size_t)1 << level;
}

static inline uint64_t tc_leaf_count(const tc_tree_shape *shape)
{
    return TC_TREES << (shape->levels - 1);
}

static inline size_t tc_level_slots(const tc_tree_shape *shape, size_t level)
{
    return level + 1 < shape->levels ? shape->bucket_slots : shape->leaf_slots;
}

static inline size_t tc_path_slots(const tc_tree_shape *shape)
{
    return (shape->levels - 1) * shape->bucket_slots + shape->leaf_slots;
}

/* One past the number of the last slot group. */
static inline size_t tc_groups_end(const tc_tree_shape *shape)
{
    return (shape->bucket_slots + shape->leaf_slots) << (shape->levels - 1);
}

static inline size_t tc_group_bytes(size_t words)
{
    return TC_TREES * (2 + words) * sizeof(uint64_t);
}

static inline uint64_t *tc_group_positions(tc_slot_group group)
{
    return group.keys + TC_TREES;
}

static inline tc_slot_group tc_group_at(tc_slot_group first, size_t index, size_t words)
{
    return (tc_slot_group){first.keys + index * 2 * TC_TREES,
                           first.payloads + index * TC_TREES * words};
}

/* Lays out `count` groups in memory of that many times tc_group_bytes. */
static inline tc_slot_group tc_groups_in(uint64_t *memory, size_t count, size_t words)
{
    return (tc_slot_group){memory + count * TC_TREES * words, memory};
}

/* Into the second-level cache only: a path's payloads are too many for the first. */
TC_INLINE void tc_prefetch_payload(const uint64_t *words)
{
    __builtin_prefetch(words, 0, 2);
}

/* Maps what `shape` needs beyond what is mapped. The tree's own shape stays as it is. */
TC_MUST_USE tc_status tc_tree_map(tc_tree *tree, const tc_tree_shape *shape, tc_error *error);
/* Unmaps the slot groups from this number on: 0, or the end of some shape. */
void tc_tree_unmap_from(tc_tree *tree, size_t number);

/* The bits of a bucket group's index that give its place within a quarter of its level. */
static inline size_t tc_quarter_bits(size_t level)
{
    return level < 2 ? 0 : level - 2;
}

/* A slot of the bucket group that is `index`th in its level. */
TC_INLINE tc_slot_group tc_tree_group(const tc_tree *tree, size_t level, size_t slot, size_t index)
{
    const size_t bits = tc_quarter_bits(level);
    return tc_group_at(tree->quarters[level][index >> bits][slot],
                       index & (((size_t)1 << bits) - 1), tree->shape.words);
}

/* `leaf` is public. */
void tc_tree_path(const tc_tree *tree, uint64_t leaf, tc_path *path);
/* These start to fetch what a read, or an eviction, needs first. */
void tc_path_prefetch_lane(const tc_path *path);
void tc_path_prefetch_slots(const tc_path *path);

#endif
