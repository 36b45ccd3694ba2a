/* Moves payloads as an eviction's plan says: from the stash and the arrivals into eight hands, from
 * the arrivals into the stash, and from the hands down the path. */
#include "trusted/oram/evict_plan.h"

#define SLOTS_AT_ONCE 3
#define STASH_TILE 2 /* vectors */

TC_INLINE void pick_up_tile(size_t width, const tc_mask *leaving, const tc_lanes *tile,
                            tc_lanes hands[TC_TREES][STASH_TILE])
{
    TC_UNROLL
    for (size_t tree = 0; tree < TC_TREES; tree++) {
        const tc_lanes mask = lanes_splat(leaving[tree]);
        TC_UNROLL
        for (size_t i = 0; i < width; i++)
            hands[tree][i] = lanes_or(hands[tree][i], lanes_and(mask, tile[i]));
    }
}

/* A payload of one tile goes down the path without leaving the registers. */
TC_INLINE void carry_tile(size_t width, const plan *moves, const tc_path *path,
                          tc_lanes hands[TC_TREES][STASH_TILE])
{
    const size_t slots = tc_path_slots(&path->shape);
    for (size_t slot = 0; slot < slots; slot++) {
        uint64_t *payloads = path->groups[slot].payloads;
        TC_UNROLL
        for (size_t i = 0; i < TC_TREES * width; i++)
            hands[i / width][i % width] =
                swap_words(lanes_splat(moves->swaps[slot][i / width]), hands[i / width][i % width],
                           payloads + i * TC_LANES);
    }
}

/* One pass picks up and admits, so the stash is read and written once. A tile is narrow enough for
 * every hand and arrival to stay in registers. */
TC_INLINE void move_stash_tile(size_t width, size_t offset, const plan *moves,
                               const source from[SOURCES], const tc_path *path, uint64_t *held)
{
    const size_t words = path->shape.words;
    const source *arrivals = &from[FROM_ARRIVALS];
    tc_lanes hands[TC_TREES][STASH_TILE];
    tc_lanes arriving[TC_ARRIVALS][STASH_TILE];
    TC_UNROLL
    for (size_t i = 0; i < width * TC_TREES; i++)
        hands[i % TC_TREES][i / TC_TREES] = lanes_zero();
    TC_UNROLL
    for (size_t j = 0; j < TC_ARRIVALS; j++) {
        const size_t slot = j < arrivals->slots ? j : 0;
        TC_UNROLL
        for (size_t i = 0; i < width; i++)
            arriving[j][i] = lanes_load(arrivals->payloads + slot * words + offset + i * TC_LANES);
        pick_up_tile(width, arrivals->leaving[slot], arriving[j], hands);
    }
    const size_t slots = from[FROM_STASH].slots;
    uint64_t *payload = from[FROM_STASH].payloads + offset;
    for (size_t slot = 0; slot < slots; slot++, payload += words) {
        tc_lanes here[STASH_TILE];
        TC_UNROLL
        for (size_t i = 0; i < width; i++)
            here[i] = lanes_opaque(lanes_load(payload + i * TC_LANES));
        pick_up_tile(width, moves->leaving[slot], here, hands);
        TC_UNROLL
        for (size_t j = 0; j < TC_ARRIVALS; j++) {
            const tc_lanes mask = lanes_splat(moves->admitted[j][slot]);
            TC_UNROLL
            for (size_t i = 0; i < width; i++)
                here[i] = lanes_select(mask, arriving[j][i], here[i]);
        }
        TC_UNROLL
        for (size_t i = 0; i < width; i++)
            lanes_store(payload + i * TC_LANES, here[i]);
    }
    if (words == width * TC_LANES) {
        carry_tile(width, moves, path, hands);
        return;
    }
    TC_UNROLL
    for (size_t i = 0; i < width * TC_TREES; i++)
        lanes_store(held + i % TC_TREES * words + offset + i / TC_TREES * TC_LANES,
                    hands[i % TC_TREES][i / TC_TREES]);
}

/* A few slot groups at a time, so that memory is read in long runs, each fetched during the one
 * before. */
TC_INLINE void carry_payloads(const plan *moves, const tc_path *path, size_t first, size_t count,
                              uint64_t *held)
{
    const size_t words = path->shape.words;
    uint64_t *payloads[SLOTS_AT_ONCE];
    const uint64_t *ahead[SLOTS_AT_ONCE];
    TC_UNROLL
    for (size_t j = 0; j < count; j++) {
        const size_t next = first + count + j;
        payloads[j] = path->groups[first + j].payloads;
        ahead[j] = next < tc_path_slots(&path->shape) ? path->groups[next].payloads : held;
    }
    for (size_t tree = 0; tree < TC_TREES; tree++) {
        tc_lanes swaps[SLOTS_AT_ONCE];
        TC_UNROLL
        for (size_t j = 0; j < count; j++)
            swaps[j] = lanes_splat(moves->swaps[first + j][tree]);
        for (size_t i = tree * words; i < (tree + 1) * words; i += TC_LANES) {
            tc_lanes hand = lanes_load(held + i);
            TC_UNROLL
            for (size_t j = 0; j < count; j++) {
                tc_prefetch_payload(ahead[j] + i);
                hand = swap_words(swaps[j], hand, payloads[j] + i);
            }
            lanes_store(held + i, hand);
        }
    }
}

void tc_evict_path(const tc_path *path, tc_stash *stash, tc_stash *batch, size_t first,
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
    FOR_EACH_TILE(STASH_TILE, shape.words, move_stash_tile, &moves, from, path, held)
    if (shape.words <= STASH_TILE * TC_LANES)
        return;
    size_t slot = 0;
    for (; slot + SLOTS_AT_ONCE <= tc_path_slots(&shape); slot += SLOTS_AT_ONCE)
        carry_payloads(&moves, path, slot, SLOTS_AT_ONCE, held);
    for (; slot < tc_path_slots(&shape); slot++)
        carry_payloads(&moves, path, slot, 1, held);
}
