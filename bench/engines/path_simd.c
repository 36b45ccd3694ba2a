/* A Path ORAM access. Eviction ranks every row by the bucket that it goes to, and sorts the rows.
 */
#include "engines/kernels.h"
#include "trusted/oblivious/lanes.h"

#include <string.h>

#define SET_WORDS (PATH_MAX_ROWS / 64)
#define GROUPS_PER_WORD (64 / TC_LANES)

/* A bit for each row. */
typedef struct {
    uint64_t words[SET_WORDS];
} row_set;

TC_INLINE void move_path(const path_tree *tree, bool to_rows)
{
    const tc_table rows = tree->rows;
    const size_t bucket_words = (rows.columns - PATH_TAG) * PATH_BUCKET_SLOTS;
    for (size_t level = tree->levels; level-- > 0;) {
        const uint64_t before = ((uint64_t)1 << level) - 1;
        uint64_t *stored = tree->buckets + (before + (tree->leaf & before)) * bucket_words;
        uint64_t *held = tc_table_word(&rows, level * PATH_BUCKET_SLOTS, PATH_TAG);
        for (size_t i = 0; i < bucket_words; i += PATH_BUCKET_SLOTS, held += TC_LANES)
            memcpy(to_rows ? held : stored + i, to_rows ? stored + i : held,
                   PATH_BUCKET_SLOTS * sizeof(uint64_t));
    }
}

static void take(const path_tree *tree, uint64_t key, uint64_t *payload)
{
    const tc_table rows = tree->rows;
    move_path(tree, true);
    tc_lanes matches[PATH_MAX_ROWS / TC_LANES];
    for (size_t group = 0; group < rows.groups; group++) {
        uint64_t *tags = tc_table_vector(&rows, group, PATH_TAG);
        matches[group] = lanes_is(lanes_shift_right(lanes_load(tags), 32), key);
        lanes_store(tags, lanes_unless(matches[group], lanes_load(tags)));
    }
    for (size_t column = PATH_PAYLOAD; column < rows.columns; column++) {
        tc_lanes found = lanes_zero();
        for (size_t group = 0; group < rows.groups; group++)
            found = lanes_select(matches[group], lanes_load(tc_table_vector(&rows, group, column)),
                                 found);
        payload[column - PATH_PAYLOAD] = lanes_first(lanes_spread_or(found));
    }
}

/* The rows whose tags equal `wanted` in the bits of `bits`. */
TC_INLINE row_set rows_matching(const tc_table *rows, uint64_t bits, uint64_t wanted)
{
    row_set set = {0};
    TC_UNROLL
    for (size_t word = 0; word < SET_WORDS; word++)
        for (size_t i = 0; i < GROUPS_PER_WORD && word * GROUPS_PER_WORD + i < rows->groups; i++) {
            const tc_lanes tags =
                lanes_load(tc_table_vector(rows, word * GROUPS_PER_WORD + i, PATH_TAG));
            set.words[word] |=
                lanes_to_bits(lanes_is(lanes_and(tags, lanes_splat(bits)), wanted & bits))
                << i * TC_LANES;
        }
    return set;
}

/* Moves the first row of `from` to `to`, if `wanted`. Returns whether one is still wanted. */
TC_INLINE uint64_t move_first(row_set *from, row_set *to, uint64_t wanted)
{
    TC_UNROLL
    for (size_t word = 0; word < SET_WORDS; word++) {
        const uint64_t first = from->words[word] & (0 - from->words[word]) & wanted;
        wanted &= ~tc_nonzero(from->words[word]);
        from->words[word] ^= first;
        to->words[word] |= first;
    }
    return wanted;
}

TC_INLINE void set_ranks(const tc_table *rows, row_set set, uint64_t rank)
{
    for (size_t group = 0; group < rows->groups; group++) {
        uint64_t *ranks = tc_table_vector(rows, group, PATH_RANK);
        const tc_lanes chosen = lanes_from_bits(set.words[group / GROUPS_PER_WORD] >>
                                                group % GROUPS_PER_WORD * TC_LANES);
        lanes_store(ranks, lanes_select(chosen, lanes_splat(rank), lanes_load(ranks)));
    }
}

/* From the leaf up, each bucket gets blocks that may lie there, then free rows until it is full.
 * The blocks left over rank next, and the free rows last. */
static void rank_rows(const path_tree *tree)
{
    const tc_table rows = tree->rows;
    row_set free_rows = rows_matching(&rows, UINT64_MAX, 0);
    row_set unplaced;
    for (size_t word = 0; word < SET_WORDS; word++)
        unplaced.words[word] = ~free_rows.words[word];
    set_ranks(&rows, unplaced, tree->levels);
    set_ranks(&rows, free_rows, tree->levels + 1);

    for (size_t level = tree->levels; level-- > 0;) {
        row_set fitting = rows_matching(&rows, ((uint64_t)1 << level) - 1, tree->leaf);
        row_set bucket = {0};
        TC_UNROLL
        for (size_t word = 0; word < SET_WORDS; word++)
            fitting.words[word] &= unplaced.words[word];
        for (size_t slot = 0; slot < PATH_BUCKET_SLOTS; slot++)
            (void)move_first(&free_rows, &bucket, move_first(&fitting, &bucket, UINT64_MAX));
        TC_UNROLL
        for (size_t word = 0; word < SET_WORDS; word++)
            unplaced.words[word] &= ~bucket.words[word];
        set_ranks(&rows, bucket, level);
    }
}

static void evict(const path_tree *tree)
{
    rank_rows(tree);
    tc_table_sort(&tree->rows, 0);
    move_path(tree, false);
}

const path_kernels TC_SIMD(path_backend) = {take, evict};
