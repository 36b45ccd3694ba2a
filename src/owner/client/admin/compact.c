/* Freeing the numbers of dropped series, and the room that their names took.
 *
 * A series keeps its number for life, since pages, shards and other clients know it by that. Once
 * it has been dropped, the number may go to a new series: the enclave gets a table of the longest
 * free runs, and takes from those before it counts on. When the living names would fit in half of
 * the catalogue, they are also appended again, packed, and all the older blocks are cut off.
 *
 *     before     [ a . . ][ . . . ][ . b . ][ . . c ]
 *     appended   [ a . . ][ . . . ][ . b . ][ . . c ][ a b c ]     the first entry of a name wins
 *     cut                                            [ a b c ]
 *
 * So a compaction that stops halfway leaves only harmless copies. The host sees a power of two of
 * blocks, and not which names went.
 *
 * Invariants, on which the clients of formats 1 and 2 rely too:
 * - A number within a block's range belongs to no other database than that block's.
 * - No number is higher than the catalogue's count of slots. */
#include "owner/client/admin/compact.h"

#include "common/base/memory.h"
#include "common/base/size_class.h"
#include "owner/client/catalogue/packing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A smaller catalogue is not worth a snapshot. */
#define LEAST_COMPACTED_BYTES ((uint64_t)256 << 10)
#define MOST_SLOTS_A_REQUEST ((uint32_t)1 << 14)

typedef struct {
    const tc_names *names;
    tc_released *released;
    uint32_t *covers; /* for each number, the database of the blocks whose range holds it */
    uint32_t highest_covered;
    tc_packed_names packed;
    uint32_t cut;   /* the blocks that the packed ones replace; 0 if none are sent */
    uint32_t total; /* to send, with the blank ones */
    uint32_t sent;
    uint32_t next_block; /* the first that has been neither sent nor seen */
    bool is_overtaken;
} compaction;

static void compaction_free(compaction *job)
{
    free(job->covers);
    tc_packed_names_free(&job->packed);
}

static bool is_released(const compaction *job, uint32_t number)
{
    return (job->released->numbers[number / 64] >> number % 64 & 1) != 0;
}

static void withhold(compaction *job, uint32_t number)
{
    job->released->numbers[number / 64] &= ~((uint64_t)1 << number % 64);
}

static void cover(compaction *job, const tc_block_header *block)
{
    for (uint32_t number = block->first; number < block->first + block->count; number++) {
        if (job->covers[number] != 0 && job->covers[number] != block->database)
            withhold(job, number);
        job->covers[number] = block->database;
        job->highest_covered = MAX(job->highest_covered, number);
    }
}

static void uncover(compaction *job)
{
    free(job->covers);
    job->covers = tc_alloc((size_t)TC_MAX_SERIES + 1, sizeof *job->covers);
    job->highest_covered = 0;
}

/* A block that came after the drop has taken its numbers anew. */
static void note_block(void *context, const tc_block_header *block)
{
    compaction *job = context;
    if (job->next_block++ >= job->released->version.blocks)
        for (uint32_t i = 0; i < block->count; i++)
            withhold(job, block->first + i);
    cover(job, block);
}

/* A block that lands among the packed ones will come before some of them. That changes nothing,
 * unless it names a series or a database that is yet to be sent. */
static void note_intruder(void *context, const tc_block_header *block)
{
    compaction *job = context;
    note_block(job, block);
    job->is_overtaken |= job->sent < job->packed.head_count;
    const tc_database_names *policy = tc_names_block_owner(job->names, block);
    tc_entry_reader reader = {.block = block};
    for (tc_entry entry; policy != NULL && tc_entry_next(&reader, &entry);) {
        const tc_series *series = tc_names_series(policy, entry.name, entry.name_length);
        job->is_overtaken |=
            entry.tag == TC_ENTRY_SERIES && (series == NULL || series->block < job->cut);
    }
}

/* The highest number that stays in use, given that `highest` does. */
static uint32_t highest_kept(const compaction *job, uint32_t highest)
{
    uint32_t number = (uint32_t)MIN(job->names->slot_count, TC_MAX_SERIES);
    while (number > highest && is_released(job, number))
        number--;
    return MAX(number, highest);
}

static uint32_t padded_blocks(const tc_packed_names *packed, uint32_t highest)
{
    return (uint32_t)tc_size_class(MAX(packed->count, highest / packed->slots + 1));
}

static const tc_block_header *packed_block(const tc_packed_names *packed, uint32_t index)
{
    return (const void *)(packed->blocks.bytes + index * tc_block_bytes(packed->slots));
}

static uint32_t highest_packed(const tc_packed_names *packed)
{
    uint32_t end = 1;
    for (uint32_t i = 0; i < packed->count; i++)
        end = MAX(end, packed_block(packed, i)->first + packed_block(packed, i)->count);
    return end - 1;
}

static bool is_large(const tc_names *names)
{
    return names->slot_count * TC_SLOT_BYTES >= LEAST_COMPACTED_BYTES;
}

