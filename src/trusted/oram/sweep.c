/* One pass over every slot. Slots in a row are of different trees, and slot groups in a row are far
 * apart in them, so a visitor may insert what it sees into another ORAM without flooding it. */
#include "common/base/crypto.h"
#include "trusted/oram/state.h"

typedef struct {
    tc_oram_visitor visit;
    void *context;
    size_t words;
} sweep;

static void sweep_slot(const sweep *pass, uint64_t *key, uint64_t *position, uint64_t *payload)
{
    *position &= tc_nonzero(*key);
    tc_mask_payload(payload, pass->words, tc_nonzero(*key));
    const tc_mask keep = pass->visit(pass->context, (tc_slot){*key, (uint32_t)*position}, payload);
    *key &= keep;
    *position &= keep;
    tc_mask_payload(payload, pass->words, keep);
}

static void sweep_stash(const sweep *pass, tc_stash *stash, size_t room)
{
    for (size_t i = 0; i < stash->slots; i++)
        sweep_slot(pass, &stash->keys[i], &stash->positions[i], stash->payloads + i * pass->words);
    tc_wipe(stash->payloads + stash->slots * pass->words,
            (room - stash->slots) * pass->words * sizeof(uint64_t));
}

void tc_oram_sweep(tc_oram *oram, tc_oram_visitor visit, void *context)
{
    const sweep pass = {visit, context, oram->config.words};
    TC_SCOPED_LOCK(&oram->lock);
    tc_oram_drain(oram);
    sweep_stash(&pass, &oram->stash, oram->stash.slots);
    sweep_stash(&pass, &oram->recent, oram->config.evict_every);
    for (size_t level = 0; level < oram->tree.shape.levels; level++)
        for (size_t slot = 0; slot < tc_level_slots(&oram->tree.shape, level); slot++)
            for (size_t i = 0; i < tc_level_groups(level); i++) {
                const tc_slot_group group = tc_tree_group(&oram->tree, level, slot, i);
                for (size_t tree = 0; tree < TC_TREES; tree++)
                    sweep_slot(&pass, group.keys + tree, tc_group_positions(group) + tree,
                               group.payloads + tree * pass.words);
            }
    tc_wipe(oram->held_payloads, TC_TREES * pass.words * sizeof(uint64_t));
}
