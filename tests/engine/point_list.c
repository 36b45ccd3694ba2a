#include "point_list.h"

#include "common/base/memory.h"
#include "support/testing.h"

#include <stdlib.h>

#define MARKS (TC_POINT_ADDS | TC_POINT_RESENT)

static int64_t floor_divide(int64_t dividend, int64_t divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

static bool share_interval(const model *m, const raw_point *a, const raw_point *b)
{
    return a->series == b->series && floor_divide(a->time, m->settings.interval) ==
                                         floor_divide(b->time, m->settings.interval);
}

static bool share_time(const raw_point *a, const raw_point *b)
{
    return (a->series & ~MARKS) == (b->series & ~MARKS) && a->time == b->time;
}

static bool are_copies(const raw_point *a, const raw_point *b)
{
    return share_time(a, b) && a->value.bits == b->value.bits;
}

static bool series_keeps_points(const model *m, uint32_t series)
{
    return m->policy.keeps_points && (series & ~MARKS) >> TC_SERIES_BITS < TC_KIND_REGISTER_ADD;
}

static void remove_if(model *m, const bool *goes)
{
    size_t left = 0;
    for (size_t i = 0; i < m->count; i++)
        if (!goes[i])
            m->points[left++] = m->points[i];
    m->count = m->written = left;
}

static void send(model *m, const raw_point *points, size_t count, uint32_t steps)
{
    tc_error error;
    const uint32_t padded = (uint32_t)tc_size_class(count < 8 ? 8 : count);
    TC_SCOPED(tc_free_pointer) uint32_t *series = tc_alloc(padded, sizeof *series);
    TC_SCOPED(tc_free_pointer) int64_t *times = tc_alloc(padded, sizeof *times);
    TC_SCOPED(tc_free_pointer) tc_value *values = tc_alloc(padded, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        series[i] = points[i].series;
        times[i] = points[i].time;
        values[i] = points[i].value;
    }
    tc_points write = {padded, MODEL_DATABASE, series,     times,
                       values, steps,          steps != 0, .replaces = m->write_replaces};
    /* As a shard: the buffer first, and bounded tries for what it refuses. */
    if (m->shards != 0) {
        tc_points share = write;
        tc_share_verdict verdict;
        share.count =
            (uint32_t)(count / 8 + 1) * 8 < padded ? (uint32_t)(count / 8 + 1) * 8 : padded;
        share.shards = m->shards;
        share.most_points = count;
        assert_ok(tc_engine_prepare_write(m->engine, &share, &error));
        assert_ok(tc_engine_judge_share(m->engine, &verdict, &error));
        assert_ok(tc_engine_apply_share(m->engine, verdict, &write.progress, &error));
        write.steps = 8;
        write.is_bounded = true;
    }
    while (write.progress != TC_WRITE_DONE) {
        assert_ok(tc_engine_prepare_write(m->engine, &write, &error));
        assert_ok(tc_engine_apply_write(m->engine, &write.progress, &error));
        assert_true(write.progress == TC_WRITE_DONE || write.is_bounded);
        write.steps *= 2;
    }
}

/* Whether the write's point `i` is stored. Marks the earlier points that it replaces. */
static bool admit(const model *m, size_t stored, const raw_point *points, size_t count, size_t i,
                  bool *goes, raw_point *point)
{
    const bool replaces = (m->policy.replaces_duplicates || m->write_replaces) && point->is_kept;
    const bool adds = points[i].series & TC_POINT_ADDS;
    size_t copy = 0;
    for (size_t j = 0; j < count; j++) {
        const bool is_unmarked = (points[j].series & TC_POINT_ADDS) == 0;
        if (replaces && j > i && is_unmarked && share_time(&points[j], point))
            return false;
        copy += j <= i && is_unmarked && are_copies(&points[j], point);
    }
    size_t held = 0;
    for (size_t j = 0; j < stored; j++) {
        const raw_point *old = &m->points[j];
        point->is_kept &= old->is_kept || !share_interval(m, old, point);
        held += are_copies(old, point);
        goes[j] |= replaces && !adds && old->is_kept && share_time(old, point);
    }
    if (!point->is_kept)
        return (points[i].series & TC_POINT_RESENT) == 0;
    return replaces || adds || copy > held;
}

void list_flush(model *m, uint32_t generations)
{
    tc_error error;
    for (uint32_t i = 0; i < generations; i++)
        assert_ok(tc_engine_flush_some(m->engine, &error));
}

void list_write(model *m, const raw_point *points, size_t count, uint32_t steps)
{
    send(m, points, count, steps);
    const size_t stored = m->count;
    TC_SCOPED(tc_free_pointer) bool *goes = tc_alloc(stored + count, sizeof *goes);
    for (size_t i = 0; i < count; i++) {
        raw_point point = points[i];
        point.series &= ~MARKS;
        point.is_kept = series_keeps_points(m, point.series);
        if (admit(m, stored, points, count, i, goes, &point)) {
            model_add(m, point.series, point.time, point.value);
            m->points[m->count - 1] = point;
        }
    }
    const size_t added = m->count - stored;
    remove_if(m, goes);
    for (size_t i = m->count - added; i < m->count; i++) {
        size_t neighbours = 0;
        for (size_t j = 0; j < m->count && m->points[i].is_kept; j++)
            neighbours += share_interval(m, &m->points[i], &m->points[j]);
        for (size_t j = 0; j < m->count && neighbours > TC_LEAF_POINTS; j++)
            m->points[j].is_kept &= !share_interval(m, &m->points[i], &m->points[j]);
        /* Or the buffer would still show points that the list has given up. */
        if (!m->points[i].is_kept)
            list_flush(m, 2);
    }
}

void list_delete(model *m, uint32_t series, int64_t from, int64_t to)
{
    tc_error error;
    const uint64_t numbers[8] = {[2] = series & TC_MAX_SERIES, [5] = series & TC_MAX_SERIES};
    assert_ok(tc_engine_delete(m->engine, numbers, TC_COUNT_OF(numbers), from, to, &error));
    TC_SCOPED(tc_free_pointer) bool *goes = tc_alloc(m->count, sizeof *goes);
    for (size_t i = 0; i < m->count; i++) {
        const raw_point *point = &m->points[i];
        goes[i] = point->series == series && point->time >= from && point->time <= to;
        for (size_t j = 0; j < m->count && goes[i] && !point->is_kept; j++)
            goes[i] = !share_interval(m, point, &m->points[j]) ||
                      (m->points[j].time >= from && m->points[j].time <= to);
    }
    remove_if(m, goes);
}

int64_t list_expire_points(model *m, int64_t cutoff)
{
    tc_error error;
    int64_t cutoffs[TC_MAX_TIERS];
    for (size_t i = 0; i < TC_MAX_TIERS; i++)
        cutoffs[i] = INT64_MIN;
    assert_ok(tc_engine_expire(m->engine, cutoffs, cutoff, &error));
    const int64_t page = m->settings.interval * (int64_t)m->settings.tier_intervals[1];
    const int64_t first_kept = floor_divide(cutoff, page) * page;
    for (size_t i = 0; i < m->count; i++)
        m->points[i].is_kept &= m->points[i].time >= first_kept;
    return first_kept;
}

void list_set_policy(model *m, tc_policy policy)
{
    tc_error error;
    assert_ok(tc_engine_prepare_policy(m->engine, policy, &error));
    assert_ok(tc_engine_set_policy(m->engine, policy, &error));
    m->policy = policy;
    for (size_t i = 0; i < m->count; i++)
        m->points[i].is_kept &= policy.keeps_points;
}

static int compare_rising(const void *left, const void *right)
{
    const raw_point *a = left;
    const raw_point *b = right;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    if (a->series >> TC_SERIES_BITS == TC_KIND_FLOAT)
        return (a->value.real > b->value.real) - (a->value.real < b->value.real);
    return (a->value.integer > b->value.integer) - (a->value.integer < b->value.integer);
}

/* The first and last time in the range of any base interval that has only a summary. */
static tc_range expected_gap(const model *m, uint32_t series, int64_t from, int64_t to)
{
    tc_range gap = {.from = INT64_MAX, .to = INT64_MIN};
    for (const raw_point *point = m->points; point < m->points + m->count; point++) {
        if (point->series != series || point->is_kept)
            continue;
        bool crosses = point->time >= from && point->time <= to;
        const raw_point edge = {.series = series, .time = point->time < from ? from : to};
        for (size_t j = 0; j < m->count && !crosses && share_interval(m, point, &edge); j++)
            crosses = share_interval(m, point, &m->points[j]) &&
                      (point->time < from ? m->points[j].time >= from : m->points[j].time <= to);
        const int64_t time = point->time < from ? from : point->time > to ? to : point->time;
        gap.from = crosses && time < gap.from ? time : gap.from;
        gap.to = crosses && time > gap.to ? time : gap.to;
    }
    return gap;
}

size_t list_assert_points(model *m, uint32_t series, int64_t from, int64_t to, bool descends,
                          uint32_t point_class)
{
    TC_SCOPED(tc_free_pointer) raw_point *expected = tc_alloc(m->count, sizeof *expected);
    size_t count = 0;
    for (const raw_point *point = m->points; point < m->points + m->count; point++)
        if (point->series == series && point->is_kept && point->time >= from && point->time <= to)
            expected[count++] = *point;
    qsort(expected, count, sizeof *expected, compare_rising);

    TC_SCOPED(tc_free_pointer)
    tc_point *points = tc_alloc(tc_point_slots(point_class), sizeof *points);
    tc_scan scan = {series | (descends ? TC_SCAN_DESCENDING : 0), MODEL_DATABASE, {from, to, 0, 0}};
    tc_range gap = {.from = INT64_MAX, .to = INT64_MIN};
    tc_points_head head = {.flags = TC_SCAN_OVERRUN};
    size_t seen = 0;
    size_t scans = 0;
    for (; head.flags != 0; scans++) {
        tc_error error;
        assert_in_range(scans, 0, m->count + 1);
        assert_ok(tc_engine_read_points(m->engine, &scan, 1, point_class, &head, points, &error));
        assert_in_range(head.count, 0, count - seen);
        for (size_t i = 0; i < tc_point_slots(point_class); i++) {
            const raw_point none = {0};
            const raw_point *wanted =
                i >= head.count ? &none : &expected[descends ? count - 1 - seen - i : seen + i];
            assert_true(points[i].time == wanted->time &&
                        points[i].value.bits == wanted->value.bits);
        }
        seen += head.count;
        *(descends ? &scan.range.to : &scan.range.from) = head.resume;
        if (head.gap_first <= head.gap_last) {
            gap.from = head.gap_first < gap.from ? head.gap_first : gap.from;
            gap.to = head.gap_last > gap.to ? head.gap_last : gap.to;
        }
    }
    assert_int_equal(seen, count);
    const tc_range known_gap = expected_gap(m, series, from, to);
    assert_true(gap.from == known_gap.from && gap.to == known_gap.to);
    return scans;
}
