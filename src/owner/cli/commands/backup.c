/* The commands backup and restore. */
#include "owner/cli/connect.h"
#include "owner/cli/report.h"
#include "owner/client/admin.h"
#include "owner/client/connection/embedded.h"

#include <inttypes.h>
#include <stdio.h>

extern const tc_command tc_command_backup;
extern const tc_command tc_command_restore;

static tc_status run_backup(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_SCOPED(tc_word_list_free) tc_word_list files = {0};
    TC_TRY(tc_options_parse(&tc_command_backup, tc_connect_options(&connect), NULL, word_count,
                            words, &files, error));
    if (files.count != 1)
        return tc_fail(error, TC_ERR_USAGE, "name one new file for the backup");
    tc_backup_reply backup;
    const tc_status opened = tc_connect_open(&connect, TC_OPEN_READ, error);
    if (opened == TC_ERR_FULL && connect.options.store != NULL) {
        (void)fputs("warning: the store is too large to load here, so its files are checked and "
                    "copied, and a rollback would not be noticed\n",
                    stderr);
        TC_TRY(tc_embedded_backup(connect.options.store, connect.options.key_file, files.items[0],
                                  &backup, error));
    } else {
        TC_TRY(opened);
        TC_TRY(tc_client_backup(connect.client, files.items[0], &backup, error));
    }
    (void)fprintf(stderr,
                  "Saved the store up to log position %" PRIu64 " in %s (%s).\n"
                  "The backup is sealed: restoring it takes the owner's key.\n",
                  backup.position, files.items[0], tc_size_text_of(backup.length).text);
    return TC_OK;
}

static tc_status run_restore(int32_t word_count, char **words, tc_error *error)
{
    tc_client_options store = {.mode = TC_OPEN_READ, .accept_restore = true};
    const tc_option options[] = {
        {"store", "DIR", "where to make the store; it must hold none", .value = &store.store},
        {"key", "FILE", "the owner's key (default: under $XDG_CONFIG_HOME/timeclave)",
         .value = &store.key_file},
        {0},
    };
    TC_SCOPED(tc_word_list_free) tc_word_list files = {0};
    TC_TRY(tc_options_parse(&tc_command_restore, options, NULL, word_count, words, &files, error));
    if (files.count != 1 || store.store == NULL || store.store[0] == '\0')
        return tc_fail(error, TC_ERR_USAGE, "name the backup, and a new store with --store");
    TC_TRY(tc_embedded_restore(files.items[0], store.store, store.key_file, error));

    /* Opening it makes this machine forget any newer state that it saw in this directory. */
    tc_client *client;
    TC_TRY(tc_client_open(&store, &client, error));
    (void)fprintf(stderr, "Restored the store in %s, up to log position %" PRIu64 ".\n",
                  store.store, tc_client_connection(client)->position);
    tc_client_close(client);
    return TC_OK;
}

const tc_command tc_command_backup = {
    .name = "backup",
    .usage = "(--store DIR | --server HOST:PORT) FILE",
    .summary = "Save a store, running or not, in one sealed file",
    .run = run_backup,
};

const tc_command tc_command_restore = {
    .name = "restore",
    .usage = "--store DIR [--key FILE] FILE",
    .summary = "Make a store from a backup",
    .run = run_restore,
};
