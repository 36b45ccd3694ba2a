/* Records the leaves that whole requests show, under fixed seeds, and tests them. */
#include "checks/host.h"
#include "checks/probe.h"
#include "checks/scene.h"
#include "checks/statistics.h"

#include <string.h>

#define REQUESTS 12000
#define RESTART_REQUESTS 2000
#define FILLED_SERIES 30
#define FILLED_MINUTES 8
/* Too many for two minutes to share a leaf. */
#define POINTS_PER_MINUTE 40
/* So few that the ORAM does not split during the writes, which would change the range of leaves. */
#define GROWING_SERIES 3
#define WRITE_STEPS 32
/* Every page is larger, which tells the two ORAMs' leaves apart. */
#define MAP_BLOCK_WORDS 16

typedef enum {
    ONE_PAGE,
    ALL_DIFFERENT,
    SEQUENTIAL,
    WHOLE_SPAN,
    ABSENT_TIME,
    ABSENT_SERIES,
    READ_PATTERNS,
    WRITE_THEN_READ = READ_PATTERNS,
    PATTERNS
} pattern;

static const char *const pattern_names[PATTERNS] = {
    "one page",    "all different pages", "a sequential scan",   "the whole span",
    "absent time", "absent series",       "a write and its read"};

typedef struct {
    const char *name;
    tc_request_kind request; /* that the patterns are made of */
    uint32_t request_count;
    bool keeps_points;
    bool in_map;
    bool restarts;
    bool from_snapshot;
} trial;

/* Writes are fewer, as each waits for the disk, but they show more leaves. */
static const trial trials[] = {
    {"pages", TC_REQUEST_READ, REQUESTS, .keeps_points = false},
    {"position-map", TC_REQUEST_READ, REQUESTS, .in_map = true},
    {"snapshot", TC_REQUEST_READ, RESTART_REQUESTS, .restarts = true, .from_snapshot = true},
    {"log", TC_REQUEST_READ, RESTART_REQUESTS, .restarts = true},
    {"exact-scans", TC_REQUEST_READ, REQUESTS / 2, .keeps_points = true},
    {"reads-of-points", TC_REQUEST_READ_POINTS, REQUESTS / 4, .keeps_points = true},
    {"writes", TC_REQUEST_WRITE_BOUNDED, REQUESTS / 10, .keeps_points = true},
    {"snapshot-of-points", TC_REQUEST_READ_POINTS, RESTART_REQUESTS, .keeps_points = true,
     .restarts = true, .from_snapshot = true},
};

static const trial *chosen;
static tc_buffer *recording;
static uint32_t watched_leaf_count;

static void note_leaf(const char *label, void *bytes, size_t length)
{
    (void)length;
    if (recording == NULL || strcmp(label, "leaf") != 0 ||
        chosen->in_map != (host.block_words == MAP_BLOCK_WORDS))
        return;
    if (watched_leaf_count != host.leaf_count)
        recording->length = 0; /* a replay grows the ORAM, and only its last size is tested */
    watched_leaf_count = (uint32_t)host.leaf_count;
    tc_buffer_put_u32(recording, (uint32_t) * (const uint64_t *)bytes);
}

static void fill_minute(stage *on, const scene *where, int64_t start)
{
    const uint32_t count = FILLED_SERIES * POINTS_PER_MINUTE;
    const tc_write_view points =
        write_request(on, where->database, (uint32_t)tc_size_class(count), 0);
    for (uint32_t i = 0; i < count; i++) {
        points.series[i] = reference_to(1 + i % FILLED_SERIES);
        points.times[i] = start + i / FILLED_SERIES * (MINUTE / POINTS_PER_MINUTE);
    }
    stage_expect(on, TC_OK);
}

/* Narrow pages, for speed: leaves do not depend on what a page holds. */
static scene fill_store(stage *on, uint32_t empty_series)
{
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_MAX;
    create_store(on, &settings, chosen->keeps_points ? REPLACING : SUMMARIES_ONLY);
    const scene where = scene_choose(on, 1, FILLED_SERIES, FILLED_MINUTES * MINUTE);
    scene_append(on, &where, 32);
    for (int64_t minute = 0; minute < FILLED_MINUTES; minute++)
        fill_minute(on, &where, where.from + minute * MINUTE);
    if (empty_series > 0)
        append_series(on, where.database, FILLED_SERIES + 1, empty_series, empty_series);
    return where;
}

/* A range that ends inside a minute opens every page down to the base. */
static tc_scan scan_for(const scene *where, pattern kind, uint32_t step)
{
    const uint32_t series = kind == ALL_DIFFERENT ? step : kind == SEQUENTIAL ? step / 8 : 0;
    const uint32_t minute = kind == ALL_DIFFERENT ? step / FILLED_SERIES
                            : kind == SEQUENTIAL  ? step
                                                  : 0;
    const int64_t time =
        where->from + minute % FILLED_MINUTES * MINUTE - (kind == ABSENT_TIME ? DAY : 0);
    tc_scan scan = {reference_to(1 + series % FILLED_SERIES),
                    where->database,
                    {time, time + INTERVAL - 1, 0, 0}};
    if (kind == WHOLE_SPAN)
        scan.range = (tc_range){INT64_MIN, INT64_MAX, 0, 0};
    if (kind == ABSENT_SERIES)
        scan.series = step % 2 * TC_MAX_SERIES;
    return scan;
}

