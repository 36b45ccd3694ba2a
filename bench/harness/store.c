#include "harness/store.h"

#include "common/base/memory.h"
#include "engines/require.h"
#include "harness/race.h"
#include "owner/summaries/cell.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/tiers.h"

#include <inttypes.h>
#include <stdlib.h>

#define LEAST_WRITE_POINTS 8

tc_settings default_settings(void)
{
    tc_settings settings;
    REQUIRE(tc_settings_init(&settings, BASE_INTERVAL, &error));
    return settings;
}

tc_settings paper_settings(void)
{
    tc_settings settings = default_settings();
    settings.aggregates = PAPER_AGGREGATES;
    return settings;
}

void store_write(const bench_store *store, uint64_t first, uint32_t count)
{
    const workload *load = &store->load;
    const uint32_t padded =
        count < LEAST_WRITE_POINTS ? LEAST_WRITE_POINTS : (uint32_t)tc_size_class(count);
    TC_SCOPED(tc_free_pointer) uint32_t *references = tc_alloc(padded, sizeof *references);
    TC_SCOPED(tc_free_pointer) int64_t *times = tc_alloc(padded, sizeof *times);
    TC_SCOPED(tc_free_pointer) tc_value *values = tc_alloc(padded, sizeof *values);
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t index = first + i;
        const uint64_t point = load->backfill ? index % load->points : index / load->series;
        const uint32_t series =
            1 + (uint32_t)(load->backfill ? index / load->points : index % load->series);
        references[i] = tc_series_reference(series, TC_KIND_FLOAT);
        times[i] = point_time(load, point);
        values[i].real = (double)point_value(series, point);
    }
    const tc_points points = {.count = padded,
                              .database = STORE_DATABASE,
                              .series = references,
                              .times = times,
                              .values = values};
    REQUIRE(tc_engine_prepare_write(store->engine, &points, &error));
    REQUIRE(tc_engine_apply_write(store->engine, &(uint64_t){0}, &error));
}

static bench_store open_with(tc_settings settings, tc_policy policy, workload load)
{
    bench_store store = {.settings = settings, .policy = policy, .load = load};
    const tc_engine_options options = {0};
    const uint64_t total = load.series * load.points;
    const double start = seconds_now();
    uint32_t first_series = 0;
    REQUIRE(tc_engine_create(&settings, policy, &options, &store.engine, &error));
    REQUIRE(tc_engine_add_series(store.engine, STORE_DATABASE, load.series,
                                 (uint32_t)tc_size_class(load.series), &first_series, &error));
    for (uint64_t done = 0; done < total; done += FLEET_WRITE_POINTS)
        store_write(&store, done,
                    total - done < FLEET_WRITE_POINTS ? (uint32_t)(total - done)
                                                      : FLEET_WRITE_POINTS);
    while (tc_engine_is_flush_due(store.engine, false) || tc_engine_gathered_rows(store.engine) > 0)
        REQUIRE(tc_engine_flush_some(store.engine, &error));
    tc_engine_settle(store.engine);
    store.load_seconds = seconds_now() - start;
    store_check_series(&store, load.series, load.points);
    return store;
}

bench_store store_open(tc_settings settings, workload load)
{
    return open_with(settings, (tc_policy){0}, load);
}

bench_store store_open_default(workload load)
{
    return open_with(default_settings(), (tc_policy){.keeps_points = 1}, load);
}

void store_close(bench_store *store)
{
    tc_engine_destroy(store->engine);
    store->engine = NULL;
}

bool store_agrees(const bench_store *store, const tc_cell *cell, const truth *expected)
{
    const uint32_t left_out = ~store->settings.aggregates;
    return cell->count == expected->count &&
           (left_out & TC_AGGREGATE_SUM ||
            tc_cell_sum(TC_KIND_FLOAT, cell) == (double)expected->sum) &&
           (left_out & TC_AGGREGATE_MIN || cell->min.real == (double)expected->min) &&
           (left_out & TC_AGGREGATE_MAX || cell->max.real == (double)expected->max);
}

void store_check_series(const bench_store *store, uint32_t series, uint64_t points)
{
    const tc_scan scan = {.series = tc_series_reference(series, TC_KIND_FLOAT),
                          .database = STORE_DATABASE,
                          .range = {.from = 0, .to = point_time(&store->load, 2 * points)}};
    const truth expected = truth_of(series, 0, points);
    uint64_t flags = 0;
    tc_row row;
    REQUIRE(tc_engine_scan(store->engine, &scan, 1, 1, &flags, &row, &error));
    if (flags != 0 || !store_agrees(store, &row.cell, &expected))
        bench_abandon("series %" PRIu32 " does not hold the points written to it", series);
}

double store_bytes(const bench_store *store)
{
    return (double)tc_engine_get_stats(store->engine).memory_bytes;
}

double store_points(const bench_store *store)
{
    return (double)store->load.series * (double)store->load.points;
}
