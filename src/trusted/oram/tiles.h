/* Payloads move a tile at a time: a few vectors, whose number the compiler knows, so that they stay
 * in registers throughout a pass. For *_simd.c files. */
#ifndef TC_ORAM_TILES_H
#define TC_ORAM_TILES_H

#include "trusted/oblivious/lanes.h"

/* Swaps the lanes that the mask marks, and returns what is then held. */
TC_INLINE tc_lanes swap_words(tc_lanes mask, tc_lanes held, uint64_t *words)
{
    const tc_lanes old = lanes_load(words);
    lanes_store(words, lanes_select(mask, held, old));
    return lanes_select(mask, old, held);
}

/* The width of the next tile, when `words` are left. Tiles come out nearly equal. */
TC_INLINE size_t next_tile(size_t widest, size_t words)
{
    const size_t vectors = words / TC_LANES;
    return vectors <= widest ? vectors : vectors < 2 * widest ? (vectors + 1) / 2 : widest;
}

#define TILE_CASE(width, widest, function, ...)                                                    \
    case width:                                                                                    \
        if ((width) <= (widest))                                                                   \
            function(width, offset, __VA_ARGS__);                                                  \
        break;
#define FOUR_TILE_CASES(after, ...)                                                                \
    TILE_CASE((after) + 1, __VA_ARGS__)                                                            \
    TILE_CASE((after) + 2, __VA_ARGS__)                                                            \
    TILE_CASE((after) + 3, __VA_ARGS__)                                                            \
    TILE_CASE((after) + 4, __VA_ARGS__)

/* Calls function(width, offset, ...) for each tile of a payload. `widest` is at most
 * TC_HELD_VECTORS. The offset is in words. */
#define FOR_EACH_TILE(widest, words, ...)                                                          \
    for (size_t offset = 0; offset < (words);                                                      \
         offset += next_tile(widest, (words)-offset) * TC_LANES)                                   \
        switch (next_tile(widest, (words)-offset)) {                                               \
            FOUR_TILE_CASES(0, widest, __VA_ARGS__)                                                \
            FOUR_TILE_CASES(4, widest, __VA_ARGS__)                                                \
            FOUR_TILE_CASES(8, widest, __VA_ARGS__)                                                \
            FOUR_TILE_CASES(12, widest, __VA_ARGS__)                                               \
        }

#endif
