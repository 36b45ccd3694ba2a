/* A consistent copy of an ORAM in use. The reader walks the buckets in order, and an access first
 * saves any bucket on its path that the reader has not reached. Paths are public, so this is too.
 */
#include "trusted/oram/state.h"

#include <stdlib.h>
#include <string.h>

static size_t record_bytes(const tc_oram *oram)
{
    return (1 + oram->config.words) * sizeof(uint64_t);
}

static void save_slot(tc_oram *oram, uint64_t key, const uint64_t *payload)
{
    uint64_t *record = (uint64_t *)tc_buffer_extend(&oram->image.waiting, record_bytes(oram));
    const uint64_t occupied = tc_nonzero(key);
    const size_t words = oram->config.words;
    record[0] = key;
    for (size_t i = 0; i < words; i++)
        record[1 + i] = payload[i] & occupied;
}

/* Buckets are numbered from TC_LANES, level by level. A number's low bits are those of its leaves.
 */
static void save_bucket(tc_oram *oram, size_t number)
{
    if (oram->image.saved[number])
        return;
    oram->image.saved[number] = 1;
    const size_t level = 63 - (size_t)__builtin_clzll(number / TC_LANES);
    const size_t lane = number % TC_LANES;
    const tc_bucket_group group = tc_tree_group(&oram->tree, level, number);
    for (size_t i = 0; i < oram->config.bucket_slots; i++)
        save_slot(oram, tc_group_keys(group, i)[lane],
                  tc_group_payloads(&oram->tree.shape, group, lane) + i * oram->config.words);
}

void tc_image_save_path(tc_oram *oram, uint64_t leaf)
{
    for (size_t buckets = TC_LANES; buckets < oram->config.capacity; buckets *= 2)
        save_bucket(oram, buckets | (leaf & (buckets - 1)));
}

uint64_t tc_oram_image_begin(tc_oram *oram)
{
    pthread_mutex_lock(&oram->lock);
    tc_oram_drain(oram);
    oram->image = (tc_image){.saved = tc_alloc(oram->config.capacity, 1), .next_bucket = TC_LANES};
    for (size_t i = 0; i < oram->stash.slots; i++)
        save_slot(oram, oram->stash.keys[i], oram->stash.payloads + i * oram->config.words);
    const uint64_t slots =
        oram->stash.slots + (oram->config.capacity - TC_LANES) * oram->config.bucket_slots;
    pthread_mutex_unlock(&oram->lock);
    return slots;
}

void tc_oram_image_read(tc_oram *oram, size_t count, uint64_t *records)
{
    tc_image *image = &oram->image;
    const size_t bytes = count * record_bytes(oram);
    pthread_mutex_lock(&oram->lock);
    while (image->waiting.length < bytes)
        save_bucket(oram, image->next_bucket++);
    image->waiting.length -= bytes;
    memcpy(records, image->waiting.bytes + image->waiting.length, bytes);
    pthread_mutex_unlock(&oram->lock);
}

void tc_oram_image_end(tc_oram *oram)
{
    pthread_mutex_lock(&oram->lock);
    free(oram->image.saved);
    tc_buffer_free(&oram->image.waiting);
    oram->image = (tc_image){0};
    pthread_mutex_unlock(&oram->lock);
}
