#include "engines/kernels.h"
#include "trusted/oblivious/lanes.h"

static void copy_if(uint64_t mask, uint64_t *to, const uint64_t *from, size_t words)
{
    for (size_t i = 0; i < words; i += TC_LANES)
        lanes_store(to + i,
                    lanes_select(lanes_splat(mask), lanes_load(from + i), lanes_load(to + i)));
}

static void access_block(uint64_t *blocks, block_shape shape, uint64_t block, uint64_t write_mask,
                         const uint64_t *fresh, uint64_t *old)
{
    tc_lanes found[MAX_BLOCK_WORDS / TC_LANES];
    for (size_t i = 0; i < TC_COUNT_OF(found); i++)
        found[i] = lanes_zero();
    for (uint64_t next = 0; next < shape.blocks; next++, blocks += shape.words) {
        const tc_lanes here = lanes_is(lanes_splat(tc_opaque(next)), block);
        const tc_lanes write = lanes_and(here, lanes_splat(write_mask));
        TC_UNROLL
        for (size_t i = 0; i < MAX_BLOCK_WORDS; i += TC_LANES) {
            if (i >= shape.words)
                break;
            const tc_lanes words = lanes_load(blocks + i);
            found[i / TC_LANES] = lanes_select(here, words, found[i / TC_LANES]);
            lanes_store(blocks + i, lanes_select(write, lanes_load(fresh + i), words));
        }
    }
    for (size_t i = 0; i < shape.words; i += TC_LANES)
        lanes_store(old + i, found[i / TC_LANES]);
}

static void fold_blocks(const uint64_t *blocks, block_shape shape, uint64_t first, uint64_t count,
                        block_fold *fold)
{
    /* Several maxima, so that each comparison need not wait for the last. */
    enum {
        CHAINS = 4
    };
    tc_lanes sums = lanes_load(fold->sums);
    tc_lanes maxima[CHAINS];
    for (size_t i = 0; i < CHAINS; i++)
        maxima[i] = lanes_load(fold->maxima);
    for (uint64_t next = 0; next < shape.blocks; next += CHAINS) {
        TC_UNROLL
        for (size_t i = 0; i < CHAINS; i++) {
            if (next + i >= shape.blocks)
                break;
            const tc_lanes inside = lanes_splat(tc_less(tc_opaque(next + i) - first, count));
            const tc_lanes words = lanes_and(inside, lanes_load(blocks + (next + i) * shape.words));
            sums = lanes_add(sums, words);
            maxima[i] = lanes_max(maxima[i], words);
        }
    }
    lanes_store(fold->sums, sums);
    lanes_store(fold->maxima,
                lanes_max(lanes_max(maxima[0], maxima[1]), lanes_max(maxima[2], maxima[3])));
}

const flat_kernels TC_SIMD(flat_backend) = {copy_if, access_block, fold_blocks};
