/* The engine's share of the requests that the HTTP experiment makes. */
#include "experiments/experiments.h"

#define QUERIES 3

void experiment_fleet(void)
{
    static const char *const labels[QUERIES] = {"One series, 12 h", "One series, 12 h by 1 m",
                                                "All hosts, 12 h by 1 h"};
    static const query_shape shapes[QUERIES] = {
        {.span = DAY_POINTS / 2},
        {.span = DAY_POINTS / 2, .window = 6},
        {.span = DAY_POINTS / 2, .window = HOUR_POINTS, .series = FLEET_HOSTS},
    };
    bench_store store = store_open_default(fleet_day());
    contestant all[QUERIES];
    for (size_t i = 0; i < QUERIES; i++)
        all[i] = queries(&store, shapes[i]);
    race(all, QUERIES);

    report_table("fleet", "Request|Latency|Sustained");
    for (size_t i = 0; i < QUERIES; i++) {
        report_row("%s", labels[i]);
        REPORT_CELLS(all[i].latency * MICRO, all[i].sustained * MICRO);
    }
    report_row("Ingest, a value");
    REPORT_CELLS(NAN, store.load_seconds / store_points(&store) * MICRO);
    store_close(&store);
}
