#include "owner/cli/connect.h"
#include "owner/cli/padding.h"
#include "owner/cli/serve.h"

extern const tc_command tc_command_gateway;

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(tc_connect_free) tc_connect connect = {.needs_server = true};
    TC_SCOPED(tc_serve_free) tc_serve serve = {0};
    const char *pad = NULL;
    const tc_option options[] = {
        TC_PADDING_OPTIONS(&pad, &connect.options), TC_SERVE_OPTIONS(&serve), {0}};
    TC_TRY(tc_options_parse(&tc_command_gateway, options, tc_connect_options(&connect), word_count,
                            words, NULL, error));
    if (connect.options.server == NULL || connect.options.store != NULL)
        return tc_fail(error, TC_ERR_USAGE,
                       "give --server; 'timeclave up' serves a store on this machine");
    TC_TRY(tc_padding_prepare(pad, &connect.options, error));
    TC_TRY(tc_serve_open(&serve, error));
    /* A wrong key or an untrusted server is better met now than at the first request. */
    TC_TRY(tc_connect_open(&connect, TC_OPEN_WRITE, error));
    tc_client_close(connect.client);
    connect.client = NULL;
    tc_gateway_run(serve.gateway, &connect.options);
    return TC_OK;
}

const tc_command tc_command_gateway = {
    .name = "gateway",
    .usage = "--server HOST:PORT [--listen 127.0.0.1:8086] [OPTION]...",
    .summary = "Offer the InfluxDB API and a web page in front of a remote enclave",
    .run = run,
};
