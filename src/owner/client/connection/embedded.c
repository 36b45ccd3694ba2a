#include "owner/client/connection/embedded.h"

#include "common/base/memory.h"
#include "owner/client/connection/keys.h"
#include "owner/support/private_file.h"
#include "trusted/server/budget.h"
#include "trusted/storage/backup.h"
#include "trusted/storage/format.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

typedef struct {
    tc_channel channel;
    tc_service *service;
    tc_session *session;
} embedded_channel;

static tc_status exchange(tc_channel *channel, uint8_t *request, size_t request_length,
                          const uint8_t **reply, size_t *reply_length, tc_error *error)
{
    (void)error;
    tc_session *session = ((embedded_channel *)channel)->session;
    tc_session_handle(session, request, request_length, reply, reply_length);
    tc_session_settle(session);
    return TC_OK;
}

static void close_channel(tc_channel *channel)
{
    embedded_channel *embedded = (embedded_channel *)channel;
    tc_session_close(embedded->session);
    tc_error error;
    if (tc_service_close(embedded->service, &error) != TC_OK)
        (void)fprintf(stderr, "warning: nothing is lost, but no snapshot was saved: %s\n",
                      error.message);
    free(embedded);
}

tc_status tc_embedded_open(const tc_client_options *options, tc_channel **channel, tc_error *error)
{
    tc_service_options service_options = {
        .directory = options->store,
        .read_only = options->mode == TC_OPEN_READ,
        .memory_budget = options->memory_budget,
        .upkeep_in_settle = true,
    };
    tc_budget_fit_machine(&service_options);
    tc_service *service;
    TC_TRY(tc_service_open(&service_options, &service, error));
    embedded_channel *embedded = tc_alloc(1, sizeof *embedded);
    *embedded = (embedded_channel){
        .channel = {exchange, close_channel, {.protection = TC_PROTECTION_EMBEDDED}},
        .service = service,
        .session = tc_session_open(service),
    };
    *channel = &embedded->channel;
    return TC_OK;
}

static tc_status copy_backup(tc_backup *backup, tc_new_file *file, tc_error *error)
{
    TC_SCOPED(tc_free_pointer) uint8_t *chunk = tc_alloc(TC_BACKUP_CHUNK_BYTES, 1);
    const uint64_t total = tc_backup_length(backup);
    for (uint64_t offset = 0; offset < total; offset += TC_BACKUP_CHUNK_BYTES) {
        const size_t length = MIN(total - offset, TC_BACKUP_CHUNK_BYTES);
        TC_TRY(tc_backup_read(backup, offset, chunk, length, error));
        TC_TRY(tc_new_file_write(file, offset, chunk, length, error));
    }
    return tc_new_file_publish(file, total, error);
}

static tc_status save_backup(tc_store *store, const char *path, tc_backup_reply *saved,
                             tc_error *error)
{
    tc_new_file file = {0};
    /* With no loader this only checks every byte. */
    TC_TRY(tc_store_load(store, NULL, error));
    TC_TRY(tc_new_file_begin(&file, path, error));
    tc_backup *backup = tc_backup_open(store);
    *saved = (tc_backup_reply){tc_backup_length(backup), tc_store_newest(store).position};
    const tc_status status = copy_backup(backup, &file, error);
    tc_backup_close(backup);
    tc_new_file_end(&file);
    return status;
}

tc_status tc_embedded_backup(const char *directory, const char *key_file, const char *backup_file,
                             tc_backup_reply *saved, tc_error *error)
{
    uint8_t identity[TC_STORE_IDENTITY_BYTES];
    TC_SCOPED(tc_key_free) tc_key key = {0};
    tc_store *store = NULL;
    TC_TRY(tc_store_identify(directory, identity, error));
    TC_TRY(tc_key_load_owner(key_file, identity, &key, error));
    TC_TRY(tc_store_open(directory, key.secret, true, &store, error));
    const tc_status status = save_backup(store, backup_file, saved, error);
    tc_store_close(store);
    return status;
}

static tc_status read_backup(void *file, void *bytes, size_t length, tc_error *error)
{
    if (fread(bytes, 1, length, file) == length)
        return TC_OK;
    if (ferror(file))
        return tc_fail_errno(error, "cannot read the backup");
    return tc_fail(error, TC_ERR_DAMAGED, "the backup is cut short");
}

static tc_status restore_from(FILE *file, const char *directory, const char *key_file,
                              tc_error *error)
{
    tc_store_header header;
    TC_TRY(read_backup(file, &header, sizeof header, error));
    TC_TRY(tc_header_check(&header, "the backup", error));
    if (fseek(file, 0, SEEK_SET) != 0)
        return tc_fail_errno(error, "cannot read the backup twice");
    TC_SCOPED(tc_key_free) tc_key key = {0};
    TC_TRY(tc_key_load_owner(key_file, header.identity, &key, error));
    return tc_backup_restore(directory, key.secret, &(tc_byte_stream){file, read_backup}, error);
}

tc_status tc_embedded_restore(const char *backup_file, const char *directory, const char *key_file,
                              tc_error *error)
{
    FILE *file = fopen(backup_file, "rbe");
    if (file == NULL)
        return tc_fail_errno(error, "cannot open %s", backup_file);
    const tc_status status = restore_from(file, directory, key_file, error);
    (void)fclose(file);
    return status;
}
