/* A user of a store whose state is the list of the numbers that it has appended. */
#ifndef TC_TESTS_LEDGER_H
#define TC_TESTS_LEDGER_H

#include "disk/memory_disk.h"
#include "owner/support/cursor.h"
#include "support/testing.h"
#include "trusted/storage/backup.h"

#define LEDGER_MAX_ENTRIES 1024
#define LEDGER_SETTINGS "the settings"

extern const uint8_t ledger_key[TC_KEY_BYTES];
extern const uint8_t ledger_identity[TC_STORE_IDENTITY_BYTES];

typedef struct {
    tc_store *store;
    uint64_t count;
    uint64_t filler; /* bytes that a snapshot holds besides the entries */
    uint32_t entries[LEDGER_MAX_ENTRIES];
} ledger;

/* The directory "s" of the disk. */
const char *place_on(memory_disk *disk);

TC_MUST_USE tc_status ledger_create(const char *place, tc_error *error);
TC_MUST_USE tc_status ledger_open(ledger *book, const char *place, bool read_only, tc_error *error);
void ledger_close(ledger *book);
/* The record's length and contents follow from the entry, and are checked on loading. */
TC_MUST_USE tc_status ledger_append(ledger *book, uint32_t entry, tc_error *error);
TC_MUST_USE tc_status ledger_snapshot(ledger *book, tc_error *error);
TC_MUST_USE tc_status ledger_snapshot_beside_append(ledger *book, uint32_t entry,
                                                    bool *is_acknowledged, tc_error *error);

/* Opens for writing, appends `first` to `last`, and closes. */
void ledger_extend(const char *place, uint32_t first, uint32_t last);
/* Checks that the store holds the entries 1 to `count`. */
void ledger_expect(const char *place, uint64_t count);

tc_store_loader ledger_loader(ledger *book);
/* Yields what `cursor` covers. */
tc_byte_stream stream_over(tc_cursor *cursor);

tc_buffer ledger_backup(const ledger *book);
TC_MUST_USE tc_status ledger_restore(const char *place, const tc_buffer *backup, tc_error *error);

#endif
