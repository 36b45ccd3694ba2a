#include "trusted/server/catalogue.h"

#include "trusted/oblivious/array.h"

#include <string.h>

#define MOST_COPIED_BYTES tc_threshold(4 << 20, 1 << 10)
#define KIND_BITS 4
#define KIND_MASK (((uint64_t)1 << KIND_BITS) - 1)
#define KINDS_PER_WORD (64 / KIND_BITS)
#define KINDS_PER_LINE ((size_t)8 * KINDS_PER_WORD)

void tc_catalogue_free(tc_catalogue *catalogue)
{
    tc_buffer_free(&catalogue->blocks);
    tc_buffer_free(&catalogue->offsets);
    tc_buffer_free(&catalogue->kinds);
}

static size_t block_start(const tc_catalogue *catalogue, uint32_t index)
{
    return index == 0 ? 0 : ((const uint64_t *)catalogue->offsets.bytes)[index - 1];
}

static void note_kinds(tc_buffer *table, const tc_append_request *request, uint32_t first,
                       uint32_t series_capacity)
{
    const size_t needed = ((size_t)series_capacity / KINDS_PER_LINE + 1) * 8 * sizeof(uint64_t);
    if (needed > table->length)
        tc_buffer_put_zeros(table, needed - table->length);
    const uint8_t *kinds = tc_append_view_of(request).kinds;
    for (uint32_t i = 0; i < request->shape.count; i++) {
        const uint64_t number = first + tc_opaque(i);
        const uint64_t shift = number % KINDS_PER_WORD * KIND_BITS;
        (void)tc_array_access(
            (uint64_t *)table->bytes, table->length / sizeof(uint64_t), number / KINDS_PER_WORD,
            tc_less(i, request->series_count) & KIND_MASK << shift, (uint64_t)kinds[i] << shift);
    }
}

uint64_t tc_catalogue_kind(const tc_catalogue *catalogue, uint32_t series_number)
{
    const uint64_t word =
        tc_array_read((const uint64_t *)catalogue->kinds.bytes,
                      catalogue->kinds.length / sizeof(uint64_t), series_number / KINDS_PER_WORD);
    return word >> series_number % KINDS_PER_WORD * KIND_BITS & KIND_MASK;
}

void tc_catalogue_append(tc_catalogue *catalogue, const tc_append_request *request, uint32_t first,
                         uint32_t series_capacity)
{
    const uint32_t slots = request->shape.count;
    const tc_block_header header = {
        .database = request->database, .first = first, .count = request->series_count};
    tc_buffer_put(&catalogue->blocks, &header, sizeof header);
    tc_buffer_put(&catalogue->blocks, tc_append_view_of(request).content,
                  (size_t)slots * TC_SLOT_BYTES);
    tc_buffer_put_u64(&catalogue->offsets, catalogue->blocks.length);
    note_kinds(&catalogue->kinds, request, first, series_capacity);
    catalogue->version.blocks++;
}

uint32_t tc_catalogue_reuse(tc_catalogue *catalogue, uint32_t database, uint32_t count)
{
    uint32_t first = 0;
    for (tc_free_run *run = catalogue->free; run < catalogue->free + TC_FREE_RUNS; run++) {
        const tc_mask fits = ~tc_nonzero(first) & tc_less((uint64_t)count - 1, run->count) &
                             (~tc_nonzero(run->database) | tc_equal(run->database, database));
        first |= run->first & (uint32_t)fits;
        run->first += count & (uint32_t)fits;
        run->count -= count & (uint32_t)fits;
    }
    return first;
}

void tc_catalogue_compact(tc_catalogue *catalogue, const tc_compact_request *request)
{
    memcpy(catalogue->free, request->free, sizeof request->free);
    const size_t length = tc_block_bytes(request->shape.extent);
    for (uint32_t i = 0; i < request->shape.count; i++, catalogue->version.blocks++) {
        tc_buffer_put(&catalogue->blocks, request->blocks + i * length, length);
        tc_buffer_put_u64(&catalogue->offsets, catalogue->blocks.length);
    }
    if (request->cut == 0)
        return;
    TC_SCOPED(tc_catalogue_free) tc_catalogue old = *catalogue;
    const size_t start = block_start(&old, request->cut);
    catalogue->blocks = catalogue->offsets = old.kinds = (tc_buffer){0};
    tc_buffer_put(&catalogue->blocks, old.blocks.bytes + start, old.blocks.length - start);
    for (uint32_t i = request->cut; i < old.version.blocks; i++)
        tc_buffer_put_u64(&catalogue->offsets, block_start(&old, i + 1) - start);
    catalogue->version =
        (tc_catalogue_version){old.version.epoch + 1, old.version.blocks - request->cut};
}

static void copy_masked(tc_mask mask, void *destination, const void *source, size_t length)
{
    for (size_t i = 0; i < length / sizeof(uint64_t); i++)
        ((uint64_t *)destination)[i] = ((const uint64_t *)source)[i] & mask;
}

void tc_catalogue_erase(tc_catalogue *catalogue, const uint64_t *granules, size_t words)
{
    for (size_t i = 0; i < catalogue->blocks.length / TC_GRANULE_BYTES && i / 64 < words; i++) {
        uint8_t *granule = catalogue->blocks.bytes + i * TC_GRANULE_BYTES;
        copy_masked(~tc_mask_of(granules[i / 64] >> i % 64 & 1), granule, granule,
                    TC_GRANULE_BYTES);
    }
    catalogue->version.epoch++;
}

uint32_t tc_catalogue_copy(const tc_catalogue *catalogue, uint32_t first,
                           const tc_authorization *authorization, tc_buffer *out)
{
    uint32_t index = first;
    for (size_t copied = 0; index < catalogue->version.blocks && copied < MOST_COPIED_BYTES;
         index++) {
        const uint8_t *block = catalogue->blocks.bytes + block_start(catalogue, index);
        const size_t length = block_start(catalogue, index + 1) - block_start(catalogue, index);
        tc_block_header header;
        memcpy(&header, block, sizeof header);
        uint8_t *copy = tc_buffer_extend(out, length);
        copy_masked(~tc_nonzero(header.database) |
                        tc_authorization_sees_database(authorization, header.database),
                    copy, block, length);
        const uint32_t slots = (uint32_t)((length - sizeof header) / TC_SLOT_BYTES);
        memcpy(copy + offsetof(tc_block_header, slots), &slots, sizeof slots);
        copied += length;
    }
    return index - first;
}

void tc_catalogue_export(const tc_catalogue *catalogue, uint32_t index, tc_buffer *out)
{
    const size_t start = block_start(catalogue, index);
    const tc_block_header *header = (const void *)(catalogue->blocks.bytes + start);
    const size_t length = block_start(catalogue, index + 1) - start - sizeof *header;
    const tc_append_request request = {.shape.count = (uint32_t)(length / TC_SLOT_BYTES),
                                       .expected.blocks = index,
                                       .database = header->database,
                                       .series_count = header->count};
    uint8_t *payload = tc_buffer_extend(out, sizeof request + request.shape.count + length);
    const tc_append_view append = tc_append_view_of(memcpy(payload, &request, sizeof request));
    for (uint32_t i = 0; i < request.shape.count; i++)
        append.kinds[i] =
            (uint8_t)tc_catalogue_kind(catalogue, header->first + (uint32_t)tc_opaque(i));
    memcpy(append.content, header + 1, length);
}
