/* One pass over every slot. */
#include "common/base/crypto.h"
#include "trusted/oram/state.h"

typedef struct {
    tc_oram_visitor visit;
    void *context;
    size_t words;
} sweep;

static void mask_words(uint64_t *words, size_t count, uint64_t mask)
{
    for (size_t i = 0; i < count; i += TC_LANES)
        for (size_t lane = 0; lane < TC_LANES; lane++)
            words[i + lane] &= mask;
}

static void sweep_slot(const sweep *pass, uint64_t *key, uint64_t *position, uint64_t *payload)
{
    *position &= tc_nonzero(*key);
    mask_words(payload, pass->words, tc_nonzero(*key));
    const uint64_t keep = pass->visit(pass->context, (tc_slot){*key, *position}, payload);
    *key &= keep;
    *position &= keep;
    mask_words(payload, pass->words, keep);
}

static void sweep_stash(const sweep *pass, tc_stash *stash, size_t room)
{
    for (size_t i = 0; i < stash->slots; i++)
        sweep_slot(pass, &stash->keys[i], &stash->positions[i], stash->payloads + i * pass->words);
    tc_wipe(stash->payloads + stash->slots * pass->words,
            (room - stash->slots) * pass->words * sizeof(uint64_t));
}

static void sweep_group(const sweep *pass, const tc_tree_shape *shape, tc_bucket_group group)
{
    for (size_t lane = 0; lane < TC_LANES; lane++)
        for (size_t i = 0; i < shape->bucket_slots; i++)
            sweep_slot(pass, tc_group_keys(group, i) + lane,
                       tc_group_positions(shape, group, i) + lane,
                       tc_group_payloads(shape, group, lane) + i * pass->words);
}

static void wipe_copies(tc_oram *oram)
{
    const tc_tree_shape *shape = &oram->tree.shape;
    const size_t payload_bytes = shape->words * sizeof(uint64_t);
    tc_wipe(oram->held_payloads, TC_LANES * payload_bytes);
    tc_wipe(oram->write_tree.stash.payloads, oram->stash.slots * payload_bytes);
    if (oram->has_evictor)
        tc_wipe(oram->write_tree.groups.first.payloads,
                tc_write_tree_groups(&oram->config, shape->levels) * tc_group_payload_words(shape) *
                    sizeof(uint64_t));
}

void tc_oram_sweep(tc_oram *oram, tc_oram_visitor visit, void *context)
{
    const sweep pass = {visit, context, oram->config.words};
    pthread_mutex_lock(&oram->lock);
    tc_oram_drain(oram);
    sweep_stash(&pass, &oram->stash, oram->stash.slots);
    sweep_stash(&pass, &oram->recent, oram->config.evict_every);
    sweep_stash(&pass, &oram->frozen, oram->config.evict_every);
    for (size_t level = 0; level < oram->tree.shape.levels; level++)
        for (size_t i = 0; i < tc_level_groups(level); i++)
            sweep_group(&pass, &oram->tree.shape, tc_tree_group(&oram->tree, level, i * TC_LANES));
    wipe_copies(oram);
    pthread_mutex_unlock(&oram->lock);
}
