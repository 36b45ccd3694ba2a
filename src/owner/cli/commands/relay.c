#include "host/relay/relay.h"
#include "common/transport/socket.h"
#include "owner/cli/options.h"
#include "owner/cli/processes.h"

#include <stdio.h>

#define MAX_REPLICAS 5

extern const tc_command tc_command_relay;

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    tc_relay_options relay = {0};
    const char *listen = "127.0.0.1:8088";
    const char *replicas = "3";
    const tc_option options[] = {
        {"nats", "URL,...", "the NATS servers", .value = &relay.servers},
        {"stream", "NAME", "the shard's stream, which is created if it is missing",
         .value = &relay.stream},
        {"listen", "IP:PORT", "for the enclave; default 127.0.0.1:8088", .value = &listen},
        {"replicas", "N", "of a stream that this creates; default 3", .value = &replicas},
        {"nats-credentials", "FILE", "a NATS user's credentials", .value = &relay.credentials},
        {"nats-ca", "FILE", "use TLS, and trust these authorities", .value = &relay.authorities},
        {0},
    };
    TC_TRY(tc_options_parse(&tc_command_relay, options, NULL, word_count, words, NULL, error));
    if (relay.servers == NULL || relay.stream == NULL)
        return tc_fail(error, TC_ERR_USAGE, "give --nats and --stream");
    uint64_t count = 0;
    TC_TRY(tc_option_number("replicas", replicas, 1, MAX_REPLICAS, &count, error));
    relay.replicas = (uint32_t)count;

    int32_t stop = -1, listener = -1;
    char address[TC_ADDRESS_BYTES];
    tc_jetstream *jetstream = NULL;
    TC_TRY(tc_stop_signals_catch(&stop, error));
    TC_TRY(tc_socket_listen(listen, &listener, address, error));
    TC_TRY(tc_jetstream_open(&relay, &jetstream, error));
    printf("listening on %s\n", address);
    (void)fflush(stdout);
    tc_relay_run(jetstream, listener, stop);
    tc_jetstream_close(jetstream);
    return TC_OK;
}

const tc_command tc_command_relay = {
    .name = "relay",
    .usage = "--nats URL,... --stream NAME [--listen 127.0.0.1:8088] [OPTION]...",
    .summary = "Carry an enclave's sealed log to NATS JetStream, on its host",
    .run = run,
};
