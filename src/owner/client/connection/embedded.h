/* A store opened in this process. Only here does the owner's side call the enclave's code. */
#ifndef TC_CLIENT_EMBEDDED_H
#define TC_CLIENT_EMBEDDED_H

#include "common/wire/messages.h"
#include "owner/client/open.h"

TC_MUST_USE tc_status tc_embedded_open(const tc_client_options *options, tc_channel **channel,
                                       tc_error *error);

/* Makes a store in `directory` from a backup, every byte of which is checked first. With no
 * `key_file`, the owner's key is found by the backup's identity. */
TC_MUST_USE tc_status tc_embedded_restore(const char *backup_file, const char *directory,
                                          const char *key_file, tc_error *error);

/* Backs a store up without loading it, so that it may be too large for this machine. */
TC_MUST_USE tc_status tc_embedded_backup(const char *directory, const char *key_file,
                                         const char *backup_file, tc_backup_reply *saved,
                                         tc_error *error);

#endif
