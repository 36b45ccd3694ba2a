#include "owner/cli/connect.h"
#include "owner/cli/local_enclave.h"
#include "owner/cli/serve.h"

extern const tc_command tc_command_up;

static tc_status ensure_store(const tc_client_options *store, tc_error *error)
{
    tc_client *client = NULL;
    TC_TRY(tc_client_open(store, &client, error));
    tc_connect_announce(client, store->store);
    tc_client_close(client);
    return TC_OK;
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    /* The dialer knows the real address. This one only says that there is a server. */
    tc_client_options store = {.server = "the local enclave", .mode = TC_OPEN_ENSURE};
    const char *memory = NULL;
    TC_SCOPED(tc_local_enclave_stop) tc_local_enclave *enclave = NULL;
    TC_SCOPED(tc_serve_free) tc_serve serve = {0};
    const tc_option options[] = {
        {"store", "DIR", "the store, which is created if it is missing", .value = &store.store},
        {"key", "FILE", "the owner's key, if not in its usual place", .value = &store.key_file},
        {"memory", "MIB", "refuse writes that would take the enclave past this", .value = &memory},
        {"accept-restore", NULL, "accept a store that is older than remembered",
         .flag = &store.accept_restore},
        TC_SERVE_OPTIONS(&serve),
        {0},
    };
    TC_TRY(tc_options_parse(&tc_command_up, options, NULL, word_count, words, NULL, error));
    if (store.store == NULL)
        return tc_fail(error, TC_ERR_USAGE, "give --store");
    TC_TRY(tc_serve_open(&serve, error));
    TC_TRY(tc_local_enclave_start(store.store, memory, &enclave, error));
    store.dialer = tc_local_enclave_dialer(enclave);
    TC_TRY(ensure_store(&store, error));
    tc_gateway_run(serve.gateway, &store);
    return TC_OK;
}

const tc_command tc_command_up = {
    .name = "up",
    .usage = "--store DIR [--listen 127.0.0.1:8086] [OPTION]...",
    .summary = "Serve a store on this machine: a simulated enclave and a gateway",
    .run = run,
};
