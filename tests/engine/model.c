#include "model.h"

#include "common/base/memory.h"
#include "owner/summaries/cell.h"
#include "owner/summaries/tiers.h"
#include "owner/summaries/windows.h"
#include "owner/support/cursor.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef __int128 wide;

tc_settings default_settings(int64_t interval)
{
    tc_error error;
    tc_settings settings;
    assert_ok(tc_settings_init(&settings, interval, &error));
    return settings;
}

void model_open(model *m, const tc_settings *settings, uint32_t series)
{
    tc_error error;
    uint32_t first = 0;
    m->settings = *settings;
    assert_ok(tc_engine_create(settings, m->policy, &m->options, &m->engine, &error));
    assert_ok(tc_engine_add_series(m->engine, MODEL_DATABASE, series,
                                   (uint32_t)tc_size_class(series), &first, &error));
    assert_int_equal(first, 1);
}

void model_close(model *m)
{
    tc_engine_destroy(m->engine);
    free(m->points);
}

void model_add(model *m, uint32_t series, int64_t time, tc_value value)
{
    m->points = tc_grow(m->points, &m->capacity, m->count + 1, sizeof *m->points);
    m->points[m->count++] = (raw_point){series, time, value, m->policy.keeps_points};
}

tc_status model_try_flush(model *m, tc_error *error)
{
    const size_t fresh = m->count - m->written;
    const uint32_t count = (uint32_t)tc_size_class(fresh < 8 ? 8 : fresh);
    TC_SCOPED(tc_free_pointer) uint32_t *series = tc_alloc(count, sizeof *series);
    TC_SCOPED(tc_free_pointer) int64_t *times = tc_alloc(count, sizeof *times);
    TC_SCOPED(tc_free_pointer) tc_value *values = tc_alloc(count, sizeof *values);
    for (size_t i = 0; i < fresh; i++) {
        series[i] = m->points[m->written + i].series;
        times[i] = m->points[m->written + i].time;
        values[i] = m->points[m->written + i].value;
    }
    const tc_points points = {count, MODEL_DATABASE, series, times, values, .steps = 0};
    m->count = m->written;
    TC_TRY(tc_engine_prepare_write(m->engine, &points, error));
    m->count = m->written += fresh;
    return tc_engine_apply_write(m->engine, &(uint64_t){0}, error);
}

void model_flush(model *m)
{
    tc_error error;
    assert_ok(model_try_flush(m, &error));
}

static tc_status to_buffer(void *buffer, void *bytes, size_t length, tc_error *error)
{
    (void)error;
    tc_buffer_put(buffer, bytes, length);
    return TC_OK;
}

static tc_status from_cursor(void *cursor, void *bytes, size_t length, tc_error *error)
{
    (void)error;
    tc_cursor_copy(cursor, bytes, length);
    return TC_OK;
}

void model_save(model *m, tc_buffer *snapshot)
{
    tc_error error;
    assert_ok(tc_engine_save(m->engine, &(tc_byte_stream){snapshot, to_buffer}, &error));
}

void model_restart(model *m)
{
    TC_SCOPED(tc_buffer_free) tc_buffer snapshot = {0};
    model_save(m, &snapshot);
    model_load(m, &snapshot);
}

void model_load(model *m, const tc_buffer *snapshot)
{
    tc_error error;
    tc_engine_destroy(m->engine);
    tc_cursor cursor = tc_cursor_over(snapshot->bytes, snapshot->length);
    assert_ok(tc_engine_create(&m->settings, (tc_policy){0}, &m->options, &m->engine, &error));
    assert_ok(tc_engine_load(m->engine, &(tc_byte_stream){&cursor, from_cursor}, &error));
    assert_true(cursor.left == 0 && !cursor.overrun);
}

uint64_t model_pages(model *m)
{
    const tc_page_counts counts = tc_engine_count_pages(m->engine, NULL, 0, 0);
    uint64_t total = counts.leaves;
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        total += counts.by_tier[i];
    return total;
}

