#include "trusted/oram/tree.h"
#include "trusted/oblivious/backend.h"

/* A level smaller than this stays in the core's own caches. */
#define COLD_LEVEL_BYTES tc_threshold(256 << 10, 16 << 10)

#define FIRST_EXTENT_GROUPS 28
#define PAGE_WORDS 512

/* Notes where the runs start that lie among the `count` groups from number `first`. */
static void note_extent(tc_tree *tree, size_t first, size_t count, tc_slot_group start)
{
    for (size_t level = 0; level < TC_MAX_LEVELS; level++)
        for (size_t quarter = 0; quarter < 4; quarter++)
            for (size_t slot = 0; slot < TC_MAX_LEAF_SLOTS; slot++) {
                const size_t number = ((tree->shape.bucket_slots + slot) << level) +
                                      (quarter << tc_quarter_bits(level));
                if (number - first < count)
                    tree->quarters[level][quarter][slot] =
                        tc_group_at(start, number - first, tree->shape.words);
            }
}

/* After the first extent, an eighth of the doubling. */
static size_t extent_groups(size_t first)
{
    return first == 0 ? FIRST_EXTENT_GROUPS : (size_t)1 << (60 - __builtin_clzll(first));
}

tc_status tc_tree_map(tc_tree *tree, const tc_tree_shape *shape, tc_error *error)
{
    for (size_t i = 0, first = 0; first < tc_groups_end(shape); i++) {
        const size_t count = extent_groups(first);
        tc_region *extent = &tree->extents[i];
        /* A path's groups lie powers of two apart, and would otherwise share cache sets. */
        const size_t skew = i * 11 * 2 * TC_TREES % PAGE_WORDS;
        if (extent->start == NULL) {
            TC_TRY(tc_region_map(
                extent, count * tc_group_bytes(shape->words) + skew * sizeof(uint64_t), error));
            /* Or the next few accesses would wait for every page of it. */
            for (size_t word = 0; word < extent->size / sizeof(uint64_t); word += PAGE_WORDS)
                ((volatile uint64_t *)extent->start)[word] = 0;
            note_extent(tree, first, count,
                        tc_groups_in((uint64_t *)extent->start + skew, count, shape->words));
        }
        first += count;
    }
    return TC_OK;
}

void tc_tree_unmap_from(tc_tree *tree, size_t number)
{
    for (size_t i = 0, first = 0; i < TC_EXTENTS; first += extent_groups(first), i++)
        if (first >= number)
            tc_region_unmap(&tree->extents[i]);
}

void tc_tree_path(const tc_tree *restrict tree, uint64_t leaf, tc_path *restrict path)
{
    const size_t old_group = leaf / TC_TREES & (tc_level_groups(tree->shape.levels - 2) - 1);
    const tc_tree_shape shape = old_group < tree->unsplit_groups ? tree->old_shape : tree->shape;
    path->shape = shape;
    path->leaf = leaf;
    tc_slot_group *next = path->groups;
    for (size_t level = 0; level < shape.levels; level++) {
        const size_t index = leaf / TC_TREES & (tc_level_groups(level) - 1);
#pragma GCC unroll 4
        for (size_t slot = 0; slot < TC_MIN_BUCKET_SLOTS; slot++)
            *next++ = tc_tree_group(tree, level, slot, index);
        for (size_t slot = TC_MIN_BUCKET_SLOTS; slot < tc_level_slots(&shape, level); slot++)
            *next++ = tc_tree_group(tree, level, slot, index);
    }
}

static size_t first_cold_slot(const tc_tree_shape *shape)
{
    size_t level = shape->levels;
    while (level > 0 && tc_level_slots(shape, level - 1) * tc_group_bytes(shape->words)
                                << (level - 1) >=
                            COLD_LEVEL_BYTES)
        level--;
    return level == shape->levels ? tc_path_slots(shape) : level * shape->bucket_slots;
}

void tc_path_prefetch_lane(const tc_path *path)
{
    const tc_tree_shape shape = path->shape;
    const size_t cold = first_cold_slot(&shape);
    const size_t start = path->leaf % TC_TREES * shape.words;
    /* Each slot is on a page of its own, so a first line of each lets the page walks overlap. */
    for (size_t slot = tc_path_slots(&shape); slot-- > cold;) {
        __builtin_prefetch(path->groups[slot].keys);
        __builtin_prefetch(path->groups[slot].payloads + start);
    }
    for (size_t slot = tc_path_slots(&shape); slot-- > cold;)
        for (size_t i = TC_LANES; i < shape.words; i += TC_LANES)
            tc_prefetch_payload(path->groups[slot].payloads + start + i);
}

void tc_path_prefetch_slots(const tc_path *path)
{
    const size_t cold = first_cold_slot(&path->shape);
    for (size_t slot = tc_path_slots(&path->shape); slot-- > cold;) {
        __builtin_prefetch(path->groups[slot].keys);
        __builtin_prefetch(tc_group_positions(path->groups[slot]));
    }
}
