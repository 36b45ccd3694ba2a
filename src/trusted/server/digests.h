/* The memory of resends: the keyed digests of the latest batches, in a ring. Stored points
 * recognise their own copies, so this is for sketches, dense intervals, and stores that keep no
 * points. */
#ifndef TC_SERVER_DIGESTS_H
#define TC_SERVER_DIGESTS_H

#include "common/wire/messages.h"
#include "trusted/engine/engine.h"

/* A batch's state is | IS_RERUN | IS_CURRENT | the engine's progress (40 bits) |. */
#define TC_BATCH_IS_CURRENT (TC_WRITE_DONE + 1)     /* nothing has been deleted since */
#define TC_BATCH_IS_RERUN (2 * TC_BATCH_IS_CURRENT) /* it was done once, and is going in again */
#define TC_BATCH_STATE_BITS (2 * TC_BATCH_IS_RERUN - 1)
#define TC_BATCH_IS_ACCEPTED (2 * TC_BATCH_IS_RERUN) /* beside the state, in a logged share */

/* Starts as zeros. A state takes the low bits of a high word, which leaves 86 of each digest. */
typedef struct {
    uint64_t count; /* public: of all that were ever added */
    uint64_t lows[TC_REMEMBERED_BATCHES];
    uint64_t highs[TC_REMEMBERED_BATCHES];
} tc_digests;

/* Public: the part of the ring in use, rounded up to a multiple of 8. */
size_t tc_digests_length(const tc_digests *digests);

/* Replaces any earlier state of the batch. */
void tc_digests_add(tc_digests *digests, const uint64_t digest[2], uint64_t state);
/* 0 if the batch is not remembered. */
uint64_t tc_digests_find(const tc_digests *digests, const uint64_t digest[2]);
/* Clears and then sets these bits in every state. */
void tc_digests_change_all(tc_digests *digests, uint64_t cleared, uint64_t set);

#endif