tc_cell model_total(model *m, uint32_t series, int64_t from, int64_t to, uint64_t *flags)
{
    tc_error error;
    tc_row row;
    const tc_scan scan = {series | TC_SCAN_EXACT, MODEL_DATABASE, {.from = from, .to = to}};
    assert_ok(tc_engine_scan(m->engine, &scan, 1, 1, flags, &row, &error));
    return row.cell;
}

static wide floor_divide(wide dividend, int64_t divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

/* -1 before the range, -2 after it. */
static int64_t window_of(const tc_range *range, int64_t time)
{
    if (time < range->from || time > range->to)
        return time < range->from ? -1 : -2;
    if (range->width == 0)
        return 0;
    return (int64_t)(floor_divide((wide)time - range->phase, range->width) -
                     floor_divide((wide)range->from - range->phase, range->width));
}

static tc_kind kind_of(uint32_t series)
{
    return series >> TC_SERIES_BITS & ((1 << TC_KIND_BITS) - 1);
}

/* By time, and the larger value first. */
static int compare_points(const void *left, const void *right)
{
    const raw_point *a = left;
    const raw_point *b = right;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    if (kind_of(a->series) == TC_KIND_FLOAT)
        return (a->value.real < b->value.real) - (a->value.real > b->value.real);
    return (a->value.integer < b->value.integer) - (a->value.integer > b->value.integer);
}

static void assert_registers(tc_kind kind, const raw_point *points, size_t count,
                             const tc_cell *cell)
{
    uint32_t expected[TC_REGISTERS] = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t *word = &expected[points[i].value.bits >> 32];
        const uint32_t operand = (uint32_t)points[i].value.bits;
        if (kind == TC_KIND_REGISTER_ADD)
            *word += operand;
        else if (kind == TC_KIND_REGISTER_OR)
            *word |= operand;
        else
            for (size_t byte = 0; byte < 4; byte++)
                if (((uint8_t *)word)[byte] < ((const uint8_t *)&operand)[byte])
                    ((uint8_t *)word)[byte] = ((const uint8_t *)&operand)[byte];
    }
    assert_memory_equal(cell->registers, expected, sizeof expected);
}

/* Exact for both doubles and 64-bit integers. */
static long double number(tc_kind kind, tc_value value)
{
    return kind == TC_KIND_FLOAT ? (long double)value.real : (long double)value.integer;
}

static void assert_moments(tc_kind kind, const raw_point *points, size_t count, const tc_cell *cell)
{
    const long double origin = number(kind, points[0].value);
    long double sum = 0;
    long double size = 0;
    long double shifted = 0;
    long double squares = 0;
    wide exact = 0;
    for (size_t i = 0; i < count; i++) {
        sum += number(kind, points[i].value);
        size += fabsl(number(kind, points[i].value));
        shifted += number(kind, points[i].value) - origin;
        exact += points[i].value.integer;
    }
    for (size_t i = 0; i < count; i++) {
        const long double deviation = number(kind, points[i].value) - origin - shifted / count;
        squares += deviation * deviation;
    }
    assert_true(fabsl(tc_cell_sum(kind, cell) - sum) <= size * 1e-15L);
    if (kind != TC_KIND_FLOAT)
        assert_true(cell->sum.bits == (uint64_t)exact && cell->sum_rest.integer == exact >> 64);
    if (count > 1)
        assert_true(fabsl(tc_cell_variance(cell) * (long double)(count - 1) - squares) <=
                    squares * 1e-11L);
}

static void assert_cell(tc_kind kind, const raw_point *points, size_t count, const tc_cell *cell)
{
    const raw_point *min = points;
    const raw_point *max = points;
    const raw_point *last = points;
    for (const raw_point *point = points; point < points + count; point++) {
        min = number(kind, point->value) < number(kind, min->value) ? point : min;
        max = number(kind, point->value) > number(kind, max->value) ? point : max;
        last = point->time > last->time ? point : last;
    }
    assert_int_equal(cell->count, count);
    assert_true(cell->first_time == points->time && cell->last_time == last->time);
    if (kind >= TC_KIND_REGISTER_ADD) {
        assert_registers(kind, points, count, cell);
        return;
    }
    assert_true(cell->first.bits == points->value.bits && cell->last.bits == last->value.bits);
    assert_true(cell->min.bits == min->value.bits && cell->min_time == min->time);
    assert_true(cell->max.bits == max->value.bits && cell->max_time == max->time);
    assert_moments(kind, points, count, cell);
}

