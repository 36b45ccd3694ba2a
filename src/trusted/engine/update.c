/* Runs an update in rounds, each of which leaves every tree whole. */
#include "trusted/engine/kernels.h"

#include <time.h>

/* Longer rounds waste fewer steps at their ends, and keep scans waiting longer. */
#define MAX_ROUND_STEPS 256
#define PAUSE_NANOSECONDS 1000000
#define MAX_PAUSES 3

/* A client sends its next query only after a reply, so fair turns would give it one a round. */
static void pause_while_scans_come(tc_engine *engine)
{
    for (size_t i = 0; i < MAX_PAUSES && atomic_exchange(&engine->scan_has_come, false); i++)
        (void)nanosleep(&(struct timespec){.tv_nsec = PAUSE_NANOSECONDS}, NULL);
}

static tc_status run_round(tc_engine *engine, tc_update *update, size_t steps, tc_error *error)
{
    TC_TRY(tc_engine_check(engine, error));
    TC_TRY(tc_region_reserve(&engine->scratch, tc_walk_backend()->bytes(steps), error));
    const uint32_t mode = tc_flush_subnormals();
    const tc_status status = tc_walk_backend()->round(engine, update, steps, error);
    tc_restore_subnormals(mode);
    return status;
}

tc_status tc_update_run(tc_engine *engine, tc_update *update, uint64_t least_steps, bool is_bounded,
                        tc_error *error)
{
    engine->scan_has_come = false;
    for (uint64_t goal = least_steps;; goal *= 2) {
        while (update->steps < goal) {
            const size_t steps =
                goal - update->steps < MAX_ROUND_STEPS ? goal - update->steps : MAX_ROUND_STEPS;
            pause_while_scans_come(engine);
            tc_engine_lock(engine);
            const tc_status status = run_round(engine, update, steps, error);
            /* Before any scan can see the pages that a failed round has lost. */
            if (status != TC_OK)
                engine->failure = *error;
            tc_engine_unlock(engine);
            TC_TRY(status);
        }
        /* Safe: asked only at powers of two, so it is the padded number of pages touched. */
        if (is_bounded ||
            tc_declassify_mask("write-pages-class", ~tc_less(update->done, update->count)))
            return TC_OK;
    }
}
