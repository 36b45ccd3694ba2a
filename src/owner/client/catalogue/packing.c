/* First come the store's notes, the reservations, and each database with its definitions and notes.
 * Then come each policy's series in order of number, because the runs of a block must rise. A
 * sketch or a run of pieces counts only after its series, so one with a lower number than that
 * waits for a second pass.
 */
#include "owner/client/catalogue/packing.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <string.h>

#define LEAST_SLOTS 32
/* Numbers that a block skips can be given only to its database. */
#define MOST_SKIPPED 256

typedef struct {
    tc_packed_names packed;
    const uint32_t *owners;
    bool is_too_small;
    /* The block in the making. */
    tc_block_header header;
    const char *policy;
    tc_buffer content;
} packer;

typedef struct {
    const tc_series *series;
    uint32_t index;                 /* of the series in its policy */
    uint32_t first;                 /* of the run */
    uint32_t length;                /* of the run */
    const tc_series_sketch *sketch; /* or NULL */
} number_run;

static size_t policy_count(const tc_database_names *autogen)
{
    return 1 + autogen->others.keys.count;
}

static const tc_database_names *policy_at(const tc_database_names *autogen, size_t index)
{
    return index == 0 ? autogen : autogen->others.values[index - 1];
}

static void put_run(tc_buffer *runs, number_run run)
{
    tc_buffer_put(runs, &run, sizeof run);
}

static size_t list_runs(const tc_database_names *policy, tc_buffer *runs)
{
    runs->length = 0;
    for (uint32_t i = 0; i < policy->series.keys.count; i++) {
        const tc_series *series = policy->series.values[i];
        put_run(runs, (number_run){series, i, series->number, 1, NULL});
        if (series->first_piece != 0)
            put_run(runs, (number_run){series, i, series->first_piece, TC_PIECE_SERIES, NULL});
        for (size_t type = 0; type < TC_SKETCH_TYPES; type++) {
            const tc_series_sketch *own = series->sketches[type];
            if (own != NULL)
                put_run(runs, (number_run){series, i, own->first, own->sketch.parts, own});
        }
    }
    return runs->length / sizeof(number_run);
}

uint32_t *tc_names_owners(const tc_names *names)
{
    uint32_t *owners = tc_alloc((size_t)TC_MAX_SERIES + 1, sizeof *owners);
    TC_SCOPED(tc_buffer_free) tc_buffer runs = {0};
    for (uint32_t d = 0; d < names->databases.keys.count; d++) {
        const tc_database_names *autogen = names->databases.values[d];
        for (size_t p = 0; p < policy_count(autogen); p++)
            for (size_t i = list_runs(policy_at(autogen, p), &runs); i-- > 0;) {
                const number_run *run = (const number_run *)runs.bytes + i;
                for (uint32_t part = 0; part < run->length; part++)
                    owners[run->first + part] = autogen->id;
            }
    }
    return owners;
}

static bool is_in_policy(const packer *self)
{
    return self->policy != NULL && strcmp(self->policy, TC_AUTOGEN) != 0;
}

static void end_block(packer *self)
{
    if (self->content.length == 0)
        return;
    tc_buffer *out = &self->packed.blocks;
    const size_t end = out->length + tc_block_bytes(self->packed.slots);
    tc_buffer_put(out, &self->header, sizeof self->header);
    if (is_in_policy(self))
        tc_entries_put_in_policy(out, self->policy, &self->content);
    else
        tc_buffer_put(out, self->content.bytes, self->content.length);
    tc_buffer_put_zeros(out, end - out->length);
    self->packed.count++;
    self->header.first = self->header.count = 0;
    self->content.length = 0;
}

static void begin_blocks(packer *self, uint32_t database, const char *policy)
{
    end_block(self);
    self->header.database = database;
    self->policy = policy;
}

static bool has_room(const packer *self, const tc_entry *entry)
{
    return (is_in_policy(self) ? TC_POLICY_ENTRY_BYTES : 0) + self->content.length +
               tc_entry_bytes(entry) <=
           (size_t)self->packed.slots * TC_SLOT_BYTES;
}

/* Into the block in the making, which must have room. */
static void put_here(packer *self, const tc_entry *entry)
{
    if (has_room(self, entry))
        tc_entry_put(&self->content, entry);
    else
        self->is_too_small = true;
}

static tc_entry text_entry(tc_entry_tag tag, const tc_name_map *map, uint32_t index)
{
    return (tc_entry){.tag = tag,
                      .name = tc_interner_text(&map->keys, index),
                      .name_length = map->keys.strings[index].length,
                      .detail = map->values[index],
                      .detail_length = (uint32_t)strlen(map->values[index]) + 1};
}

static void put_notes(packer *self, const tc_name_map *notes)
{
    for (uint32_t i = 0; i < notes->keys.count; i++) {
        const tc_entry entry = text_entry(TC_ENTRY_NOTE, notes, i);
        if (!has_room(self, &entry))
            end_block(self);
        put_here(self, &entry);
    }
}

