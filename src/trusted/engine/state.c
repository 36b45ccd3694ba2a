/* What all parts of the engine share: its health, its scratch memory, and its floating-point mode.
 */
#include "trusted/engine/state.h"

#include <xmmintrin.h>

#define FLUSH_TO_ZERO 0x8000
#define SUBNORMALS_ARE_ZERO 0x0040

uint32_t tc_flush_subnormals(void)
{
    const uint32_t mode = _mm_getcsr();
    _mm_setcsr(mode | FLUSH_TO_ZERO | SUBNORMALS_ARE_ZERO);
    return mode;
}

void tc_restore_subnormals(uint32_t mode)
{
    _mm_setcsr(mode);
}

tc_status tc_engine_check(tc_engine *engine, tc_error *error)
{
    if (engine->failure.status != TC_OK) {
        *error = engine->failure;
        return error->status;
    }
    TC_TRY(tc_oram_check(engine->pages, error));
    return tc_position_map_check(engine->directory, error);
}

tc_status tc_engine_conclude(tc_engine *engine, tc_status status, tc_error *error)
{
    tc_ticket_lock_acquire(&engine->lock);
    if (status != TC_OK)
        engine->failure = *error;
    status = tc_engine_check(engine, error);
    tc_ticket_lock_release(&engine->lock);
    return status;
}

void tc_engine_release_scratch(tc_engine *engine)
{
    tc_region_unmap(&engine->scratch);
    tc_region_unmap(&engine->write.memory);
    engine->write.is_prepared = false;
}
