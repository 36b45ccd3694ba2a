/* Plans an eviction as Circuit ORAM does (Wang, Chan and Shi): one pass from the stash to the leaf,
 * with at most one block in hand. Each lane plans for its own tree.
 *
 * A block's reach says how deep it may lie on this path. It is the low bits of the block's leaf,
 * up to the first that differs from the path's, all set:
 *
 *                       level  3 2 1  tree
 *     the path's leaf          1 0 1  011
 *     a block's leaf           0 1 1  011
 *     its reach                0 1 1  111     it may lie at level 0 or 1
 *
 * A survey from the roots down marks each bucket as `reached` if a block above may come down to it,
 * and as a `record` if its deepest block may go deeper than all above. Then, from the leaf up, a
 * reached bucket with room asks for a block, and the first record above it gives one. That leaves
 * room there, so it asks in turn if it is reached. The stash answers last. With letters for blocks,
 * and the deepest level of each:
 *
 *               before       reached  record   the hand                 after
 *     stash     a2                             picks up a
 *     level 0   b0 c1 d1     yes      no       passes                   b c d
 *     level 1   e3 f1 g2     yes      yes      swaps a for e            a f g
 *     level 2   h2 i2 j2     yes      no       passes                   h i j
 *     leaf      k3 -         yes               swaps e for a free slot  k e
 *
 * Invariants: every block stays on its own path, the hand holds at most one, and it ends empty. */
#include "trusted/oram/evict_plan.h"

typedef struct {
    tc_lanes keys;
    tc_lanes positions;
} hands;

typedef struct {
    tc_lanes leaves;
    tc_lanes leaf_count;
} destinations;

/* A run of low bits, which is the longer the deeper a block can go: it can lie at level l if it has
 * bit TC_TREES << l. So the greatest of several reaches is their OR. */
TC_INLINE tc_lanes reach_of(tc_lanes positions, const destinations *to)
{
    const tc_lanes fork = lanes_or(lanes_xor(positions, to->leaves), to->leaf_count);
    return lanes_xor(fork, lanes_subtract(fork, lanes_splat(1)));
}

TC_INLINE tc_lanes greatest_reach(const source *from, const destinations *to)
{
    tc_lanes best = lanes_zero();
    for (size_t slot = 0; slot < from->slots; slot++) {
        const tc_lanes reach = lanes_and(reach_of(lanes_splat(from->positions[slot]), to),
                                         lanes_splat(tc_nonzero(from->keys[slot])));
        lanes_store(from->leaving[slot], reach);
        best = lanes_or(best, reach);
    }
    return best;
}

/* Masks, for one bucket group. */
typedef struct {
    tc_lanes reached; /* some block above can come down to this bucket */
    tc_lanes record;  /* a block here goes deeper than any above */
    tc_lanes has_room;
    tc_lanes deepest[TC_MAX_BUCKET_SLOTS]; /* marks each bucket's deepest block */
    tc_lanes vacant[TC_MAX_BUCKET_SLOTS];  /* marks one free slot of each */
} survey;

/* Returns the greatest reach in the bucket group. */
TC_INLINE tc_lanes survey_group(survey *found, const tc_tree_shape *shape,
                                const tc_slot_group *slots, const destinations *to)
{
    tc_lanes best = lanes_zero();
    tc_lanes room = lanes_zero();
    tc_lanes reaches[TC_MAX_BUCKET_SLOTS];
    for (size_t slot = 0; slot < shape->bucket_slots; slot++) {
        const tc_lanes is_free = lanes_is_zero(lanes_load(slots[slot].keys));
        reaches[slot] =
            lanes_unless(is_free, reach_of(lanes_load(tc_group_positions(slots[slot])), to));
        best = lanes_or(best, reaches[slot]);
        found->vacant[slot] = lanes_unless(room, is_free);
        room = lanes_or(room, is_free);
    }
    found->has_room = room;
    tc_lanes chosen = lanes_zero();
    for (size_t slot = 0; slot < shape->bucket_slots; slot++) {
        found->deepest[slot] = lanes_unless(chosen, lanes_equal(reaches[slot], best));
        chosen = lanes_or(chosen, found->deepest[slot]);
    }
    return best;
}

/* Fills the plan's swaps, and returns a mask of the trees that take a block from the sources. */
TC_INLINE tc_lanes plan_swaps(plan *moves, const tc_tree_shape *shape, const tc_path *path,
                              const destinations *to, tc_lanes above)
{
    survey groups[TC_MAX_LEVELS];
    const size_t last = shape->levels - 1;
    for (size_t level = 0; level < last; level++) {
        survey *found = &groups[level];
        const tc_lanes best =
            survey_group(found, shape, path->groups + level * shape->bucket_slots, to);
        found->reached = lanes_less(lanes_splat(TC_TREES << level), above);
        found->record = lanes_less(above, best);
        above = lanes_or(above, best);
    }
    /* A leaf only receives, in its first free slot. */
    const tc_lanes reached = lanes_less(lanes_splat(TC_TREES << last), above);
    tc_lanes asked = lanes_zero();
    for (size_t slot = last * shape->bucket_slots; slot < tc_path_slots(shape); slot++) {
        const tc_lanes fits =
            lanes_and(reached, lanes_is_zero(lanes_load(path->groups[slot].keys)));
        lanes_store(moves->swaps[slot], lanes_unless(asked, fits));
        asked = lanes_or(asked, fits);
    }
    for (size_t level = last; level-- > 0;) {
        const survey *found = &groups[level];
        const tc_lanes gives = lanes_and(asked, found->record);
        const tc_lanes only_receives =
            lanes_unless(asked, lanes_and(found->reached, found->has_room));
        for (size_t slot = 0; slot < shape->bucket_slots; slot++)
            lanes_store(moves->swaps[level * shape->bucket_slots + slot],
                        lanes_or(lanes_and(gives, found->deepest[slot]),
                                 lanes_and(only_receives, found->vacant[slot])));
        asked = lanes_select(gives, found->reached, lanes_or(asked, only_receives));
    }
    return asked;
}

