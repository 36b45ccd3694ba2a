/* `make test-threads` runs this under ThreadSanitizer. */
#include "model.h"
#include "support/testing.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

enum {
    POINTS = 3000,
    WINDOWS = 4
};

typedef struct {
    tc_engine *engine;
    _Atomic uint64_t acknowledged;
    _Atomic bool finished;
    uint64_t batch_points;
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
        self->wrong += rows[0].cell.count < least ||
                       rows[0].cell.count > self->acknowledged + self->batch_points;
        self->wrong += rows[0].cell.sum.real != (double)rows[0].cell.count;
        tc_engine_settle(self->engine);
    } while (!self->finished);
    return NULL;
}

static void *flush_until_finished(void *context)
{
    reader *self = context;
    tc_error error;
    while (!self->finished && tc_engine_flush_some(self->engine, &error) == TC_OK)
        (void)usleep(2000);
    return NULL;
}

TEST(scans_go_on_during_writes_flushes_growth_and_snapshots)
{
    /* Summaries alone, with both ways of evicting; then points, written directly and buffered. */
    for (uint32_t way = 0; way < 4; way++) {
        model m = {.options.evict_on_thread = way == 1, .policy.keeps_points = way >= 2};
        const tc_settings settings = default_settings(10 * TC_SECOND);
        model_open(&m, &settings, 1);
        reader scanner = {.engine = m.engine, .batch_points = way == 3 ? 20 : 500};
        pthread_t thread, flusher;
        assert_int_equal(pthread_create(&flusher, NULL, flush_until_finished, &scanner), 0);
        assert_int_equal(pthread_create(&thread, NULL, scan_until_finished, &scanner), 0);
        for (int64_t i = 0; i < POINTS; i++) {
            model_add(&m, 1, (i + 2) * 10 * TC_SECOND, (tc_value){.real = 1});
            if (m.count % scanner.batch_points == 0) {
                model_flush(&m);
                scanner.acknowledged = m.count;
            }
        }
        TC_SCOPED(tc_buffer_free) tc_buffer snapshot = {0};
        model_save(&m, &snapshot);
        scanner.finished = true;
        pthread_join(thread, NULL);
        pthread_join(flusher, NULL);
        assert_int_equal(scanner.wrong, 0);
        model_load(&m, &snapshot);
        model_assert_scan(&m, 1, (tc_range){0, 40000 * TC_SECOND, 10 * TC_SECOND, 0});
        model_close(&m);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_go_on_during_writes_flushes_growth_and_snapshots),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
