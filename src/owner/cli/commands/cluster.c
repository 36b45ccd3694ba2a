/* A whole cluster on loopback, to try: its processes are ordinary ones, there to be killed. */
#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/transport/socket.h"
#include "owner/cli/connect.h"
#include "owner/cli/processes.h"
#include "owner/client/admin.h"
#include "owner/support/private_file.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    NATS_SERVERS = 3,
    SHARDS = 2,
    SHARD_NODES = 2,
    NODES = SHARDS * SHARD_NODES,
    /* Counted from --port. */
    ENCLAVE_PORTS = 0,
    RELAY_PORTS = ENCLAVE_PORTS + NODES,
    NATS_PORTS = RELAY_PORTS + NODES,
    ROUTE_PORTS = NATS_PORTS + NATS_SERVERS,
    PORT_COUNT = ROUTE_PORTS + NATS_SERVERS,
    MAX_CHILDREN = NATS_SERVERS + 2 * NODES,
    START_TIMEOUT_MS = 60000,
    POLL_MS = 20
};

#define DEBIAN_NATS_SERVER "/usr/sbin/nats-server"

typedef struct {
    char text[4200];
} phrase;

typedef struct {
    const char *directory;
    uint32_t first_port;
    tc_buffer timeclave, enclave, layout;
    uint32_t child_count;
    pid_t children[MAX_CHILDREN];
} trial;

extern const tc_command tc_command_cluster;

TC_PRINTF(1) static phrase say(const char *format, ...)
{
    phrase made;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    return made;
}

static phrase address_of(const trial *self, uint32_t port)
{
    return say("127.0.0.1:%u", self->first_port + port);
}

static phrase nats_urls(const trial *self, uint32_t ports)
{
    return say("nats://%s,nats://%s,nats://%s", address_of(self, ports).text,
               address_of(self, ports + 1).text, address_of(self, ports + 2).text);
}

/* The last to start ends first, so that none loses what it depends on. */
static void end_trial(trial *self)
{
    while (self->child_count > 0) {
        const pid_t child = self->children[--self->child_count];
        (void)kill(child, SIGTERM);
        (void)kill(child, SIGCONT);
        (void)waitpid(child, NULL, 0);
    }
    tc_buffer_free(&self->timeclave);
    tc_buffer_free(&self->enclave);
    tc_buffer_free(&self->layout);
}

static tc_status require_free_ports(const trial *self, tc_error *error)
{
    for (uint32_t port = 0; port < PORT_COUNT; port++) {
        int32_t listener = -1;
        char bound[TC_ADDRESS_BYTES];
        if (tc_socket_listen(address_of(self, port).text, &listener, bound, error) != TC_OK)
            return tc_fail(error, TC_ERR_IO, "%s; choose another --port", error->message);
        (void)close(listener);
    }
    return TC_OK;
}

static bool comes_to_listen(pid_t child, const char *address)
{
    tc_error ignored;
    int32_t socket = -1;
    for (const int64_t end = tc_clock_ms() + START_TIMEOUT_MS; tc_clock_ms() < end;) {
        siginfo_t ending = {0};
        if (waitid(P_PID, (id_t)child, &ending, WEXITED | WNOHANG | WNOWAIT) != 0 ||
            ending.si_pid != 0)
            return false;
        if (tc_socket_connect(address, POLL_MS, &socket, &ignored) == TC_OK)
            return close(socket) == 0;
        (void)usleep(POLL_MS * 1000);
    }
    return false;
}