/* Each lane that `wants` a block picks up the first of this reach, and stops wanting. Returns a bit
 * for each slot that gave one. */
TC_INLINE uint64_t pick_up(const source *from, tc_lanes reach, tc_lanes *wants, hands *held)
{
    tc_lanes givers = lanes_zero();
    tc_lanes slot_bit = lanes_splat(1);
    for (size_t slot = 0; slot < from->slots; slot++) {
        const tc_lanes matches = lanes_equal(lanes_load(from->leaving[slot]), reach);
        const tc_lanes leaving = lanes_and(matches, *wants);
        *wants = lanes_unless(matches, *wants);
        lanes_store(from->leaving[slot], leaving);
        held->keys = lanes_select(leaving, lanes_splat(from->keys[slot]), held->keys);
        held->positions =
            lanes_select(leaving, lanes_splat(from->positions[slot]), held->positions);
        givers = lanes_select(leaving, slot_bit, givers);
        slot_bit = lanes_add(slot_bit, slot_bit);
    }
    return lanes_first(lanes_spread_or(givers));
}

/* Frees the slots that gave a block, and finds one in the stash for each arrival that is left. */
TC_INLINE void admit_slots(plan *moves, const source *stash, const source *arrivals,
                           const uint64_t given[SOURCES])
{
    uint64_t vacant = 0;
    for (size_t i = 0; i < stash->slots; i += TC_LANES) {
        const tc_lanes keys =
            lanes_unless(lanes_from_bits(given[FROM_STASH] >> i), lanes_load(stash->keys + i));
        lanes_store(stash->keys + i, keys);
        vacant |= lanes_to_bits(lanes_is_zero(keys)) << i;
    }
    if (stash->slots < TC_MAX_STASH_SLOTS)
        vacant &= ((uint64_t)1 << stash->slots) - 1;
    uint64_t chosen[TC_ARRIVALS] = {0}; /* a bit for the slot that each arrival gets */
    tc_slot arriving[TC_ARRIVALS] = {0};
    for (size_t j = 0; j < arrivals->slots; j++) {
        arriving[j] = (tc_slot){arrivals->keys[j] & ~tc_mask_of(given[FROM_ARRIVALS] >> j & 1),
                                arrivals->positions[j]};
        chosen[j] = vacant & (0 - vacant) & tc_nonzero(arriving[j].key);
        vacant ^= chosen[j];
        arrivals->keys[j] = arriving[j].key & tc_equal(chosen[j], 0);
    }
    tc_lanes slot_bits = lanes_load((const uint64_t[TC_LANES]){1, 2, 4, 8, 16, 32, 64, 128});
    for (size_t i = 0; i < stash->slots; i += TC_LANES) {
        hands kept = {lanes_load(stash->keys + i), lanes_load(stash->positions + i)};
        TC_UNROLL
        for (size_t j = 0; j < TC_ARRIVALS; j++) {
            const tc_lanes here = lanes_is(slot_bits, chosen[j]);
            lanes_store(moves->admitted[j] + i, here);
            kept.keys = lanes_select(here, lanes_splat(arriving[j].key), kept.keys);
            kept.positions = lanes_select(here, lanes_splat(arriving[j].position), kept.positions);
        }
        lanes_store(stash->keys + i, kept.keys);
        lanes_store(stash->positions + i, kept.positions);
        slot_bits = lanes_shift_left(slot_bits, TC_LANES);
    }
}

TC_INLINE void plan_with(plan *moves, const tc_tree_shape *shape, const tc_path *path,
                         const source from[SOURCES])
{
    const destinations to = {lanes_add(lanes_numbers(), lanes_splat(path->leaf)),
                             lanes_splat(tc_leaf_count(shape))};
    const tc_lanes reach =
        lanes_or(greatest_reach(&from[FROM_STASH], &to), greatest_reach(&from[FROM_ARRIVALS], &to));
    tc_lanes wants = plan_swaps(moves, shape, path, &to, reach);
    hands held = {lanes_zero(), lanes_zero()};
    uint64_t given[SOURCES];
    for (size_t i = 0; i < SOURCES; i++)
        given[i] = pick_up(&from[i], reach, &wants, &held);
    for (size_t slot = 0; slot < tc_path_slots(shape); slot++) {
        const tc_slot_group group = path->groups[slot];
        const tc_lanes swap = lanes_load(moves->swaps[slot]);
        held.keys = swap_words(swap, held.keys, group.keys);
        held.positions = swap_words(swap, held.positions, tc_group_positions(group));
    }
    admit_slots(moves, &from[FROM_STASH], &from[FROM_ARRIVALS], given);
}

void plan_eviction(plan *moves, const tc_path *path, const source from[SOURCES])
{
    const tc_tree_shape shape = path->shape;
    const tc_tree_shape usual = {shape.levels, TC_MIN_BUCKET_SLOTS, shape.leaf_slots, shape.words};
    /* The usual bucket size gets code of its own. */
    if (shape.bucket_slots == usual.bucket_slots)
        plan_with(moves, &usual, path, from);
    else
        plan_with(moves, &shape, path, from);
}
