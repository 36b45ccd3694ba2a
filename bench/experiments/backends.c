/* The same jobs on each back end that the processor supports. */
#include "experiments/experiments.h"
#include "trusted/oblivious/backend.h"

#define WRITE_POINTS 512

enum {
    ACCESS,
    PATH_ACCESS,
    RANGE,
    WINDOWS,
    WRITE,
    JOBS
};

static contestant make_job(size_t job, const bench_store *store)
{
    if (job == ACCESS || job == PATH_ACCESS)
        return random_reads(job == ACCESS ? &roram_engine : &path_oram_engine, paper_shape());
    if (job == WRITE)
        return appends(store, WRITE_POINTS);
    return queries(store, (query_shape){.span = DAY_POINTS / 2, .window = job == WINDOWS ? 6 : 0});
}

static void force_backend(size_t place)
{
    tc_backend_force((tc_backend)place);
}

void experiment_backends(void)
{
    static const char *const labels[JOBS] = {"RoORAM access", "Path ORAM access", "12 h query",
                                             "12 h by 1 m", "Write of 512 points"};
    const tc_backend chosen = tc_backend_current();
    size_t supported = 0;
    while (supported < TC_BACKENDS && tc_backend_supported((tc_backend)supported))
        supported++;

    report_table("backends", "Job|Portable|AVX2|AVX-512");
    for (size_t job = 0; job < JOBS; job++) {
        bench_store stores[TC_BACKENDS];
        contestant all[TC_BACKENDS];
        for (size_t i = 0; i < supported; i++) {
            stores[i] = store_open(default_settings(), paper_day());
            all[i] = make_job(job, &stores[i]);
        }
        race_with(all, supported, force_backend);
        tc_backend_force(chosen);
        report_row("%s", labels[job]);
        for (size_t i = 0; i < TC_BACKENDS; i++)
            REPORT_CELLS(i < supported ? all[i].sustained * MICRO : NAN);
        for (size_t i = 0; i < supported; i++)
            store_close(&stores[i]);
    }
}
