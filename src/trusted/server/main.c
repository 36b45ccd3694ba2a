#include "common/transport/socket.h"
#include "trusted/server/arguments.h"
#include "trusted/server/server.h"

#include <errno.h>
#include <malloc.h>
#include <openssl/crypto.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

enum {
    EXIT_FAILED = 1,
    EXIT_USAGE = 2
};

/* In OpenSSL's first word of processor features. */
enum {
    CARRYLESS_MULTIPLY_BIT = 33,
    AES_NI_BIT = 57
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

/* CPUID is the host's word, and without these two OpenSSL's AES-GCM indexes tables by secrets. */
static tc_status require_hardware_gcm(tc_error *error)
{
    const uint64_t needed = UINT64_C(1) << CARRYLESS_MULTIPLY_BIT | UINT64_C(1) << AES_NI_BIT;
    const char *settings = OPENSSL_info(OPENSSL_INFO_CPU_SETTINGS);
    const char *features = settings != NULL ? strchr(settings, '=') : NULL;
    if (features == NULL || (strtoull(features + 1, NULL, 16) & needed) != needed)
        return tc_fail(error, TC_ERR_UNTRUSTED, "OpenSSL finds no AES-NI or no PCLMULQDQ");
    return TC_OK;
}

static tc_status open_platform(const char *name, tc_platform **platform, tc_error *error)
{
    if (strcmp(name, "simulated") == 0)
        return tc_simulated_platform_open(platform, error);
    const bool is_sgx = strcmp(name, "sgx") == 0;
    if (!is_sgx && strcmp(name, "tdx") != 0)
        return tc_fail(error, TC_ERR_USAGE, "--platform takes sgx, tdx or simulated, not '%s'",
                       name);
    TC_TRY(require_hardware_gcm(error));
    return is_sgx ? tc_sgx_platform_open(TC_GRAMINE_DEVICE, platform, error)
                  : tc_tdx_platform_open(TC_TSM_DEVICE, platform, error);
}

/* So that a broken quoting service shows at the start, and not to the first client. */
static tc_status try_quote(tc_platform *platform, tc_error *error)
{
    const uint8_t report_data[TC_REPORT_DATA_BYTES] = {0};
    TC_SCOPED(tc_proof_free) tc_proof proof = {0};
    return platform->prove(platform, report_data, &proof, error);
}

static tc_status serve(tc_arguments *arguments, tc_platform *platform, tc_error *error)
{
    tc_server_options server = {.platform = platform,
                                .stop = stop_event,
                                .max_connections = arguments->max_connections,
                                .handshake_timeout_ms = TC_HANDSHAKE_TIMEOUT_MS,
                                .frame_timeout_ms = TC_FRAME_TIMEOUT_MS};
    char address[TC_ADDRESS_BYTES];
    TC_TRY(try_quote(platform, error));
    TC_TRY(tc_socket_listen(arguments->listen, &server.listener, address, error));
    arguments->service.sealing_key = platform->sealing_key;
    TC_TRY(tc_service_open(&arguments->service, &server.service, error));
    printf("listening on %s\n", address);
    (void)fflush(stdout);
    tc_server_run(&server);
    return tc_service_close(server.service, error);
}

static tc_status run(char **words, tc_error *error)
{
    /* OpenSSL's configuration file is the host's, and can load code. */
    if (OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL) != 1)
        return tc_fail(error, TC_ERR_INTERNAL, "cannot start OpenSSL");
    /* Makes free() overwrite, so that erased data does not linger in the heap. */
    (void)mallopt(M_PERTURB, 0xff);
    tc_arguments arguments;
    tc_platform *platform = NULL;
    TC_TRY(tc_arguments_read(words, &arguments, error));
    TC_TRY(catch_signals(error));
    TC_TRY(open_platform(arguments.platform, &platform, error));
    const tc_status status = serve(&arguments, platform, error);
    platform->close(platform);
    return status;
}

int main(int argc, char **argv)
{
    tc_error error = {0};
    const tc_status status = run(argv + (argc > 0), &error);
    if (status == TC_OK)
        return 0;
    (void)fprintf(stderr, "timeclave-enclave: %s\n%s", error.message,
                  status == TC_ERR_USAGE ? TC_ENCLAVE_USAGE : "");
    return status == TC_ERR_USAGE ? EXIT_USAGE : EXIT_FAILED;
}
