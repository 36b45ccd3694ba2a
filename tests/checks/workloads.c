#include "checks/workloads.h"

#include "checks/guests.h"
#include "checks/host.h"
#include "checks/point_workloads.h"
#include "checks/probe.h"
#include "checks/storage_workloads.h"
#include "checks/tls.h"

#include <string.h>

/* The least that shows a leak in a write or a read. */
static void play_brief(stage *on)
{
    const tc_settings settings = default_settings();
    create_store(on, &settings, SUMMARIES_ONLY);
    const scene where = scene_choose(on, 1, 6, HOUR);
    scene_append(on, &where, 8);
    scene_write(on, &where, 16, 128);
    scene_read_both_ways(on, &where);
}

static void administer(stage *on, const scene *where)
{
    send_bare(on, TC_REQUEST_STATS, TC_OK);
    send_bare(on, TC_REQUEST_HEALTH, TC_OK);
    tc_stats_request *counted = stage_request(on, TC_REQUEST_STATS, 8, 0);
    counted->series[0] = stage_choose(on, UINT64_MAX);
    stage_expect(on, TC_OK);

    scene_read_first_moment(on, where);
    scene_delete(on, where, 64);
    scene_read(on, where, 4, 4);
    stage_send_during_snapshot(on);
    join_as_owner(on);
    expire_before(on, where->from + (1 + (int64_t)stage_choose(on, 60)) * 6 * INTERVAL,
                  1 + (uint32_t)stage_choose(on, 3));
    scene_read_first_moment(on, where);

    const tc_drop_view dropped = drop_request(on, 8);
    dropped.series[0] = stage_choose(on, UINT64_MAX) & ~(uint64_t)2; /* which keeps the span */
    dropped.granules[0] = stage_choose(on, UINT64_MAX);
    stage_expect(on, TC_OK);
    stage_expect(on, TC_ERR_STALE);
    send_bare(on, TC_REQUEST_BACKUP, TC_OK);
}

/* Every kind of request, with the default settings. */
static void play_requests(stage *on)
{
    const tc_settings settings = default_settings();
    on->options.sealing_key = on->sealing_key;
    create_store(on, &settings, SUMMARIES_ONLY);
    send_bare(on, TC_REQUEST_STATUS, TC_OK);
    const scene where = scene_choose(on, 1, 6 + (uint32_t)stage_choose(on, 3), HOUR);
    scene other = where;
    other.database += 2;
    other.first_series += where.series_count;
    scene_append(on, &where, 8);
    scene_append(on, &other, 8);
    scene_read_both_ways(on, &where);

    scene_write(on, &where, 32, 256);
    stage_expect(on, TC_OK); /* a repeated write */
    scene_write(on, &other, 8, 32);
    scene_read_both_ways(on, &where);
    scene_read(on, &where, 1, 256);
    for (uint32_t i = 0; i < 2; i++)
        use_credential(on, &where, &other);
    administer(on, &where);

    /* The next start loads a snapshot, and replays these. */
    scene_write(on, &where, 8, 32);
    append_series(on, where.database, 0, 0, 8);
    use_credential(on, &other, &where);
    restart(on);
    scene_read(on, &where, 32, 1);
    scene_read(on, &where, 4, 16);
    stage_push_session(on);
    hello_request(on, TC_REQUEST_UNLOCK, on->sealing_key);
    stage_expect(on, TC_ERR_WRONG_KEY);
}

/* Series, pages and height grow, the budget is met, and the store shrinks again. With the
 * least bucket setting and narrow pages. */
static void play_growth(stage *on)
{
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_SUM;
    settings.bucket = TC_MIN_BUCKET;
    settings.evict_every = 5;
    on->options.memory_budget = 2 << 20;
    create_store(on, &settings, SUMMARIES_ONLY);
    const scene where = scene_choose(on, 1, 100, HOUR);
    scene_append(on, &where, 128);
    scene_write_evenly(on, &where, where.from, TC_OK);
    scene_write_evenly(on, &where, where.from + HOUR, TC_OK);
    scene_read_both_ways(on, &where);
    scene_write_evenly(on, &where, where.from + 6400 * DAY, TC_ERR_FULL);

    const tc_drop_view dropped = drop_request(on, 8);
    dropped.series[0] = dropped.series[1] = UINT64_MAX;
    dropped.series[0] ^= (uint64_t)2 << stage_choose(on, 60);
    stage_expect(on, TC_OK);
    scene_read_both_ways(on, &where);
}

/* As a large store does: before a round, and a few leaves at a time. */
static void play_growth_ahead(stage *on)
{
    host.lowers_thresholds = true;
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_SUM;
    create_store(on, &settings, SUMMARIES_ONLY);
    const scene where = scene_choose(on, 1, 100, HOUR);
    scene_append(on, &where, 128);
    scene_write_evenly(on, &where, where.from, TC_OK);
    scene_write_evenly(on, &where, where.from + HOUR, TC_OK);
    scene_read_both_ways(on, &where);
}

