/* Keeping several stores alike. Only sealed bytes pass between them. The calls that change a store
 * count as appends: one thread at a time makes them. */
#ifndef TC_STORAGE_REPLICATION_H
#define TC_STORAGE_REPLICATION_H

#include "trusted/storage/backup.h"
#include "trusted/storage/format.h"

/* A place in a store's history, as its sealed records show it to anyone. */
typedef struct {
    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    tc_chain chain;
    uint8_t run[TC_SALT_BYTES];
} tc_store_point;

tc_store_point tc_store_tip(tc_store *store);
tc_store_point tc_backup_point(const tc_backup *backup);
bool tc_store_passes(tc_store *store, const tc_store_point *point);

/* Gets each record that is appended, before the log does. A refusal fails the append. So the log
 * never holds a record that the other stores will not get, and never has to be wound back. */
typedef struct {
    void *context;
    tc_status (*publish)(void *context, const tc_record_header *record, tc_error *error);
} tc_store_publisher;

void tc_store_set_publisher(tc_store *store, tc_store_publisher publisher);

/* Logs the next record, which another store sealed, and then hands it to the loader. `sealed` lies
 * at a multiple of 8. TC_ERR_DAMAGED if it is not authentic, TC_ERR_UNTRUSTED if it is of a fork.
 */
TC_MUST_USE tc_status tc_store_adopt(tc_store *store, const void *sealed, size_t length,
                                     const tc_store_loader *loader, tc_error *error);

/* Loads a backup through the loader, and puts it in place of the snapshot and the log. A failure
 * loses nothing. TC_ERR_UNTRUSTED unless the backup holds all of the store's history. */
TC_MUST_USE tc_status tc_store_install_snapshot(tc_store *store, const tc_byte_stream *backup,
                                                const tc_store_loader *loader, tc_error *error);

#endif
