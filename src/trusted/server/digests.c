#include "trusted/server/digests.h"

#include "trusted/oblivious/array.h"

size_t tc_digests_length(const tc_digests *digests)
{
    return digests->count < TC_REMEMBERED_BATCHES ? (digests->count + 7) / 8 * 8
                                                  : TC_REMEMBERED_BATCHES;
}

void tc_digests_add(tc_digests *digests, const uint64_t digest[2], uint64_t state)
{
    const size_t length = tc_digests_length(digests);
    (void)tc_array_access(digests->lows, length,
                          tc_array_find(digests->lows, length, digest[0]) - 1, UINT64_MAX, 0);
    const size_t at = digests->count++ % TC_REMEMBERED_BATCHES;
    digests->lows[at] = digest[0];
    digests->highs[at] = tc_select(TC_BATCH_STATE_BITS, state, digest[1]);
}

uint64_t tc_digests_find(const tc_digests *digests, const uint64_t digest[2])
{
    const size_t length = tc_digests_length(digests);
    const uint64_t high =
        tc_array_read(digests->highs, length, tc_array_find(digests->lows, length, digest[0]) - 1);
    return high & TC_BATCH_STATE_BITS & tc_equal((high ^ digest[1]) & ~TC_BATCH_STATE_BITS, 0);
}

void tc_digests_change_all(tc_digests *digests, uint64_t cleared, uint64_t set)
{
    for (size_t i = 0; i < digests->count && i < TC_REMEMBERED_BATCHES; i++)
        digests->highs[i] = (digests->highs[i] & ~cleared) | set;
}
