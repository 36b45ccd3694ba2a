/* The stash, and the ORAM's inner loops. */
#ifndef TC_ORAM_KERNELS_H
#define TC_ORAM_KERNELS_H

#include "trusted/oblivious/backend.h"
#include "trusted/oram/tree.h"

/* These keep the chance of an overflow near 2^-80 an access: see docs/security.md. */
#define TC_MAX_STASH_SLOTS 64
#define TC_ROOMY_STASH_SLOTS 40

/* Blocks outside the tree. Keys and positions lie in arrays of their own, for vector scans. */
typedef struct {
    size_t slots; /* public: those in use, free or not. The rest stay free. */
    uint64_t keys[TC_MAX_STASH_SLOTS];
    uint64_t positions[TC_MAX_STASH_SLOTS];
    uint64_t *payloads;
} tc_stash;

/* Each block pays for evicting two paths. */
#define TC_ARRIVALS (TC_TREES / 2)

/* Frees the slot that holds `key`, in a stash or on the path if there is one, and copies its
 * payload to `payload`. With no such slot, as for key 0, that is zeros. */
#define tc_take_block TC_SIMD(tc_take_block)
void TC_KERNEL(tc_take_block, const tc_path *path, tc_stash *stash, tc_stash *recent, uint64_t key,
               size_t words, uint64_t *payload);

/* Swaps each of `count` records at `left` with its fellow at `right`: those from the secret `turn`
 * on or, if `inverted`, those before it. */
#define tc_swap_records TC_SIMD(tc_swap_records)
void TC_KERNEL(tc_swap_records, uint64_t *left, uint64_t *right, size_t words, size_t count,
               uint64_t turn, tc_mask inverted);

/* Evicts along all eight lanes of `path`, from the stash and from TC_ARRIVALS of the batch's
 * blocks, beginning at `first`. Those that no tree takes go to the stash, or stay if it is full.
 * `held` is scratch for eight payloads. */
#define tc_evict_path TC_SIMD(tc_evict_path)
void TC_KERNEL(tc_evict_path, const tc_path *path, tc_stash *stash, tc_stash *batch, size_t first,
               uint64_t *held);

#endif
