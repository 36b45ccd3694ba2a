/* A query beside as many accesses to the same ORAM. Those ask for no block, which costs the same.
 */
#include "engines/require.h"
#include "experiments/experiments.h"
#include "trusted/engine/state.h"

typedef struct {
    tc_oram *oram;
    uint64_t accesses;
    uint64_t found;
} bare_job;

static void access_pages(void *context)
{
    bare_job *job = context;
    for (uint64_t i = 0; i < job->accesses; i++) {
        job->found |= *tc_oram_open(job->oram, 0, 0);
        tc_oram_close(job->oram, 0, 0);
    }
}

static void check_nothing_found(void *context)
{
    if (((const bare_job *)context)->found != 0)
        bench_abandon("an access for no block returned one");
}

static void settle_pages(void *context)
{
    tc_oram_settle(((const bare_job *)context)->oram);
}

static contestant accesses_of(const contestant *query, const bench_store *store, bare_job *job)
{
    job->oram = store->engine->pages;
    const uint64_t before = tc_oram_accesses(job->oram);
    query->operate(query->context);
    job->accesses = tc_oram_accesses(job->oram) - before;
    return (contestant){.context = job,
                        .operate = access_pages,
                        .check = check_nothing_found,
                        .settle = settle_pages};
}

void experiment_breakdown(void)
{
    static const uint64_t spans[] = {1, 50, DAY_POINTS};
    bench_store day = store_open(paper_settings(), paper_day());
    report_table("breakdown", "Intervals|Accesses|Latency (µs)|ORAM reads (µs)|Plan and merge (µs)|"
                              "ORAM share (%)|Eviction afterwards (µs)");
    for (size_t i = 0; i < TC_COUNT_OF(spans); i++) {
        bare_job job = {0};
        const contestant query = range_queries(&day, spans[i]);
        contestant both[] = {query, accesses_of(&query, &day, &job)};
        race(both, TC_COUNT_OF(both));
        const double whole = both[0].latency * MICRO;
        const double reads = both[1].latency * MICRO;
        report_row("%" PRIu64, spans[i]);
        REPORT_CELLS((double)job.accesses, whole, reads, whole - reads, 100 * reads / whole,
                     both[0].sustained * MICRO - whole);
    }
    store_close(&day);
}
