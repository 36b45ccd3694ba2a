/* RoORAM: an access reads one path of the tree and never evicts. The blocks that it takes wait
 * in a stash of recent blocks until there are R, and are then evicted in one batch.
 *
 * Invariant: each block has one live copy, which a read finds on the path to its leaf, in the
 * stash, or among the recent blocks.
 *
 * The caller keeps each block's position. Keys, positions and payloads are secret; a key is neither
 * 0 nor all ones. Any thread may access; one at a time may sweep, resize or take an image. */
#ifndef TC_ORAM_ORAM_H
#define TC_ORAM_ORAM_H

#include "trusted/oram/tree.h"

typedef struct tc_oram tc_oram;

/* Public. */
typedef struct {
    uint64_t capacity;   /* blocks, which tc_oram_create rounds up by tc_oram_capacity_for */
    size_t words;        /* in a payload: a multiple of TC_LANES */
    size_t bucket_slots; /* above the leaves; fewer than TC_MIN_BUCKET_SLOTS count as that many */
    size_t evict_every;
    size_t stash_slots;    /* 0 for the size that meets the overflow bound */
    uint64_t chunk_leaves; /* of an image: a power of two from TC_TREES, or 0 for the usual */
    /* Takes a quarter more slots, and so needs a smaller stash: faster where payloads are tiny. */
    bool is_roomy;
} tc_oram_config;

/* The least capacity that holds `blocks`, or else the greatest. Constant time. Each capacity is
 * just under an eighth above the last. */
uint64_t tc_oram_capacity_for(uint64_t blocks);

TC_MUST_USE tc_status tc_oram_create(const tc_oram_config *config, tc_oram **oram, tc_error *error);
void tc_oram_destroy(tc_oram *oram);

const tc_oram_config *tc_oram_get_config(const tc_oram *oram);
uint64_t tc_oram_bytes(const tc_oram_config *config);
/* The paths read so far. */
uint64_t tc_oram_accesses(const tc_oram *oram);

/* Turns a random word into a position. */
static inline uint64_t tc_position_from(uint64_t random_word)
{
    return (uint32_t)random_word | TC_PLACED;
}

/* An access is an open and a close, with no other call between them. Open shows the leaf of
 * `position`, which must never be used again, or a random leaf if it is 0. It returns the block's
 * payload to change in place, or zeros if there is no such block. Close keeps the payload under
 * `key` at a fresh position, or discards it if the key is 0. */
uint64_t *tc_oram_open(tc_oram *oram, uint64_t key, uint64_t position);
void tc_oram_close(tc_oram *oram, uint64_t key, uint64_t position);

/* Shows a leaf as open does, and moves the block out of the ORAM into `payload`: zeros if there is
 * no such block. It costs no eviction, which the insertion that puts the block back pays for. */
void tc_oram_take(tc_oram *oram, uint64_t key, uint64_t position, uint64_t *payload);

/* Adds a block known to be absent, or nothing if the key is 0. Shows no leaf. */
void tc_oram_insert(tc_oram *oram, uint64_t key, uint64_t position, const uint64_t *payload);

/* Evicts the recent blocks now, so that the next R accesses need not. */
void tc_oram_settle(tc_oram *oram);

/* Fails once the stash has overflowed. The ORAM has then stopped, and accesses return zeros. */
TC_MUST_USE tc_status tc_oram_check(tc_oram *oram, tc_error *error);

/* Steps up to the next capacity. Every sixth step passes over all the leaves. */
TC_MUST_USE tc_status tc_oram_grow(tc_oram *oram, tc_error *error);
/* The same in parts, between which blocks may be accessed but not added. The first maps the memory
 * and may run beside accesses. The second is repeated until the capacity has changed. */
TC_MUST_USE tc_status tc_oram_map_next(tc_oram *oram, tc_error *error);
TC_MUST_USE tc_status tc_oram_grow_some(tc_oram *oram, tc_error *error);

/* Takes a smaller capacity, which must hold all the blocks, and needs no memory to do so. */
void tc_oram_shrink(tc_oram *oram, uint64_t capacity);

/* Sees every slot, the free ones as zeros. It may change the payload, and returns a mask that says
 * whether to keep the block. No trace of a block that is not kept stays in memory. */
typedef tc_mask (*tc_oram_visitor)(void *context, tc_slot slot, uint64_t *payload);
void tc_oram_sweep(tc_oram *oram, tc_oram_visitor visit, void *context);

/* An image is every block as it was at the beginning, in no set order, though accesses go on. Begin
 * returns the number of records, which follows from the capacity. Read gives the next `count`: each
 * a key and a payload, or zeros for padding. */
uint64_t tc_oram_image_begin(tc_oram *oram);
void tc_oram_image_read(tc_oram *oram, size_t count, uint64_t *records);
void tc_oram_image_end(tc_oram *oram);
/* The image holds a copy of what accesses read ahead of it. While this says that those are many,
 * accesses should wait. */
bool tc_oram_image_is_behind(tc_oram *oram);

#endif
