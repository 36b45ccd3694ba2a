#include "checks/scene.h"
#include "owner/summaries/encoding.h"

#define CHOOSE_FROM(on, array) (array)[stage_choose(on, TC_COUNT_OF(array))]

scene scene_choose(stage *on, uint32_t first_series, uint32_t series_count, int64_t span)
{
    uint32_t database;
    stage_fill(on, &database, sizeof database);
    return (scene){.database = database | 1,
                   .first_series = first_series,
                   .series_count = series_count,
                   .from = ((int64_t)stage_choose(on, 400) - 50) * 64 * DAY,
                   .span = span + (int64_t)stage_choose(on, (uint64_t)span / 8)};
}

void scene_append(stage *on, const scene *where, uint32_t slots)
{
    append_series(on, where->database, where->first_series, where->series_count, slots);
}

static uint32_t any_series(stage *on, const scene *where)
{
    return reference_to(where->first_series + (uint32_t)stage_choose(on, where->series_count));
}

/* Often near the start, so that points share pages and intervals. */
static int64_t any_time(stage *on, const scene *where)
{
    const int64_t reaches[] = {where->span, where->span, 12 * INTERVAL, INTERVAL};
    const int64_t reach = CHOOSE_FROM(on, reaches);
    return where->from + (int64_t)stage_choose(on, (uint64_t)reach);
}

static tc_value any_value(stage *on)
{
    const tc_value values[] = {
        {.bits = 0},
        {.real = (double)stage_choose(on, 1000) / 8},
        {.real = -1e308},
        {.bits = stage_choose(on, 1000)}, /* subnormal */
        {.bits = stage_choose(on, UINT64_MAX)},
        {.integer = INT64_MIN},
        {.integer = INT64_MAX}, /* not a number */
        tc_register_update((uint32_t)stage_choose(on, TC_REGISTERS), 0x80ff0001),
    };
    return CHOOSE_FROM(on, values);
}

void scene_write(stage *on, const scene *where, uint32_t count, uint32_t steps)
{
    const int64_t fixed[] = {0, 1, INTERVAL, where->span};
    const tc_write_view points = write_request(on, where->database, count, steps);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t own = any_series(on, where);
        const uint32_t next = reference_to(where->first_series + where->series_count);
        const uint32_t series[] = {0, own, own, own, own, own, own, next, TC_MAX_SERIES};
        const bool is_fixed = i < TC_COUNT_OF(fixed);
        points.series[i] = is_fixed ? reference_to(where->first_series) : CHOOSE_FROM(on, series);
        points.times[i] = is_fixed ? where->from + fixed[i] : any_time(on, where);
        points.values[i] = any_value(on);
    }
    stage_expect(on, TC_OK);
}

void scene_write_evenly(stage *on, const scene *where, int64_t time, tc_status status)
{
    const uint32_t count = (uint32_t)tc_size_class(2 * (uint64_t)where->series_count);
    const tc_write_view points = write_request(on, where->database, count, 0);
    const uint32_t shuffle = (uint32_t)stage_choose(on, count);
    for (uint32_t i = 0; i < 2 * where->series_count; i++) {
        points.series[i ^ shuffle] = reference_to(where->first_series + i / 2);
        points.times[i ^ shuffle] = time + i % 2 * INTERVAL + (int64_t)stage_choose(on, INTERVAL);
        points.values[i ^ shuffle] = any_value(on);
    }
    stage_expect(on, status);
}

static uint32_t any_marks(stage *on)
{
    const uint32_t marks[] = {
        0, 0, 0, 0, TC_POINT_ADDS, TC_POINT_RESENT, TC_POINT_ADDS | TC_POINT_RESENT};
    return CHOOSE_FROM(on, marks);
}

/* A sketch's pages follow its span, so its runs are short in time. */
static int64_t any_spacing(stage *on, const scene *where, uint32_t reference, uint32_t length)
{
    const int64_t spacings[] = {0,
                                1,
                                INTERVAL / TC_LEAF_POINTS,
                                INTERVAL / (TC_LEAF_POINTS + 1),
                                INTERVAL / 30,
                                TC_SECOND,
                                TC_SECOND,
                                INTERVAL,
                                where->span / length};
    const bool is_sketch =
        (reference >> TC_SERIES_BITS & ((1u << TC_KIND_BITS) - 1)) >= TC_KIND_REGISTER_ADD;
    return is_sketch ? MINUTE / length : CHOOSE_FROM(on, spacings);
}

void scene_draft_runs(stage *on, const scene *where, uint32_t count, uint32_t runs, uint32_t steps)
{
    const tc_write_view points = write_request(on, where->database, count, steps);
    const uint32_t most = count / runs;
    const uint32_t shuffle = (uint32_t)stage_choose(on, count);
    for (uint32_t run = 0; run < runs; run++) {
        const uint32_t series[] = {reference_to(where->first_series), any_series(on, where),
                                   any_series(on, where)};
        const uint32_t reference = CHOOSE_FROM(on, series) | any_marks(on);
        const uint32_t lengths[] = {most, most, most, 1 + (uint32_t)stage_choose(on, most)};
        const uint32_t length = CHOOSE_FROM(on, lengths);
        const int64_t spacing = any_spacing(on, where, reference, length);
        const int64_t starts[] = {0, INTERVAL, any_time(on, where) - where->from};
        const int64_t start = CHOOSE_FROM(on, starts);
        const bool is_steady = stage_choose(on, 2) == 0;
        for (uint32_t i = 0; i < length; i++) {
            const uint32_t row = (run * most + i) ^ shuffle;
            points.series[row] = reference;
            points.times[row] = where->from + (start + i * spacing) % where->span;
            points.values[row] = is_steady ? (tc_value){0} : any_value(on);
        }
    }
}

