#include "trusted/server/digests.h"

#include "trusted/oblivious/array.h"

#include <string.h>

size_t tc_digests_length(const tc_digests *digests)
{
    return digests->count < TC_REMEMBERED_BATCHES ? (digests->count + 7) / 8 * 8
                                                  : TC_REMEMBERED_BATCHES;
}

void tc_digests_add(tc_digests *digests, const uint8_t digest[TC_HASH_BYTES])
{
    const size_t at = digests->count++ % TC_REMEMBERED_BATCHES;
    memcpy(&digests->lows[at], digest, sizeof(uint64_t));
    memcpy(&digests->highs[at], digest + sizeof(uint64_t), sizeof(uint64_t));
}

tc_mask tc_digests_contain(const tc_digests *digests, const uint8_t digest[TC_HASH_BYTES])
{
    uint64_t words[2];
    memcpy(words, digest, sizeof words);
    return tc_array_contains(digests->lows, digests->highs, tc_digests_length(digests), words[0],
                             words[1]);
}
