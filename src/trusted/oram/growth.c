/* The ORAM's sizes, and the step from one to the next.
 *
 * There are six sizes to a doubling, each just under an eighth above the last. Five of the steps
 * only give every leaf more slots, at the end of the tree's array. The sixth splits each leaf into
 * a bucket of Z slots and two leaves under it. By tree.h's numbering those are the old leaf's own
 * slots and a few new ones, so the split happens in place. For Z = 3:
 *
 *     old leaf's slot    0  1  2  3  4  5  6  7  8  9   and a new one: 10
 *     becomes            P  P  P  L  R  L  R  L  R  L                  R
 *
 * The leaf's blocks are set aside. Each slot of L and R then takes one whose position has the right
 * next bit, and each slot of the parent P takes any that is left. If eight go left and two right,
 * L takes four, R two and P three, and the last one is inserted again. Always the same number of
 * insertions is made, nearly all of nothing. They evict only through the levels above P, which the
 * split does not touch. Inserting every block instead would flood the stash, as they share a path.
 *
 * The leaves split a few groups at a time, from the last, and paths have either shape meanwhile.
 *
 * Shrinking cuts the array short. Under the smaller shape, a slot of a level that is gone belongs
 * to the leaf above it, so every block that stays is still on its path. Those past the cut are
 * inserted again, in the order of a sweep.
 */
#include "trusted/oram/state.h"

#include <string.h>

/* For the 32 leaves of the smallest tree. docs/security.md has the stash's tail at each. */
static const struct {
    uint64_t capacity;
    size_t leaf_slots;
} sizes[] = {{136, 4}, {153, 5}, {172, 6}, {193, 7}, {216, 8}, {242, 10}};

/* A short path has few buckets to share a crowded leaf's blocks, so its leaf gets a slot more. */
#define SHORT_PATH_LEVELS 9

#define GROUPS_AT_ONCE 4

#define STEPS TC_COUNT_OF(sizes)
#define ROOMY_STEPS 2
#define LAST_CLASS (STEPS * (TC_MAX_LEVELS - TC_MIN_LEVELS + 1) - 1 - ROOMY_STEPS)

static uint64_t capacity_of(size_t size_class)
{
    return sizes[size_class % STEPS].capacity << size_class / STEPS;
}

uint64_t tc_oram_capacity_for(uint64_t blocks)
{
    uint64_t capacity = capacity_of(0);
    for (size_t size_class = 1; size_class <= LAST_CLASS; size_class++)
        capacity = tc_select(tc_greater(blocks, capacity), capacity_of(size_class), capacity);
    return capacity;
}

tc_tree_shape tc_oram_shape(const tc_oram_config *config)
{
    size_t size_class = 0;
    while (size_class < LAST_CLASS && capacity_of(size_class) < config->capacity)
        size_class++;
    size_class += config->is_roomy ? ROOMY_STEPS : 0;
    const size_t levels = TC_MIN_LEVELS + size_class / STEPS;
    return (tc_tree_shape){
        .levels = levels,
        .bucket_slots =
            config->bucket_slots < TC_MIN_BUCKET_SLOTS ? TC_MIN_BUCKET_SLOTS : config->bucket_slots,
        .leaf_slots = sizes[size_class % STEPS].leaf_slots + (levels <= SHORT_PATH_LEVELS),
        .words = config->words};
}

/* Takes out the first block whose position has `bits` under `bit_mask`, or nothing. */
static void pick_block(tc_stash *from, uint64_t bit_mask, uint64_t bits, size_t words,
                       tc_slot_group to, size_t lane)
{
    tc_slot found = {0};
    for (size_t i = 0; i < from->slots; i++) {
        const tc_mask wanted = ~tc_nonzero(found.key) & tc_nonzero(from->keys[i]) &
                               tc_equal(from->positions[i] & bit_mask, bits);
        found.key |= from->keys[i] & wanted;
        found.position |= from->positions[i] & wanted;
    }
    to.keys[lane] = found.key;
    tc_group_positions(to)[lane] = found.position;
    tc_take_block(NULL, from, &(tc_stash){0}, found.key, words, to.payloads + lane * words);
}

/* `aside` has room for the old leaf's blocks. */
static void split_leaf(tc_oram *oram, const tc_tree_shape *old, size_t leaf_slots, uint64_t leaf,
                       tc_stash *aside)
{
    const size_t level = old->levels - 1;
    const size_t lane = leaf % TC_TREES;
    const size_t words = old->words;
    for (size_t slot = 0; slot < old->leaf_slots; slot++) {
        const tc_slot_group group = tc_tree_group(&oram->tree, level, slot, leaf / TC_TREES);
        aside->keys[slot] = group.keys[lane];
        aside->positions[slot] = tc_group_positions(group)[lane];
        memcpy(aside->payloads + slot * words, group.payloads + lane * words,
               words * sizeof(uint64_t));
    }
    for (size_t slot = old->bucket_slots + 2 * leaf_slots; slot-- > 0;) {
        const uint64_t next_bit = slot < old->bucket_slots ? 0 : tc_leaf_count(old);
        pick_block(aside, next_bit, (slot - old->bucket_slots) % 2 * next_bit, words,
                   tc_tree_group(&oram->tree, level, slot, leaf / TC_TREES), lane);
    }
    for (size_t placed = old->bucket_slots + leaf_slots; placed < old->leaf_slots; placed++) {
        uint64_t slots[2 * TC_TREES];
        pick_block(aside, 0, 0, words, (tc_slot_group){slots, tc_oram_next_recent(oram)}, 0);
        tc_oram_add_recent(oram, slots[0], slots[TC_TREES]);
        /* With its image's number: for an image under way, the block is as it was. */
        oram->recent.positions[oram->recent.slots - 1] = slots[TC_TREES];
    }
}

