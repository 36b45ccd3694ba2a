/* What a store keeps and for how long: --duplicates, --strings and --retain, which several
 * commands take. */
#ifndef TC_CLI_KEEPING_H
#define TC_CLI_KEEPING_H

#include "owner/cli/options.h"
#include "owner/cli/retention.h"
#include "owner/client/open.h"

/* Starts as {0}, and must not move. */
typedef struct {
    const char *duplicates;
    const char *strings;
    const char *retain;
    /* Set by tc_keeping_prepare. */
    tc_policy first_policy;
    bool first_keeps_strings;
    tc_error refusal; /* why the flags do not suit a new store */
} tc_keeping_flags;

/* Rows for a tc_option table, which fill the tc_keeping_flags that `k` points to. */
/* clang-format off */
#define TC_DUPLICATES_OPTION(k)                                                                    \
    {"duplicates", "keep|replace",                                                                 \
     "a second value at one time counts too, or wins (a new store: keep)",                         \
     .value = &(k)->duplicates}
#define TC_STRINGS_OPTION(k)                                                                       \
    {"strings", "keep|off", "store string fields, or leave them out (a new store: keep)",          \
     .value = &(k)->strings}
#define TC_KEEPING_OPTIONS(k)                                                                      \
    TC_DUPLICATES_OPTION(k),                                                                       \
    TC_STRINGS_OPTION(k),                                                                          \
    {"retain", "LIST", "how long to keep what, such as raw=30d,5m=1y (a new store: for ever)",     \
     .value = &(k)->retain}
/* clang-format on */

/* Gives `options` the policy for a new store. If the flags do not suit one, this fails under
 * TC_OPEN_CREATE, and turns TC_OPEN_ENSURE into TC_OPEN_WRITE: they may suit the store's tiers. */
TC_MUST_USE tc_status tc_keeping_prepare(tc_keeping_flags *flags, tc_client_options *options,
                                         tc_error *error);

/* Call with what opening returned. A new store takes the flags. One that existed takes them unless
 * they would erase something or change what a duplicate means, which is for 'timeclave retain'. */
TC_MUST_USE tc_status tc_keeping_settle(const tc_keeping_flags *flags, tc_status opened,
                                        tc_client *client, tc_error *error);

/* Makes the store follow the flags, whatever that erases. */
TC_MUST_USE tc_status tc_keeping_change(const tc_keeping_flags *flags, tc_client *client,
                                        tc_error *error);

/* A sentence on what becomes of duplicates. */
const char *tc_duplicates_text(tc_policy policy);

#endif
