#include "owner/cli/connect.h"
#include "owner/cli/keeping.h"
#include "owner/cli/local_enclave.h"
#include "owner/cli/padding.h"
#include "owner/cli/serve.h"

#include <stdio.h>

extern const tc_command tc_command_up;

static tc_status ensure_store(tc_client_options store, tc_keeping_flags *keeping, tc_error *error)
{
    TC_TRY(tc_keeping_prepare(keeping, &store, error));
    tc_client *client = NULL;
    const tc_status opened = tc_client_open(&store, &client, error);
    if (opened == TC_OK)
        tc_connect_announce(client, store.store);
    const tc_status status = tc_keeping_settle(keeping, opened, client, error);
    if (status == TC_OK) {
        const tc_policy policy = tc_client_policy(client);
        (void)fprintf(stderr, "--duplicates %s.\n%s", tc_duplicates_text(policy),
                      policy.keeps_points
                          ? ""
                          : "The store keeps summaries only; --retain raw=on keeps points too.\n");
    }
    tc_client_close(client);
    return status;
}

/* An enclave that was started again listens, whether or not it can open the store. */
static tc_status check_recovery(tc_client_options store, tc_error *error)
{
    store.mode = TC_OPEN_WRITE;
    store.accept_restore = false;
    tc_client *client = NULL;
    if (tc_client_open(&store, &client, error) != TC_OK)
        return tc_error_prefix(error, "the enclave failed, and has not recovered");
    tc_client_close(client);
    return TC_OK;
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    /* The dialer knows the real address. This one only says that there is a server. */
    tc_client_options store = {.server = "the local enclave", .mode = TC_OPEN_ENSURE};
    const char *memory = NULL;
    const char *pad = NULL;
    tc_keeping_flags keeping = {0};
    TC_SCOPED(tc_local_enclave_free) tc_local_enclave *enclave = NULL;
    TC_SCOPED(tc_serve_free) tc_serve serve = {0};
    const tc_option options[] = {
        {"store", "DIR", "the store, which is created if it is missing", .value = &store.store},
        {"key", "FILE", "the owner's key, if not in its usual place", .value = &store.key_file},
        {"memory", "MIB", "the enclave's memory budget (default: 3/4 of the machine's)",
         .value = &memory},
        {"accept-restore", NULL, "accept a store that is older than remembered",
         .flag = &store.accept_restore},
        TC_KEEPING_OPTIONS(&keeping),
        TC_PADDING_OPTIONS(&pad, &store),
        TC_SERVE_OPTIONS(&serve),
        {0},
    };
    TC_TRY(tc_options_parse(&tc_command_up, options, NULL, word_count, words, NULL, error));
    if (store.store == NULL)
        return tc_fail(error, TC_ERR_USAGE, "give --store");
    TC_TRY(tc_padding_prepare(pad, &store, error));
    TC_TRY(tc_serve_open(&serve, error));
    TC_TRY(tc_local_enclave_start(store.store, memory, &enclave, error));
    store.dialer = tc_local_enclave_dialer(enclave);
    /* Before the load too, so that a command waits for it. A new store has no directory yet. */
    (void)tc_local_enclave_advertise(enclave);
    TC_TRY(ensure_store(store, &keeping, error));
    if (!tc_local_enclave_advertise(enclave))
        perror("warning: commands with --store will not find this server");
    tc_gateway_run(serve.gateway, &store);
    if (tc_local_enclave_has_died(enclave))
        TC_TRY(check_recovery(store, error));
    return tc_local_enclave_stop(enclave, error);
}

const tc_command tc_command_up = {
    .name = "up",
    .usage = "--store DIR [--listen 127.0.0.1:8086] [OPTION]...",
    .summary = "Serve a store on this machine: a simulated enclave and a gateway",
    .run = run,
};
