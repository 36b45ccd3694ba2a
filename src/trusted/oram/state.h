/* The inside of a tc_oram. For this folder and its checks. */
#ifndef TC_ORAM_STATE_H
#define TC_ORAM_STATE_H

#include "common/base/buffer.h"
#include "trusted/oblivious/random.h"
#include "trusted/oram/kernels.h"
#include "trusted/oram/oram.h"

#include <pthread.h>

/* A copy of just the paths that one batch evicts along. */
typedef struct {
    tc_bucket_groups groups; /* for each level, one for each eviction of a batch */
    tc_stash stash;
    tc_stash batch; /* shares the frozen blocks' payloads, which nobody changes */
    uint64_t first_leaf;
    /* What reads have taken since the copy was made, to take out of it when it is published. */
    size_t taken_count;
    uint64_t taken_keys[TC_MAX_STASH_SLOTS];
    uint64_t taken_leaves[TC_MAX_STASH_SLOTS];
} tc_write_tree;

typedef struct {
    uint8_t *saved; /* a flag for each bucket; NULL when no image is being taken */
    size_t next_bucket;
    tc_buffer waiting; /* saved slots that have not been read: a key, then a payload */
} tc_image;

struct tc_oram {
    tc_oram_config config;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t evictor;
    bool has_evictor;
    bool closing;
    bool overflowed;

    tc_tree tree;
    tc_stash stash;
    tc_stash recent;
    tc_stash frozen; /* has slots only while the write tree is in use */
    tc_write_tree write_tree;
    tc_region stash_payloads;
    uint64_t *held_payloads; /* an eviction's scratch */
    uint64_t *spare_payload; /* what accesses get after an overflow */

    uint64_t next_eviction_leaf;
    uint64_t accesses;
    tc_image image;
    tc_random random;
};

static inline size_t tc_evictions_for(size_t blocks)
{
    return (blocks + TC_ARRIVALS - 1) / TC_ARRIVALS;
}

static inline size_t tc_write_tree_groups(const tc_oram_config *config, size_t levels)
{
    return tc_evictions_for(config->evict_every) * levels;
}

/* All but the last need the lock. */

/* Leaves room for one more recent block, unless the stash overflows. */
void tc_oram_make_room(tc_oram *oram);
/* Hands a full batch to the evicting thread, if there is one and it is idle. */
void tc_oram_offer_batch(tc_oram *oram);
/* Returns once the write tree is not in use. */
void tc_oram_await_eviction(tc_oram *oram);
/* Leaves every block in the tree or the stash, unless the stash overflows. */
void tc_oram_drain(tc_oram *oram);
/* Saves a path for the image, before it changes. */
void tc_image_save_path(tc_oram *oram, uint64_t leaf);
void *tc_oram_run_evictor(void *context);

#endif
