/* The engine's share of the requests that the HTTP experiment makes. */
#include "experiments/experiments.h"

enum {
    QUERIES = 3,
    WAYS = 2
};

void experiment_fleet(void)
{
    static const char *const labels[QUERIES] = {"One series, 12 h", "One series, 12 h by 1 m",
                                                "All hosts, 12 h by 1 h"};
    static const query_shape shapes[QUERIES] = {
        {.span = DAY_POINTS / 2},
        {.span = DAY_POINTS / 2, .window = 6},
        {.span = DAY_POINTS / 2, .window = HOUR_POINTS, .series = FLEET_HOSTS},
    };
    bench_store stores[WAYS];
    contestant all[QUERIES * WAYS];
    for (size_t way = 0; way < WAYS; way++) {
        stores[way] = store_open_default(fleet_day(), way == 1);
        for (size_t i = 0; i < QUERIES; i++)
            all[i * WAYS + way] = queries(&stores[way], shapes[i]);
    }
    race(all, TC_COUNT_OF(all));

    report_table("fleet",
                 "Request|In place, latency|In place, sustained|Thread, latency|Thread, sustained");
    for (size_t i = 0; i < TC_COUNT_OF(all); i++) {
        if (i % WAYS == 0)
            report_row("%s", labels[i / WAYS]);
        REPORT_CELLS(all[i].latency * MICRO, all[i].sustained * MICRO);
    }
    report_row("Ingest, a value");
    for (size_t way = 0; way < WAYS; way++) {
        REPORT_CELLS(NAN, stores[way].load_seconds / store_points(&stores[way]) * MICRO);
        store_close(&stores[way]);
    }
}
