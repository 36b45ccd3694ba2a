/* Measures how full the stash gets under the product's own code, with payloads of no words, and
 * extrapolates the tail. Fails if the product's stash would then overflow more often than 2^-80 an
 * access.
 *
 *   stash-tail Z R PATTERN BLOCKS LOG2_ACCESSES
 *
 * BLOCKS is rounded up to a capacity, and the patterns are:
 *
 *   cycle   reads the blocks of a full ORAM in turn, the worst known pattern
 *   grow    only adds blocks, from the least capacity, and grows whenever the ORAM is full
 *   split   grows a full ORAM by one step, and then fills it again
 *   map     is a cycle in the roomy shape that position maps use
 *   copy    sweeps a full ORAM into a new one that is just as full, as a change of page width does
 *   shrink  cuts an ORAM three steps or more too large down to one that its blocks fill */
#include "support/testing.h"
#include "trusted/oram/state.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A full stash lasts many accesses, so rarer counts than this are a few bursts, and mislead. */
#define LEAST_COUNT_TO_FIT 256
#define LOG2_TOLERATED (-80.0)

static struct {
    tc_oram_config config;
    uint32_t *positions;
    uint64_t seed;
    bool is_counting;
    uint64_t accesses; /* that were counted */
    uint64_t wanted_accesses;
    uint64_t times_holding[TC_MAX_STASH_SLOTS + 1];
} run;

/* The linker puts these in place of the eviction kernels, to look at the stash after each step. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(tc_evict_path_portable) __real_tc_evict_path_portable, __real_tc_evict_path_avx2,
    __real_tc_evict_path_avx512;

static void evict_and_count(const tc_path *path, tc_stash *stash, tc_stash *batch, size_t first,
                            uint64_t *held)
{
    TC_SIMD(__real_tc_evict_path)(path, stash, batch, first, held);
    if (!run.is_counting)
        return;
    size_t blocks = 0;
    for (size_t slot = 0; slot < stash->slots; slot++)
        blocks += stash->keys[slot] != 0;
    run.times_holding[blocks]++;
    run.accesses += batch->slots - first < TC_ARRIVALS ? batch->slots - first : TC_ARRIVALS;
}

__attribute__((alias("evict_and_count"))) __typeof__(evict_and_count) __wrap_tc_evict_path_portable,
    __wrap_tc_evict_path_avx2, __wrap_tc_evict_path_avx512;
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static tc_oram *create(uint64_t capacity)
{
    tc_error error;
    tc_oram *oram = NULL;
    tc_oram_config config = run.config;
    config.capacity = capacity;
    if (tc_oram_create(&config, &oram, &error) != TC_OK)
        tc_panic(error.message);
    return oram;
}

static void destroy(tc_oram *oram)
{
    tc_error error;
    if (tc_oram_check(oram, &error) != TC_OK)
        tc_panic(error.message);
    tc_oram_destroy(oram);
}

static uint32_t next_position(uint64_t block)
{
    return run.positions[block] = (uint32_t)tc_position_from(seeded_next(&run.seed));
}

static void add_blocks(tc_oram *oram, uint64_t first, uint64_t end)
{
    tc_error error;
    for (uint64_t block = first; block < end; block++) {
        if (block == oram->config.capacity && tc_oram_grow(oram, &error) != TC_OK)
            tc_panic(error.message);
        tc_oram_insert(oram, block + 1, next_position(block), &block);
    }
}

static void read_all(tc_oram *oram)
{
    for (uint64_t block = 0; block < run.config.capacity; block++) {
        (void)tc_oram_open(oram, block + 1, run.positions[block]);
        tc_oram_close(oram, block + 1, next_position(block));
    }
}

/* What comes after this is counted. */
static tc_oram *create_full(void)
{
    run.is_counting = false;
    tc_oram *oram = create(run.config.capacity);
    add_blocks(oram, 0, run.config.capacity);
    read_all(oram);
    run.is_counting = true;
    return oram;
}

static void play_cycle(void)
{
    tc_oram *oram = create_full();
    while (run.accesses < run.wanted_accesses)
        read_all(oram);
    destroy(oram);
}

static void play_grow(void)
{
    tc_oram *oram = create(0);
    run.is_counting = true;
    add_blocks(oram, 0, run.config.capacity);
    destroy(oram);
}

