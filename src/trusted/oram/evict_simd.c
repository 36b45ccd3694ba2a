/* Moves payloads as an eviction's plan says: from the stash and the arrivals into eight hands, from
 * the arrivals into the stash, and from the hands down the path. */
#include "trusted/oram/evict_plan.h"
#include "trusted/oram/tiles.h"

/* How many blocks' tiles fit in the registers: a power of two, up to `most`. */
TC_INLINE size_t tiles_at_once(size_t width, size_t most)
{
    const size_t fit = TC_HELD_VECTORS / width;
    return fit >= most ? most : fit >= 4 ? 4 : 2;
}

TC_INLINE void pick_up_tile(size_t width, size_t offset, const source from[SOURCES], size_t words,
                            uint64_t *held)
{
    const size_t count = tiles_at_once(width, TC_LANES);
    for (size_t first = 0; first < TC_LANES; first += count) {
        tc_lanes found[TC_HELD_VECTORS];
        TC_UNROLL
        for (size_t i = 0; i < count * width; i++)
            found[i] = lanes_zero();
        for (const source *at = from; at < from + SOURCES; at++)
            for (size_t slot = 0; slot < at->slots; slot++) {
                const uint64_t *payload = at->payloads + slot * words + offset;
                tc_lanes masks[TC_LANES];
                TC_UNROLL
                for (size_t j = 0; j < count; j++)
                    masks[j] = lanes_splat(at->leaving[slot][first + j]);
                TC_UNROLL
                for (size_t i = 0; i < width; i++) {
                    const tc_lanes here = lanes_opaque(lanes_load(payload + i * TC_LANES));
                    TC_UNROLL
                    for (size_t j = 0; j < count; j++)
                        found[i * count + j] =
                            lanes_or(found[i * count + j], lanes_and(masks[j], here));
                }
            }
        TC_UNROLL
        for (size_t i = 0; i < count * width; i++)
            lanes_store(held + (first + i % count) * words + offset + i / count * TC_LANES,
                        found[i]);
    }
}

TC_INLINE void admit_tile(size_t width, size_t offset, const plan *moves, const source *stash,
                          const source *arrivals, size_t words)
{
    const size_t count = tiles_at_once(width, TC_ARRIVALS);
    const size_t slots = stash->slots;
    for (size_t first = 0; first < arrivals->slots; first += count) {
        tc_lanes arriving[TC_HELD_VECTORS];
        TC_UNROLL
        for (size_t i = 0; i < count * width; i++) {
            const size_t slot = first + i % count < arrivals->slots ? first + i % count : 0;
            arriving[i] =
                lanes_load(arrivals->payloads + slot * words + offset + i / count * TC_LANES);
        }
        uint64_t *payload = stash->payloads + offset;
        for (size_t slot = 0; slot < slots; slot++, payload += words) {
            tc_lanes masks[TC_ARRIVALS];
            TC_UNROLL
            for (size_t j = 0; j < count; j++)
                masks[j] = lanes_splat(moves->admitted[first + j][slot]);
            TC_UNROLL
            for (size_t i = 0; i < width; i++) {
                tc_lanes here = lanes_load(payload + i * TC_LANES);
                TC_UNROLL
                for (size_t j = 0; j < count; j++)
                    here = lanes_select(masks[j], arriving[i * count + j], here);
                lanes_store(payload + i * TC_LANES, here);
            }
        }
    }
}

TC_INLINE void move_stash_tile(size_t width, size_t offset, const plan *moves,
                               const source from[SOURCES], size_t words, uint64_t *held)
{
    pick_up_tile(width, offset, from, words, held);
    admit_tile(width, offset, moves, &from[FROM_STASH], &from[FROM_ARRIVALS], words);
}

/* Shelf by shelf, so that memory is read in long runs, each fetched during the one before. */
TC_INLINE void carry_payloads(const plan *moves, const tc_tree_shape *shape, const tc_path *path,
                              uint64_t *held)
{
    const size_t words = shape->words;
    for (size_t level = 0; level < shape->levels; level++) {
        const tc_bucket_group next = path->groups[level + 1 < shape->levels ? level + 1 : level];
        for (size_t lane = 0; lane < TC_LANES; lane++) {
            uint64_t *payloads = tc_group_payloads(shape, path->groups[level], lane);
            const uint64_t *ahead = tc_group_payloads(shape, next, lane);
            tc_lanes swaps[TC_MAX_BUCKET_SLOTS];
            for (size_t slot = 0; slot < shape->bucket_slots; slot++)
                swaps[slot] = lanes_splat(moves->swaps[level][slot][lane]);
            for (size_t i = 0; i < words; i += TC_LANES) {
                tc_lanes hand = lanes_load(held + lane * words + i);
                for (size_t slot = 0; slot < shape->bucket_slots; slot++) {
                    __builtin_prefetch(ahead + slot * words + i);
                    hand = swap_words(swaps[slot], hand, payloads + slot * words + i);
                }
                lanes_store(held + lane * words + i, hand);
            }
        }
    }
}

static void evict(const tc_path *path, tc_stash *stash, tc_stash *batch, size_t first,
                  uint64_t *held)
{
    const tc_tree_shape shape = path->shape;
    const size_t left = batch->slots - first;
    plan moves;
    const source from[SOURCES] = {
        {stash->keys, stash->positions, stash->payloads, stash->slots, moves.leaving},
        {batch->keys + first, batch->positions + first, batch->payloads + first * shape.words,
         left < TC_ARRIVALS ? left : TC_ARRIVALS, moves.leaving + stash->slots}};
    plan_eviction(&moves, path, from);
    FOR_EACH_TILE(TC_HELD_VECTORS / 2, shape.words, move_stash_tile, &moves, from, shape.words,
                  held)
    if (shape.bucket_slots == USUAL_BUCKET_SLOTS)
        carry_payloads(&moves, &(tc_tree_shape){shape.levels, USUAL_BUCKET_SLOTS, shape.words},
                       path, held);
    else
        carry_payloads(&moves, &shape, path, held);
}

const tc_evict_kernels TC_SIMD(tc_evict_backend) = {evict};
