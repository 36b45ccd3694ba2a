/* The memory of resends: the keyed digests of the latest batches, in a ring. */
#ifndef TC_SERVER_DIGESTS_H
#define TC_SERVER_DIGESTS_H

#include "common/wire/messages.h"

/* Starts as zeros. It keeps 128 bits of each digest. */
typedef struct {
    uint64_t count; /* public: of all that were ever added */
    uint64_t lows[TC_REMEMBERED_BATCHES];
    uint64_t highs[TC_REMEMBERED_BATCHES];
} tc_digests;

/* Public: the part of the ring in use, rounded up to a multiple of 8. */
size_t tc_digests_length(const tc_digests *digests);

void tc_digests_add(tc_digests *digests, const uint8_t digest[TC_HASH_BYTES]);
tc_mask tc_digests_contain(const tc_digests *digests, const uint8_t digest[TC_HASH_BYTES]);

#endif
