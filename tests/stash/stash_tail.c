/* Measures how full the stash gets under the product's own read and eviction code, and extrapolates
 * the tail. Fails if the product's stash would then overflow more often than 2^-64 an access.
 *
 *   stash-tail Z R cycle|grow LOG2_BLOCKS LOG2_ACCESSES
 *
 * `cycle` reads the blocks of a full ORAM in turn, the worst known pattern. `grow` only adds
 * blocks, and doubles the ORAM whenever it is full. */
#include "support/testing.h"
#include "trusted/oram/state.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A full stash lasts many accesses, so rarer counts than this are a few bursts, and mislead. */
#define LEAST_COUNT_TO_FIT 256
#define LOG2_TOLERATED (-64.0)
#define FIRST_GROWING_CAPACITY 512

typedef struct {
    tc_oram_config config;
    uint64_t blocks;
    uint64_t accesses_left;
    uint64_t seed;
    uint64_t times_holding[TC_MAX_STASH_SLOTS + 1];
} experiment;

/* The product's batch eviction, with a look at the stash after each step. */
static void evict_and_count(experiment *run, tc_oram *oram)
{
    for (size_t first = 0; first < oram->recent.slots; first += TC_ARRIVALS) {
        tc_path path;
        tc_tree_path(&oram->tree, oram->next_eviction_leaf, &path);
        oram->next_eviction_leaf += TC_LANES;
        tc_evict_backend()->evict(&path, &oram->stash, &oram->recent, first, oram->held_payloads);
        size_t held = 0;
        for (size_t slot = 0; slot < oram->stash.slots; slot++)
            held += oram->stash.keys[slot] != 0;
        run->times_holding[held]++;
    }
    for (; oram->recent.slots > 0; oram->recent.slots--)
        if (oram->recent.keys[oram->recent.slots - 1] != 0)
            tc_panic("the stash overflowed");
}

static void access_block(experiment *run, tc_oram *oram, uint64_t block, uint32_t *position)
{
    (void)tc_oram_open(oram, block + 1, *position);
    *position = (uint32_t)tc_position_from(seeded_next(&run->seed));
    tc_oram_close(oram, block + 1, *position);
    run->accesses_left--;
    if (oram->recent.slots == run->config.evict_every)
        evict_and_count(run, oram);
}

static void run_one_oram(experiment *run, bool grows)
{
    tc_error error;
    tc_oram *oram = NULL;
    TC_SCOPED(tc_free_pointer) uint32_t *positions = tc_alloc(run->blocks, sizeof *positions);
    run->config.capacity = grows ? FIRST_GROWING_CAPACITY : run->blocks;
    if (tc_oram_create(&run->config, &oram, &error) != TC_OK)
        tc_panic(error.message);
    for (uint64_t i = 0; run->accesses_left > 0 && (!grows || i < run->blocks); i++) {
        if (grows && i == oram->config.capacity && tc_oram_grow(oram, &error) != TC_OK)
            tc_panic(error.message);
        access_block(run, oram, i & (run->blocks - 1), &positions[i & (run->blocks - 1)]);
    }
    tc_oram_destroy(oram);
}

/* Fits a line to the upper half of the levels seen, past the bulge that the eight trees' ordinary
 * queues make. Returns false if holding more than the stash's slots is too likely. */
static bool report(const experiment *run, uint64_t accesses)
{
    double log2_above[TC_MAX_STASH_SLOTS] = {0};
    size_t fitted = 0;
    size_t most = 0;
    uint64_t above = 0;
    for (size_t held = TC_MAX_STASH_SLOTS; held > 0; held--) {
        above += run->times_holding[held];
        most = most == 0 && above > 0 ? held : most;
        fitted = fitted == 0 && above >= LEAST_COUNT_TO_FIT ? held - 1 : fitted;
        log2_above[held - 1] = log2((double)above / (double)accesses);
    }
    const size_t slots = tc_stash_slots_for(run->config.bucket_slots);
    printf("most %zu of %zu slots", most, slots);
    if (fitted < 2) {
        printf("; too rarely in use to fit a tail\n");
        return most < slots / 2;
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
    if (argc != 6) {
        (void)fputs("usage: stash-tail Z R cycle|grow LOG2_BLOCKS LOG2_ACCESSES\n", stderr);
        return 2;
    }
    const uint64_t accesses = (uint64_t)1 << strtoul(argv[5], NULL, 10);
    experiment run = {.config = {.bucket_slots = strtoul(argv[1], NULL, 10),
                                 .evict_every = strtoul(argv[2], NULL, 10)},
                      .blocks = (uint64_t)1 << strtoul(argv[4], NULL, 10),
                      .accesses_left = accesses};
    while (run.accesses_left > 0)
        run_one_oram(&run, strcmp(argv[3], "grow") == 0);
    printf("Z=%s R=%s %s, 2^%s blocks, 2^%s accesses: ", argv[1], argv[2], argv[3], argv[4],
           argv[5]);
    return report(&run, accesses) ? 0 : 1;
}
