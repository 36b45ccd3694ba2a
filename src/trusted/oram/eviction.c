/* Batch eviction: in place, or into the write tree while reads go on. */
#include "common/base/secret.h"
#include "trusted/oram/state.h"

#include <string.h>

/* The eviction kernel leaves a block in the batch only if the stash had no room for it. */
static bool batch_overflowed(const tc_stash *batch)
{
    uint64_t left_behind = 0;
    for (size_t i = 0; i < batch->slots; i++)
        left_behind |= batch->keys[i];
    /* Safe to reveal: it is 0 but for a chance of about 2^-80 an access, whatever was asked. */
    return tc_declassify_mask("stash-overflow", tc_nonzero(left_behind));
}

/* Reserves the leaves for evicting the recent blocks, and returns the first. */
static uint64_t claim_leaves(tc_oram *oram)
{
    const uint64_t first = oram->next_eviction_leaf;
    oram->next_eviction_leaf += tc_evictions_for(oram->recent.slots) * TC_TREES;
    return first;
}

static void evict_in_place(tc_oram *oram)
{
    const uint64_t first_leaf = claim_leaves(oram);
    for (size_t step = 0; step < tc_evictions_for(oram->recent.slots); step++) {
        tc_path path;
        tc_tree_path(&oram->tree, first_leaf + step * TC_TREES, &path);
        tc_path_prefetch_slots(&path);
        tc_evict_backend()->evict(&path, &oram->stash, &oram->recent, step * TC_ARRIVALS,
                                  oram->held_payloads);
    }
    oram->overflowed = batch_overflowed(&oram->recent);
    if (!oram->overflowed)
        oram->recent.slots = 0;
}

/* The write tree's copy of a slot group on the batch's `step`th path. Near the roots, paths share
 * one. */
static tc_slot_group copied_group(const tc_oram *oram, size_t level, size_t slot, size_t step)
{
    const size_t place = level * oram->tree.shape.bucket_slots + slot;
    return tc_group_at(oram->write_tree.groups,
                       tc_write_tree_groups(&oram->config, place) +
                           (step & (tc_level_groups(level) - 1)),
                       oram->config.words);
}

typedef enum {
    COPY_SLOTS,
    COPY_PAYLOADS,
    COPY_BOTH_BACK
} copy_job;

static void copy_group(size_t words, copy_job job, tc_slot_group original, tc_slot_group copy)
{
    const tc_slot_group from = job == COPY_BOTH_BACK ? copy : original;
    const tc_slot_group to = job == COPY_BOTH_BACK ? original : copy;
    if (job != COPY_PAYLOADS)
        memcpy(to.keys, from.keys, TC_TREES * sizeof(tc_slot));
    if (job != COPY_SLOTS)
        memcpy(to.payloads, from.payloads, TC_TREES * words * sizeof(uint64_t));
}

static void copy_paths(const tc_oram *oram, copy_job job)
{
    const tc_write_tree *copy = &oram->write_tree;
    const size_t steps = tc_evictions_for(copy->batch.slots);
    for (size_t level = 0; level < oram->tree.shape.levels; level++)
        for (size_t step = 0; step < steps && step < tc_level_groups(level); step++) {
            const size_t index =
                (copy->first_leaf / TC_TREES + step) & (tc_level_groups(level) - 1);
            for (size_t slot = 0; slot < tc_level_slots(&oram->tree.shape, level); slot++)
                copy_group(oram->config.words, job, tc_tree_group(&oram->tree, level, slot, index),
                           copied_group(oram, level, slot, step));
        }
}

/* Reads change keys, so the slots are copied here, under the lock. They never change a
 * payload in the tree, the stash or the frozen batch. */
static bool begin(tc_oram *oram)
{
    if (oram->recent.slots == 0 || oram->frozen.slots > 0 || oram->overflowed)
        return false;
    tc_write_tree *copy = &oram->write_tree;
    copy->first_leaf = claim_leaves(oram);
    copy->taken_count = 0;

    uint64_t *const free_payloads = oram->frozen.payloads;
    copy->batch = oram->frozen = oram->recent;
    oram->recent = (tc_stash){.payloads = free_payloads};

    uint64_t *const copied_payloads = copy->stash.payloads;
    copy->stash = oram->stash;
    copy->stash.payloads = copied_payloads;
    copy_paths(oram, COPY_SLOTS);
    pthread_cond_broadcast(&oram->changed);
    return true;
}