/* The engine's answer, and the owner's merge of the same points, must both be right. */
static void assert_window(tc_kind kind, const raw_point *points, size_t count, const tc_cell *cell)
{
    tc_cell merged = {0};
    for (size_t i = 0; i < count; i++) {
        const tc_cell one = tc_cell_of_point(kind, points[i].time, points[i].value);
        tc_cell_merge(kind, &merged, &one);
    }
    assert_cell(kind, points, count, cell);
    assert_cell(kind, points, count, &merged);
}

static bool share_cell(const raw_point *a, const raw_point *b, int64_t width)
{
    return floor_divide(a->time, width) == floor_divide(b->time, width);
}

/* A point that is not kept counts in the window of the first point of its finest cell. Returns the
 * flags. */
static uint64_t assign_windows(const model *m, const tc_range *range, const raw_point *points,
                               size_t count, int64_t *windows)
{
    uint64_t flags = 0;
    for (size_t i = 0, first = 0; i < count; i++) {
        const int64_t own = window_of(range, points[i].time);
        const int64_t interval = m->settings.interval;
        const int64_t finest =
            interval *
            (int64_t)
                m->settings.tier_intervals[points[i].series >> (TC_SERIES_BITS + TC_KIND_BITS)];
        if (points[i].is_kept || !share_cell(&points[first], &points[i], finest))
            first = i;
        windows[i] = window_of(range, points[first].time);
        const bool ends_cell = i + 1 == count || !share_cell(&points[i], &points[i + 1], finest);
        if (ends_cell && windows[i] != own && range->from <= range->to)
            flags |= share_cell(&points[first], &points[i], interval) ? TC_SCAN_STRADDLED
                                                                      : TC_SCAN_COARSE;
    }
    return flags;
}

void model_assert_scan(model *m, uint32_t series, tc_range range)
{
    tc_error error;
    const uint32_t window_class =
        (uint32_t)tc_range_window_class(&range, &m->settings, m->policy.keeps_points);
    TC_SCOPED(tc_free_pointer) tc_row *rows = tc_alloc(window_class, sizeof *rows);
    TC_SCOPED(tc_free_pointer) raw_point *points = tc_alloc(m->count, sizeof *points);
    TC_SCOPED(tc_free_pointer) int64_t *windows = tc_alloc(m->count, sizeof *windows);
    uint64_t flags = 0;
    assert_ok(tc_engine_scan(m->engine, &(tc_scan){series | TC_SCAN_EXACT, MODEL_DATABASE, range},
                             1, window_class, &flags, rows, &error));
    size_t count = 0;
    for (size_t i = 0; i < m->count; i++)
        if (m->points[i].series == series)
            points[count++] = m->points[i];
    for (size_t i = 0; i < count && kind_of(series) == TC_KIND_TEXT; i++)
        points[i].value.bits = 0;
    qsort(points, count, sizeof *points, compare_points);
    assert_int_equal(flags, assign_windows(m, &range, points, count, windows));

    size_t row = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && windows[end] == windows[first])
            end++;
        if (windows[first] < 0)
            continue;
        assert_in_range(windows[first], row, tc_range_windows(&range) - 1);
        assert_int_equal(rows[row].window, windows[first]);
        assert_window(kind_of(series), points + first, end - first, &rows[row++].cell);
    }
    for (; row < window_class; row++)
        assert_memory_equal(&rows[row], &(tc_row){0}, sizeof(tc_row));
    for (size_t i = 0; i < window_class * sizeof *rows; i++)
        m->digest = m->digest * 1000003 + ((const uint8_t *)rows)[i];
}
