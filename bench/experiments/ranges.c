/* The paper varies its block from 8 to 128 bytes. A page's size follows from the aggregates kept.
 */
#include "experiments/experiments.h"

#include <stdio.h>

enum {
    SPANS = 7,
    SIZES = 4
};

void experiment_ranges(void)
{
    static const uint64_t spans[SPANS] = {1, 10, 20, 30, 40, 50, DAY_POINTS};
    /* Microseconds, as published, for blocks of 8, 32 and 128 bytes. */
    static const double paper[SPANS][3] = {{30, 30, 40},    {120, 120, 150}, {190, 210, 260},
                                           {280, 290, 380}, {370, 380, 490}, {460, 460, 590},
                                           {NAN, NAN, NAN}};
    static const uint32_t aggregates[SIZES] = {0, TC_AGGREGATE_SUM, PAPER_AGGREGATES,
                                               TC_AGGREGATE_ALL};
    bench_store stores[SIZES];
    uint32_t bytes[SIZES];
    contestant all[SPANS * SIZES];
    for (size_t size = 0; size < SIZES; size++) {
        tc_settings settings = default_settings();
        settings.aggregates = aggregates[size];
        stores[size] = store_open(settings, paper_day());
        bytes[size] = tc_engine_get_stats(stores[size].engine).page_bytes;
        for (size_t span = 0; span < SPANS; span++)
            all[size * SPANS + span] = range_queries(&stores[size], spans[span]);
    }
    race(all, TC_COUNT_OF(all));

    char headings[256];
    (void)snprintf(headings, sizeof headings,
                   "Intervals|Count, %" PRIu32 " B|Sum, %" PRIu32 " B|Paper's set, %" PRIu32
                   " B|All, %" PRIu32 " B|All, sustained|Paper, 8 B|Paper, 32 B|Paper, 128 B",
                   bytes[0], bytes[1], bytes[2], bytes[3]);
    report_table("ranges", headings);
    for (size_t span = 0; span < SPANS; span++) {
        report_row("%" PRIu64, spans[span]);
        for (size_t size = 0; size < SIZES; size++)
            REPORT_CELLS(all[size * SPANS + span].latency * MICRO);
        REPORT_CELLS(all[TC_COUNT_OF(all) - SPANS + span].sustained * MICRO);
        report_cells(paper[span], TC_COUNT_OF(paper[span]));
    }
    for (size_t size = 0; size < SIZES; size++)
        store_close(&stores[size]);
}