void tc_oram_offer_batch(tc_oram *oram)
{
    if (oram->has_evictor && oram->recent.slots == oram->config.evict_every)
        (void)begin(oram);
}

bool tc_oram_evict_begin(tc_oram *oram)
{
    pthread_mutex_lock(&oram->lock);
    const bool begun = begin(oram);
    pthread_mutex_unlock(&oram->lock);
    return begun;
}

void tc_oram_evict_work(tc_oram *oram)
{
    tc_write_tree *copy = &oram->write_tree;
    const tc_tree_shape shape = oram->tree.shape;
    memcpy(copy->stash.payloads, oram->stash.payloads,
           copy->stash.slots * shape.words * sizeof(uint64_t));
    copy_paths(oram, COPY_PAYLOADS);
    for (size_t step = 0; step < tc_evictions_for(copy->batch.slots); step++) {
        tc_path path = {.shape = shape, .leaf = copy->first_leaf + step * TC_TREES};
        for (size_t level = 0; level < shape.levels; level++)
            for (size_t slot = 0; slot < tc_level_slots(&shape, level); slot++)
                path.groups[level * shape.bucket_slots + slot] =
                    copied_group(oram, level, slot, step);
        tc_evict_backend()->evict(&path, &copy->stash, &copy->batch, step * TC_ARRIVALS,
                                  oram->held_payloads);
    }
}

static void adopt_write_tree(tc_oram *oram)
{
    tc_write_tree *copy = &oram->write_tree;
    uint64_t *const old_payloads = oram->stash.payloads;
    oram->stash = copy->stash;
    copy->stash.payloads = old_payloads;
    copy_paths(oram, COPY_BOTH_BACK);
    oram->frozen = (tc_stash){.payloads = oram->frozen.payloads};

    /* A block read meanwhile lives among the recent ones. Its old copy has come back, in the stash
     * or on the path that the read already showed. */
    tc_stash *const stash = &oram->stash;
    for (size_t i = 0; i < copy->taken_count; i++) {
        tc_path path;
        tc_tree_path(&oram->tree, copy->taken_leaves[i], &path);
        tc_take_backend()->take(&path, &stash, 1, copy->taken_keys[i], path.shape.words, NULL);
    }
}

void tc_oram_evict_publish(tc_oram *oram)
{
    pthread_mutex_lock(&oram->lock);
    oram->overflowed = batch_overflowed(&oram->write_tree.batch);
    if (!oram->overflowed)
        adopt_write_tree(oram);
    tc_oram_offer_batch(oram);
    pthread_cond_broadcast(&oram->changed);
    pthread_mutex_unlock(&oram->lock);
}

static bool is_evicting(const tc_oram *oram)
{
    return oram->frozen.slots > 0 && !oram->overflowed;
}

void *tc_oram_run_evictor(void *context)
{
    tc_oram *oram = context;
    for (;;) {
        pthread_mutex_lock(&oram->lock);
        while (!is_evicting(oram) && !oram->closing)
            pthread_cond_wait(&oram->changed, &oram->lock);
        const bool closing = oram->closing;
        pthread_mutex_unlock(&oram->lock);
        if (closing)
            return NULL;
        tc_oram_evict_work(oram);
        tc_oram_evict_publish(oram);
    }
}

uint64_t *tc_oram_next_recent(tc_oram *oram)
{
    while (oram->recent.slots == oram->config.evict_every && is_evicting(oram))
        pthread_cond_wait(&oram->changed, &oram->lock);
    if (oram->recent.slots == oram->config.evict_every && !oram->overflowed)
        evict_in_place(oram);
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

void tc_oram_await_eviction(tc_oram *oram)
{
    while (is_evicting(oram))
        pthread_cond_wait(&oram->changed, &oram->lock);
}

void tc_oram_drain(tc_oram *oram)
{
    tc_oram_await_eviction(oram);
    if (!oram->overflowed)
        evict_in_place(oram);
}

void tc_oram_settle(tc_oram *oram)
{
    pthread_mutex_lock(&oram->lock);
    if (oram->has_evictor)
        (void)begin(oram);
    else if (oram->recent.slots > 0)
        tc_oram_drain(oram);
    pthread_mutex_unlock(&oram->lock);
}
