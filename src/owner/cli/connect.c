#include "owner/cli/connect.h"

#include "common/base/memory.h"
#include "owner/cli/grant_text.h"
#include "owner/cli/rendezvous.h"
#include "owner/cli/trust_options.h"
#include "owner/cli/values.h"
#include "owner/client/admin.h"
#include "owner/client/connection/tls_channel.h"
#include "owner/cluster/cluster.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_MEBIBYTES ((uint64_t)1 << 24)

struct tc_connect_flags {
    const char *memory;
    const char *failover;
    tc_cluster *cluster;
    tc_trust_options trust_options;
    tc_trust trust;
    tc_option table[20];
};

const tc_option *tc_connect_options(tc_connect *connect)
{
    if (connect->flags == NULL)
        connect->flags = tc_alloc(1, sizeof *connect->flags);
    struct tc_connect_flags *flags = connect->flags;
    tc_client_options *options = &connect->options;
    const tc_option table[] = {
        {"store", "DIR", "open this store here, or reach the 'timeclave up' that serves it",
         .value = &options->store, .is_unlisted = connect->needs_server},
        {"server", "HOST:PORT", "this enclave's store; or a cluster, as in A1,A2/B1,B2",
         .value = &options->server},
        {"key", "FILE", "the owner's key (default: under $XDG_CONFIG_HOME/timeclave)",
         .value = &options->key_file},
        {"credential", "FILE", "connect with this credential, not as the owner",
         .value = &options->credential_file},
        {"memory", "MIB", "with --store: the memory budget (default: 3/4 of the machine's)",
         .value = &flags->memory, .is_unlisted = connect->needs_server},
        {"accept-restore", NULL, "accept a store that is older or other than the one last seen",
         .flag = &options->accept_restore},
        {"failover-after", "DURATION", "how long a cluster's node may stay silent (default 5s)",
         .value = &flags->failover},
        TC_TRUST_OPTIONS(&flags->trust_options),
        {0},
    };
    _Static_assert(sizeof table <= sizeof flags->table, "the table has room for every option");
    return memcpy(flags->table, table, sizeof table);
}

static bool is_given(const char *text)
{
    return text != NULL && text[0] != '\0';
}

static tc_status prepare_cluster(tc_connect *connect, tc_error *error)
{
    struct tc_connect_flags *flags = connect->flags;
    int64_t failover = TC_DEFAULT_FAILOVER;
    if (flags->failover != NULL)
        TC_TRY(tc_option_duration("failover-after", flags->failover, strlen(flags->failover),
                                  &failover, error));
    const tc_cluster_options options = {.layout = connect->options.server,
                                        .trust = &flags->trust,
                                        .failover = failover,
                                        .accept_restore = connect->options.accept_restore,
                                        .may_split = connect->may_split};
    if (flags->cluster == NULL)
        TC_TRY(tc_cluster_create(&options, &flags->cluster, error));
    connect->options.dialer = tc_cluster_dialer(flags->cluster);
    return TC_OK;
}

tc_status tc_connect_prepare(tc_connect *connect, tc_open_mode mode, tc_error *error)
{
    struct tc_connect_flags *flags = connect->flags;
    tc_client_options *options = &connect->options;
    if ((options->store != NULL && options->server != NULL) ||
        (!is_given(options->store) && !is_given(options->server)))
        return tc_fail(error, TC_ERR_USAGE, "give either --store DIR or --server HOST:PORT");
    if (options->key_file != NULL && options->credential_file != NULL)
        return tc_fail(error, TC_ERR_USAGE, "give either --key or --credential, not both");
    if (flags->memory != NULL && options->server != NULL)
        return tc_fail(error, TC_ERR_USAGE,
                       "a server's memory budget is set with timeclave-enclave --memory");
    uint64_t mebibytes = 0;
    if (flags->memory != NULL)
        TC_TRY(tc_option_number("memory", flags->memory, 1, MAX_MEBIBYTES, &mebibytes, error));
    TC_TRY(tc_trust_from_options(&flags->trust_options, &flags->trust, error));
    options->memory_budget = mebibytes << 20;
    options->dialer = tc_tls_dialer(&flags->trust);
    options->mode = mode;
    return tc_names_cluster(options->server) ? prepare_cluster(connect, error) : TC_OK;
}

