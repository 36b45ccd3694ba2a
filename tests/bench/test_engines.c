/* Every comparison engine behaves as a plain array. Under Valgrind, the oblivious ones are also
 * checked for branches and addresses that depend on what is asked. */
#include "common/base/memory.h"
#include "common/base/secret.h"
#include "engines/blocks.h"
#include "support/backends.h"

#include <string.h>

typedef struct {
    const block_engine *engine;
    void *array;
    block_shape shape;
    uint64_t *mirror;
    uint64_t seed;
} trial;

static uint64_t hidden(const trial *run, uint64_t word)
{
    if (run->engine != &plain_engine)
        tc_mark_secret(&word, sizeof word);
    return word;
}

static void check_access(trial *run, uint64_t block)
{
    const size_t bytes = run->shape.words * sizeof(uint64_t);
    const uint64_t write_mask = 0 - seeded_below(&run->seed, 2);
    uint64_t fresh[MAX_BLOCK_WORDS];
    uint64_t old[MAX_BLOCK_WORDS];
    for (size_t i = 0; i < run->shape.words; i++)
        fresh[i] = seeded_next(&run->seed) >> 1;
    run->engine->access(run->array, hidden(run, block), hidden(run, write_mask), fresh, old);
    tc_declassify("test", old, bytes);
    assert_memory_equal(old, run->mirror + block * run->shape.words, bytes);
    if (write_mask != 0)
        memcpy(run->mirror + block * run->shape.words, fresh, bytes);
}

static void check_fold(trial *run, uint64_t first, uint64_t count)
{
    block_fold fold;
    blocks_fold(run->engine, run->array, hidden(run, first), count, &fold);
    tc_declassify("test", &fold, sizeof fold);
    for (size_t i = 0; i < TC_LANES; i++) {
        uint64_t sum = 0;
        uint64_t max = 0;
        for (uint64_t block = first; block < first + count; block++) {
            const uint64_t word = run->mirror[block * run->shape.words + i];
            sum += word;
            max = word > max ? word : max;
        }
        assert_int_equal(fold.sums[i], sum);
        assert_int_equal(fold.maxima[i], max);
    }
}

/* Touches 64 blocks, spread over the array. */
static void check_engine(const block_engine *engine, block_shape shape, uint32_t accesses)
{
    TC_SCOPED(tc_free_pointer) uint64_t *mirror = tc_alloc(shape.blocks * shape.words, 8);
    trial run = {engine, engine->create(shape), shape, mirror, shape.blocks};
    for (uint32_t i = 0; i < accesses; i++) {
        check_access(&run, seeded_below(&run.seed, 64) * 1021 % shape.blocks);
        if (engine->settle != NULL && seeded_below(&run.seed, 20) == 0)
            engine->settle(run.array);
    }
    check_fold(&run, 0, 1);
    check_fold(&run, 3, 13);
    engine->destroy(run.array);
}

TEST(full_arrays_keep_their_blocks)
{
    const block_engine *const engines[] = {&roram_engine, &path_oram_engine,
                                           &deferred_path_oram_engine, &linear_scan_engine,
                                           &plain_engine};
    for (size_t i = 0; i < TC_COUNT_OF(engines); i++) {
        check_engine(engines[i], (block_shape){64, TC_LANES}, 1000);
        check_engine(engines[i], (block_shape){16, MAX_BLOCK_WORDS}, 100);
    }
}

TEST(recursive_position_maps_find_their_blocks)
{
    const block_shape shape = {1 << 16, TC_LANES};
    check_engine(&roram_engine, shape, 300);
    check_engine(&path_oram_engine, shape, 300);
    check_engine(&deferred_path_oram_engine, shape, 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_arrays_keep_their_blocks),
        cmocka_unit_test(recursive_position_maps_find_their_blocks),
    };
    return run_on_every_backend(tests, TC_COUNT_OF(tests));
}
