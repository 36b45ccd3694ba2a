/* The product's ORAM and position map, with a store's default Z and R. */
#include "common/summary/settings.h"
#include "engines/kernels.h"
#include "engines/require.h"
#include "owner/summaries/tiers.h"
#include "trusted/oblivious/random.h"
#include "trusted/oram/oram.h"
#include "trusted/oram/position_map.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t words;
    tc_oram *oram;
    tc_position_map *positions;
    tc_random random;
} roram;

static void *create(block_shape shape)
{
    tc_settings defaults;
    REQUIRE(tc_settings_init(&defaults, TC_SECOND, &error));
    const tc_oram_config config = {.capacity = shape.blocks,
                                   .words = shape.words,
                                   .bucket_slots = defaults.bucket,
                                   .evict_every = defaults.evict_every};
    roram *made = tc_alloc(1, sizeof *made);
    made->words = shape.words;
    tc_random_init(&made->random);
    REQUIRE(tc_oram_create(&config, &made->oram, &error));
    REQUIRE(tc_position_map_create(shape.blocks / 2, &made->positions, &error));
    return made;
}

static void destroy(void *array)
{
    roram *self = array;
    REQUIRE(tc_oram_check(self->oram, &error));
    tc_position_map_destroy(self->positions);
    tc_oram_destroy(self->oram);
    tc_random_free(&self->random);
    free(self);
}

static void access_block(void *array, uint64_t block, uint64_t write_mask, const uint64_t *fresh,
                         uint64_t *old)
{
    roram *self = array;
    const uint64_t position = tc_position_from(*tc_random_words(&self->random, 1));
    uint64_t *payload = tc_oram_open(self->oram, block + 1,
                                     tc_position_map_exchange(self->positions, block, position));
    memcpy(old, payload, self->words * sizeof(uint64_t));
    flat_backend()->copy_if(write_mask, payload, fresh, self->words);
    tc_oram_close(self->oram, block + 1, position);
}

static void settle(void *array)
{
    roram *self = array;
    tc_oram_settle(self->oram);
    tc_position_map_settle(self->positions);
}

const block_engine roram_engine = {"RoORAM", create, destroy, access_block, settle, NULL};
