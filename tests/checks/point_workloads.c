/* The layout of leaves differs widely from one secret to the next. The public sizes stay equal
 * because each store fits the least ORAM, and each update is given the steps of its worst case. */
#include "checks/point_workloads.h"

#include "checks/guests.h"
#include "checks/host.h"

static scene begin(stage *on, const tc_settings *settings, tc_policy policy, int64_t span)
{
    create_store(on, settings, policy);
    const scene where = scene_choose(on, 1, SERIES_TYPES, span);
    scene_append(on, &where, 8);
    scene_write(on, &where, 8, 64);
    return where;
}

static void write_runs(stage *on, const scene *where, uint32_t count, uint32_t runs, uint32_t steps)
{
    scene_draft_runs(on, where, count, runs, steps);
    stage_expect(on, TC_OK);
}

/* An expiry takes at least a step for each series that the store has room for. */
static void lengthen_expiries(stage *on, const scene *where)
{
    append_series(on, where->database, where->first_series + where->series_count, 60, 64);
}

static void read_every_way(stage *on, const scene *where)
{
    scene_read_both_ways(on, where);
    scene_read_points(on, where, 16, TC_LEAF_POINTS);
}

/* In rounds so short that they must close early. The client dies after two, and starts again. */
static void write_in_tries(stage *on, const scene *where)
{
    static const struct {
        tc_request_kind kind;
        uint32_t steps;
    } tries[] = {{TC_REQUEST_WRITE_BOUNDED, 32},
                 {TC_REQUEST_WRITE_RESUME, 2},
                 {TC_REQUEST_WRITE_BOUNDED, 32},
                 {TC_REQUEST_WRITE_RESUME, 128}};
    scene_draft_runs(on, where, 512, 8, 0);
    for (size_t i = 0; i < TC_COUNT_OF(tries); i++) {
        retry_as(on, tries[i].kind, tries[i].steps);
        stage_expect(on, TC_OK);
    }
}

/* The least that shows a leak in a write or a read of points. */
void play_brief_points(stage *on)
{
    const tc_settings settings = default_settings();
    const scene where = begin(on, &settings, KEEPING, HOUR);
    scene_read_points(on, &where, 8, TC_LEAF_POINTS);
    read_points_as_guest(on, &where);
}

/* A default store through every request that touches points, a snapshot and a replay. */
void play_kept_points(stage *on)
{
    const tc_settings settings = default_settings();
    const scene where = begin(on, &settings, KEEPING, HOUR);
    write_runs(on, &where, 512, 4, 64);
    stage_expect(on, TC_OK); /* a repeated write */
    write_in_tries(on, &where);
    write_runs(on, &where, 128, 2, 32 | TC_WRITE_REPLACES);
    read_every_way(on, &where);
    scene_read(on, &where, 1, 256);
    scene_read_points(on, &where, 2, 512);
    use_credential(on, &where, &where);
    send_bare(on, TC_REQUEST_STATS, TC_OK);

    scene_read_points(on, &where, 4, TC_LEAF_POINTS);
    stage_send_during_snapshot(on);
    join_as_owner(on);
    scene_delete(on, &where, 64);
    scene_draft_runs(on, &where, 128, 2, 0);
    retry_as(on, TC_REQUEST_WRITE_BOUNDED, 32);
    stage_expect(on, TC_OK);
    restart(on);
    read_every_way(on, &where);
}

/* Points replace others, a batch goes in again, and a stray point raises the trees over their
 * leaves. */
void play_replaced_points(stage *on)
{
    on->options.memory_budget = 8 << 20; /* so small that the pages of writes are estimated */
    const tc_settings settings = default_settings();
    scene where = begin(on, &settings, REPLACING, 5 * MINUTE);
    write_runs(on, &where, 256, 4, 32);
    stage_expect(on, TC_OK); /* a repeated write */
    write_in_tries(on, &where);
    where.span = 2 * DAY;
    scene_write(on, &where, 8, 128);
    read_every_way(on, &where);
    use_credential(on, &where, &where);
}

/* Its queue is read through both rings, in several rounds. */
void play_large_write(stage *on)
{
    const tc_settings settings = default_settings();
    const scene where = begin(on, &settings, KEEPING, 2 * INTERVAL);
    write_runs(on, &where, 16384, 8, 256);
    read_every_way(on, &where);
}

/* Writes wait in the buffer, and are read there. It is flushed because a series would overfill it,
 * for a late point, and for a snapshot. A restart fills it from the log.
 */
