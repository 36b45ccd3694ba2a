#include "trusted/server/program.h"

#include "common/transport/socket.h"
#include "trusted/server/budget.h"
#include "trusted/server/server.h"

#include <errno.h>
#include <inttypes.h>
#include <malloc.h>
#include <openssl/crypto.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#define STACK_BYTES (1 << 20)
#define DEFAULT_CONNECTIONS 128
#define MAX_CONNECTIONS 4096
#define MAX_MEBIBYTES (1 << 24)
#define EXIT_USAGE 2

#define TC_ENCLAVE_USAGE "Usage: timeclave-enclave --store DIR --platform NAME [OPTION]...\n"

/* The command line. Under Gramine it is part of the measurement. */
typedef struct {
    tc_service_options service;
    const char *platform;
    const char *listen;
    uint32_t max_connections;
} tc_arguments;

static const char help[] = TC_ENCLAVE_USAGE
    "\nServe one store to clients that attest it.\n\nOptions:\n"
    "  --store DIR           the store's directory; its owner creates the store remotely\n"
    "  --platform NAME       sgx (under Gramine), tdx, or simulated (no protection)\n"
    "  --listen IP:PORT      default 127.0.0.1:8087; port 0 takes a free one\n"
    "  --relay IP:PORT       be a node of a cluster, through this 'timeclave relay'\n"
    "  --memory MIB          the memory budget; default 3/4 of the machine's\n"
    "  --max-connections N   default 128\n";

static tc_status read_count(const char *name, const char *text, uint32_t most, uint32_t *count,
                            tc_error *error)
{
    const uint64_t value = text[strspn(text, "0123456789")] == '\0' ? strtoull(text, NULL, 10) : 0;
    if (value == 0 || value > most)
        return tc_fail(error, TC_ERR_USAGE,
                       "%s takes a whole number from 1 to %" PRIu32 ", not '%s'", name, most, text);
    *count = (uint32_t)value;
    return TC_OK;
}

/* Takes `NAME VALUE` or `NAME=VALUE`, if that comes next. */
static bool take(char ***words, const char *name, const char **value)
{
    const char *word = **words;
    const size_t length = strlen(name);
    if (strncmp(word, name, length) != 0)
        return false;
    if (word[length] == '=')
        *value = word + length + 1;
    else if (word[length] == '\0' && (*words)[1] != NULL)
        *value = *++*words;
    else
        return false;
    return true;
}

/* `words` ends with NULL. --help and --version print and end the process. */
static tc_status read_arguments(char **words, tc_arguments *arguments, tc_error *error)
{
    *arguments = (tc_arguments){.listen = "127.0.0.1:8087", .max_connections = DEFAULT_CONNECTIONS};
    uint32_t mebibytes = 0;
    for (const char *text = NULL; *words != NULL; words++) {
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0)
            exit(fputs(help, stdout) < 0);
        else if (strcmp(*words, "--version") == 0)
            exit(puts("timeclave-enclave " TC_VERSION) < 0);
        else if (strcmp(*words, "--evictor-thread") == 0)
            continue; /* earlier releases had one, which was slower */
        else if (take(&words, "--memory", &text))
            TC_TRY(read_count("--memory", text, MAX_MEBIBYTES, &mebibytes, error));
        else if (take(&words, "--max-connections", &text))
            TC_TRY(read_count("--max-connections", text, MAX_CONNECTIONS,
                              &arguments->max_connections, error));
        else if (!take(&words, "--store", &arguments->service.directory) &&
                 !take(&words, "--relay", &arguments->service.relay) &&
                 !take(&words, "--platform", &arguments->platform) &&
                 !take(&words, "--listen", &arguments->listen))
            return tc_fail(error, TC_ERR_USAGE, "'%s' is no option, or lacks its value", *words);
    }
    if (arguments->service.directory == NULL || arguments->platform == NULL)
        return tc_fail(error, TC_ERR_USAGE, "both --store and --platform are needed");
    arguments->service.memory_budget = (uint64_t)mebibytes << 20;
    return TC_OK;
}

