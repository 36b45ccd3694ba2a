/* What the commands `gateway` and `up` share: the options of the HTTP side. */
#ifndef TC_CLI_SERVE_H
#define TC_CLI_SERVE_H

#include "owner/cli/options.h"
#include "owner/gateway/gateway.h"

/* Starts as {0}, and must not move. */
typedef struct {
    tc_gateway_options options;
    tc_word_list secrets;
    const char *secrets_file;
    tc_word_list hosts;
    tc_guard guard;
    tc_gateway *gateway; /* set by tc_serve_open */
} tc_serve;

/* Rows for a tc_option table, which fill the tc_serve that `s` points to. */
/* clang-format off */
#define TC_SERVE_OPTIONS(s)                                                                        \
    {"listen", "ADDRESS:PORT", "default 127.0.0.1:8086; port 0 picks a free one",                  \
     .value = &(s)->options.listen},                                                               \
    {"auth-file", "FILE", "require one of its lines: USER:PASSWORD, or a token",                   \
     .value = &(s)->secrets_file},                                                                 \
    {"auth", "SECRET", "one such line, which ps shows; TIMECLAVE_AUTH gives one too",              \
     .values = &(s)->secrets},                                                                     \
    {"tls-cert", "FILE", "serve HTTPS with this PEM certificate chain",                            \
     .value = &(s)->options.tls_certificate},                                                      \
    {"tls-key", "FILE", "the certificate's PEM key", .value = &(s)->options.tls_key},              \
    {"allow-host", "NAME", "without credentials, accept this name beside localhost",               \
     .values = &(s)->hosts}
/* clang-format on */

/* Checks the options and binds the address. */
TC_MUST_USE tc_status tc_serve_open(tc_serve *serve, tc_error *error);
void tc_serve_free(tc_serve *serve);

#endif
