/* An array of words at secret indexes, all 0 at first. A short one is scanned. A long one lies in
 * an ORAM, whose own positions lie in a map 32 times shorter. For one thread at a time. */
#ifndef TC_ORAM_POSITION_MAP_H
#define TC_ORAM_POSITION_MAP_H

#include "common/base/status.h"

#include <stdint.h>

typedef struct tc_position_map tc_position_map;

/* `words` is public: a power of two, at least 8. */
TC_MUST_USE tc_status tc_position_map_create(uint64_t words, tc_position_map **map,
                                             tc_error *error);
void tc_position_map_destroy(tc_position_map *map);
uint64_t tc_position_map_bytes(uint64_t words);

/* As tc_array_access. */
uint64_t tc_position_map_access(tc_position_map *map, uint64_t index, uint64_t write_bits,
                                uint64_t value);

/* Treats each word as two positions: stores one, and returns what it replaced. */
uint64_t tc_position_map_exchange(tc_position_map *map, uint64_t block, uint64_t position);

/* As tc_oram_settle and tc_oram_check. */
void tc_position_map_settle(tc_position_map *map);
TC_MUST_USE tc_status tc_position_map_check(tc_position_map *map, tc_error *error);

#endif