/* Its evictions take their leaves apart from the others, which so keep their even order. */
static tc_status split_groups(tc_oram *oram, size_t count, tc_error *error)
{
    tc_tree *tree = &oram->tree;
    const tc_tree_shape shape = tree->shape;
    const tc_tree_shape old = tree->old_shape;
    TC_SCOPED(tc_region_unmap) tc_region memory = {0};
    TC_TRY(tc_region_map(&memory, old.leaf_slots * old.words * sizeof(uint64_t) + 1, error));
    tc_stash aside = {.slots = old.leaf_slots, .payloads = memory.start};
    const size_t end = tree->unsplit_groups;
    const uint64_t next_eviction_leaf = oram->next_eviction_leaf;
    oram->next_eviction_leaf = oram->next_split_eviction_leaf;
    tree->unsplit_groups = 0;
    tree->shape = (tc_tree_shape){old.levels - 1, old.bucket_slots, old.bucket_slots, old.words};
    for (uint64_t leaf = (end - count) * TC_TREES; leaf < end * TC_TREES; leaf++)
        split_leaf(oram, &old, shape.leaf_slots, leaf, &aside);
    tc_oram_drain(oram);
    tree->shape = shape;
    tree->unsplit_groups = end - count;
    oram->next_split_eviction_leaf = oram->next_eviction_leaf;
    oram->next_eviction_leaf = next_eviction_leaf;
    return TC_OK;
}

static tc_oram_config next_config(const tc_oram *oram)
{
    tc_oram_config next = oram->config;
    next.capacity = tc_oram_capacity_for(next.capacity + 1);
    return next;
}

tc_status tc_oram_map_next(tc_oram *oram, tc_error *error)
{
    const tc_oram_config next = next_config(oram);
    if (next.capacity == oram->config.capacity)
        return tc_fail(error, TC_ERR_FULL, "the store holds as many pages as it can address");
    const tc_tree_shape shape = tc_oram_shape(&next);
    return tc_tree_map(&oram->tree, &shape, error);
}

tc_status tc_oram_grow_some(tc_oram *oram, tc_error *error)
{
    const tc_oram_config next = next_config(oram);
    const tc_tree_shape shape = tc_oram_shape(&next);
    tc_tree *tree = &oram->tree;
    TC_SCOPED_LOCK(&oram->lock);
    tc_oram_drain(oram);
    if (shape.levels > tree->shape.levels) {
        tree->old_shape = tree->shape;
        tree->unsplit_groups = tc_level_groups(tree->shape.levels - 1);
    }
    tree->shape = shape;
    const size_t count = tc_min(tree->unsplit_groups, GROUPS_AT_ONCE);
    if (count > 0)
        TC_TRY(split_groups(oram, count, error));
    if (tree->unsplit_groups == 0)
        oram->config.capacity = next.capacity;
    return TC_OK;
}

tc_status tc_oram_grow(tc_oram *oram, tc_error *error)
{
    TC_TRY(tc_oram_map_next(oram, error));
    for (const uint64_t capacity = oram->config.capacity; oram->config.capacity == capacity;)
        TC_TRY(tc_oram_grow_some(oram, error));
    return TC_OK;
}

void tc_oram_shrink(tc_oram *oram, uint64_t capacity)
{
    TC_SCOPED_LOCK(&oram->lock);
    tc_oram_drain(oram);
    const tc_tree_shape old = oram->tree.shape;
    oram->config.capacity = capacity;
    oram->tree.shape = tc_oram_shape(&oram->config);
    const size_t end = tc_groups_end(&oram->tree.shape);
    for (size_t number = end; number < tc_groups_end(&old); number++) {
        /* Every group can be named as a slot of the deepest level that begins before it. */
        size_t level = old.levels - 1;
        while (number >> level < old.bucket_slots)
            level--;
        const tc_slot_group group =
            tc_tree_group(&oram->tree, level, (number >> level) - old.bucket_slots,
                          number & (tc_level_groups(level) - 1));
        for (size_t lane = 0; lane < TC_TREES; lane++) {
            memcpy(tc_oram_next_recent(oram), group.payloads + lane * old.words,
                   old.words * sizeof(uint64_t));
            tc_oram_add_recent(oram, group.keys[lane], (uint32_t)tc_group_positions(group)[lane]);
        }
    }
    tc_oram_drain(oram);
    tc_tree_unmap_from(&oram->tree, end);
}
