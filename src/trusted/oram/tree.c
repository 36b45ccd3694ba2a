#include "trusted/oram/tree.h"

#include <stdbool.h>

/* A level smaller than the first stays in the core's own caches. One as large as the second is
 * rarely in any cache, so a read fetches the whole of its payloads ahead. */
#define COLD_LEVEL_BYTES ((size_t)256 << 10)
#define DISTANT_LEVEL_BYTES ((size_t)4 << 20)

tc_status tc_bucket_groups_map(const tc_tree_shape *shape, size_t count, tc_bucket_groups *groups,
                               tc_error *error)
{
    TC_TRY(tc_region_map(&groups->region, count * tc_group_bytes(shape), error));
    groups->first.payloads = groups->region.start;
    groups->first.slots = groups->first.payloads + count * tc_group_payload_words(shape);
    return TC_OK;
}

tc_status tc_tree_prepare_level(tc_tree *tree, tc_error *error)
{
    const size_t level = tree->shape.levels;
    if (level == TC_MAX_LEVELS)
        return tc_fail(error, TC_ERR_FULL, "the store holds as many pages as it can address");
    if (tree->levels[level].region.start != NULL)
        return TC_OK;
    return tc_bucket_groups_map(&tree->shape, tc_level_groups(level), &tree->levels[level], error);
}

tc_status tc_tree_add_level(tc_tree *tree, tc_error *error)
{
    TC_TRY(tc_tree_prepare_level(tree, error));
    tree->shape.levels++;
    return TC_OK;
}

void tc_tree_free(tc_tree *tree)
{
    for (size_t level = 0; level < TC_MAX_LEVELS; level++)
        tc_region_unmap(&tree->levels[level].region);
    tree->shape.levels = 0;
}

void tc_tree_path(const tc_tree *restrict tree, uint64_t leaf, tc_path *restrict path)
{
    path->shape = tree->shape;
    path->leaf = leaf;
    for (size_t level = 0; level < tree->shape.levels; level++)
        path->groups[level] = tc_tree_group(tree, level, leaf);
}

static bool is_as_large(const tc_tree_shape *shape, size_t level, size_t bytes)
{
    return tc_level_groups(level) * tc_group_bytes(shape) >= bytes;
}

void tc_path_prefetch_lane(const tc_path *path)
{
    const tc_tree_shape shape = path->shape;
    for (size_t level = shape.levels;
         level-- > 0 && is_as_large(&shape, level, COLD_LEVEL_BYTES);) {
        const tc_bucket_group group = path->groups[level];
        const uint64_t *payloads = tc_group_payloads(&shape, group, path->leaf % TC_LANES);
        const size_t words =
            is_as_large(&shape, level, DISTANT_LEVEL_BYTES) ? shape.words : TC_LANES;
        for (size_t slot = 0; slot < shape.bucket_slots; slot++) {
            __builtin_prefetch(tc_group_keys(group, slot));
            for (size_t i = 0; i < words; i += TC_LANES)
                __builtin_prefetch(payloads + slot * shape.words + i);
        }
    }
}

void tc_path_prefetch_slots(const tc_path *path)
{
    const tc_tree_shape shape = path->shape;
    for (size_t level = shape.levels; level-- > 0 && is_as_large(&shape, level, COLD_LEVEL_BYTES);)
        for (size_t i = 0; i < tc_group_slot_words(&shape); i += TC_LANES)
            __builtin_prefetch(path->groups[level].slots + i);
}
