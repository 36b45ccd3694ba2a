/* The contents of catalogue blocks, which only clients read. Any producer may have written them.
 * Each entry fills whole granules and stands alone, so a drop can erase it in place. */
#ifndef TC_CLIENT_ENTRIES_H
#define TC_CLIENT_ENTRIES_H

#include "common/base/buffer.h"
#include "common/wire/messages.h"
#include "owner/client/client.h"

#define TC_MAX_DATABASE_NAME_BYTES 255
#define TC_MAX_SERIES_NAME_BYTES 65536
#define TC_MAX_NOTE_KEY_BYTES 255
#define TC_MAX_NOTE_BYTES 65536
#define TC_DEFINITION_SALT_DIGITS 32
/* The most that a TC_ENTRY_POLICY adds to a block. */
#define TC_POLICY_ENTRY_BYTES (TC_MAX_DATABASE_NAME_BYTES + 1 + TC_GRANULE_BYTES)

/* Stored: add to the end only. */
typedef enum {
    TC_ENTRY_DATABASE = 1,
    TC_ENTRY_SERIES,
    TC_ENTRY_NOTE,
    /* First in a block, whose other entries then belong to the retention policy of this name and
     * not to `autogen`. Its detail is those entries, so format 1's clients skip them with it. */
    TC_ENTRY_POLICY,
    TC_ENTRY_DEFINITION,  /* as a note, whose value begins with a salt */
    TC_ENTRY_VOUCHER,     /* no name; the detail is a tc_voucher */
    TC_ENTRY_RESERVATION, /* no name; the detail is a tc_reservation */
} tc_entry_tag;

typedef struct {
    tc_entry_tag tag;
    /* Texts, each ended by a NUL that the length counts. A database has its name, a note its key,
     * and a series its measurement, each tag's key and value, and its field. */
    const char *name;
    uint32_t name_length;
    /* A note's value with its NUL, or a run's parameters. */
    const void *detail;
    uint32_t detail_length;
    /* A series entry reserves `run` numbers, from the block's first plus `offset`. A field's own
     * summaries are a run of one whose kind is its type. Other runs belong to that field too: its
     * sketches, and the pieces of its strings, whose kind is TC_TEXT_PIECES_TYPE. */
    uint32_t offset;
    uint32_t run;
    tc_field_type type;
    tc_kind kind;
    /* Where it lies in its block's content. Set by tc_entry_next. */
    size_t start;
    size_t length;
} tc_entry;

/* The detail of a run that is a sketch. Its kind is the sketch's series type. */
typedef struct {
    tc_sketch sketch;
    uint64_t is_late;
} tc_sketch_detail;

/* Never 0. The policy in a path makes no difference. */
uint32_t tc_database_id(const char *path);

/* An admin's word for the definition in the next block: see databases.c. */
typedef struct {
    uint8_t hash[TC_HASH_BYTES];
} tc_voucher;

tc_voucher tc_voucher_for(uint32_t database, const tc_entry *definition);

/* Keeps its block's database id for one name, which it does not show: see reservations.c. */
typedef struct {
    uint8_t salt[TC_KEY_BYTES];
    uint8_t mac[TC_HASH_BYTES];
} tc_reservation;

tc_reservation tc_reservation_for(const char *name);
bool tc_reservation_is_for(const tc_reservation *reservation, const char *name);

/* Names the fault of an entry that readers would skip. */
TC_MUST_USE tc_status tc_entry_check(const tc_entry *entry, tc_error *error);
size_t tc_entry_bytes(const tc_entry *entry);
void tc_entry_put(tc_buffer *content, const tc_entry *entry);
/* Puts a TC_ENTRY_POLICY around the entries. */
void tc_entries_put_in_policy(tc_buffer *content, const char *policy, const tc_buffer *entries);

/* Starts as {.block = ...}. The content lies after the header. */
typedef struct {
    const tc_block_header *block;
    size_t at;
    uint32_t next_offset;
} tc_entry_reader;

/* Skips entries that are blank, malformed, at odds with the header or of a later release. After a
 * TC_ENTRY_POLICY it gives the entries inside it. */
bool tc_entry_next(tc_entry_reader *reader, tc_entry *entry);

/* The last text of a series' name. */
const char *tc_series_name_field(const char *name, size_t length);

#endif