static tc_status open_through_up(tc_connect *connect, tc_error *error)
{
    tc_client_options options = connect->options;
    options.server = "the local enclave";
    options.dialer = tc_rendezvous_dialer(&connect->options);
    TC_TRY(tc_client_open(&options, &connect->client, error));
    if (connect->flags->memory != NULL)
        (void)fputs("warning: --memory is ignored: 'timeclave up' serves the store, under its own "
                    "budget\n",
                    stderr);
    return TC_OK;
}

static tc_status open_directory(tc_connect *connect, tc_error *error)
{
    const tc_client_options *options = &connect->options;
    if (tc_rendezvous_is_served(options)) {
        const tc_status status = open_through_up(connect, error);
        /* A reader can do without a server that is in trouble. */
        if (options->mode != TC_OPEN_READ || options->credential_file != NULL ||
            (status != TC_ERR_UNAVAILABLE && status != TC_ERR_IO))
            return status;
    }
    const tc_status status = tc_client_open(options, &connect->client, error);
    if (status != TC_ERR_BUSY || options->mode == TC_OPEN_READ)
        return status;
    const tc_error locked = *error;
    return tc_fail(error, status, "%s. If that is timeclave-enclave, reach it with --server",
                   locked.message);
}

static void announce_store(const tc_client *client, const char *place)
{
    const tc_connection *connection = tc_client_connection(client);
    if (!connection->remembered)
        (void)fputs("warning: nothing can be saved under $XDG_STATE_HOME, so a later command "
                    "would not notice a rollback\n",
                    stderr);
    if (connection->has_mixed_policies)
        (void)fputs("warning: " TC_MIXED_POLICIES_TEXT "\n", stderr);
    TC_SCOPED(tc_buffer_free) tc_buffer limits = {0};
    tc_grant_put_times(&limits, tc_client_grant(client));
    if (limits.length > 0)
        (void)fprintf(stderr, "warning: the credential covers only data %s\n",
                      tc_buffer_text(&limits));
    if (connection->created)
        (void)fprintf(stderr,
                      "Created a store at %s.\nIts key is %s\n"
                      "Keep a copy of the key: without it nobody can read the store.\n",
                      place, connection->key_file);
}

tc_status tc_connect_open(tc_connect *connect, tc_open_mode mode, tc_error *error)
{
    const tc_client_options *options = &connect->options;
    TC_TRY(tc_connect_prepare(connect, mode, error));
    TC_TRY(options->store != NULL ? open_directory(connect, error)
                                  : tc_client_open(options, &connect->client, error));
    connect->options.accept_restore = false;
    /* Whoever names a directory expects no protection from this machine. */
    if (options->store != NULL)
        announce_store(connect->client, options->store);
    else
        tc_connect_announce(connect->client, options->server);
    return TC_OK;
}

void tc_connect_announce(const tc_client *client, const char *place)
{
    const tc_peer *peer = &tc_client_connection(client)->peer;
    tc_warn_if_unprotected(&(tc_evidence){.simulated = peer->protection == TC_PROTECTION_SIMULATED,
                                          .debug = peer->protection == TC_PROTECTION_DEBUG,
                                          .is_guest_unmeasured = peer->is_guest_unmeasured});
    announce_store(client, place);
}

void tc_connect_free(tc_connect *connect)
{
    tc_client_close(connect->client);
    if (connect->flags != NULL)
        tc_cluster_destroy(connect->flags->cluster);
    free(connect->flags);
    *connect = (tc_connect){0};
}
