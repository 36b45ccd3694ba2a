/* --pad and --summaries-only, for the commands that read. */
#ifndef TC_CLI_PADDING_H
#define TC_CLI_PADDING_H

#include "owner/cli/options.h"
#include "owner/client/open.h"

/* Rows for a tc_option table. They fill the text that `pad` points to, and a tc_client_options. */
/* clang-format off */
#define TC_PADDING_OPTIONS(pad, options)                                                           \
    {"pad", "N", "make reads of up to N windows or points look alike to the host",                 \
     .value = (pad)},                                                                              \
    {"summaries-only", NULL, "refuse reads of points, which show the host more",                   \
     .flag = &(options)->summaries_only}
/* clang-format on */

/* `pad` is NULL if the option was not given. */
TC_MUST_USE static inline tc_status tc_padding_prepare(const char *pad, tc_client_options *options,
                                                       tc_error *error)
{
    return pad == NULL ? TC_OK : tc_option_number("pad", pad, 1, TC_MAX_PAD, &options->pad, error);
}

#endif
