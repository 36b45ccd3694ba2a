/* Answers through the client, against a naive computation over the raw points. */
#include "rig.h"

#include "common/base/memory.h"
#include "owner/summaries/cell.h"
#include "trusted/oblivious/backend.h"

#include <math.h>
#include <stdlib.h>

#define SERIES 3
#define MAX_POINTS 2400
#define MAX_WINDOWS 60
#define INTERVAL (10 * TC_SECOND)

static const char *const names[SERIES] = {"a", "b", "c"};

typedef struct {
    size_t series;
    int64_t time;
    int64_t value;
} point;

typedef struct {
    uint64_t seed;
    tc_client *client;
    tc_batch *batch;
    point points[MAX_POINTS];
    size_t count;
} trial;

/* Series alternate between floats and integers. The values are whole, so every sum is exact. */
static bool is_float(size_t series)
{
    return series % 2 == 0;
}

static int64_t some_time(trial *t)
{
    const int64_t spans[] = {5 * MINUTE, DAY, 2000 * DAY};
    const int64_t span = spans[seeded_below(&t->seed, 3)];
    return (int64_t)seeded_below(&t->seed, (uint64_t)span) - span / 3;
}

static void write_some(trial *t)
{
    tc_error error;
    tc_batch_clear(t->batch);
    for (uint64_t left = 1 + seeded_below(&t->seed, 100); left > 0; left--) {
        point p = {seeded_below(&t->seed, SERIES), some_time(t),
                   (int64_t)seeded_below(&t->seed, 2000) - 1000};
        if (t->count > 0 && seeded_below(&t->seed, 5) == 0)
            p.time = t->points[seeded_below(&t->seed, t->count)].time;
        t->points[t->count++] = p;
        tc_field field = {"v", TC_FIELD_INTEGER, .value.integer = p.value};
        if (is_float(p.series))
            field = (tc_field){"v", TC_FIELD_FLOAT, .value.real = (double)p.value};
        assert_ok(tc_batch_add(
            t->batch, &(tc_record){names[p.series], NULL, 0, &field, 1, p.time, true}, &error));
        tc_batch_mark_new(t->batch);
    }
    assert_int_equal(write_batch(t->client, DB, t->batch).stored, tc_batch_values(t->batch));
}

static void drop_one(trial *t)
{
    tc_error error;
    const size_t dropped = seeded_below(&t->seed, SERIES);
    const tc_series *series = find_series(t->client, DB, names[dropped]);
    assert_ok(tc_client_drop_series(t->client, &series, series != NULL, &error));
    size_t kept = 0;
    for (size_t i = 0; i < t->count; i++)
        if (t->points[i].series != dropped)
            t->points[kept++] = t->points[i];
    t->count = kept;
}