/* Idle series are dropped, the catalogue is compacted, and new series take their numbers. The next
 * start replays that, and the one after loads it. */
static void play_churn(stage *on)
{
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_SUM;
    create_store(on, &settings, SUMMARIES_ONLY);
    scene where = scene_choose(on, 1, 40, HOUR);
    scene_append(on, &where, 64);
    scene_write_evenly(on, &where, where.from, TC_OK);
    const uint32_t freed = 1 + 8 * (uint32_t)stage_choose(on, 2);
    for (int64_t late = 0; late < 2; late++) {
        tc_drop_request *drop = stage_request(on, TC_REQUEST_DROP_IDLE, 8, 8);
        drop->expected = on->state.catalogue;
        tc_drop_view_of(drop).series[0] = (uint64_t)0xff << freed | UINT64_MAX << 25;
        tc_drop_condition(drop)[0] = (uint64_t)(where.from + late * DAY);
        tc_drop_condition(drop)[1] = (uint64_t)2 << stage_choose(on, 40);
        stage_expect(on, late ? TC_OK : TC_ERR_BUSY);
    }
    tc_compact_request *compact = stage_request(on, TC_REQUEST_COMPACT, 2, 32);
    compact->expected = on->state.catalogue;
    compact->cut = 1;
    compact->highest = 24 + (uint32_t)stage_choose(on, 4);
    compact->free[stage_choose(on, TC_FREE_RUNS)] =
        (tc_free_run){freed, 8, where.database * (uint32_t)stage_choose(on, 2)};
    compact->blocks[stage_choose(on, 2 * tc_block_bytes(32))] = 1;
    stage_expect(on, TC_OK);
    where.first_series = freed;
    where.series_count = 6 + (uint32_t)stage_choose(on, 3);
    scene_append(on, &where, 8);
    scene_write(on, &where, 8, 32);
    restart(on);
    expire_before(on, INT64_MIN, 0);
    restart(on);
    scene_read_both_ways(on, &where);
}

/* So many series that their position map lies in an ORAM of its own, saved and loaded. */
static void play_many_series(stage *on)
{
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_MAX;
    create_store(on, &settings, SUMMARIES_ONLY);
    const scene few = scene_choose(on, 1, 6, HOUR);
    scene_append(on, &few, 8);
    scene_write(on, &few, 8, 32);
    scene many = few;
    many.first_series += few.series_count;
    many.series_count = 4090 + (uint32_t)stage_choose(on, 7);
    scene_append(on, &many, 4096);
    scene_write(on, &many, 16, 128);
    expire_before(on, INT64_MIN, 0);
    restart(on);
    scene_read_both_ways(on, &many);
}

/* A stray point raises the trees by many tiers, past where a write's rounds grow longer. The next
 * start replays that. With the largest buckets, and an eviction after every access. */
static void play_stray_point(stage *on)
{
    tc_settings settings = default_settings();
    settings.aggregates = TC_AGGREGATE_SUM | TC_AGGREGATE_MIN | TC_AGGREGATE_MAX;
    settings.bucket = TC_MAX_BUCKET;
    settings.evict_every = 1;
    create_store(on, &settings, SUMMARIES_ONLY);
    scene where = scene_choose(on, 1, 6, HOUR);
    scene_append(on, &where, 8);
    scene_write(on, &where, 8, 32);
    where.span = 5000 * DAY;
    scene_write(on, &where, 8, 128);
    restart(on);
    scene_read(on, &where, 8, 1);
    scene_read(on, &where, 2, 64);
}

/* A stray point goes with its series, and the trees come down over leaves of every layout. */
static void play_lowering(stage *on)
{
    const tc_settings settings = default_settings();
    create_store(on, &settings, KEEPING);
    const scene where = scene_choose(on, 1, SERIES_TYPES, HOUR);
    scene stray = {where.database + 2, SERIES_TYPES + 1, 1, where.from, 3 * DAY};
    scene_append(on, &where, 8);
    scene_append(on, &stray, 8);
    scene_write(on, &where, 8, 64);
    scene_write(on, &stray, 8, 128);
    scene_draft_runs(on, &where, 256, 4, 256);
    stage_expect(on, TC_OK);
    drop_request(on, 8).series[0] = (uint64_t)1 << stray.first_series;
    stage_expect(on, TC_OK);
    send_bare(on, TC_REQUEST_FIT_HEIGHT, TC_OK);
    scene_read_points(on, &where, 8, TC_LEAF_POINTS);
    use_up_quota(on, &where);
}

static tc_shard_request *shard_request(stage *on, tc_request_kind kind, uint32_t words)
{
    tc_shard_request *request = stage_request(on, kind, words, 0);
    request->place = (tc_shard_place){1, 2, on->state.mark};
    return request;
}