static void put_database(packer *self, const tc_database_names *autogen)
{
    const tc_name_map *definitions = &autogen->definitions;
    const uint32_t policies =
        tc_interner_find(&definitions->keys, TC_POLICIES_DEFINITION, sizeof TC_POLICIES_DEFINITION);
    begin_blocks(self, autogen->id, NULL);
    put_here(self, &(tc_entry){.tag = TC_ENTRY_DATABASE,
                               .name = autogen->listed.name,
                               .name_length = (uint32_t)strlen(autogen->listed.name) + 1});
    if (policies != TC_NOT_INTERNED) {
        const tc_entry entry = text_entry(TC_ENTRY_DEFINITION, definitions, policies);
        put_here(self, &entry);
    }
    for (uint32_t i = 0; i < definitions->keys.count; i++) {
        if (i == policies)
            continue;
        const tc_entry entry = text_entry(TC_ENTRY_DEFINITION, definitions, i);
        const tc_voucher voucher = tc_voucher_for(autogen->id, &entry);
        begin_blocks(self, 0, NULL);
        put_here(self, &(tc_entry){.tag = TC_ENTRY_VOUCHER,
                                   .detail = &voucher,
                                   .detail_length = sizeof voucher});
        begin_blocks(self, autogen->id, NULL);
        put_here(self, &entry);
    }
    put_notes(self, &autogen->notes);
    for (size_t p = 1; p < policy_count(autogen); p++) {
        begin_blocks(self, autogen->id, tc_path_policy(policy_at(autogen, p)->listed.path));
        put_notes(self, &policy_at(autogen, p)->notes);
    }
}

static bool continues_range(const packer *self, const number_run *run)
{
    const uint32_t end = self->header.first + self->header.count;
    if (run->first < end || run->first - end > MOST_SKIPPED ||
        run->first + run->length - self->header.first > UINT16_MAX)
        return false;
    for (uint32_t number = end; number < run->first; number++)
        if (self->owners[number] != 0 && self->owners[number] != self->header.database)
            return false;
    return true;
}

static void put_series_entry(packer *self, const tc_database_names *policy, const number_run *run)
{
    tc_sketch_detail detail;
    tc_entry entry = {.tag = TC_ENTRY_SERIES,
                      .name = tc_interner_text(&policy->series.keys, run->index),
                      .name_length = policy->series.keys.strings[run->index].length,
                      .run = run->length,
                      .type = run->series->type,
                      .kind = (tc_kind)run->series->type};
    if (run->sketch != NULL) {
        detail = (tc_sketch_detail){run->sketch->sketch, run->sketch->is_late};
        entry.kind = (tc_kind)tc_sketch_series_type(&detail.sketch);
        entry.detail = &detail;
        entry.detail_length = sizeof detail;
    } else if (run->first != run->series->number) {
        entry.kind = (tc_kind)TC_TEXT_PIECES_TYPE;
    }
    if (!has_room(self, &entry) || !continues_range(self, run))
        end_block(self);
    if (self->content.length == 0)
        self->header.first = run->first;
    entry.offset = run->first - self->header.first;
    self->header.count = entry.offset + entry.run;
    put_here(self, &entry);
}

static int compare_runs(const void *one, const void *other)
{
    const number_run *left = one, *right = other;
    const bool left_waits = left->first < left->series->number;
    const bool right_waits = right->first < right->series->number;
    if (left_waits != right_waits)
        return left_waits - right_waits;
    return (left->first > right->first) - (left->first < right->first);
}

static void put_series(packer *self, const tc_database_names *policy)
{
    TC_SCOPED(tc_buffer_free) tc_buffer runs = {0};
    const size_t count = list_runs(policy, &runs);
    if (count == 0)
        return;
    qsort(runs.bytes, count, sizeof(number_run), compare_runs);
    begin_blocks(self, policy->id, tc_path_policy(policy->listed.path));
    for (size_t i = 0; i < count; i++)
        put_series_entry(self, policy, (const number_run *)runs.bytes + i);
}

/* Each in a block of its own, which a drop of its database spares. */
static void put_reservations(packer *self, const tc_name_map *reservations)
{
    for (uint32_t i = 0; i < reservations->keys.count; i++) {
        uint32_t database;
        memcpy(&database, tc_interner_text(&reservations->keys, i), sizeof database);
        begin_blocks(self, database, NULL);
        put_here(self, &(tc_entry){.tag = TC_ENTRY_RESERVATION,
                                   .detail = reservations->values[i],
                                   .detail_length = sizeof(tc_reservation)});
    }
}

static void put_all(packer *self, const tc_names *names)
{
    put_notes(self, &names->notes);
    put_reservations(self, &names->reservations);
    for (uint32_t d = 0; d < names->databases.keys.count; d++)
        put_database(self, names->databases.values[d]);
    end_block(self);
    self->packed.head_count = self->packed.count;
    for (uint32_t d = 0; d < names->databases.keys.count; d++)
        for (size_t p = 0; p < policy_count(names->databases.values[d]); p++)
            put_series(self, policy_at(names->databases.values[d], p));
    end_block(self);
}

tc_packed_names tc_names_pack(const tc_names *names)
{
    TC_SCOPED(tc_free_pointer) uint32_t *owners = tc_names_owners(names);
    /* Every entry is far smaller than the largest block. */
    for (uint32_t slots = LEAST_SLOTS;; slots *= 2) {
        packer self = {.packed.slots = slots, .owners = owners, .header.slots = slots};
        put_all(&self, names);
        tc_buffer_free(&self.content);
        if (!self.is_too_small)
            return self.packed;
        tc_packed_names_free(&self.packed);
    }
}

void tc_packed_names_free(tc_packed_names *packed)
{
    tc_buffer_free(&packed->blocks);
}
