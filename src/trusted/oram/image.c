/* A consistent copy of the blocks of an ORAM in use, without its free slots.
 *
 * The leaves are cut into J chunks by their low bits, each a subtree with about 1,024 leaves:
 *
 *     | within the chunk | chunk: log J bits | tree: 3 bits |
 *
 * Leaves are uniform and secret, so whatever was asked, Binomial(n, 1/J) of n blocks belong to a
 * chunk. Each chunk therefore gives the same public quota of records: capacity/J and a margin. Its
 * blocks lie in its subtree, on the path above, or in the stash. All those slots are copied, and an
 * oblivious compaction brings the chunk's blocks to the front. With a capacity of 34,816 and J = 8,
 * each chunk gives 5,067 records from 7,280 slots, and at most 4,352 of them are expected to be
 * blocks.
 *
 * Invariant: a block of the image that has not been given out is either untouched, and so still
 * belongs to its chunk, or is in the backlog. Eviction never changes a leaf, so only reads matter.
 * A read whose leaf is in a chunk yet to come adds one record to that chunk's backlog: the block as
 * it found it, or padding. The block then returns under the image's number, which is kept above its
 * position and marks it as no part of this image. Leaves read are public, so all of this is too. */
#include "trusted/oram/state.h"

#include <string.h>

#define USUAL_CHUNK_LEAVES 1024
#define MAX_BACKLOG_BYTES ((size_t)8 << 20)

/* A record in scratch is a vector that begins with these, and then the payload. */
enum {
    RECORD_KEY,
    RECORD_CHUNK /* public, in the backlog */
};

static size_t record_words(const tc_oram *oram)
{
    return TC_LANES + oram->config.words;
}

/* Scratch is mapped, so that no copy of a block stays behind on the heap. */
static uint64_t *add_record(const tc_oram *oram, tc_records *list)
{
    const size_t bytes = record_words(oram) * sizeof(uint64_t);
    if ((list->count + 1) * bytes > list->memory.size) {
        tc_error error;
        tc_region larger;
        if (tc_region_map(&larger, 2 * (list->count + oram->image.chunk_slots) * bytes, &error) !=
            TC_OK)
            tc_panic(error.message);
        if (list->count > 0)
            memcpy(larger.start, list->memory.start, list->count * bytes);
        tc_region_unmap(&list->memory);
        list->memory = larger;
    }
    return (uint64_t *)list->memory.start + list->count++ * record_words(oram);
}

static uint64_t *record_at(const tc_oram *oram, const tc_records *list, size_t index)
{
    return (uint64_t *)list->memory.start + index * record_words(oram);
}

static tc_mask is_untouched(const tc_image *image, uint64_t position)
{
    return ~tc_equal(position >> 32, image->number);
}

static uint64_t chunk_of(const tc_image *image, uint64_t leaf)
{
    return leaf / TC_TREES & (image->chunks - 1);
}

/* Counts the blocks of a chunk among `count` slots and, if there is a list, copies the slots. */
static uint64_t scan_slots(const tc_oram *oram, uint64_t chunk, const uint64_t *keys,
                           const uint64_t *positions, const uint64_t *payloads, size_t count,
                           tc_records *list)
{
    const size_t words = oram->config.words;
    uint64_t blocks = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = keys[i] & is_untouched(&oram->image, positions[i]) &
                             tc_equal(chunk_of(&oram->image, positions[i]), chunk);
        blocks += tc_nonzero(key) & 1;
        if (list != NULL) {
            uint64_t *record = add_record(oram, list);
            record[RECORD_KEY] = key;
            memcpy(record + TC_LANES, payloads + i * words, words * sizeof(uint64_t));
        }
    }
    return blocks;
}

static uint64_t scan_chunk(const tc_oram *oram, uint64_t chunk, tc_records *list)
{
    const tc_stash *stash = &oram->stash;
    uint64_t blocks =
        scan_slots(oram, chunk, stash->keys, stash->positions, stash->payloads, stash->slots, list);
    for (size_t level = 0; level < oram->tree.shape.levels; level++)
        for (size_t slot = 0; slot < tc_level_slots(&oram->tree.shape, level); slot++)
            for (size_t i = chunk & (tc_level_groups(level) - 1); i < tc_level_groups(level);
                 i += oram->image.chunks) {
                const tc_slot_group group = tc_tree_group(&oram->tree, level, slot, i);
                blocks += scan_slots(oram, chunk, group.keys, tc_group_positions(group),
                                     group.payloads, TC_TREES, list);
            }
    return blocks;
}

/* Compaction is ORCompact (Sasy, Johnson and Goldberg), whose recursion keeps most swaps in the
 * cache. This moves the blocks among `count` records, a power of two, to a run that starts at the
 * secret `offset` and wraps around, and returns their number. */
static uint64_t compact_at(uint64_t *records, size_t words, size_t count, uint64_t offset)
{
    if (count == 1)
        return tc_nonzero(records[RECORD_KEY]) & 1;
    const size_t half = count / 2;
    const uint64_t first = compact_at(records, words, half, offset & (half - 1));
    const uint64_t turn = (offset + first) & (half - 1);
    const uint64_t second = compact_at(records + half * words, words, half, turn);
    tc_swap_records(records, records + half * words, words, half, turn,
                    tc_nonzero((offset + first) & half));
    return first + second;
}