static int64_t floor_divide(int64_t dividend, int64_t divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

static uint64_t window_of(const tc_range *range, int64_t time)
{
    if (range->width == 0)
        return 0;
    return (uint64_t)(floor_divide(time - range->phase, range->width) -
                      floor_divide(range->from - range->phase, range->width));
}

static int64_t whole(size_t series, tc_value value)
{
    return is_float(series) ? (int64_t)value.real : value.integer;
}

static bool lies_in(const point *p, size_t series, const tc_range *range)
{
    return p->series == series && p->time >= range->from && p->time <= range->to;
}

static void check_row(const trial *t, size_t series, const tc_range *range, const tc_row *row)
{
    int64_t count = 0, sum = 0, squares = 0, min = INT64_MAX, max = INT64_MIN;
    point first = {.time = INT64_MAX};
    for (const point *p = t->points; p < t->points + t->count; p++) {
        if (!lies_in(p, series, range) || window_of(range, p->time) != row->window)
            continue;
        count++;
        sum += p->value;
        squares += p->value * p->value;
        min = p->value < min ? p->value : min;
        max = p->value > max ? p->value : max;
        if (p->time < first.time || (p->time == first.time && p->value > first.value))
            first = *p;
    }
    const tc_cell *cell = &row->cell;
    assert_int_equal(cell->count, count);
    assert_true(tc_cell_sum(is_float(series) ? TC_KIND_FLOAT : TC_KIND_INTEGER, cell) ==
                (double)sum);
    assert_int_equal(whole(series, cell->min), min);
    assert_int_equal(whole(series, cell->max), max);
    assert_int_equal(whole(series, cell->first), first.value);
    assert_int_equal(cell->first_time, first.time);
    if (count > 1)
        assert_true(fabs(tc_cell_variance(cell) - (double)(count * squares - sum * sum) /
                                                      (double)(count * (count - 1))) < 1e-6);
}

static void keep_rows(void *kept, size_t read_index, const tc_row *rows, size_t count)
{
    tc_buffer_put((tc_buffer *)kept + read_index, rows, count * sizeof *rows);
}

static tc_read_report check_range(trial *t, tc_range range)
{
    tc_error error;
    tc_read reads[SERIES];
    size_t count = 0;
    for (size_t i = 0; i < SERIES; i++) {
        reads[count] = (tc_read){.series = find_series(t->client, DB, names[i]), .range = range};
        count += reads[count].series != NULL;
    }
    tc_buffer kept[SERIES] = {0};
    tc_read_report report = {0};
    assert_ok(tc_client_read(t->client, reads, count, &range, keep_rows, kept, &report, &error));
    assert_int_equal(report.flags, 0);

    uint64_t unseen = 0;
    for (size_t i = 0; i < t->count; i++)
        unseen += lies_in(&t->points[i], t->points[i].series, &range);
    for (size_t i = 0; i < count; i++) {
        const tc_row *rows = (const tc_row *)kept[i].bytes;
        for (size_t at = 0; at < kept[i].length / sizeof *rows; at++) {
            assert_true(at == 0 || rows[at - 1].window < rows[at].window);
            check_row(t, (size_t)(reads[i].series->measurement[0] - 'a'), &range, &rows[at]);
            unseen -= rows[at].cell.count;
        }
        tc_buffer_free(&kept[i]);
    }
    assert_int_equal(unseen, 0);
    return report;
}

/* Its edges lie between base intervals, so the answer is exact. */
static tc_range some_range(trial *t)
{
    const int64_t from = floor_divide(some_time(t), INTERVAL);
    const uint64_t length = (uint64_t)llabs(some_time(t)) / INTERVAL;
    const uint64_t width =
        seeded_below(&t->seed, 3) == 0 ? 0 : 1 + length / (1 + seeded_below(&t->seed, MAX_WINDOWS));
    return (tc_range){from * INTERVAL, (from + (int64_t)length) * INTERVAL - 1,
                      (int64_t)width * INTERVAL,
                      width == 0 ? 0 : (int64_t)seeded_below(&t->seed, width) * INTERVAL};
}

static trial *begin_trial(uint64_t seed)
{
    tc_error error;
    trial *t = tc_alloc(1, sizeof *t);
    t->seed = seed;
    t->batch = tc_batch_create();
    t->client = rig_open(rig_embedded(TC_OPEN_CREATE));
    assert_ok(tc_client_create_database(t->client, DB, &error));
    return t;
}

static void end_trial(trial *t)
{
    rig_close(t->client);
    tc_batch_destroy(t->batch);
    free(t);
    rig_shell("rm -r store");
}

static void run_trial(uint64_t seed)
{
    trial *t = begin_trial(seed);
    for (uint32_t step = 0; step < MAX_POINTS / 100; step++) {
        write_some(t);
        if (seeded_below(&t->seed, 4) == 0) {
            rig_close(t->client);
            t->client = rig_open(rig_embedded(TC_OPEN_WRITE));
        }
        if (seeded_below(&t->seed, 3) == 0)
            assert_int_equal(write_batch(t->client, DB, t->batch).stored, 0);
        if (seeded_below(&t->seed, 12) == 0)
            drop_one(t);
        (void)check_range(t, some_range(t));
    }
    (void)check_range(t, ALL_TIME);
    end_trial(t);
}

TEST(random_writes_resends_drops_and_restarts_agree_with_the_raw_points)
{
    for (tc_backend backend = 0; backend < TC_BACKENDS; backend++) {
        if (!tc_backend_supported(backend))
            continue;
        tc_backend_force(backend);
        run_trial(backend + 1);
    }
}

TEST(a_long_read_goes_in_equal_requests)
{
    trial *t = begin_trial(7);
    for (uint32_t i = 0; i < 10; i++)
        write_some(t);
    const tc_read_report report = check_range(t, (tc_range){-10 * DAY, 2 * DAY - 1, INTERVAL, 0});
    assert_int_equal(report.window_class, 65536);
    assert_int_equal(report.series_class, 8);
    assert_int_equal(report.requests, 2);

    tc_error error;
    const tc_range endless = {0, ((int64_t)1 << 28), 1, 0};
    assert_fails(
        tc_client_read(t->client, NULL, 0, &endless, NULL, NULL, &(tc_read_report){0}, &error),
        TC_ERR_LIMIT, "268435456");
    end_trial(t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(random_writes_resends_drops_and_restarts_agree_with_the_raw_points),
        RIG_TEST(a_long_read_goes_in_equal_requests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