/* One copy of a store gets a block, and another becomes a shard and takes the block over. */
static void play_shards(stage *on)
{
    const tc_settings settings = default_settings();
    create_store(on, &settings, SUMMARIES_ONLY);
    const scene where = scene_choose(on, 1, 6, HOUR);
    scene_append(on, &where, 8);
    stage_request(on, TC_REQUEST_EXPORT_BLOCK, 0, 0);
    const uint8_t *exported = stage_expect(on, TC_OK);
    TC_SCOPED(tc_buffer_free) tc_buffer block = {0};
    tc_buffer_put(&block, exported, (size_t)(on->reply + on->reply_length - exported));
    close_store(on);

    on->options.directory = "copy";
    create_store(on, &settings, SUMMARIES_ONLY);
    memcpy(stage_request(on, TC_REQUEST_IMPORT_BLOCK, 8, 0), block.bytes, block.length);
    stage_expect(on, TC_OK);
    stage_expect(on, TC_ERR_STALE);
    on->request.bytes[on->request.length - 1] ^= 1;
    stage_expect(on, TC_ERR_INPUT);
    scene_write(on, &where, 8, 32);

    shard_request(on, TC_REQUEST_SPLIT, 8)->moved[0] = stage_choose(on, UINT64_MAX);
    stage_expect(on, TC_OK);
    shard_request(on, TC_REQUEST_SHARD, 0)->place.mark = (tc_history_mark){0};
    stage_expect(on, TC_OK);
    scene_read(on, &where, 8, 1);
}

/* The request's header gets another byte at this offset. */
static void send_spoiled(stage *on, size_t offset, uint8_t byte, tc_status status)
{
    stage_request(on, TC_REQUEST_NAMES, 0, 0);
    on->request.bytes[offset] = byte;
    stage_expect(on, status);
}

/* Frames pass through the loop that serves a connection. Others are refused before any handler. */
static void play_connection(stage *on)
{
    const tc_settings settings = default_settings();
    create_store(on, &settings, KEEPING);
    const scene where = scene_choose(on, 1, SERIES_TYPES, HOUR);
    scene_append(on, &where, 8);
    scene_write(on, &where, 8, 64);

    hello_request(on, TC_REQUEST_UNLOCK, on->key);
    tls_queue_request(on);
    stage_request(on, TC_REQUEST_NAMES, 0, 0);
    tls_queue_request(on);
    scene_draft_runs(on, &where, 8, 2, 64);
    tls_queue_request(on);
    for (uint32_t i = 0; i < 2; i++) {
        *(i == 0 ? read_request(on, 1, 2) : points_request(on, 1, TC_LEAF_POINTS)) =
            (tc_scan){reference_to(1 + (uint32_t)stage_choose(on, SERIES_TYPES)),
                      where.database,
                      {where.from, where.from + where.span, 0, 0}};
        tls_queue_request(on);
    }
    tls_serve(on);

    send_spoiled(on, offsetof(tc_frame_header, version), UINT8_MAX, TC_ERR_VERSION);
    send_spoiled(on, offsetof(tc_frame_header, kind), UINT8_MAX, TC_ERR_VERSION);
    send_spoiled(on, sizeof(tc_frame_header) - 1, UINT8_MAX, TC_ERR_LIMIT);
    close_store(on);
    stage_open(on);
    hello_request(on, TC_REQUEST_UNLOCK, on->sealing_key);
    stage_expect(on, TC_ERR_WRONG_KEY);
    hello_request(on, TC_REQUEST_UNLOCK, on->key);
    stage_expect(on, TC_OK);
}

const workload workloads[] = {{"brief", play_brief},
                              {"requests", play_requests},
                              {"growth", play_growth},
                              {"growth-ahead", play_growth_ahead},
                              {"churn", play_churn},
                              {"many-series", play_many_series},
                              {"stray-point", play_stray_point},
                              {"lowering", play_lowering},
                              {"shards", play_shards},
                              {"brief-points", play_brief_points},
                              {"kept-points", play_kept_points},
                              {"replaced-points", play_replaced_points},
                              {"large-write", play_large_write},
                              {"buffered-writes", play_buffered_writes},
                              {"shares", play_shares},
                              {"late-flushes", play_late_flushes},
                              {"policies", play_policies},
                              {"low-thresholds", play_low_thresholds},
                              {"connection", play_connection},
                              {"followers", play_followers},
                              {"restores", play_restores},
                              {"upgrades", play_upgrades},
                              {NULL, NULL}};

void workload_play(const char *name, uint64_t secret, stage_hooks hooks)
{
    bool is_found = false;
    for (const workload *each = workloads; each->name != NULL; each++) {
        if (strcmp(name, each->name) != 0 && strcmp(name, "all") != 0)
            continue;
        is_found = true;
        stage on;
        stage_begin(&on, secret, hooks);
        each->play(&on);
        stage_end(&on);
    }
    if (!is_found)
        probe_fail("no workload is called %s", name);
}
