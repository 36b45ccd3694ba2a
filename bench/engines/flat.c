/* Blocks side by side in memory: scanned whole on each access, or indexed with no protection. */
#include "common/base/memory.h"
#include "engines/kernels.h"
#include "engines/require.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    block_shape shape;
    tc_region memory;
} flat_array;

static void *create(block_shape shape)
{
    flat_array *flat = tc_alloc(1, sizeof *flat);
    flat->shape = shape;
    REQUIRE(tc_region_map(&flat->memory, shape.blocks * shape.words * sizeof(uint64_t), &error));
    return flat;
}

static void destroy(void *array)
{
    flat_array *flat = array;
    tc_region_unmap(&flat->memory);
    free(flat);
}

static void scan_access(void *array, uint64_t block, uint64_t write_mask, const uint64_t *fresh,
                        uint64_t *old)
{
    const flat_array *flat = array;
    flat_backend()->access(flat->memory.start, flat->shape, block, write_mask, fresh, old);
}

static void scan_fold(void *array, uint64_t first, uint64_t count, block_fold *fold)
{
    const flat_array *flat = array;
    flat_backend()->fold(flat->memory.start, flat->shape, first, count, fold);
}

static uint64_t *block_at(const flat_array *flat, uint64_t block)
{
    return (uint64_t *)flat->memory.start + block * flat->shape.words;
}

static void plain_access(void *array, uint64_t block, uint64_t write_mask, const uint64_t *fresh,
                         uint64_t *old)
{
    const flat_array *flat = array;
    memcpy(old, block_at(flat, block), flat->shape.words * sizeof(uint64_t));
    if (write_mask != 0)
        memcpy(block_at(flat, block), fresh, flat->shape.words * sizeof(uint64_t));
}

static void plain_fold(void *array, uint64_t first, uint64_t count, block_fold *fold)
{
    const flat_array *flat = array;
    flat_backend()->fold(block_at(flat, first), (block_shape){count, flat->shape.words}, 0, count,
                         fold);
}

const block_engine linear_scan_engine = {
    "Linear scan", create, destroy, scan_access, NULL, scan_fold,
};
const block_engine plain_engine = {"Plain", create, destroy, plain_access, NULL, plain_fold};
