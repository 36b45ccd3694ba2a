/* The engine's share of a restart: a snapshot to and from memory, with no sealing and no disk. */
#include "common/base/buffer.h"
#include "engines/require.h"
#include "experiments/experiments.h"
#include "owner/support/cursor.h"

static tc_status put(void *buffer, void *bytes, size_t length, tc_error *error)
{
    (void)error;
    tc_buffer_put(buffer, bytes, length);
    return TC_OK;
}

static tc_status get(void *context, void *bytes, size_t length, tc_error *error)
{
    tc_cursor *cursor = context;
    tc_cursor_copy(cursor, bytes, length);
    return cursor->overrun ? tc_fail(error, TC_ERR_DAMAGED, "the snapshot ends early") : TC_OK;
}

static void report_restart(const char *label, workload load)
{
    bench_store store = store_open_default(load);
    TC_SCOPED(tc_buffer_free) tc_buffer snapshot = {0};
    const double save_start = seconds_now();
    REQUIRE(tc_engine_save(store.engine, &(tc_byte_stream){&snapshot, put}, &error));
    const double save_seconds = seconds_now() - save_start;
    store_close(&store);

    tc_cursor cursor = tc_cursor_over(snapshot.bytes, snapshot.length);
    const double load_start = seconds_now();
    REQUIRE(tc_engine_create(&store.settings, (tc_policy){0}, &(tc_engine_options){0},
                             &store.engine, &error));
    REQUIRE(tc_engine_load(store.engine, &(tc_byte_stream){&cursor, get}, &error));
    const double load_seconds = seconds_now() - load_start;
    for (uint32_t series = 1; series <= load.series; series++)
        store_check_series(&store, series, load.points);
    store_close(&store);

    report_row("%s", label);
    REPORT_CELLS((double)snapshot.length * MEGA, save_seconds, load_seconds, store.load_seconds);
}

void experiment_startup(void)
{
    report_table("startup", "Store|Snapshot (MB)|Save (s)|Load (s)|Writing it all again (s)");
    report_restart("One series, a day", paper_day());
    report_restart("The fleet, a day", fleet_day());
}
