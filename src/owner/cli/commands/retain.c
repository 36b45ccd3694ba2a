#include "owner/cli/connect.h"
#include "owner/cli/retention.h"

#include <stdio.h>

extern const tc_command tc_command_retain;

static void print_retention(const tc_client *client)
{
    const tc_settings *settings = tc_client_settings(client);
    const tc_retention retention = tc_client_retention(client);
    uint32_t tier = 0;
    for (; tier < settings->tier_count && retention.ages[tier] > 0; tier++)
        printf("%-6s %s\n",
               tc_age_text_of(settings->interval * (int64_t)settings->tier_intervals[tier]).text,
               tc_age_text_of(retention.ages[tier]).text);
    puts(tier == 0 ? "Every tier is kept for ever." : "Coarser tiers are kept for ever.");
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    TC_SCOPED(tc_word_list_free) tc_word_list lists = {0};
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_TRY(tc_options_parse(&tc_command_retain, tc_connect_options(&connect), NULL, word_count,
                            words, &lists, error));
    if (lists.count > 1)
        return tc_fail(error, TC_ERR_USAGE, "give one list, with commas and no spaces");
    TC_TRY(tc_connect_open(&connect, lists.count == 0 ? TC_OPEN_READ : TC_OPEN_WRITE, error));
    if (lists.count == 1) {
        tc_retention retention;
        TC_TRY(tc_retention_parse(lists.items[0], tc_client_settings(connect.client), &retention,
                                  error));
        TC_TRY(tc_client_set_retention(connect.client, &retention, error));
        if (retention.ages[0] > 0)
            (void)fputs(
                "Nothing is erased yet. 'timeclave expire' does that, and so does a gateway "
                "with an admin's rights, at its start and every hour.\n",
                stderr);
    }
    print_retention(connect.client);
    return TC_OK;
}

const tc_command tc_command_retain = {
    .name = "retain",
    .usage = "(--store DIR | --server HOST:PORT) [TIER=AGE,... | off]",
    .summary = "Show or set how long each tier is kept",
    .run = run,
};
