/* What a snapshot holds: the sizes below, the arrays that they measure, the number of deletions,
 * the epoch of reuse, and the engine. Version 2 has neither that epoch, nor the free numbers, nor
 * what credentials have used. Version 1 has no number of deletions either, and no states among its
 * digests. */
#include "trusted/server/state_machine.h"

#define SNAPSHOT_VERSION 3

typedef struct {
    uint64_t version;
    tc_catalogue_version catalogue;
    uint64_t catalogue_bytes;
    uint64_t kind_bytes;
    uint64_t batch_count;
    uint32_t credentials_version;
    uint32_t credential_slots;
    uint32_t shard_index;
    uint32_t shard_count;
} snapshot_sizes;

static tc_status transfer_arrays(tc_state_machine *machine, uint64_t version,
                                 const tc_byte_stream *stream, tc_error *error)
{
    tc_catalogue *catalogue = &machine->catalogue;
    const size_t digest_bytes = tc_digests_length(&machine->digests) * sizeof(uint64_t);
    const struct {
        void *bytes;
        size_t length;
    } arrays[] = {
        {catalogue->offsets.bytes, catalogue->offsets.length},
        {catalogue->blocks.bytes, catalogue->blocks.length},
        {catalogue->kinds.bytes, catalogue->kinds.length},
        {machine->digests.lows, digest_bytes},
        {machine->digests.highs, digest_bytes},
        {machine->credentials.slots, machine->credentials.length * sizeof(tc_credential)},
        {&machine->shard.mark, sizeof machine->shard.mark},
        {catalogue->free, version < 3 ? 0 : sizeof catalogue->free},
        {&machine->trailer.deletions, version < 2 ? 0 : sizeof(uint64_t)},
        {&machine->trailer.reuse_epoch, version < 3 ? 0 : sizeof(uint64_t)},
        {machine->credentials.usage,
         version < 3 ? 0 : machine->credentials.length * sizeof(tc_usage)},
    };
    for (size_t i = 0; i < TC_COUNT_OF(arrays); i++)
        if (arrays[i].length > 0)
            TC_TRY(stream->transfer(stream->context, arrays[i].bytes, arrays[i].length, error));
    return TC_OK;
}

tc_status tc_state_machine_freeze(tc_state_machine *machine, const tc_byte_stream *sink,
                                  tc_error *error)
{
    snapshot_sizes sizes = {
        .version = SNAPSHOT_VERSION,
        .catalogue = machine->catalogue.version,
        .catalogue_bytes = machine->catalogue.blocks.length,
        .kind_bytes = machine->catalogue.kinds.length,
        .batch_count = machine->digests.count,
        .credentials_version = machine->credentials.version,
        .credential_slots = machine->credentials.length,
        .shard_index = machine->shard.index,
        .shard_count = machine->shard.count,
    };
    TC_TRY(sink->transfer(sink->context, &sizes, sizeof sizes, error));
    TC_TRY(transfer_arrays(machine, sizes.version, sink, error));
    return tc_engine_freeze(machine->engine, error);
}

tc_status tc_state_machine_load(void *context, const tc_byte_stream *source, tc_error *error)
{
    tc_state_machine *machine = context;
    tc_catalogue *catalogue = &machine->catalogue;
    snapshot_sizes sizes;
    TC_TRY(source->transfer(source->context, &sizes, sizeof sizes, error));
    /* Safe: these only add up the kinds and size classes of requests that the host has seen. */
    tc_declassify("stored sizes", &sizes, sizeof sizes);
    if (sizes.version < 1 || sizes.version > SNAPSHOT_VERSION)
        return tc_fail(error, TC_ERR_VERSION, "the snapshot was written by a newer release");
    if (sizes.catalogue_bytes > TC_MAX_CATALOGUE_BYTES || sizes.kind_bytes > TC_MAX_SERIES + 1 ||
        sizes.catalogue.blocks > sizes.catalogue_bytes / tc_block_bytes(TC_MIN_BLOCK_SLOTS) ||
        sizes.credential_slots > TC_MAX_CREDENTIALS || sizes.shard_count > TC_MAX_SHARDS ||
        sizes.shard_index >= sizes.shard_count)
        return tc_fail(error, TC_ERR_DAMAGED, "the snapshot's sizes are past their limits");

    machine->shard.index = sizes.shard_index;
    machine->shard.count = sizes.shard_count;
    catalogue->version = sizes.catalogue;
    (void)tc_buffer_extend(&catalogue->offsets, sizes.catalogue.blocks * sizeof(uint64_t));
    (void)tc_buffer_extend(&catalogue->blocks, sizes.catalogue_bytes);
    (void)tc_buffer_extend(&catalogue->kinds, sizes.kind_bytes);
    machine->digests.count = sizes.batch_count;
    machine->credentials.version = sizes.credentials_version;
    machine->credentials.length = sizes.credential_slots;
    TC_TRY(transfer_arrays(machine, sizes.version, source, error));
    /* Safe: the size classes of the catalogue's blocks, as above. */
    tc_declassify("stored sizes", catalogue->offsets.bytes, catalogue->offsets.length);
    if (sizes.version == 1)
        tc_digests_change_all(&machine->digests, TC_BATCH_STATE_BITS,
                              TC_BATCH_IS_CURRENT | TC_WRITE_DONE);
    /* Safe: counts of requests that the host has seen, beside one of the settings. */
    tc_declassify("stored sizes", &machine->trailer, sizeof machine->trailer);
    TC_TRY(tc_engine_load(machine->engine, source, error));
    machine->trailer.policy = tc_engine_get_stats(machine->engine).policy;
    machine->start_cost = tc_state_machine_load_cost(machine);
    return TC_OK;
}