static bool halves(const tc_names *names, const tc_packed_names *packed, uint32_t highest)
{
    return 2 * (uint64_t)padded_blocks(packed, highest) * packed->slots <= names->slot_count;
}

bool tc_client_is_worth_compacting(const tc_client *client)
{
    if (!is_large(&client->names))
        return false;
    TC_SCOPED(tc_packed_names_free) tc_packed_names packed = tc_names_pack(&client->names);
    return halves(&client->names, &packed, highest_packed(&packed));
}

static tc_status plan(tc_client *client, compaction *job, tc_error *error)
{
    uncover(job);
    job->next_block = job->cut = job->total = 0;
    TC_TRY(tc_client_visit_blocks(client, 0, note_block, job, error));
    if (!is_large(job->names))
        return TC_OK;
    tc_packed_names_free(&job->packed);
    job->packed = tc_names_pack(job->names);
    if (!halves(job->names, &job->packed, highest_kept(job, highest_packed(&job->packed))))
        return TC_OK;
    job->cut = job->next_block;
    uncover(job);
    for (uint32_t i = 0; i < job->packed.count; i++)
        cover(job, packed_block(&job->packed, i));
    return TC_OK;
}

static int compare_lengths(const void *one, const void *other)
{
    const tc_free_run *left = one, *right = other;
    if (left->count != right->count)
        return left->count > right->count ? -1 : 1;
    return left->first < right->first ? -1 : 1;
}

static int compare_firsts(const void *one, const void *other)
{
    return ((const tc_free_run *)one)->first < ((const tc_free_run *)other)->first ? -1 : 1;
}

/* The longest runs, lowest first, so that the highest numbers come free in time. */
static void list_free_runs(const compaction *job, tc_compact_request *request)
{
    TC_SCOPED(tc_buffer_free) tc_buffer runs = {0};
    for (uint32_t number = 1; number <= request->highest;) {
        tc_free_run run = {.first = number, .database = job->covers[number]};
        for (; number <= request->highest && is_released(job, number) &&
               job->covers[number] == run.database;
             number++)
            run.count++;
        if (run.count == 0)
            number++;
        else
            tc_buffer_put(&runs, &run, sizeof run);
    }
    if (runs.length == 0)
        return;
    qsort(runs.bytes, runs.length / sizeof(tc_free_run), sizeof(tc_free_run), compare_lengths);
    const size_t length = MIN(runs.length, sizeof request->free);
    qsort(runs.bytes, length / sizeof(tc_free_run), sizeof(tc_free_run), compare_firsts);
    memcpy(request->free, runs.bytes, length);
}

/* All but the last request free no number, so none is given out within a packed block's range. */
static tc_status send_some(tc_client *client, compaction *job, uint32_t highest, tc_error *error)
{
    const tc_packed_names *packed = &job->packed;
    const uint32_t slots = job->cut == 0 ? TC_MIN_BLOCK_SLOTS : packed->slots;
    const uint32_t count = MIN(job->total, MOST_SLOTS_A_REQUEST / slots);
    tc_compact_request *request =
        tc_link_begin(&client->link, TC_REQUEST_COMPACT, (tc_shape){count, slots});
    request->expected = (tc_catalogue_version){job->released->version.epoch, job->next_block};
    request->highest = TC_MAX_SERIES;
    if (count > 0 && job->sent < packed->count)
        memcpy(request->blocks, packed_block(packed, job->sent),
               MIN(count, packed->count - job->sent) * tc_block_bytes(slots));
    if (job->sent + count == job->total) {
        request->cut = job->cut;
        request->highest = highest;
        list_free_runs(job, request);
    }
    tc_cursor reply;
    TC_TRY(tc_link_call(&client->link, 0, &reply, error));
    job->sent += count;
    job->next_block += count;
    return TC_OK;
}

static tc_status try_compact(tc_client *client, void *context, tc_error *error)
{
    compaction *job = context;
    /* After another drop or a restore it is not known which numbers are free. */
    job->is_overtaken |= client->names.version.epoch != job->released->version.epoch ||
                         client->link.restores_known != job->released->restores;
    if (!job->is_overtaken)
        TC_TRY(job->sent == 0
                   ? plan(client, job, error)
                   : tc_client_visit_blocks(client, job->next_block, note_intruder, job, error));
    if (job->is_overtaken)
        return TC_OK;
    const uint32_t highest = highest_kept(job, job->highest_covered);
    if (job->cut != 0)
        job->total = MAX(job->total, padded_blocks(&job->packed, highest));
    do
        TC_TRY(send_some(client, job, highest, error));
    while (job->sent < job->total);
    return TC_OK;
}

tc_status tc_client_compact(tc_client *client, tc_released *released, tc_error *error)
{
    TC_SCOPED(compaction_free) compaction job = {.names = &client->names, .released = released};
    TC_TRY(tc_client_retry(client, try_compact, &job, error));
    /* A drop of nothing saves a snapshot, and only that frees the disk. */
    return job.sent > 0 && !job.is_overtaken ? tc_client_drop_series(client, NULL, 0, error)
                                             : tc_client_refresh(client, error);
}
