/* The product's engine with a workload in it, called directly: no frames, TLS, log or disk. */
#ifndef TC_BENCH_STORE_H
#define TC_BENCH_STORE_H

#include "harness/workload.h"
#include "trusted/engine/engine.h"

#define STORE_DATABASE 1
/* What the paper's blocks can answer. */
#define PAPER_AGGREGATES                                                                           \
    (TC_AGGREGATE_SUM | TC_AGGREGATE_VARIANCE | TC_AGGREGATE_MIN | TC_AGGREGATE_MAX)

typedef struct {
    tc_engine *engine;
    tc_settings settings;
    tc_policy policy;
    workload load;
    double load_seconds;
} bench_store;

tc_settings default_settings(void);
tc_settings paper_settings(void);

/* Writes the whole workload, FLEET_WRITE_POINTS at a time, and checks one series of it. The first
 * keeps summaries alone, as the paper's system does. The second is a default store, with points. */
bench_store store_open(tc_settings settings, workload load);
bench_store store_open_default(workload load);
void store_close(bench_store *store);

/* One write of `count` points, from the workload's `first`. In time order, points go on past the
 * workload's end. */
void store_write(const bench_store *store, uint64_t first, uint32_t count);
/* Abandons the run unless the series holds exactly its first `points`. */
void store_check_series(const bench_store *store, uint32_t series, uint64_t points);
/* Whether a cell equals the truth, as far as the store's aggregates go. */
bool store_agrees(const bench_store *store, const tc_cell *cell, const truth *expected);

double store_bytes(const bench_store *store);
double store_points(const bench_store *store);

#endif