/* The same for any count, to the front. */
static uint64_t compact(uint64_t *records, size_t words, size_t count)
{
    if (count == 0)
        return 0;
    const size_t power = (size_t)1 << (63 - __builtin_clzll(count));
    const size_t rest = count - power;
    const uint64_t first = compact(records, words, rest);
    const uint64_t second =
        compact_at(records + rest * words, words, power, (power - rest + first) & (power - 1));
    tc_swap_records(records, records + power * words, words, rest, first, 0);
    return first + second;
}

/* By Bernstein's inequality, a count whose mean is at most `mean` passes this with a chance below
 * exp(-55.5), which is 2^-80. */
static uint64_t with_margin(uint64_t mean)
{
    uint64_t margin = 0;
    while (margin * margin < 111 * mean + 37 * margin)
        margin++;
    return mean + margin;
}

uint64_t tc_oram_image_begin(tc_oram *oram)
{
    TC_SCOPED_LOCK(&oram->lock);
    tc_oram_drain(oram);
    const tc_tree_shape *shape = &oram->tree.shape;
    const uint64_t leaves =
        oram->config.chunk_leaves ? oram->config.chunk_leaves : USUAL_CHUNK_LEAVES;
    size_t bits = 0;
    while (tc_leaf_count(shape) >> bits > leaves)
        bits++;
    tc_image *image = &oram->image;
    *image = (tc_image){.number = image->number + 1, .chunks = (uint64_t)1 << bits};
    image->chunk_slots =
        oram->stash.slots + TC_TREES * ((tc_groups_end(shape) >> bits) +
                                        bits * shape->bucket_slots - shape->bucket_slots);
    image->quota =
        bits == 0 ? oram->config.capacity : with_margin((oram->config.capacity >> bits) + 1);

    tc_mask misses = 0;
    for (uint64_t chunk = 0; chunk < image->chunks; chunk++)
        misses |= tc_greater(scan_chunk(oram, chunk, NULL), image->quota);
    /* Safe to reveal: it is false but for a chance below 2^-80 a chunk, whatever was asked. */
    if (tc_declassify_mask("image-overflow", misses) || image->quota > image->chunk_slots)
        image->quota = image->chunk_slots;
    image->given = image->quota;
    return image->chunks * image->quota;
}

uint64_t *tc_image_note_read(tc_oram *oram, const tc_path *path, uint64_t key)
{
    tc_image *image = &oram->image;
    if (image->chunks == 0 || chunk_of(image, path->leaf) < image->next_chunk)
        return NULL;
    tc_mask found = 0;
    for (size_t i = 0; i < oram->stash.slots; i++)
        found |= tc_equal(oram->stash.keys[i], key) & is_untouched(image, oram->stash.positions[i]);
    const size_t lane = path->leaf % TC_TREES;
    for (size_t i = 0; i < tc_path_slots(&path->shape); i++)
        found |= tc_equal(path->groups[i].keys[lane], key) &
                 is_untouched(image, tc_group_positions(path->groups[i])[lane]);
    uint64_t *record = add_record(oram, &image->backlog);
    record[RECORD_KEY] = key & found;
    record[RECORD_CHUNK] = chunk_of(image, path->leaf);
    return record + TC_LANES;
}

bool tc_oram_image_is_behind(tc_oram *oram)
{
    TC_SCOPED_LOCK(&oram->lock);
    return oram->image.backlog.count * record_words(oram) * sizeof(uint64_t) > MAX_BACKLOG_BYTES;
}

static void fetch_chunk(tc_oram *oram)
{
    tc_image *image = &oram->image;
    tc_records *backlog = &image->backlog;
    const size_t bytes = record_words(oram) * sizeof(uint64_t);
    image->given = image->chunk.count = 0;
    pthread_mutex_lock(&oram->lock);
    (void)scan_chunk(oram, image->next_chunk, &image->chunk);
    for (size_t i = backlog->count; i-- > 0;) {
        uint64_t *record = record_at(oram, backlog, i);
        if (record[RECORD_CHUNK] != image->next_chunk)
            continue;
        memcpy(add_record(oram, &image->chunk), record, bytes);
        memmove(record, record_at(oram, backlog, --backlog->count), bytes);
    }
    image->next_chunk++;
    pthread_mutex_unlock(&oram->lock);
    (void)compact(image->chunk.memory.start, record_words(oram), image->chunk.count);
}

void tc_oram_image_read(tc_oram *oram, size_t count, uint64_t *records)
{
    tc_image *image = &oram->image;
    const size_t words = oram->config.words;
    for (; count > 0; count--, records += 1 + words) {
        if (image->given == image->quota)
            fetch_chunk(oram);
        const uint64_t *record = record_at(oram, &image->chunk, image->given++);
        records[0] = record[RECORD_KEY];
        memcpy(records + 1, record + TC_LANES, words * sizeof(uint64_t));
        tc_mask_payload(records + 1, words, tc_nonzero(records[0]));
    }
}

void tc_oram_image_end(tc_oram *oram)
{
    TC_SCOPED_LOCK(&oram->lock);
    tc_region_unmap(&oram->image.chunk.memory);
    tc_region_unmap(&oram->image.backlog.memory);
    oram->image = (tc_image){.number = oram->image.number};
}
