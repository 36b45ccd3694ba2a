/* More series, and longer ones. Each store is written a series at a time. */
#include "experiments/experiments.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define COLUMNS                                                                                     \
    "|Ingest, a value (ns)|Query latency (µs)|Sustained (µs)|Memory (MB)|Resident (MB)|Bytes an " \
    "interval"
/* A generous guess, to leave out stores that this machine cannot hold. */
#define BYTES_A_POINT 80

static double resident_bytes(void)
{
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (file == NULL)
        return NAN;
    char *resident = fgets(line, sizeof line, file);
    (void)fclose(file);
    if (resident == NULL)
        return NAN;
    (void)strtod(line, &resident);
    return strtod(resident, NULL) * (double)sysconf(_SC_PAGESIZE);
}

static void report_store(uint64_t series, uint64_t points)
{
    const workload load = {.series = (uint32_t)unless_tiny(series, 3),
                           .points = unless_tiny(points, 20),
                           .step = BASE_INTERVAL,
                           .backfill = true};
    if (load.series * load.points * BYTES_A_POINT >
        (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE)) {
        REPORT_CELLS(NAN, NAN, NAN, NAN, NAN, NAN);
        return;
    }
    const double before = resident_bytes();
    bench_store store = store_open_default(load);
    const double resident = resident_bytes() - before;
    contestant query = range_queries(&store, load.points / 2);
    race(&query, 1);
    REPORT_CELLS(store.load_seconds / store_points(&store) * NANO, query.latency * MICRO,
                 query.sustained * MICRO, store_bytes(&store) * MEGA, resident * MEGA,
                 store_bytes(&store) / store_points(&store));
    store_close(&store);
}

void experiment_growth(void)
{
    report_table("growth-series", "Series, an hour each" COLUMNS);
    for (uint64_t series = 1; series <= 10000; series *= 10) {
        report_row("%" PRIu64, series);
        report_store(series, HOUR_POINTS);
    }
    report_table("growth-time", "Days of the fleet" COLUMNS);
    for (uint64_t days = 1; days <= 10; days *= 10) {
        report_row("%" PRIu64, days);
        report_store(fleet_day().series, days * DAY_POINTS);
    }
    report_row("3, ten times the series");
    report_store((uint64_t)10 * fleet_day().series, 3 * DAY_POINTS);
}
