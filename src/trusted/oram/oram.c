/* The ORAM's life, and its accesses. */
#include "trusted/oram/state.h"

#include <stdlib.h>
#include <string.h>

static size_t stash_slots(const tc_oram_config *config)
{
    const size_t usual = config->is_roomy ? TC_ROOMY_STASH_SLOTS : TC_MAX_STASH_SLOTS;
    return config->stash_slots != 0 ? config->stash_slots : usual;
}

/* The stash, the recent blocks, an eviction's hands, and the spare. */
static size_t stash_payload_bytes(const tc_oram_config *config)
{
    return (stash_slots(config) + config->evict_every + TC_TREES + 1) * config->words *
               sizeof(uint64_t) +
           1;
}

uint64_t tc_oram_bytes(const tc_oram_config *config)
{
    const tc_tree_shape shape = tc_oram_shape(config);
    return sizeof(tc_oram) + stash_payload_bytes(config) +
           tc_groups_end(&shape) * tc_group_bytes(shape.words);
}

tc_status tc_oram_create(const tc_oram_config *config, tc_oram **oram, tc_error *error)
{
    if (config->words % TC_LANES != 0 || config->bucket_slots > TC_MAX_BUCKET_SLOTS ||
        config->evict_every < 1 || config->evict_every > TC_MAX_STASH_SLOTS ||
        config->stash_slots > TC_MAX_STASH_SLOTS)
        tc_panic("impossible ORAM shape");
    tc_oram *made = tc_alloc(1, sizeof *made);
    made->config = *config;
    made->config.capacity = tc_oram_capacity_for(config->capacity);
    pthread_mutex_init(&made->lock, NULL);
    tc_random_init(&made->random);
    made->tree.shape = tc_oram_shape(config);
    if (tc_tree_map(&made->tree, &made->tree.shape, error) != TC_OK ||
        tc_region_map(&made->stash_payloads, stash_payload_bytes(config), error) != TC_OK) {
        tc_oram_destroy(made);
        return error->status;
    }
    made->stash.slots = stash_slots(config);
    made->stash.payloads = made->stash_payloads.start;
    made->recent.payloads = made->stash.payloads + made->stash.slots * config->words;
    made->held_payloads = made->recent.payloads + config->evict_every * config->words;
    made->spare_payload = made->held_payloads + TC_TREES * config->words;
    *oram = made;
    return TC_OK;
}

void tc_oram_destroy(tc_oram *oram)
{
    if (oram == NULL)
        return;
    tc_tree_unmap_from(&oram->tree, 0);
    tc_region_unmap(&oram->stash_payloads);
    tc_random_free(&oram->random);
    free(oram);
}

const tc_oram_config *tc_oram_get_config(const tc_oram *oram)
{
    return &oram->config;
}

uint64_t tc_oram_accesses(const tc_oram *oram)
{
    return oram->accesses;
}

static void read_path(tc_oram *oram, uint64_t key, uint64_t position, uint64_t *payload)
{
    oram->accesses++;
    const uint64_t dummy = tc_position_from(*tc_random_words(&oram->random, 1));
    /* Safe to reveal: drawn uniformly, never shown before, and now retired. The host sees only the
     * leaf's bits, but the checks test them all. */
    const uint64_t leaf =
        tc_declassify_word("leaf", tc_select(tc_nonzero(position), position, dummy)) &
        (tc_leaf_count(&oram->tree.shape) - 1);
    tc_path path;
    tc_tree_path(&oram->tree, leaf, &path);
    tc_path_prefetch_lane(&path);
    uint64_t *const for_image = tc_image_note_read(oram, &path, key);

    tc_take_block(&path, &oram->stash, &oram->recent, key, oram->config.words, payload);
    if (for_image != NULL)
        memcpy(for_image, payload, oram->config.words * sizeof(uint64_t));
}

uint64_t *tc_oram_open(tc_oram *oram, uint64_t key, uint64_t position)
{
    pthread_mutex_lock(&oram->lock); /* until tc_oram_close */
    uint64_t *payload = tc_oram_next_recent(oram);
    if (!oram->overflowed)
        read_path(oram, key, position, payload);
    return payload;
}

void tc_oram_take(tc_oram *oram, uint64_t key, uint64_t position, uint64_t *payload)
{
    TC_SCOPED_LOCK(&oram->lock);
    if (oram->overflowed)
        memset(payload, 0, oram->config.words * sizeof(uint64_t));
    else
        read_path(oram, key, position, payload);
}

void tc_oram_close(tc_oram *oram, uint64_t key, uint64_t position)
{
    tc_oram_add_recent(oram, key, position);
    pthread_mutex_unlock(&oram->lock);
}

void tc_oram_insert(tc_oram *oram, uint64_t key, uint64_t position, const uint64_t *payload)
{
    pthread_mutex_lock(&oram->lock);
    memcpy(tc_oram_next_recent(oram), payload, oram->config.words * sizeof(uint64_t));
    tc_oram_close(oram, key, position);
}

tc_status tc_oram_check(tc_oram *oram, tc_error *error)
{
    TC_SCOPED_LOCK(&oram->lock);
    if (oram->overflowed)
        return tc_fail(error, TC_ERR_UNAVAILABLE,
                       "the ORAM's stash overflowed, so the engine has stopped; a restart recovers "
                       "every acknowledged write");
    return TC_OK;
}
