/* The ORAM's inner loops, which each back end provides. */
#ifndef TC_ORAM_KERNELS_H
#define TC_ORAM_KERNELS_H

#include "trusted/oblivious/backend.h"
#include "trusted/oram/stash.h"

#define TC_MAX_STASHES 2
/* Each block pays for evicting two paths. */
#define TC_ARRIVALS (TC_TREES / 2)

typedef struct {
    /* Frees the slot that holds `key`, in a stash or on the path if there is one, and copies its
     * payload to `payload`. With no such slot, as for key 0, that is zeros. */
    void (*take)(const tc_path *path, tc_stash *const *stashes, size_t stash_count, uint64_t key,
                 size_t words, uint64_t *payload);
    /* Swaps each of `count` records at `left` with its fellow at `right`: those from the secret
     * `turn` on or, if `inverted`, those before it. */
    void (*swap)(uint64_t *left, uint64_t *right, size_t words, size_t count, uint64_t turn,
                 tc_mask inverted);
} tc_take_kernels;

typedef struct {
    /* Evicts along all eight lanes of `path`, from the stash and from TC_ARRIVALS of the batch's
     * blocks, beginning at `first`. Those that no tree takes go to the stash, or stay if it is
     * full. `held` is scratch for eight payloads. */
    void (*evict)(const tc_path *path, tc_stash *stash, tc_stash *batch, size_t first,
                  uint64_t *held);
} tc_evict_kernels;

TC_SIMD_TABLES(tc_take_kernels, tc_take_backend)
TC_SIMD_TABLES(tc_evict_kernels, tc_evict_backend)

#endif
