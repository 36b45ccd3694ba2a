#include "trusted/server/program.h"

#include "common/transport/socket.h"
#include "trusted/server/arguments.h"
#include "trusted/server/budget.h"
#include "trusted/server/server.h"

#include <errno.h>
#include <malloc.h>
#include <openssl/crypto.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/eventfd.h>

enum {
    STACK_BYTES = 1 << 20,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2
};

/* Gramine has no signalfd. */
static int32_t stop_event = -1;

static void ask_to_stop(int signal_number)
{
    (void)signal_number;
    const int32_t saved = errno;
    (void)eventfd_write(stop_event, 1);
    errno = saved;
}

static tc_status catch_signals(tc_error *error)
{
    const struct sigaction stop = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART};
    stop_event = eventfd(0, EFD_CLOEXEC);
    if (stop_event < 0 || sigaction(SIGTERM, &stop, NULL) != 0 ||
        sigaction(SIGINT, &stop, NULL) != 0)
        return tc_fail_errno(error, "cannot catch signals");
    /* A closed log or a full quota is no reason to die in mid-write. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    return TC_OK;
}

/* So that a broken quoting service shows at the start, and not to the first client. */
static tc_status try_quote(const tc_platform *platform, tc_error *error)
{
    const uint8_t report_data[TC_REPORT_DATA_BYTES] = {0};
    TC_SCOPED(tc_buffer_free) tc_buffer quote = {0};
    return platform->prove(platform, report_data, &quote, error);
}

static tc_status serve(tc_arguments *arguments, const tc_platform *platform, tc_error *error)
{
    TC_TRY(catch_signals(error));
    tc_budget_fit_machine(&arguments->service);
    const uint64_t working_room = tc_working_room(arguments->service.memory_budget);
    tc_server_options server = {.platform = platform,
                                .frame_bytes = working_room / 4,
                                .stop = stop_event,
                                .max_connections = arguments->max_connections,
                                .handshake_timeout_ms = TC_HANDSHAKE_TIMEOUT_MS,
                                .frame_timeout_ms = TC_FRAME_TIMEOUT_MS};
    char address[TC_ADDRESS_BYTES];
    TC_TRY(try_quote(platform, error));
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
    TC_TRY(tc_arguments_read(words, &arguments, error));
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
    return status == TC_ERR_USAGE ? EXIT_USAGE : EXIT_FAILED;
}
