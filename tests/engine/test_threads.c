/* `make test-threads` runs this under ThreadSanitizer. */
#include "model.h"
#include "support/testing.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    BATCHES = 6,
    BATCH_POINTS = 500,
    WINDOWS = 4
};

typedef struct {
    tc_engine *engine;
    _Atomic uint64_t acknowledged;
    _Atomic bool finished;
    uint64_t wrong;
} reader;

/* Every value is 1, so a whole tree shows a sum equal to its count, and all that was acknowledged.
 */
static void *scan_until_finished(void *context)
{
    reader *self = context;
    const tc_scan scan = {1, MODEL_DATABASE, {.from = 15 * TC_SECOND, .to = INT64_MAX}};
    do {
        tc_error error;
        tc_row rows[WINDOWS];
        uint64_t flags = 0;
        const uint64_t least = self->acknowledged;
        self->wrong +=
            tc_engine_scan(self->engine, &scan, 1, WINDOWS, &flags, rows, &error) != TC_OK;
        self->wrong +=
            rows[0].cell.count < least || rows[0].cell.count > self->acknowledged + BATCH_POINTS;
        self->wrong += rows[0].cell.sum.real != (double)rows[0].cell.count;
        tc_engine_settle(self->engine);
    } while (!self->finished);
    return NULL;
}

TEST(scans_go_on_during_writes_growth_and_snapshots)
{
    for (uint32_t on_thread = 0; on_thread < 2; on_thread++) {
        model m = {.options.evict_on_thread = on_thread};
        const tc_settings settings = default_settings(10 * TC_SECOND);
        model_open(&m, &settings, 1);
        reader scanner = {.engine = m.engine};
        pthread_t thread;
        assert_int_equal(pthread_create(&thread, NULL, scan_until_finished, &scanner), 0);
        for (int64_t i = 0; i < (int64_t)BATCHES * BATCH_POINTS; i++) {
            model_add(&m, 1, (i + 2) * 10 * TC_SECOND, (tc_value){.real = 1});
            if (m.count % BATCH_POINTS == 0) {
                model_flush(&m);
                scanner.acknowledged = m.count;
            }
        }
        TC_SCOPED(tc_buffer_free) tc_buffer snapshot = {0};
        model_save(&m, &snapshot);
        scanner.finished = true;
        pthread_join(thread, NULL);
        assert_int_equal(scanner.wrong, 0);
        model_load(&m, &snapshot);
        model_assert_scan(&m, 1, (tc_range){0, 40000 * TC_SECOND, 10 * TC_SECOND, 0});
        model_close(&m);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_go_on_during_writes_growth_and_snapshots),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
