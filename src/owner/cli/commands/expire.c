#include "owner/cli/connect.h"
#include "owner/cli/report.h"
#include "owner/cli/values.h"
#include "owner/client/admin.h"
#include "owner/client/databases.h"
#include "owner/client/policies.h"
#include "owner/text/calendar.h"

#include <inttypes.h>
#include <stdio.h>

extern const tc_command tc_command_expire;

static uint64_t total_pages(const tc_stats_reply *figures)
{
    uint64_t pages = figures->leaves;
    for (size_t tier = 0; tier < TC_MAX_TIERS; tier++)
        pages += figures->pages[tier];
    return pages;
}

static tc_status run(int32_t word_count, char **words, tc_error *error)
{
    const char *now_text = NULL;
    const tc_option options[] = {
        {"now", "RFC3339", "count ages from this time (default: this machine's clock)",
         .value = &now_text},
        {0},
    };
    TC_SCOPED(tc_connect_free) tc_connect connect = {0};
    TC_TRY(tc_options_parse(&tc_command_expire, options, tc_connect_options(&connect), word_count,
                            words, NULL, error));
    int64_t now = tc_time_now();
    TC_TRY(tc_option_time("now", now_text, &now, error));
    TC_TRY(tc_connect_open(&connect, TC_OPEN_WRITE, error));
    const tc_retention retention = tc_client_retention(connect.client);
    if (tc_retention_of_points(&retention) == 0 && retention.series_age == 0 &&
        tc_client_next_duration(connect.client, 0) == 0) {
        puts("Every tier is kept for ever, so nothing expires; see 'timeclave retain'.");
        /* The names of dropped series may still be freed. */
        const bool is_admin = (tc_client_grant(connect.client)->roles & TC_ROLE_ADMIN) != 0;
        return is_admin ? tc_client_end_series(connect.client, INT64_MIN, error) : TC_OK;
    }
    tc_stats_reply before;
    tc_stats_reply after;
    TC_TRY(tc_client_stats(connect.client, NULL, 0, &before, error));
    TC_TRY(tc_client_apply_retention(connect.client, now, error));
    TC_TRY(tc_client_stats(connect.client, NULL, 0, &after, error));
    printf("%" PRIu64 " pages before, %" PRIu64 " after; now %s in memory and %s on disk\n",
           total_pages(&before), total_pages(&after), tc_size_text_of(after.memory_bytes).text,
           tc_size_text_of(after.disk_bytes).text);
    return TC_OK;
}

const tc_command tc_command_expire = {
    .name = "expire",
    .usage = "(--store DIR | --server HOST:PORT) [--now RFC3339]",
    .summary = "Erase the points and summaries that retention no longer keeps",
    .run = run,
};