void play_buffered_writes(stage *on)
{
    const tc_settings settings = default_settings();
    scene where = begin(on, &settings, KEEPING, HOUR);
    lengthen_expiries(on, &where);
    const int64_t later = where.from + 2 * HOUR;
    where.span = 3 * HOUR;
    scene_write_as_agent(on, &where, 4096, later, 40);
    append_series(on, where.database, where.first_series + where.series_count + 121, 1, 8);
    read_every_way(on, &where);
    for (int64_t i = 1; i <= 8; i++)
        scene_write_as_agent(on, &where, 256, later + 2 * i * MINUTE, 60);
    scene_write_as_agent(on, &where, 4096, later + 18 * MINUTE, 2);
    scene_write_as_agent(on, &where, 4096, later, 1);
    scene_write_as_agent(on, &where, 4096, later + 20 * MINUTE, 8);
    scene_delete(on, &where, 64);
    scene_write_as_agent(on, &where, 8, later + 22 * MINUTE, 2);
    scene_write_as_agent(on, &where, 64, later + 24 * MINUTE, 20);
    restart(on);
    read_every_way(on, &where);
    use_credential(on, &where, &where);
}

/* Shares that are new or late, and that fit or would overfill the buffer, as the secret has it. A
 * try finishes the last, and a restart replays them all. */
void play_shares(stage *on)
{
    const tc_settings settings = default_settings();
    scene where = begin(on, &settings, KEEPING, HOUR);
    const int64_t later = where.from + 2 * HOUR;
    where.span = 3 * HOUR;
    for (int64_t i = 0; i < 4; i++) {
        const int64_t time = i > 0 && stage_choose(on, 3) == 0 ? later : later + 2 * i * MINUTE;
        scene_draft_as_agent(on, &where, 1024, time, 1 + (uint32_t)stage_choose(on, 3) * 100);
        retry_as(on, TC_REQUEST_WRITE_SHARE, 64);
        stage_expect(on, TC_OK);
    }
    stage_expect(on, TC_OK); /* a repeated share */
    retry_as(on, TC_REQUEST_WRITE_RESUME, 64);
    stage_expect(on, TC_OK);
    read_every_way(on, &where);
    restart(on);
    scene_read_points(on, &where, 4, TC_LEAF_POINTS);
}

/* Flushes fall behind. Scans pass over sealed generations, and a write must flush the oldest. */
void play_late_flushes(stage *on)
{
    const tc_settings settings = default_settings();
    scene where = begin(on, &settings, KEEPING, HOUR);
    lengthen_expiries(on, &where);
    const int64_t later = where.from + 2 * HOUR;
    where.span = 3 * HOUR;
    on->is_busy = true;
    for (int64_t i = 0; i < 25; i++)
        scene_write_as_agent(on, &where, 1024, later + 2 * i * MINUTE, TC_LEAF_POINTS);
    scene_read(on, &where, 4, 1);
    scene_read(on, &where, 4, 16);
    scene_read_points(on, &where, 4, TC_LEAF_POINTS);
}

/* Points expire, and every policy follows every other. Summaries alone have narrower pages. */
void play_policies(stage *on)
{
    const tc_policy policies[] = {REPLACING, KEEPING,        SUMMARIES_ONLY,
                                  REPLACING, SUMMARIES_ONLY, KEEPING};
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_SUM | TC_AGGREGATE_MAX;
    const scene where = begin(on, &settings, KEEPING, 3 * MINUTE);
    lengthen_expiries(on, &where);
    write_runs(on, &where, 512, 8, 64);
    const int64_t points_cutoff = where.from + (int64_t)stage_choose(on, 5) * MINUTE;
    const int64_t cutoff = where.from + (int64_t)stage_choose(on, 4) * MINUTE;
    expire_points_before(on, points_cutoff, cutoff, (uint32_t)stage_choose(on, 3));
    read_every_way(on, &where);
    for (size_t i = 0; i < TC_COUNT_OF(policies); i++) {
        set_policy(on, policies[i]);
        write_runs(on, &where, 32, 2, 32);
        scene_read_points(on, &where, 2, TC_LEAF_POINTS);
    }
    restart(on);
    read_every_way(on, &where);
}

/* With every tc_threshold lowered, a small store runs the code of a large one. */
void play_low_thresholds(stage *on)
{
    host.lowers_thresholds = true;
    const tc_settings settings = default_settings();
    scene where = begin(on, &settings, KEEPING, HOUR);
    append_series(on, where.database, where.first_series + where.series_count, 128, 128);
    write_runs(on, &where, 512, 4, 64);
    const int64_t later = where.from + 2 * HOUR;
    where.span = 3 * HOUR;
    for (int64_t i = 0; i < 6; i++) {
        scene_write_as_agent(on, &where, 128, later + 2 * i * MINUTE, 24);
        scene_read(on, &where, 2, 4);
    }
    read_every_way(on, &where);
    send_bare(on, TC_REQUEST_NAMES, TC_OK);
    /* So many pages that the snapshot's backlog must grow. */
    scene_read(on, &where, 16, 256);
    stage_send_during_snapshot(on);
    join_as_owner(on);
    scene_delete(on, &where, 64);
    restart(on);
    read_every_way(on, &where);
}
