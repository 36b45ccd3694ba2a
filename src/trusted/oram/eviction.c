/* The recent blocks, and their eviction in a batch. */
#include "trusted/oram/state.h"

#include <string.h>

void tc_oram_drain(tc_oram *oram)
{
    if (oram->overflowed)
        return;
    tc_stash *batch = &oram->recent;
    for (size_t first = 0; first < batch->slots; first += TC_ARRIVALS) {
        tc_path path;
        tc_tree_path(&oram->tree, oram->next_eviction_leaf, &path);
        oram->next_eviction_leaf += TC_TREES;
        tc_path_prefetch_slots(&path);
        tc_evict_path(&path, &oram->stash, batch, first, oram->held_payloads);
    }
    /* A block stays in the batch only if the stash had no room for it. */
    uint64_t left_behind = 0;
    for (size_t i = 0; i < batch->slots; i++)
        left_behind |= batch->keys[i];
    /* Safe to reveal: it is 0 but for a chance of about 2^-80 an access, whatever was asked. */
    oram->overflowed = tc_declassify_mask("stash-overflow", tc_nonzero(left_behind));
    if (!oram->overflowed)
        batch->slots = 0;
}

uint64_t *tc_oram_next_recent(tc_oram *oram)
{
    if (oram->recent.slots == oram->config.evict_every)
        tc_oram_drain(oram);
    if (oram->overflowed)
        return memset(oram->spare_payload, 0, oram->config.words * sizeof(uint64_t));
    return oram->recent.payloads + oram->recent.slots * oram->config.words;
}

void tc_oram_add_recent(tc_oram *oram, uint64_t key, uint64_t position)
{
    if (oram->overflowed)
        return;
    oram->recent.keys[oram->recent.slots] = key;
    oram->recent.positions[oram->recent.slots++] =
        (uint64_t)oram->image.number << 32 | (uint32_t)position;
}

void tc_oram_settle(tc_oram *oram)
{
    TC_SCOPED_LOCK(&oram->lock);
    if (oram->recent.slots > 0)
        tc_oram_drain(oram);
}
