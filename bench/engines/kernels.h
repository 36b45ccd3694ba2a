/* The comparison engines' inner loops, which each back end provides. */
#ifndef TC_BENCH_KERNELS_H
#define TC_BENCH_KERNELS_H

#include "engines/blocks.h"
#include "trusted/oblivious/backend.h"
#include "trusted/oblivious/table.h"

typedef struct {
    void (*copy_if)(uint64_t mask, uint64_t *to, const uint64_t *from, size_t words);
    /* Each makes one pass over every block. */
    void (*access)(uint64_t *blocks, block_shape shape, uint64_t block, uint64_t write_mask,
                   const uint64_t *fresh, uint64_t *old);
    void (*fold)(const uint64_t *blocks, block_shape shape, uint64_t first, uint64_t count,
                 block_fold *fold);
} flat_kernels;

#define PATH_BUCKET_SLOTS ((size_t)4)
#define PATH_MAX_ROWS 192

/* A slot's columns. A tag is a key above a position, or 0 in a free slot. */
enum {
    PATH_RANK,
    PATH_TAG,
    PATH_PAYLOAD
};

typedef struct {
    size_t levels;
    uint64_t *buckets; /* each holds its slots by column, from the tags on */
    /* The rows of the path in hand, from the root; the stash; and last the block accessed. */
    tc_table rows;
    uint64_t leaf;
} path_tree;

typedef struct {
    /* Reads the path to the tree's leaf, and takes the key's block, or zeros, out of the rows. */
    void (*take)(const path_tree *tree, uint64_t key, uint64_t *payload);
    /* Writes the path back, every block as deep as it can go. The last row ends up free unless the
     * stash has overflowed. */
    void (*evict)(const path_tree *tree);
} path_kernels;

/* Declares the three tables that a *_simd.c file defines as TC_SIMD(name), and `name()`, which
 * returns the current one. */
#define TC_SIMD_TABLES(type, name)                                                                 \
    extern const type name##_portable, name##_avx2, name##_avx512;                                 \
    static inline const type *name(void)                                                           \
    {                                                                                              \
        static const type *const tables[] = {&name##_portable, &name##_avx2, &name##_avx512};      \
        return tables[tc_backend_current()];                                                       \
    }

TC_SIMD_TABLES(flat_kernels, flat_backend)
TC_SIMD_TABLES(path_kernels, path_backend)

#endif
