/* A day of one point a second, summarised at wider and wider base intervals. */
#include "engines/require.h"
#include "experiments/experiments.h"
#include "owner/summaries/tiers.h"

#define WIDTHS 5

void experiment_intervals(void)
{
    static const uint64_t seconds[WIDTHS] = {1, 5, 10, 20, 60};
    /* The paper's text gives figures for 20 s alone. */
    static const double paper[WIDTHS][2] = {{1, 1}, {NAN, NAN}, {NAN, NAN}, {67, 20}, {NAN, NAN}};
    const workload load = {.series = 1, .points = 10 * paper_day().points, .step = TC_SECOND};
    bench_store stores[WIDTHS];
    contestant all[WIDTHS];
    for (size_t i = 0; i < WIDTHS; i++) {
        tc_settings settings;
        REQUIRE(tc_settings_init(&settings, (int64_t)seconds[i] * TC_SECOND, &error));
        settings.aggregates = PAPER_AGGREGATES;
        stores[i] = store_open(settings, load);
        all[i] = queries(&stores[i], (query_shape){.span = 3600, .align = seconds[i]});
    }
    race(all, WIDTHS);

    const double finest_bytes = store_bytes(&stores[0]);
    report_table("intervals", "T|Latency (µs)|Sustained (µs)|Memory (MB)|Speed-up|Memory saving|"
                              "Paper's speed-up|Paper's saving");
    for (size_t i = 0; i < WIDTHS; i++) {
        const double bytes = store_bytes(&stores[i]);
        report_row("%" PRIu64 " s", seconds[i]);
        REPORT_CELLS(all[i].latency * MICRO, all[i].sustained * MICRO, bytes * MEGA,
                     all[0].latency / all[i].latency, finest_bytes / bytes, paper[i][0],
                     paper[i][1]);
        store_close(&stores[i]);
    }
}
