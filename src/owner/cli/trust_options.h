/* The options that say which servers to trust, for every command that takes --server. */
#ifndef TC_CLI_TRUST_OPTIONS_H
#define TC_CLI_TRUST_OPTIONS_H

#include "owner/attest/policy.h"
#include "owner/cli/options.h"

/* Starts as {0}. */
typedef struct {
    const char *measurements;
    const char *statuses;
    const char *least_tcb_evaluation;
    const char *collateral;
    bool early_ratings;
    bool allow_simulated;
    bool allow_debug;
} tc_trust_options;

/* Rows for a tc_option table, which fill the tc_trust_options that `o` points to. */
/* clang-format off */
#define TC_TRUST_OPTIONS(o)                                                                        \
    {"expect", "MEASUREMENT,...", "the enclave builds to accept", .value = &(o)->measurements},    \
    {"collateral", "DIR|URL", "Intel's collateral: a directory, or a PCS or PCCS address",         \
     .value = &(o)->collateral},                                                                   \
    {"early-ratings", NULL, "ask that service for Intel's newest and strictest ratings",           \
     .flag = &(o)->early_ratings},                                                                 \
    {"accept-status", "STATUS,...", "TCB statuses to accept beyond UpToDate, SWHardeningNeeded",   \
     .value = &(o)->statuses},                                                                     \
    {"min-tcb-evaluation", "N", "refuse older editions of Intel's ratings",                        \
     .value = &(o)->least_tcb_evaluation},                                                         \
    {"allow-simulated", NULL, "accept a simulated server, whose host can read everything",         \
     .flag = &(o)->allow_simulated},                                                               \
    {"allow-debug", NULL, "accept a debug enclave, whose host can read everything",                \
     .flag = &(o)->allow_debug}
/* clang-format on */

/* `trust` points into the command line. */
TC_MUST_USE tc_status tc_trust_from_options(const tc_trust_options *options, tc_trust *trust,
                                            tc_error *error);

/* Says on standard error that the host is not being kept out, or may not be, if that is so. */
void tc_warn_if_unprotected(const tc_evidence *evidence);

#endif
