/* A read: every slot on the path and in the stashes is touched, and one block comes out. */
#include "trusted/oram/kernels.h"
#include "trusted/oram/tiles.h"

/* Slots whose payloads lie together, and masks that say which held the key. */
typedef struct {
    const uint64_t *payloads;
    const uint64_t *masks;
    size_t slots;
} run;

TC_INLINE run free_in_stash(tc_stash *stash, uint64_t key, uint64_t *masks)
{
    const size_t slots = stash->slots;
    for (size_t i = 0; i < slots; i += TC_LANES) {
        const tc_lanes keys = lanes_load(stash->keys + i);
        const tc_lanes match = lanes_is(keys, key);
        lanes_store(masks + i, match);
        lanes_store(stash->keys + i, lanes_unless(match, keys));
    }
    return (run){stash->payloads, masks, slots};
}

TC_INLINE run free_in_bucket(const tc_tree_shape *shape, tc_bucket_group group, size_t lane,
                             uint64_t key, uint64_t *masks)
{
    for (size_t slot = 0; slot < shape->bucket_slots; slot++) {
        uint64_t *held = tc_group_keys(group, slot) + lane;
        const uint64_t match = tc_equal(*held, key);
        *held &= ~match;
        masks[slot] = match;
    }
    return (run){tc_group_payloads(shape, group, lane), masks, shape->bucket_slots};
}

TC_INLINE void gather_tile(size_t width, size_t offset, const run *runs, size_t run_count,
                           size_t words, bool is_first, uint64_t *payload)
{
    tc_lanes found[TC_HELD_VECTORS];
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        found[i] = is_first ? lanes_zero() : lanes_load(payload + offset + i * TC_LANES);
    for (const run *at = runs; at < runs + run_count; at++)
        for (size_t slot = 0; slot < at->slots; slot++) {
            const tc_lanes match = lanes_splat(at->masks[slot]);
            const uint64_t *tile = at->payloads + slot * words + offset;
            TC_UNROLL
            for (size_t i = 0; i < width; i++)
                found[i] = lanes_or(found[i], lanes_and(match, lanes_load(tile + i * TC_LANES)));
        }
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        lanes_store(payload + offset + i * TC_LANES, found[i]);
}

static void gather(const run *runs, size_t run_count, size_t words, bool is_first,
                   uint64_t *payload)
{
    if (payload != NULL)
        FOR_EACH_TILE(TC_HELD_VECTORS, words, gather_tile, runs, run_count, words, is_first,
                      payload)
}

/* The stashes go first: they are cached, and the path is on its way. */
static void take(const tc_path *path, tc_stash *const *stashes, size_t stash_count, uint64_t key,
                 uint64_t *payload)
{
    /* Key 0 must not match the free slots. No block has the key of all ones. */
    const uint64_t wanted = key | tc_equal(key, 0);
    const tc_tree_shape shape = path->shape;
    run runs[TC_MAX_LEVELS];

    _Alignas(64) uint64_t in_stashes[TC_MAX_STASHES][TC_MAX_STASH_SLOTS];
    const run whole = free_in_stash(stashes[0], wanted, in_stashes[0]);
    size_t slots = 0;
    for (size_t i = 1; i < stash_count; i++) {
        runs[i] = free_in_stash(stashes[i], wanted, in_stashes[i]);
        slots += runs[i].slots;
    }
    /* The first stash about fills the first-level cache. Each read adds a recent block, so this
     * turns the order of its halves around each time, and begins with the one still cached. */
    const size_t half = whole.slots / 2;
    const run low = {whole.payloads, whole.masks, half};
    const run high = {whole.payloads + half * shape.words, whole.masks + half, whole.slots - half};
    runs[0] = slots % 2 == 0 ? low : high;
    runs[stash_count] = slots % 2 == 0 ? high : low;
    gather(runs, stash_count + 1, shape.words, true, payload);

    uint64_t on_path[TC_MAX_LEVELS][TC_MAX_BUCKET_SLOTS];
    const size_t lane = path->leaf % TC_LANES;
    for (size_t level = 0; level < shape.levels; level++)
        runs[level] = free_in_bucket(&shape, path->groups[level], lane, wanted, on_path[level]);
    gather(runs, shape.levels, shape.words, false, payload);
}

const tc_take_kernels TC_SIMD(tc_take_backend) = {take};