static void play_split(void)
{
    tc_oram *oram = create_full();
    add_blocks(oram, run.config.capacity, tc_oram_capacity_for(run.config.capacity + 1));
    destroy(oram);
}

static tc_mask copy_block(void *other, tc_slot slot, uint64_t *payload)
{
    tc_oram_insert(other, slot.key, slot.position, payload);
    return UINT64_MAX;
}

static void play_shrink(void)
{
    run.is_counting = false;
    uint64_t larger = run.config.capacity;
    for (uint64_t steps = 3 + seeded_below(&run.seed, 10); steps > 0; steps--)
        larger = tc_oram_capacity_for(larger + 1);
    tc_oram *oram = create(larger);
    add_blocks(oram, 0, run.config.capacity);
    run.is_counting = true;
    tc_oram_shrink(oram, run.config.capacity);
    destroy(oram);
}

static void play_copy(void)
{
    tc_oram *oram = create_full();
    tc_oram *copy = create(run.config.capacity);
    tc_oram_sweep(oram, copy_block, copy);
    destroy(copy);
    destroy(oram);
}

/* Fits a line to the upper half of the levels seen, past the bulge that the eight trees' ordinary
 * queues make. Returns false if holding more than the stash's slots is too likely. */
static bool report(void)
{
    double log2_above[TC_MAX_STASH_SLOTS] = {0};
    size_t fitted = 0;
    size_t most = 0;
    uint64_t above = 0;
    for (size_t held = TC_MAX_STASH_SLOTS; held > 0; held--) {
        above += run.times_holding[held];
        most = most == 0 && above > 0 ? held : most;
        fitted = fitted == 0 && above >= LEAST_COUNT_TO_FIT ? held - 1 : fitted;
        log2_above[held - 1] = log2((double)above / (double)run.accesses);
    }
    const size_t slots = run.config.is_roomy ? TC_ROOMY_STASH_SLOTS : TC_MAX_STASH_SLOTS;
    printf("most %zu of %zu slots", most, slots);
    if (fitted < 2) {
        printf("; too rarely in use to fit a tail\n");
        return most < slots / 4;
    }
    const size_t from = fitted / 2;
    const double slope = (log2_above[fitted] - log2_above[from]) / (double)(fitted - from);
    const double overflow = log2_above[fitted] + slope * (double)(slots - fitted);
    printf("; above %zu 2^%.1f; %.2f bits a slot from %zu; overflow 2^%.1f\n", fitted,
           log2_above[fitted], -slope, from, overflow);
    return overflow < LOG2_TOLERATED;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } patterns[] = {{"cycle", play_cycle}, {"grow", play_grow}, {"split", play_split},
                    {"map", play_cycle},   {"copy", play_copy}, {"shrink", play_shrink}};
    size_t chosen = 0;
    while (argc == 6 && chosen < TC_COUNT_OF(patterns) &&
           strcmp(argv[3], patterns[chosen].name) != 0)
        chosen++;
    if (argc != 6 || chosen == TC_COUNT_OF(patterns)) {
        (void)fputs("usage: stash-tail Z R cycle|grow|split|map|copy|shrink BLOCKS LOG2_ACCESSES\n",
                    stderr);
        return 2;
    }
    run.config = (tc_oram_config){.capacity = tc_oram_capacity_for(strtoul(argv[4], NULL, 10)),
                                  .bucket_slots = strtoul(argv[1], NULL, 10),
                                  .evict_every = strtoul(argv[2], NULL, 10),
                                  .is_roomy = strcmp(argv[3], "map") == 0};
    run.wanted_accesses = (uint64_t)1 << strtoul(argv[5], NULL, 10);
    run.positions = tc_alloc(2 * run.config.capacity, sizeof *run.positions);
    while (run.accesses < run.wanted_accesses)
        patterns[chosen].play();
    free(run.positions);
    printf("Z=%s R=%s %s, %" PRIu64 " blocks, leaves of %zu, 2^%s accesses: ", argv[1], argv[2],
           argv[3], run.config.capacity, tc_oram_shape(&run.config).leaf_slots, argv[5]);
    return report() ? 0 : 1;
}
