/* The paper's query of 32 intervals, for each R. */
#include "experiments/experiments.h"

#define FREQUENCIES 7

void experiment_eviction(void)
{
    bench_store stores[FREQUENCIES];
    contestant all[FREQUENCIES];
    for (size_t i = 0; i < FREQUENCIES; i++) {
        tc_settings settings = paper_settings();
        settings.evict_every = 1u << i;
        stores[i] = store_open(settings, paper_day());
        all[i] = range_queries(&stores[i], 32);
    }
    race(all, FREQUENCIES);

    report_table("eviction", "R|Latency|Sustained");
    for (size_t i = 0; i < FREQUENCIES; i++) {
        report_row("%" PRIu32, stores[i].settings.evict_every);
        REPORT_CELLS(all[i].latency * MICRO, all[i].sustained * MICRO);
        store_close(&stores[i]);
    }
}
