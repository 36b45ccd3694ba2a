/* The headline figures, each with the times or sizes behind it. */
#include "experiments/experiments.h"

enum {
    RORAM,
    PATH,
    PATH_DEFERRED,
    PATH_RANGE,
    POINT,
    RANGE,
    DAY,
    CONTESTANTS
};

static void report_target(const char *key, double value)
{
    report_key(key, value);
    report_row("%s", key);
    REPORT_CELLS(value);
}

static double bytes_per_point(workload load)
{
    bench_store store = store_open_default(load);
    const double bytes = store_bytes(&store) / store_points(&store);
    store_close(&store);
    return bytes;
}

static void report_times(const contestant *all)
{
    static const char *const labels[] = {
        "RoORAM, one block",       "Path ORAM, one block", "Path ORAM, evicting after the reply",
        "Path ORAM, 50 intervals", "TimeClave, a point",   "TimeClave, 50 intervals",
        "TimeClave, the whole day"};
    report_table("target-times", "Read|Latency (µs)|Sustained (µs)");
    for (size_t i = 0; i < CONTESTANTS; i++) {
        report_row("%s", labels[i]);
        REPORT_CELLS(all[i].latency * MICRO, all[i].sustained * MICRO);
    }
}

void experiment_targets(void)
{
    bench_store day = store_open(paper_settings(), paper_day());
    contestant all[CONTESTANTS] = {
        [RORAM] = random_reads(&roram_engine, paper_shape()),
        [PATH] = random_reads(&path_oram_engine, paper_shape()),
        [PATH_DEFERRED] = random_reads(&deferred_path_oram_engine, paper_shape()),
        [PATH_RANGE] = block_ranges(&path_oram_engine, 50),
        [POINT] = range_queries(&day, 1),
        [RANGE] = range_queries(&day, 50),
        [DAY] = range_queries(&day, DAY_POINTS),
    };
    race(all, CONTESTANTS);
    report_times(all);

    double spans[] = {all[POINT].latency, all[RANGE].latency, all[DAY].latency};
    report_table("targets", "Key|Measured");
    report_target("access_vs_pathoram", all[PATH].sustained / all[RORAM].sustained);
    report_target("read_latency_vs_pathoram", all[PATH].latency / all[RORAM].latency);
    report_target("read_latency_vs_deferred_pathoram",
                  all[PATH_DEFERRED].latency / all[RORAM].latency);
    report_target("range50_sustained_vs_pathoram",
                  all[PATH_RANGE].sustained / all[RANGE].sustained);
    report_target("range50_vs_pathoram", all[PATH_RANGE].latency / all[RANGE].latency);
    report_target("span_cost_ratio", percentile(spans, TC_COUNT_OF(spans), 1) /
                                         percentile(spans, TC_COUNT_OF(spans), 0));
    store_close(&day);
    report_target("paper_day_bytes", bytes_per_point(paper_day()) * (double)paper_day().points);
    report_target("bytes_per_interval", bytes_per_point(fleet_day()));

    workload hourly = fleet_day();
    hourly.series = (hourly.series + 7) / 8;
    hourly.step = 3600 * TC_SECOND;
    report_target("hourly_bytes_per_interval", bytes_per_point(hourly));
}
