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
    /* Summaries alone; then points, written directly and buffered. */
    for (uint32_t way = 0; way < 3; way++) {
        model m = {.policy.keeps_points = way >= 1};
        const tc_settings settings = default_settings(10 * TC_SECOND);
        model_open(&m, &settings, 1);
        reader scanner = {.engine = m.engine, .batch_points = way == 2 ? 20 : 500};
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

typedef struct {
    model *m;
    tc_buffer snapshot;
    _Atomic bool is_frozen;
    tc_status status;
} saver;

/* Slowly, so that much happens during the save. */
static tc_status take_slowly(void *buffer, void *bytes, size_t length, tc_error *error)
{
    (void)error;
    (void)usleep(2000);
    tc_buffer_put(buffer, bytes, length);
    return TC_OK;
}

static void *save_from_now(void *context)
{
    saver *self = context;
    tc_error error;
    self->status = tc_engine_freeze(self->m->engine, &error);
    self->is_frozen = true;
    if (self->status == TC_OK)
        self->status = tc_engine_save(self->m->engine,
                                      &(tc_byte_stream){&self->snapshot, take_slowly}, &error);
    return NULL;
}

static void write_minutes(model *m, int64_t first, int64_t end)
{
    for (int64_t minute = first; minute < end; minute++) {
        for (uint32_t series = 1; series <= 20; series++)
            model_add(m, series, minute * 60 * TC_SECOND, (tc_value){.real = (double)(minute % 9)});
        if (minute % 50 == 49)
            model_flush(m);
    }
}

TEST(a_snapshot_holds_its_first_moment_while_writes_raise_and_grow_the_trees)
{
    const tc_range everything = {-TC_SECOND, TC_SECOND * 60 * 3000, 3600 * TC_SECOND, 0};
    const tc_settings settings = default_settings(10 * TC_SECOND);
    model m = {.policy.keeps_points = 1};
    model_open(&m, &settings, 20);
    write_minutes(&m, 0, 700);
    const size_t saved_points = m.count;
    saver saving = {.m = &m};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, save_from_now, &saving), 0);
    while (!saving.is_frozen)
        (void)usleep(100);
    write_minutes(&m, 700, 1400);
    model_add(&m, 3, -1, (tc_value){.real = 5}); /* late, so it goes into the trees at once */
    write_minutes(&m, 1400, 2500);
    model_assert_scan(&m, 3, everything);
    pthread_join(thread, NULL);
    assert_int_equal(saving.status, TC_OK);

    m.count = m.written = saved_points;
    model_load(&m, &saving.snapshot);
    for (uint32_t series = 1; series <= 20; series++)
        model_assert_scan(&m, series, everything);
    write_minutes(&m, 700, 2500);
    (void)model_pages(&m);
    model_assert_scan(&m, 20, everything);
    tc_buffer_free(&saving.snapshot);
    model_close(&m);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_go_on_during_writes_flushes_growth_and_snapshots),
        cmocka_unit_test(a_snapshot_holds_its_first_moment_while_writes_raise_and_grow_the_trees),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
