/* The inside of a tc_oram. For this folder and its checks. */
#ifndef TC_ORAM_STATE_H
#define TC_ORAM_STATE_H

#include "common/base/mutex.h"
#include "trusted/oblivious/random.h"
#include "trusted/oram/kernels.h"
#include "trusted/oram/oram.h"

typedef struct {
    tc_region memory;
    size_t count;
} tc_records;

/* Public, but for what the records hold. See image.c. */
typedef struct {
    uint32_t number; /* of the latest image */
    uint64_t chunks; /* 0 when no image is being taken */
    uint64_t chunk_slots;
    uint64_t quota;
    uint64_t next_chunk;
    tc_records backlog;
    /* Only the image's reader uses these. */
    tc_records chunk;
    uint64_t given;
} tc_image;

struct tc_oram {
    tc_oram_config config;
    pthread_mutex_t lock;
    bool overflowed;

    tc_tree tree;
    tc_stash stash;
    tc_stash recent;
    tc_region stash_payloads;
    uint64_t *held_payloads; /* an eviction's scratch */
    uint64_t *spare_payload; /* what accesses get after an overflow */

    uint64_t next_eviction_leaf;
    uint64_t next_split_eviction_leaf;
    uint64_t accesses;
    tc_image image;
    tc_random random;
};

static inline void tc_mask_payload(uint64_t *payload, size_t words, tc_mask keep)
{
    for (size_t i = 0; i < words; i += TC_LANES)
        for (size_t lane = 0; lane < TC_LANES; lane++)
            payload[i + lane] &= keep;
}

tc_tree_shape tc_oram_shape(const tc_oram_config *config);

/* These need the lock. */

/* Makes room for one more recent block and returns its payload, or a spare one of zeros once the
 * stash has overflowed. The second call then adds it. */
uint64_t *tc_oram_next_recent(tc_oram *oram);
void tc_oram_add_recent(tc_oram *oram, uint64_t key, uint64_t position);
/* Leaves every block in the tree or the stash, unless the stash overflows. */
void tc_oram_drain(tc_oram *oram);
/* Call it before a read. Returns where the image wants a copy of the payload read, or NULL. */
uint64_t *tc_image_note_read(tc_oram *oram, const tc_path *path, uint64_t key);

#endif
