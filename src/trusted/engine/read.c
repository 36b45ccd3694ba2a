/* A request's scans, which give way to other threads as they go. */
#include "trusted/engine/kernels.h"

/* The lock is given up after about this many accesses. */
#define ACCESSES_PER_TURN tc_threshold(1024, 32)
/* Scratch larger than this is not kept for the next scan. */
#define MAX_KEPT_SCRATCH_BYTES tc_threshold(16 << 20, 64 << 10)

/* For summaries if `flags` is set, and otherwise for points. */
typedef struct {
    const tc_scan *scans;
    uint32_t count;
    uint32_t size_class;
    uint64_t *flags;
    tc_row *rows;
    tc_points_head *heads;
    tc_point *points;
} request;

/* Does as many of the scans as one turn allows, and advances `done`. */
static tc_status scan_some(tc_engine *engine, const request *asked, size_t *done, tc_error *error)
{
    TC_TRY(tc_engine_check(engine, error));
    const uint32_t size = asked->size_class;
    const bool has_leaves = engine->policy.keeps_points;
    const size_t pages = asked->flags == NULL
                             ? tc_point_scan_pages(engine->geometry.height, size)
                             : tc_scan_pages(engine->geometry.height, size, has_leaves);
    const size_t bytes =
        asked->flags == NULL ? tc_point_scan_bytes(pages) : tc_scan_bytes(pages, size, has_leaves);
    TC_TRY(tc_region_reserve(&engine->scratch, bytes + sizeof(tc_buffered), error));
    engine->buffered = (tc_buffered *)((uint8_t *)engine->scratch.start + bytes);
    for (size_t spent = 0; *done < asked->count && spent < ACCESSES_PER_TURN; spent += pages) {
        const size_t i = (*done)++;
        tc_engine_return_held_blocks(engine);
        if (asked->flags == NULL)
            tc_scan_points(engine, &asked->scans[i], size, &asked->heads[i],
                           asked->points + i * tc_point_slots(size));
        else
            asked->flags[i] =
                tc_scan_series(engine, &asked->scans[i], size, asked->rows + i * size);
    }
    if (bytes > MAX_KEPT_SCRATCH_BYTES) {
        tc_engine_return_held_blocks(engine);
        tc_region_unmap(&engine->scratch);
    }
    return tc_engine_check(engine, error);
}

static tc_status scan_all(tc_engine *engine, const request *asked, tc_error *error)
{
    for (size_t done = 0; done < asked->count;) {
        engine->scan_has_come = true;
        TC_SCOPED_ENGINE_LOCK(engine);
        tc_capacity_await_image(engine);
        TC_TRY(scan_some(engine, asked, &done, error));
    }
    return TC_OK;
}

tc_status tc_engine_scan(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                         uint32_t window_class, uint64_t *flags, tc_row *rows, tc_error *error)
{
    if (!tc_is_size_class(window_class) || window_class > TC_MAX_WINDOW_CLASS)
        return tc_fail(error, TC_ERR_INPUT, "a scan's windows must be a power of two, at most %u",
                       TC_MAX_WINDOW_CLASS);
    return scan_all(
        engine, &(request){scans, scan_count, window_class, .flags = flags, .rows = rows}, error);
}

tc_status tc_engine_read_points(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                                uint32_t point_class, tc_points_head *heads, tc_point *points,
                                tc_error *error)
{
    if (!tc_is_size_class(point_class) || point_class < TC_LEAF_POINTS ||
        point_class > TC_MAX_POINT_CLASS)
        return tc_fail(error, TC_ERR_INPUT, "a scan's points must be a power of two, %u to %u",
                       TC_LEAF_POINTS, TC_MAX_POINT_CLASS);
    return scan_all(engine,
                    &(request){scans, scan_count, point_class, .heads = heads, .points = points},
                    error);
}