static tc_status start(trial *self, const char *name, uint32_t port, const char *const *words,
                       tc_error *error)
{
    const phrase path = say("%s/%s.log", self->directory, name);
    TC_TRY(tc_make_parents(path.text, error));
    const int32_t log = open(path.text, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (log < 0)
        return tc_fail_errno(error, "cannot open %s", path.text);
    const pid_t child = tc_spawn(words, log, log);
    (void)close(log);
    if (child > 0)
        self->children[self->child_count++] = child;
    if (child < 0 || !comes_to_listen(child, address_of(self, port).text))
        return tc_fail(error, TC_ERR_UNAVAILABLE, "%s did not start: is it installed? See %s",
                       words[0], path.text);
    (void)fprintf(stderr, "  %-10s %s  pid %d\n", name, address_of(self, port).text, child);
    return TC_OK;
}

static tc_status start_nats(trial *self, uint32_t index, tc_error *error)
{
    const phrase name = say("nats-%u", index + 1);
    const phrase port = say("%u", self->first_port + NATS_PORTS + index);
    const phrase store = say("%s/%s", self->directory, name.text);
    const phrase route = say("nats://%s", address_of(self, ROUTE_PORTS + index).text);
    const phrase routes = nats_urls(self, ROUTE_PORTS);
    /* Debian keeps it off an ordinary user's path. */
    const char *program =
        access(DEBIAN_NATS_SERVER, X_OK) == 0 ? DEBIAN_NATS_SERVER : "nats-server";
    const char *const words[] = {program,       "--jetstream", "--addr",         "127.0.0.1",
                                 "--port",      port.text,     "--name",         name.text,
                                 "--store_dir", store.text,    "--cluster_name", "timeclave",
                                 "--cluster",   route.text,    "--routes",       routes.text,
                                 NULL};
    return start(self, name.text, NATS_PORTS + index, words, error);
}

static tc_status start_node(trial *self, uint32_t index, tc_error *error)
{
    const phrase label = say("%u%c", index / SHARD_NODES + 1, 'a' + index % SHARD_NODES);
    const phrase stream = say("shard-%u", index / SHARD_NODES + 1);
    const phrase servers = nats_urls(self, NATS_PORTS);
    const phrase relay = address_of(self, RELAY_PORTS + index);
    const char *const relay_words[] = {tc_buffer_text(&self->timeclave),
                                       "relay",
                                       "--nats",
                                       servers.text,
                                       "--stream",
                                       stream.text,
                                       "--listen",
                                       relay.text,
                                       NULL};
    TC_TRY(start(self, say("relay-%s", label.text).text, RELAY_PORTS + index, relay_words, error));

    const phrase store = say("%s/node-%s", self->directory, label.text);
    const phrase address = address_of(self, ENCLAVE_PORTS + index);
    const char *const words[] = {tc_buffer_text(&self->enclave),
                                 "--platform",
                                 "simulated",
                                 "--store",
                                 store.text,
                                 "--relay",
                                 relay.text,
                                 "--listen",
                                 address.text,
                                 NULL};
    if (index > 0)
        tc_buffer_put_text(&self->layout, index % SHARD_NODES == 0 ? "/" : ",");
    tc_buffer_put_text(&self->layout, address.text);
    return start(self, say("node-%s", label.text).text, ENCLAVE_PORTS + index, words, error);
}

/* Creates the store if it is missing, and hands every node the key. */
static tc_status unlock(trial *self, tc_error *error)
{
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    char *words[] = {"cluster", "--allow-simulated", "--server",
                     (char *)tc_buffer_text(&self->layout)};
    TC_TRY(tc_options_parse(&tc_command_cluster, tc_connect_options(&connect), NULL,
                            TC_COUNT_OF(words), words, NULL, error));
    /* The ports may have served another trial, and the directory is the user's to empty. */
    connect.options.accept_restore = true;
    TC_TRY(tc_connect_open(&connect, TC_OPEN_ENSURE, error));
    tc_stats_reply figures;
    return tc_client_stats(connect.client, NULL, 0, &figures, error);
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(end_trial) trial self = {0};
    const char *port_text = "8100";
    const tc_option options[] = {
        {"dir", "DIR", "for the stores, the streams and the logs", .value = &self.directory},
        {"port", "N", "the first of 14 ports on 127.0.0.1; default 8100", .value = &port_text},
        {0},
    };
    TC_TRY(tc_options_parse(&tc_command_cluster, options, NULL, word_count, words, NULL, error));
    if (self.directory == NULL || self.directory[0] == '\0')
        return tc_fail(error, TC_ERR_USAGE, "give --dir");
    uint64_t port = 0;
    int32_t stop = -1;
    TC_TRY(tc_option_number("port", port_text, 1, UINT16_MAX - PORT_COUNT, &port, error));
    self.first_port = (uint32_t)port;
    TC_TRY(tc_find_sibling("timeclave", &self.timeclave, error));
    TC_TRY(tc_find_sibling("timeclave-enclave", &self.enclave, error));
    TC_TRY(require_free_ports(&self, error));
    for (uint32_t i = 0; i < NATS_SERVERS; i++)
        TC_TRY(start_nats(&self, i, error));
    for (uint32_t i = 0; i < NODES; i++)
        TC_TRY(start_node(&self, i, error));
    TC_TRY(unlock(&self, error));

    TC_TRY(tc_stop_signals_catch(&stop, error));
    (void)fputs("Ready. Give these options to import, query, info or gateway; Ctrl-C stops.\n",
                stderr);
    printf("--allow-simulated --server %s\n", tc_buffer_text(&self.layout));
    (void)fflush(stdout);
    (void)tc_socket_wait(stop, POLLIN, INT64_MAX);
    return TC_OK;
}

const tc_command tc_command_cluster = {
    .name = "cluster",
    .usage = "--dir DIR [--port 8100]",
    .summary = "Try a cluster on this machine: three NATS servers, two shards, a follower each",
    .run = run,
};
