/* Appending to the paper's day. Path ORAM's write is the same work as its read. */
#include "experiments/experiments.h"

#define SIZES 5

void experiment_insert(void)
{
    static const uint32_t counts[SIZES] = {1, 8, 64, 512, 4096};
    report_table("insert", "Points a write|Write latency (µs)|Sustained, a point (ns)|"
                           "Path ORAM, a block (ns)|Speed-up");
    for (size_t i = 0; i < SIZES; i++) {
        const uint32_t count = (uint32_t)unless_tiny(counts[i], 16);
        bench_store day = store_open(paper_settings(), paper_day());
        contestant both[] = {appends(&day, count), random_reads(&path_oram_engine, paper_shape())};
        race(both, TC_COUNT_OF(both));
        store_close(&day);
        report_row("%" PRIu32, count);
        REPORT_CELLS(both[0].latency * MICRO, both[0].sustained / count * NANO,
                     both[1].sustained * NANO, both[1].sustained * count / both[0].sustained);
    }
}