/* One page and the whole span get the same points again. The two patterns that move add new ones to
 * a few series, whose cells so divide and then grow dense. */
static void write_pattern(stage *on, const scene *where, pattern kind, uint32_t step)
{
    const tc_scan scan = scan_for(where, kind, step);
    const bool adds = kind == ALL_DIFFERENT || kind == SEQUENTIAL;
    const uint32_t count = kind == WHOLE_SPAN ? FILLED_MINUTES : kind == ABSENT_TIME ? 0 : 2;
    const tc_write_view points = write_request(on, where->database, FILLED_MINUTES, 0);
    for (uint32_t i = 0; i < count; i++) {
        points.series[i] =
            adds ? reference_to(1 + (scan.series & TC_MAX_SERIES) % GROWING_SERIES) : scan.series;
        points.times[i] = kind == WHOLE_SPAN
                              ? where->from + i * MINUTE
                              : scan.range.from + i + (adds ? kind * REQUESTS + 2 * step : 0);
    }
    retry_as(on, TC_REQUEST_WRITE_BOUNDED, WRITE_STEPS);
    stage_expect(on, TC_OK);
}

static uint64_t count_found(stage *on, tc_scan scan, uint32_t step)
{
    const bool reads_points = chosen->request == TC_REQUEST_READ_POINTS;
    scan.series |= reads_points ? step % 3 / 2 * TC_SCAN_DESCENDING : TC_SCAN_EXACT;
    *(reads_points ? points_request(on, 1, TC_LEAF_POINTS) : read_request(on, 1, 1)) = scan;
    stage_expect(on, TC_OK);
    if (!reads_points)
        return reply_rows(on)->cell.count;
    /* A sketch has no points. */
    return reply_heads(on)->count + (reply_heads(on)->gap_first <= reply_heads(on)->gap_last);
}

static void ask(stage *on, const scene *where, pattern kind, uint32_t step)
{
    if (chosen->request == TC_REQUEST_WRITE_BOUNDED && kind != WRITE_THEN_READ) {
        write_pattern(on, where, kind, step);
        return;
    }
    const tc_scan scan = scan_for(where, kind, step);
    if (kind == WRITE_THEN_READ) {
        const tc_write_view points = write_request(on, where->database, 8, 0);
        points.series[0] = scan.series;
        points.times[0] = scan.range.from;
        stage_expect(on, TC_OK);
    }
    if ((count_found(on, scan, step) == 0) != (kind == ABSENT_TIME || kind == ABSENT_SERIES))
        probe_fail("%s: the answer is wrong", pattern_names[kind]);
}

static sample sample_of(const char *name, const tc_buffer *leaves, uint32_t requests)
{
    const size_t count = leaves->length / sizeof(uint32_t);
    if (requests == 0 || count < requests)
        probe_fail("%s: too few leaves were shown", name);
    return (sample){name, (const uint32_t *)leaves->bytes, count, watched_leaf_count,
                    count / requests};
}

static void test_patterns(stage *on, const scene *where)
{
    tc_buffer leaves[PATTERNS] = {0};
    sample samples[PATTERNS];
    for (pattern kind = 0; kind < PATTERNS; kind++) {
        const uint32_t requests = kind == WRITE_THEN_READ ? REQUESTS / 10 : chosen->request_count;
        recording = &leaves[kind];
        for (uint32_t step = 0; step < requests; step++)
            ask(on, where, kind, step);
        recording = NULL;
        samples[kind] = sample_of(pattern_names[kind], &leaves[kind], requests);
        for (pattern other = 0; other < kind && kind < READ_PATTERNS; other++)
            require_alike(&samples[other], &samples[kind]);
    }
    for (pattern kind = 0; kind < PATTERNS; kind++) {
        require_random(&samples[kind]);
        tc_buffer_free(&leaves[kind]);
    }
}

/* The host starts the same files twice, and the same queries follow. */
static void test_restarts(stage *on, const scene *where)
{
    tc_buffer leaves[2] = {0};
    sample samples[2];
    for (size_t run = 0; run < 2; run++) {
        close_store(on);
        on->options.read_only = true;
        recording = &leaves[run];
        unlock_store(on);
        for (uint32_t step = 0; step < chosen->request_count; step++)
            ask(on, where, ALL_DIFFERENT, step);
        recording = NULL;
        samples[run] = sample_of("a restart", &leaves[run], chosen->request_count);
        require_random(&samples[run]);
    }
    require_unrelated(&samples[0], &samples[1]);
    tc_buffer_free(&leaves[0]);
    tc_buffer_free(&leaves[1]);
}

void check_distribution(const char *name)
{
    for (chosen = trials; strcmp(chosen->name, name) != 0;)
        if (++chosen == trials + TC_COUNT_OF(trials))
            probe_fail("no case is called %s", name);
    stage on;
    stage_begin(&on, 1, (stage_hooks){0});
    host.observe = note_leaf;
    const scene where = fill_store(&on, chosen->in_map ? 8192 : 0);
    if (chosen->from_snapshot)
        expire_before(&on, INT64_MIN, 0);
    if (chosen->restarts)
        test_restarts(&on, &where);
    else
        test_patterns(&on, &where);
    stage_end(&on);
    print_statistics();
}
