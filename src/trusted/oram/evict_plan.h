/* One eviction's moves. Each is a swap of a lane's hand with a slot, so a plan is one mask for each
 * slot and lane. For *_simd.c files. */
#ifndef TC_ORAM_EVICT_PLAN_H
#define TC_ORAM_EVICT_PLAN_H

#include "trusted/oram/kernels.h"
#include "trusted/oram/tiles.h"

/* Slots that may give up a block. */
typedef struct {
    uint64_t *keys;
    uint64_t *positions;
    uint64_t *payloads;
    size_t slots;                  /* public */
    uint64_t (*leaving)[TC_TREES]; /* first each block's reach, then its masks */
} source;

enum {
    FROM_STASH,
    FROM_ARRIVALS,
    SOURCES
};

typedef struct {
    _Alignas(64) uint64_t leaving[TC_MAX_STASH_SLOTS + TC_ARRIVALS][TC_TREES];
    tc_mask swaps[TC_MAX_PATH_SLOTS][TC_TREES];
    tc_mask admitted[TC_ARRIVALS][TC_MAX_STASH_SLOTS]; /* where in the stash each arrival goes */
} plan;

/* Fills the plan, and carries it out on the keys and positions. */
#define plan_eviction TC_SIMD(tc_plan_eviction)
void plan_eviction(plan *moves, const tc_path *path, const source from[SOURCES]);

#endif
