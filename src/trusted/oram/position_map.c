#include "trusted/oram/position_map.h"

#include "trusted/oblivious/array.h"
#include "trusted/oblivious/random.h"
#include "trusted/oram/oram.h"

#include <stdlib.h>

/* Scanning this many words costs about what one ORAM access does. */
#define MAX_SCANNED_WORDS tc_threshold(4096, 128)
#define BLOCK_WORDS 16
#define BLOCK_POSITIONS ((uint64_t)2 * BLOCK_WORDS)

struct tc_position_map {
    uint64_t words;
    tc_region scanned;
    tc_oram *blocks;
    tc_position_map *block_positions;
    tc_random random;
};

static tc_oram_config block_config(uint64_t words)
{
    return (tc_oram_config){.capacity = words / BLOCK_WORDS,
                            .words = BLOCK_WORDS,
                            .bucket_slots = TC_MIN_BUCKET_SLOTS,
                            .evict_every = 16,
                            .is_roomy = true};
}

uint64_t tc_position_map_bytes(uint64_t words)
{
    if (words <= MAX_SCANNED_WORDS)
        return sizeof(tc_position_map) + words * sizeof(uint64_t);
    const tc_oram_config config = block_config(words);
    return sizeof(tc_position_map) + tc_oram_bytes(&config) +
           tc_position_map_bytes(words / BLOCK_POSITIONS);
}

static tc_status allocate(tc_position_map *map, tc_error *error)
{
    if (map->words <= MAX_SCANNED_WORDS)
        return tc_region_map(&map->scanned, map->words * sizeof(uint64_t), error);
    const tc_oram_config config = block_config(map->words);
    tc_random_init(&map->random);
    TC_TRY(tc_oram_create(&config, &map->blocks, error));
    return tc_position_map_create(map->words / BLOCK_POSITIONS, &map->block_positions, error);
}

tc_status tc_position_map_create(uint64_t words, tc_position_map **map, tc_error *error)
{
    tc_position_map *made = tc_alloc(1, sizeof *made);
    made->words = words;
    const tc_status status = allocate(made, error);
    if (status == TC_OK)
        *map = made;
    else
        tc_position_map_destroy(made);
    return status;
}

void tc_position_map_destroy(tc_position_map *map)
{
    if (map == NULL)
        return;
    tc_position_map_destroy(map->block_positions);
    tc_oram_destroy(map->blocks);
    tc_region_unmap(&map->scanned);
    tc_random_free(&map->random);
    free(map);
}

uint64_t tc_position_map_access(tc_position_map *map, uint64_t index, uint64_t write_bits,
                                uint64_t value)
{
    if (map->blocks == NULL)
        return tc_array_access(map->scanned.start, map->words, index, write_bits, value);

    /* An index past the end opens the first block, and misses every word of it. */
    const tc_mask inside = tc_less(index, map->words);
    const uint64_t block = (index & inside) / BLOCK_WORDS;
    const uint64_t position = tc_position_from(*tc_random_words(&map->random, 1));
    uint64_t *words = tc_oram_open(map->blocks, block + 1,
                                   tc_position_map_exchange(map->block_positions, block, position));
    const uint64_t old =
        tc_array_access(words, BLOCK_WORDS, index % BLOCK_WORDS | ~inside, write_bits, value);
    tc_oram_close(map->blocks, block + 1, position);
    return old;
}

uint64_t tc_position_map_exchange(tc_position_map *map, uint64_t block, uint64_t position)
{
    const tc_mask is_high = tc_mask_of(block & 1);
    const uint64_t old =
        tc_position_map_access(map, block / 2, is_high ^ UINT32_MAX, position << 32 | position);
    return tc_select(is_high, old >> 32, (uint32_t)old);
}

void tc_position_map_settle(tc_position_map *map)
{
    for (; map->blocks != NULL; map = map->block_positions)
        tc_oram_settle(map->blocks);
}

tc_status tc_position_map_check(tc_position_map *map, tc_error *error)
{
    for (; map->blocks != NULL; map = map->block_positions)
        TC_TRY(tc_oram_check(map->blocks, error));
    return TC_OK;
}
