#include "owner/cli/serve.h"

#include <stdlib.h>

static tc_status gather_secrets(tc_serve *serve, tc_error *error)
{
    const char *inherited = getenv("TIMECLAVE_AUTH");
    if (inherited != NULL && tc_guard_add_secret(&serve->guard, inherited, error) != TC_OK)
        return tc_error_prefix(error, "TIMECLAVE_AUTH");
    for (size_t i = 0; i < serve->secrets.count; i++)
        if (tc_guard_add_secret(&serve->guard, serve->secrets.items[i], error) != TC_OK)
            return tc_error_prefix(error, "--auth");
    if (serve->secrets_file == NULL)
        return TC_OK;
    return tc_guard_add_file(&serve->guard, serve->secrets_file, error);
}

tc_status tc_serve_open(tc_serve *serve, tc_error *error)
{
    tc_gateway_options *options = &serve->options;
    if ((options->tls_certificate == NULL) != (options->tls_key == NULL))
        return tc_fail(error, TC_ERR_USAGE, "--tls-cert and --tls-key go together");
    TC_TRY(gather_secrets(serve, error));
    serve->guard.hosts = serve->hosts.items;
    serve->guard.host_count = serve->hosts.count;
    options->guard = &serve->guard;
    if (options->listen == NULL)
        options->listen = "127.0.0.1:8086";
    return tc_gateway_open(options, &serve->gateway, error);
}

void tc_serve_free(tc_serve *serve)
{
    tc_gateway_close(serve->gateway);
    tc_guard_free(&serve->guard);
    tc_word_list_free(&serve->secrets);
    tc_word_list_free(&serve->hosts);
}
