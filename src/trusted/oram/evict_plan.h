/* One eviction's moves. Each is a swap of a lane's hand with a slot, so a plan is one mask for each
 * slot and lane. For *_simd.c files. */
#ifndef TC_ORAM_EVICT_PLAN_H
#define TC_ORAM_EVICT_PLAN_H

#include "trusted/oblivious/lanes.h"
#include "trusted/oram/kernels.h"

/* Slots that may give up a block. */
typedef struct {
    uint64_t *keys;
    uint64_t *positions;
    uint64_t *payloads;
    size_t slots;                  /* public */
    uint64_t (*leaving)[TC_LANES]; /* first each block's reach, then its masks */
} source;

enum {
    FROM_STASH,
    FROM_ARRIVALS,
    SOURCES
};

typedef struct {
    _Alignas(64) uint64_t leaving[TC_MAX_STASH_SLOTS + TC_ARRIVALS][TC_LANES];
    uint64_t swaps[TC_MAX_LEVELS][TC_MAX_BUCKET_SLOTS][TC_LANES];
    uint64_t admitted[TC_ARRIVALS][TC_MAX_STASH_SLOTS]; /* where in the stash each arrival goes */
} plan;

/* The usual bucket size, which gets code of its own. */
#define USUAL_BUCKET_SLOTS 2

/* Swaps the lanes that the mask marks, and returns what is then held. */
TC_INLINE tc_lanes swap_words(tc_lanes mask, tc_lanes held, uint64_t *words)
{
    const tc_lanes old = lanes_load(words);
    lanes_store(words, lanes_select(mask, held, old));
    return lanes_select(mask, old, held);
}

/* Fills the plan, and carries it out on the keys and positions. */
#define plan_eviction TC_SIMD(tc_plan_eviction)
void plan_eviction(plan *moves, const tc_path *path, const source from[SOURCES]);

#endif
