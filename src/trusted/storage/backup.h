/* A backup is a store at one position, as one run of sealed, public bytes. It begins with the
 * store's header, which says whose it is. */
#ifndef TC_STORAGE_BACKUP_H
#define TC_STORAGE_BACKUP_H

#include "trusted/storage/store.h"

typedef struct tc_backup tc_backup;

/* Of a loaded store. Appends go on meanwhile. Close it before the store. */
tc_backup *tc_backup_open(tc_store *store);
/* Takes NULL. */
void tc_backup_close(tc_backup *backup);

uint64_t tc_backup_length(const tc_backup *backup);

/* Reads exactly `length` bytes. TC_ERR_BACKUP_ENDED once a snapshot has erased them: start over. */
TC_MUST_USE tc_status tc_backup_read(tc_backup *backup, uint64_t offset, void *bytes, size_t length,
                                     tc_error *error);

/* Makes a store of the backup that `source` yields from its first byte, where there is none yet
 * (else TC_ERR_USAGE). Every byte is checked before the store appears. */
TC_MUST_USE tc_status tc_backup_restore(const char *directory, const uint8_t key[TC_KEY_BYTES],
                                        const tc_byte_stream *source, tc_error *error);

#endif
