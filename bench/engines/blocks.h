/* RoORAM and the engines that it is compared with, each as an array of blocks, all zeros at first.
 */
#ifndef TC_BENCH_BLOCKS_H
#define TC_BENCH_BLOCKS_H

#include "trusted/oblivious/scalar.h"

#define MAX_BLOCK_WORDS 64

typedef struct {
    uint64_t blocks; /* a power of two, at least 16 */
    size_t words;    /* a multiple of TC_LANES */
} block_shape;

/* The word-by-word sums and signed maxima of some blocks' first words. */
typedef struct {
    uint64_t sums[TC_LANES];
    uint64_t maxima[TC_LANES];
} block_fold;

typedef struct {
    const char *name;
    void *(*create)(block_shape shape);
    void (*destroy)(void *array);
    /* Copies the block to `old`, then replaces it with `fresh` if `write_mask` is set. */
    void (*access)(void *array, uint64_t block, uint64_t write_mask, const uint64_t *fresh,
                   uint64_t *old);
    /* Does the work that accesses have put off. NULL if they put off none. */
    void (*settle)(void *array);
    /* NULL if the engine has no better way than an access for each block. */
    void (*fold)(void *array, uint64_t first, uint64_t count, block_fold *fold);
} block_engine;

extern const block_engine roram_engine;
extern const block_engine path_oram_engine;
/* The same Path ORAM, but an access returns before its eviction. */
extern const block_engine deferred_path_oram_engine;
extern const block_engine linear_scan_engine;
extern const block_engine plain_engine;

void blocks_fold(const block_engine *engine, void *array, uint64_t first, uint64_t count,
                 block_fold *fold);

#endif
