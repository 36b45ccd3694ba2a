/* Runs an update in rounds, each of which leaves every tree whole. */
#include "trusted/engine/kernels.h"

/* Longer rounds waste fewer steps at their ends, and keep scans waiting longer. So a flush takes
 * short ones for a while after a scan has come. */
#define SHORT_ROUND_STEPS 96
#define SHORT_ROUNDS 64

static tc_status run_round(tc_engine *engine, tc_update *update, size_t steps, tc_error *error)
{
    tc_capacity_await_image(engine);
    if (update->kind == TC_UPDATE_WRITE)
        TC_TRY(tc_capacity_grow_ahead(engine, steps, error));
    TC_TRY(tc_engine_check(engine, error));
    return tc_walk_round(engine, update, steps, error);
}

tc_status tc_update_run(tc_engine *engine, tc_update *update, uint64_t least_steps, bool is_bounded,
                        tc_error *error)
{

    for (uint64_t goal = least_steps;; goal *= 2) {
        while (update->steps < goal) {
            TC_SCOPED_ENGINE_LOCK(engine);

            engine->short_rounds -= engine->short_rounds > 0;
            if (tc_engine_give_way(engine) && update->is_flush)
                engine->short_rounds = SHORT_ROUNDS;
            const size_t steps =
                tc_min(goal - update->steps, update->is_flush && engine->short_rounds > 0
                                                 ? SHORT_ROUND_STEPS
                                                 : TC_MAX_ROUND_STEPS);
            if (run_round(engine, update, steps, error) != TC_OK) {
                /* Before any scan can see the pages that a failed round has lost. */
                engine->failure = *error;
                return error->status;
            }
        }
        /* Safe: asked only at powers of two, so it is the padded number of pages touched. */
        if (is_bounded ||
            tc_declassify_mask("write-pages-class", ~tc_less(update->done, update->count)))
            return TC_OK;
    }
}
