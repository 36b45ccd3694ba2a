/* The paper's day under the paper's three sets of tiers, and under the defaults. */
#include "engines/require.h"
#include "experiments/experiments.h"
#include "owner/summaries/tiers.h"

static void report_store(const char *label, tc_settings settings, double paper_megabytes)
{
    bench_store day = store_open(settings, paper_day());
    const tc_engine_stats figures = tc_engine_get_stats(day.engine);
    const tc_page_counts counts = tc_engine_count_pages(day.engine, NULL, 0, 0);
    uint64_t pages = counts.leaves;
    for (size_t tier = 0; tier < TC_MAX_TIERS; tier++)
        pages += counts.by_tier[tier];
    report_row("%s", label);
    REPORT_CELLS(figures.height, (double)pages, (double)figures.page_capacity, figures.page_bytes,
                 store_bytes(&day) * MEGA, paper_megabytes);
    store_close(&day);
}

static tc_settings with_tier(int64_t seconds)
{
    tc_settings settings = paper_settings();
    const int64_t width = seconds * TC_SECOND;
    REQUIRE(tc_settings_set_tiers(&settings, &width, seconds != 0, &error));
    return settings;
}

void experiment_memory(void)
{
    report_table("memory", "Tiers asked for|Height|Pages|Capacity|Page (B)|Memory (MB)|Paper (MB)");
    report_store("10 s", with_tier(0), 5.0);
    report_store("10 s, 60 s", with_tier(60), 5.6);
    report_store("10 s, 120 s", with_tier(120), 5.3);
    report_store("Default", paper_settings(), NAN);
    report_store("Default, all aggregates", default_settings(), NAN);
}