/* Gramine has no signalfd. */
static int32_t stop_event = -1;

static void ask_to_stop(int signal_number)
{
    (void)signal_number;
    const int32_t saved = errno;
    (void)eventfd_write(stop_event, 1);
    errno = saved;
}

static tc_status serve(tc_arguments *arguments, const tc_platform *platform, tc_error *error)
{
    const struct sigaction stop = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART};
    stop_event = eventfd(0, EFD_CLOEXEC);
    if (stop_event < 0 || sigaction(SIGTERM, &stop, NULL) != 0 ||
        sigaction(SIGINT, &stop, NULL) != 0)
        return tc_fail_errno(error, "cannot catch signals");
    /* A closed log or a full quota is no reason to die in mid-write. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);

    tc_budget_fit_machine(&arguments->service);
    tc_server_options server = {.platform = platform,
                                .frame_bytes =
                                    tc_working_room(arguments->service.memory_budget) / 4,
                                .stop = stop_event,
                                .max_connections = arguments->max_connections,
                                .handshake_timeout_ms = TC_HANDSHAKE_TIMEOUT_MS,
                                .frame_timeout_ms = TC_FRAME_TIMEOUT_MS};
    char address[TC_ADDRESS_BYTES];
    /* So that a broken quoting service shows at the start, and not to the first client. */
    TC_SCOPED(tc_buffer_free) tc_buffer quote = {0};
    TC_TRY(platform->prove(platform, (uint8_t[TC_REPORT_DATA_BYTES]){0}, &quote, error));
    TC_TRY(tc_socket_listen(arguments->listen, &server.listener, address, error));
    arguments->service.sealing_key = platform->has_sealing_key ? platform->sealing_key : NULL;
    TC_TRY(tc_service_open(&arguments->service, &server.service, error));
    printf("listening on %s\n", address);
    (void)fflush(stdout);
    for (tc_server_run(&server); tc_service_has_failed(server.service); tc_server_run(&server))
        TC_TRY(tc_service_reopen(&arguments->service, &server.service, error));
    return tc_service_close(server.service, error);
}

static tc_status run(char **argv, char **words, tc_platform_opener *open_platform, tc_error *error)
{
    /* OpenSSL's configuration file is the host's, and can load code. */
    if (OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL) != 1)
        return tc_fail(error, TC_ERR_INTERNAL, "cannot start OpenSSL");
    /* Makes free() overwrite, so that erased data does not linger in the heap. */
    (void)mallopt(M_PERTURB, 0xff);
    /* Or each thread would take 72 MiB of the address space that the budget counts on. */
    (void)mallopt(M_ARENA_MAX, 1);
    pthread_attr_t threads;
    if (pthread_attr_init(&threads) == 0 && pthread_attr_setstacksize(&threads, STACK_BYTES) == 0)
        (void)pthread_setattr_default_np(&threads);
    tc_arguments arguments;
    tc_platform platform = {0};
    TC_TRY(read_arguments(words, &arguments, error));
    TC_TRY(open_platform(arguments.platform, argv, &platform, error));
    const tc_status status = serve(&arguments, &platform, error);
    tc_wipe(platform.sealing_key, sizeof platform.sealing_key);
    return status;
}

int32_t tc_program_run(int32_t argc, char **argv, tc_platform_opener *open_platform)
{
    tc_error error = {0};
    const tc_status status = run(argv, argv + (argc > 0), open_platform, &error);
    if (status == TC_OK)
        return 0;
    (void)fprintf(stderr, "timeclave-enclave: %s\n%s", error.message,
                  status == TC_ERR_USAGE ? TC_ENCLAVE_USAGE : "");
    return status == TC_ERR_USAGE ? EXIT_USAGE : EXIT_FAILURE;
}
