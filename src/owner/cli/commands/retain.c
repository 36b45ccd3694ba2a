#include "owner/cli/connect.h"
#include "owner/cli/keeping.h"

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
    if (retention.series_age == 0) {
        puts(tier == 0 ? "Every tier is kept for ever." : "Coarser tiers are kept for ever.");
        return;
    }
    printf("%-6s %s\n", "series", tc_age_text_of(retention.series_age).text);
    printf("%s tiers are kept until a series has had no point for that long.\n",
           tier == 0 ? "All" : "Coarser");
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    tc_keeping_flags flags = {0};
    const tc_option options[] = {TC_DUPLICATES_OPTION(&flags), TC_STRINGS_OPTION(&flags), {0}};
    TC_SCOPED(tc_word_list_free) tc_word_list lists = {0};
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_TRY(tc_options_parse(&tc_command_retain, options, tc_connect_options(&connect), word_count,
                            words, &lists, error));
    if (lists.count > 1)
        return tc_fail(error, TC_ERR_USAGE, "give one list, with commas and no spaces");
    flags.retain = lists.count == 1 ? lists.items[0] : NULL;
    const bool changes = flags.retain != NULL || flags.duplicates != NULL || flags.strings != NULL;
    TC_TRY(tc_connect_open(&connect, changes ? TC_OPEN_WRITE : TC_OPEN_READ, error));
    if (changes)
        TC_TRY(tc_keeping_change(&flags, connect.client, error));
    tc_client_hang_up(connect.client);
    const tc_policy policy = tc_client_policy(connect.client);
    const tc_retention retention = tc_client_retention(connect.client);
    if (flags.retain != NULL &&
        (tc_retention_of_points(&retention) > 0 || retention.series_age > 0))
        (void)fputs("Nothing is erased yet. 'timeclave expire' does that, and so does a gateway "
                    "with an admin's rights, at its start and every hour.\n",
                    stderr);
    /* Scripts read the list of tiers, where points appear only with an age of their own. */
    if (policy.keeps_points && retention.points_age != 0)
        printf("%-6s %s\n", "raw", tc_age_text_of(retention.points_age).text);
    print_retention(connect.client);
    (void)fflush(stdout);
    if (!policy.keeps_points || retention.points_age == 0)
        (void)fputs(policy.keeps_points ? "Points are kept as long as the finest tier.\n"
                                        : "Points are off; raw=on turns them on.\n",
                    stderr);
    (void)fprintf(stderr, "--duplicates %s.\n", tc_duplicates_text(policy));
    return TC_OK;
}

const tc_command tc_command_retain = {
    .name = "retain",
    .usage = "(--store DIR | --server HOST:PORT) [OPTION]... "
             "[raw=AGE|on|off,TIER=AGE,...,series=AGE | off]",
    .summary = "Show or set how long points and tiers are kept, and what a duplicate does",
    .run = run,
};
