/* Queries at a steady pace, first alone and then while a second day is written at half the rate
 * that the first one reached. */
#include "common/base/memory.h"
#include "engines/require.h"
#include "experiments/experiments.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

#define QUERY_GAP_SECONDS 0.0005
#define IDLE_QUERIES 4000
#define MAX_QUERIES 100000

typedef struct {
    const bench_store *store;
    atomic_bool done;
} writer;

/* Returns when the work counts as begun: now, or `due` if that had already passed. A stall then
 * counts against every query that it held up. */
static double wait_until(double due)
{
    const double wait = due - seconds_now();
    if (wait <= 0)
        return due;
    const struct timespec pause = {(time_t)wait, (int64_t)(fmod(wait, 1) * NANO)};
    (void)nanosleep(&pause, NULL);
    return seconds_now();
}

static void *write_another_day(void *context)
{
    writer *job = context;
    const uint32_t count = (uint32_t)unless_tiny(FLEET_WRITE_POINTS, 64);
    const double points = store_points(job->store);
    contestant writes = appends(job->store, count);
    const double start = seconds_now();
    for (uint64_t written = 0; (double)written < points; written += count) {
        (void)wait_until(start + 2 * job->store->load_seconds * (double)written / points);
        writes.operate(writes.context);
        /* As a server's upkeep would. */
        while (tc_engine_is_flush_due(job->store->engine, false))
            REQUIRE(tc_engine_flush_some(job->store->engine, &error));
    }
    writes.release(writes.context);
    atomic_store(&job->done, true);
    return NULL;
}

/* Asks `most` times, or until the writer is done. Returns the 99th percentile. */
static double report_percentiles(const contestant *query, size_t most, const writer *job)
{
    TC_SCOPED(tc_free_pointer) double *samples = tc_alloc(most, sizeof *samples);
    const double start = seconds_now();
    size_t count = 0;
    do {
        const double begun = wait_until(start + QUERY_GAP_SECONDS * (double)count);
        query->operate(query->context);
        samples[count++] = (seconds_now() - begun) * MICRO;
        query->check(query->context);
        query->settle(query->context);
    } while (count < most && !atomic_load(&job->done));
    REPORT_CELLS(percentile(samples, count, 0.5), percentile(samples, count, 0.99));
    return percentile(samples, count, 0.99);
}

void experiment_concurrent(void)
{
    report_table("concurrent", "Store|Idle p50|Idle p99|Ingesting p50|Ingesting p99|p99 ratio");
    bench_store fleet = store_open_default(fleet_day());
    const contestant query = range_queries(&fleet, DAY_POINTS / 2);
    writer job = {.store = &fleet};
    report_row("The fleet");
    const double idle = report_percentiles(&query, unless_tiny(IDLE_QUERIES, 4), &job);

    pthread_t thread;
    if (pthread_create(&thread, NULL, write_another_day, &job) != 0)
        bench_abandon("cannot start the writing thread");
    const double busy = report_percentiles(&query, MAX_QUERIES, &job);
    REPORT_CELLS(busy / idle);
    (void)pthread_join(thread, NULL);
    query.release(query.context);
    store_close(&fleet);
}