void scene_draft_as_agent(stage *on, const scene *where, uint32_t count, int64_t time,
                          uint32_t length)
{
    const tc_write_view points = write_request(on, where->database, count, 0);
    uint32_t row = (uint32_t)stage_choose(on, count);
    for (uint32_t series = 0; series < 3; series++)
        for (uint64_t left = series == 0 ? length : stage_choose(on, length + 1); left > 0;
             left--) {
            row = (row + 5) % count;
            points.series[row] =
                reference_to(where->first_series + series) | (any_marks(on) & TC_POINT_ADDS);
            points.times[row] =
                time + (int64_t)stage_choose(on, 3) * (int64_t)stage_choose(on, MINUTE);
            points.values[row] = any_value(on);
        }
}

void scene_write_as_agent(stage *on, const scene *where, uint32_t count, int64_t time,
                          uint32_t length)
{
    scene_draft_as_agent(on, where, count, time, length);
    stage_expect(on, TC_OK);
}

void scene_delete(stage *on, const scene *where, uint32_t count)
{
    tc_delete_request *request = stage_request(on, TC_REQUEST_DELETE, count, 0);
    const int64_t time = any_time(on, where);
    const int64_t ranges[][2] = {{time, time},
                                 {time, time + MINUTE},
                                 {time, any_time(on, where)}, /* perhaps backwards */
                                 {INT64_MIN, time},
                                 {INT64_MIN, INT64_MAX}};
    const int64_t *range = CHOOSE_FROM(on, ranges);
    request->from = range[0];
    request->to = range[1];
    const uint32_t shuffle = (uint32_t)stage_choose(on, count);
    for (uint32_t i = 0; i < 3; i++)
        request->series[i ^ shuffle] = stage_choose(on, 4) == 3 ? 0 : where->first_series + 1 + i;
    request->series[3 ^ shuffle] = stage_choose(on, 2) * TC_MAX_SERIES;
    stage_expect(on, TC_OK);
}

static tc_range any_range(stage *on, const scene *where, uint32_t window_class)
{
    const int64_t time = any_time(on, where);
    const int64_t other = any_time(on, where);
    const int64_t end = where->from + where->span;
    const int64_t fitting = window_class == 1 ? 0 : where->span / (window_class / 4 + 1) + 1;
    const int64_t minutes = window_class == 1 ? 0 : 6 * INTERVAL;
    const tc_range ranges[] = {
        {time, time, 0, 0},
        {INT64_MIN, INT64_MAX, 0, 0},
        {time, other, fitting, 0}, /* perhaps backwards */
        {time, end, fitting, fitting / 3},
        {where->from, time, fitting, 0},
        {where->from, where->from + window_class * minutes - 1, minutes, 0},
        {end + DAY, end + 2 * DAY, 0, 0},
        {INT64_MIN, INT64_MAX, 1, 0},
        {where->from, end, INT64_MIN, -1},
    };
    return CHOOSE_FROM(on, ranges);
}

/* `option` is a bit that some of the references get. */
static void send_scans(stage *on, const scene *where, tc_scan *scans, uint32_t count,
                       uint32_t window_class, uint32_t option)
{
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t own = any_series(on, where);
        const uint32_t other_kind = own ^ 1u << TC_SERIES_BITS;
        const uint32_t series[] = {0, own, own, own, own, own, own, other_kind, UINT32_MAX};
        scans[i].series = CHOOSE_FROM(on, series);
        scans[i].series |= (uint32_t)stage_choose(on, 2) * option;
        scans[i].database = where->database + (stage_choose(on, 8) == 7);
        scans[i].range = any_range(on, where, window_class);
    }
    stage_expect(on, TC_OK);
}

void scene_read(stage *on, const scene *where, uint32_t count, uint32_t window_class)
{
    send_scans(on, where, read_request(on, count, window_class), count, window_class,
               TC_SCAN_EXACT);
}

void scene_read_points(stage *on, const scene *where, uint32_t count, uint32_t point_class)
{
    send_scans(on, where, points_request(on, count, point_class), count, 1, TC_SCAN_DESCENDING);
}

void scene_read_both_ways(stage *on, const scene *where)
{
    scene_read(on, where, 16, 1);
    scene_read(on, where, 8, 16);
}

void scene_read_first_moment(stage *on, const scene *where)
{
    *read_request(on, 1, 1) = (tc_scan){
        reference_to(where->first_series), where->database, {where->from, where->from, 0, 0}};
    stage_expect(on, TC_OK);
}
