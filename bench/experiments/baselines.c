/* One range's summary from the summary tree, and from a block for each interval in each engine. */
#include "experiments/experiments.h"

#define COLUMNS                                                                                    \
    "Intervals|TimeClave|RoORAM by interval|Path ORAM by interval|Linear scan|Plain|Paper"

enum {
    SPANS = 5,
    ENGINES = 5
};

static const uint64_t spans[SPANS] = {1, 10, 20, 50, HOUR_POINTS};

static void report_both(const contestant *all)
{
    /* As published. The latencies are for blocks of 64 bytes. */
    static const double paper_latencies[SPANS] = {30, 130, 220, 500, NAN};
    static const double paper_rates[SPANS] = {22, NAN, NAN, NAN, NAN};
    report_table("baseline-latency", COLUMNS);
    for (size_t span = 0; span < SPANS; span++) {
        report_row("%" PRIu64, spans[span]);
        for (size_t i = 0; i < ENGINES; i++)
            REPORT_CELLS(all[span * ENGINES + i].latency * MICRO);
        REPORT_CELLS(paper_latencies[span]);
    }
    report_table("baseline-throughput", COLUMNS);
    for (size_t span = 0; span < SPANS; span++) {
        report_row("%" PRIu64, spans[span]);
        for (size_t i = 0; i < ENGINES; i++)
            REPORT_CELLS(1e-3 / all[span * ENGINES + i].sustained);
        REPORT_CELLS(paper_rates[span]);
    }
}

void experiment_baselines(void)
{
    const block_engine *const engines[ENGINES - 1] = {&roram_engine, &path_oram_engine,
                                                      &linear_scan_engine, &plain_engine};
    bench_store day = store_open(paper_settings(), paper_day());
    contestant all[SPANS * ENGINES];
    for (size_t span = 0; span < SPANS; span++) {
        const uint64_t length = unless_tiny(spans[span], 20);
        contestant *row = all + span * ENGINES;
        row[0] = range_queries(&day, length);
        for (size_t i = 1; i < ENGINES; i++)
            row[i] = block_ranges(engines[i - 1], length);
        race(row, ENGINES);
    }
    store_close(&day);
    report_both(all);
}
