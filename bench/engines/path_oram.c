/* Path ORAM (Stefanov et al.), doubly oblivious: Z=4, N/2 leaves, an eviction on each access, and a
 * recursive position map. */
#include "common/base/memory.h"
#include "common/base/secret.h"
#include "engines/kernels.h"
#include "engines/require.h"
#include "trusted/oblivious/array.h"
#include "trusted/oblivious/random.h"
#include "trusted/oram/oram.h"

#include <stdlib.h>
#include <string.h>

/* An estimate of what matches RoORAM's overflow chance of 2^-64. */
#define STASH_SLOTS 70
/* The fastest that were measured for this ORAM, whose accesses cost more than RoORAM's. */
#define MAX_SCANNED_POSITIONS 32768
#define MAP_BLOCK_WORDS ((size_t)8)

typedef struct path_oram {
    size_t words;
    path_tree tree;
    tc_region tree_memory;
    tc_region row_memory;
    bool eviction_due;
    /* Two positions to a word, in one of these. */
    tc_region scanned_positions;
    struct path_oram *map;
    tc_random random;
    uint64_t tag;
    uint64_t payload[MAX_BLOCK_WORDS];
} path_oram;

static void *create(block_shape shape)
{
    path_oram *self = tc_alloc(1, sizeof *self);
    const size_t levels = (size_t)__builtin_ctzll(shape.blocks);
    const size_t groups = (levels * PATH_BUCKET_SLOTS + STASH_SLOTS + TC_LANES) / TC_LANES;
    const size_t columns = PATH_PAYLOAD + shape.words;
    if (groups * TC_LANES > PATH_MAX_ROWS)
        bench_abandon("too many blocks for the Path ORAM");
    REQUIRE(tc_region_map(&self->row_memory, tc_table_bytes(groups, columns), &error));
    REQUIRE(tc_region_map(
        &self->tree_memory,
        shape.blocks * PATH_BUCKET_SLOTS * (columns - PATH_TAG) * sizeof(uint64_t), &error));
    self->words = shape.words;
    self->tree = (path_tree){.levels = levels,
                             .buckets = self->tree_memory.start,
                             .rows = {self->row_memory.start, groups, columns}};
    if (shape.blocks <= MAX_SCANNED_POSITIONS)
        REQUIRE(tc_region_map(&self->scanned_positions, shape.blocks * sizeof(uint32_t), &error));
    else
        self->map = create((block_shape){shape.blocks / 2 / MAP_BLOCK_WORDS, MAP_BLOCK_WORDS});
    tc_random_init(&self->random);
    return self;
}

static void destroy(void *array)
{
    path_oram *self = array;
    if (self->map != NULL)
        destroy(self->map);
    tc_region_unmap(&self->scanned_positions);
    tc_region_unmap(&self->tree_memory);
    tc_region_unmap(&self->row_memory);
    tc_random_free(&self->random);
    free(self);
}

/* Puts the open block back and evicts, at every level of the recursion. */
static void settle(void *array)
{
    for (path_oram *self = array; self != NULL && self->eviction_due; self = self->map) {
        const tc_table *rows = &self->tree.rows;
        uint64_t *tag = tc_table_word(rows, rows->groups * TC_LANES - 1, PATH_TAG);
        *tag = self->tag;
        for (size_t i = 0; i < self->words; i++)
            tag[(1 + i) * TC_LANES] = self->payload[i];
        path_backend()->evict(&self->tree);
        self->eviction_due = false;
        /* Safe to reveal: it is 0 but for a negligible chance, whatever was asked. */
        if (tc_declassify_word("stash-overflow", tc_nonzero(*tag)) != 0)
            bench_abandon("the Path ORAM's stash overflowed");
    }
}

static uint64_t *open_block(path_oram *self, uint64_t block);

static uint64_t exchange_position(path_oram *self, uint64_t block, uint64_t position)
{
    uint64_t *words = self->scanned_positions.start;
    size_t length = self->scanned_positions.size / sizeof(uint64_t);
    if (self->map != NULL) {
        words = open_block(self->map, block / 2 / MAP_BLOCK_WORDS);
        length = MAP_BLOCK_WORDS;
    }
    const uint64_t high_half = tc_mask_of(block & 1);
    const uint64_t pair = tc_array_access(words, length, block / 2 & (length - 1),
                                          high_half ^ UINT32_MAX, position << 32 | position);
    return tc_select(high_half, pair >> 32, pair & UINT32_MAX);
}

/* The payload may be changed until the next settle. */
static uint64_t *open_block(path_oram *self, uint64_t block)
{
    const uint64_t random = *tc_random_words(&self->random, 1);
    const uint64_t position = tc_position_from(random);
    const uint64_t old = exchange_position(self, block, position);
    const uint64_t leaves = (uint64_t)1 << (self->tree.levels - 1);
    /* Safe to reveal: drawn uniformly, never shown before, and now retired. */
    self->tree.leaf =
        tc_declassify_word("leaf", tc_select(tc_nonzero(old), old, random >> 32) & (leaves - 1));
    path_backend()->take(&self->tree, block + 1, self->payload);
    self->tag = (block + 1) << 32 | position;
    self->eviction_due = true;
    return self->payload;
}

static void access_deferring(void *array, uint64_t block, uint64_t write_mask,
                             const uint64_t *fresh, uint64_t *old)
{
    path_oram *self = array;
    settle(self);
    memcpy(old, open_block(self, block), self->words * sizeof(uint64_t));
    flat_backend()->copy_if(write_mask, self->payload, fresh, self->words);
}

static void access_evicting(void *array, uint64_t block, uint64_t write_mask, const uint64_t *fresh,
                            uint64_t *old)
{
    access_deferring(array, block, write_mask, fresh, old);
    settle(array);
}

const block_engine path_oram_engine = {"Path ORAM", create, destroy, access_evicting, NULL, NULL};
const block_engine deferred_path_oram_engine = {
    "Path ORAM, evicting after the reply", create, destroy, access_deferring, settle, NULL,
};
