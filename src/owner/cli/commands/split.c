#include "owner/cli/connect.h"

#include <stdio.h>
#include <string.h>

extern const tc_command tc_command_split;

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(tc_connect_free) tc_connect connect = {.needs_server = true, .may_split = true};
    TC_TRY(tc_options_parse(&tc_command_split, tc_connect_options(&connect), NULL, word_count,
                            words, NULL, error));
    if (connect.options.server == NULL || strchr(connect.options.server, '/') == NULL)
        return tc_fail(error, TC_ERR_USAGE, "list the shards in --server, with / between them");
    TC_TRY(tc_connect_open(&connect, TC_OPEN_WRITE, error));
    (void)fprintf(stderr, "Each shard holds its own series. From now on, use --server %s\n",
                  connect.options.server);
    return TC_OK;
}

const tc_command tc_command_split = {
    .name = "split",
    .usage = "--server OLD_SHARD/.../COPY/... [OPTION]...",
    .summary = "Turn a cluster's shards and copies of them into more shards",
    .run = run,
};
