/* A read: every slot on the path and in the stashes is touched, and one block comes out. */
#include "trusted/oram/kernels.h"
#include "trusted/oram/tiles.h"

/* Slots whose payloads lie together, and masks that say which held the key. */
typedef struct {
    const uint64_t *payloads;
    const tc_mask *masks;
    size_t slots;
} run;

TC_INLINE run free_in_stash(tc_stash *stash, uint64_t key, tc_mask *masks)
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

TC_INLINE void add_tile(size_t width, tc_lanes *found, tc_mask match, const uint64_t *tile)
{
    const tc_lanes mask = lanes_splat(match);
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        found[i] = lanes_or(found[i], lanes_and(mask, lanes_load(tile + i * TC_LANES)));
}

TC_INLINE void gather_tile(size_t width, size_t offset, const run *runs, size_t run_count,
                           size_t words, uint64_t *payload)
{
    tc_lanes found[TC_HELD_VECTORS];
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        found[i] = lanes_zero();
    for (const run *at = runs; at < runs + run_count; at++)
        for (size_t slot = 0; slot < at->slots; slot++)
            add_tile(width, found, at->masks[slot], at->payloads + slot * words + offset);
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        lanes_store(payload + offset + i * TC_LANES, found[i]);
}

TC_INLINE void gather_path_tile(size_t width, size_t offset, const tc_path *path,
                                const tc_mask *masks, uint64_t *payload)
{
    const size_t start = path->leaf % TC_TREES * path->shape.words + offset;
    tc_lanes found[TC_HELD_VECTORS];
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        found[i] = lanes_load(payload + offset + i * TC_LANES);
    for (size_t slot = 0; slot < tc_path_slots(&path->shape); slot++)
        add_tile(width, found, masks[slot], path->groups[slot].payloads + start);
    TC_UNROLL
    for (size_t i = 0; i < width; i++)
        lanes_store(payload + offset + i * TC_LANES, found[i]);
}

static void take_from_path(const tc_path *path, uint64_t key, uint64_t *payload)
{
    tc_mask masks[TC_MAX_PATH_SLOTS];
    const size_t lane = path->leaf % TC_TREES;
    const size_t slots = tc_path_slots(&path->shape);
    for (size_t slot = 0; slot < slots; slot++) {
        uint64_t *held = path->groups[slot].keys + lane;
        masks[slot] = tc_equal(*held, key);
        *held &= ~masks[slot];
    }
    FOR_EACH_TILE(TC_HELD_VECTORS, path->shape.words, gather_path_tile, path, masks, payload)
}

/* The stashes go first: they are cached, and the path is on its way. */
void tc_take_block(const tc_path *path, tc_stash *stash, tc_stash *recent, uint64_t key,
                   size_t words, uint64_t *payload)
{
    /* Key 0 must not match the free slots. No block has the key of all ones. */
    const uint64_t wanted = key | tc_equal(key, 0);
    _Alignas(64) tc_mask in_stash[TC_MAX_STASH_SLOTS];
    _Alignas(64) tc_mask in_recent[TC_MAX_STASH_SLOTS];
    const run whole = free_in_stash(stash, wanted, in_stash);
    const run newest = free_in_stash(recent, wanted, in_recent);
    /* The stash about fills the first-level cache. Each read adds a recent block, so this
     * turns the order of its halves around each time, and begins with the one still cached. */
    const size_t half = whole.slots / 2;
    const run low = {whole.payloads, whole.masks, half};
    const run high = {whole.payloads + half * words, whole.masks + half, whole.slots - half};
    const bool is_even = newest.slots % 2 == 0;
    const run runs[] = {is_even ? low : high, newest, is_even ? high : low};
    FOR_EACH_TILE(TC_HELD_VECTORS, words, gather_tile, runs, TC_COUNT_OF(runs), words, payload)
    if (path != NULL)
        take_from_path(path, wanted, payload);
}

void tc_swap_records(uint64_t *left, uint64_t *right, size_t words, size_t count, uint64_t turn,
                     tc_mask inverted)
{
    for (size_t record = 0; record < count; record++) {
        const tc_lanes mask = lanes_splat(~tc_less(tc_opaque(record), turn) ^ inverted);
        for (size_t i = record * words; i < (record + 1) * words; i += TC_LANES)
            lanes_store(left + i, swap_words(mask, lanes_load(left + i), right + i));
    }
}
