#include "harness/store_jobs.h"

#include "common/base/memory.h"
#include "engines/require.h"
#include "owner/summaries/encoding.h"
#include "owner/summaries/windows.h"

#include <inttypes.h>
#include <stdlib.h>

#define REQUESTS 64

typedef struct {
    const bench_store *store;
    size_t asked;
    uint32_t series;
    uint64_t windows;
    uint32_t window_class;
    tc_scan *scans; /* by request, then series */
    truth *truths;  /* by request, series, then window */
    uint64_t *flags;
    tc_row *rows;
} query_job;

static void ask(void *context)
{
    query_job *job = context;
    job->asked = (job->asked + 1) % REQUESTS;
    REQUIRE(tc_engine_scan(job->store->engine, job->scans + job->asked * job->series, job->series,
                           job->window_class, job->flags, job->rows, &error));
}

static void check_answer(void *context)
{
    const query_job *job = context;
    const truth *expected = job->truths + job->asked * job->series * job->windows;
    for (size_t scan = 0; scan < job->series; scan++)
        for (uint64_t window = 0; window < job->windows; window++) {
            const tc_row *row = &job->rows[scan * job->window_class + window];
            if (job->flags[scan] != 0 || row->window != window ||
                !store_agrees(job->store, &row->cell, expected++))
                bench_abandon("the engine answered window %" PRIu64 " of a query wrongly", window);
        }
}

static void settle_queries(void *context)
{
    tc_engine_settle(((const query_job *)context)->store->engine);
}

static void release_queries(void *context)
{
    query_job *job = context;
    free(job->scans);
    free(job->truths);
    free(job->flags);
    free(job->rows);
    free(job);
}

static void draw_scan(query_job *job, query_shape shape, size_t index)
{
    const workload *load = &job->store->load;
    const uint64_t starts = (load->points - shape.span) / shape.align + 1;
    const uint64_t first = scramble(index / job->series) % starts * shape.align;
    const uint32_t series = 1 + (uint32_t)(scramble(~index) % load->series);
    const uint64_t window_points = shape.span / job->windows;
    job->scans[index] = (tc_scan){.series = tc_series_reference(series, TC_KIND_FLOAT),
                                  .database = STORE_DATABASE,
                                  .range = {.from = point_time(load, first),
                                            .to = point_time(load, first + shape.span) - 1,
                                            .width = (int64_t)shape.window * load->step}};
    for (uint64_t window = 0; window < job->windows; window++)
        job->truths[index * job->windows + window] =
            truth_of(series, first + window * window_points, window_points);
    const uint64_t needed =
        tc_range_window_class(&job->scans[index].range, &job->store->settings, false);
    job->window_class = needed > job->window_class ? (uint32_t)needed : job->window_class;
}

contestant queries(const bench_store *store, query_shape shape)
{
    shape.span = shape.span < store->load.points ? shape.span : store->load.points;
    shape.window = shape.window < shape.span ? shape.window : 0;
    shape.align = shape.window != 0 ? shape.window : shape.align != 0 ? shape.align : 1;
    query_job *job = tc_alloc(1, sizeof *job);
    job->store = store;
    job->series = shape.series != 0 ? shape.series : 1;
    job->windows = shape.window != 0 ? shape.span / shape.window : 1;
    const size_t scans = (size_t)REQUESTS * job->series;
    job->scans = tc_alloc(scans, sizeof *job->scans);
    job->truths = tc_alloc(scans * job->windows, sizeof *job->truths);
    for (size_t i = 0; i < scans; i++)
        draw_scan(job, shape, i);
    job->flags = tc_alloc(job->series, sizeof *job->flags);
    job->rows = tc_alloc((size_t)job->series * job->window_class, sizeof *job->rows);
    return (contestant){.context = job,
                        .operate = ask,
                        .check = check_answer,
                        .settle = settle_queries,
                        .release = release_queries};
}

contestant range_queries(const bench_store *store, uint64_t span)
{
    return queries(store, (query_shape){.span = span});
}

typedef struct {
    const bench_store *store;
    uint64_t written;
    uint32_t count;
} append_job;

static void append(void *context)
{
    append_job *job = context;
    store_write(job->store, job->written, job->count);
    job->written += job->count;
}

static void settle_appends(void *context)
{
    tc_engine_settle(((const append_job *)context)->store->engine);
}

static void release_appends(void *context)
{
    append_job *job = context;
    const uint32_t last_series = job->store->load.series;
    store_check_series(job->store, last_series, job->written / last_series);
    free(job);
}

contestant appends(const bench_store *store, uint32_t count)
{
    append_job *job = tc_alloc(1, sizeof *job);
    *job = (append_job){store, store->load.series * store->load.points, count};
    return (contestant){
        .context = job, .operate = append, .settle = settle_appends, .release = release_appends};
}
