/* The summary trees of all series, in one ORAM.
 *
 * Any number of threads may scan, save or ask for figures beside one thread that changes the
 * engine. Everything passed in or out is secret unless its comment says public. A returned status
 * is public. */
#ifndef TC_ENGINE_ENGINE_H
#define TC_ENGINE_ENGINE_H

#include "common/base/byte_stream.h"
#include "common/summary/scan.h"

#include <stddef.h>

typedef struct tc_engine tc_engine;

/* Public, and free to differ from one start to the next. */
typedef struct {
    uint64_t memory_budget; /* bytes; 0 for none */
    bool evict_on_thread;   /* else the threads that access the ORAM evict, see tc_engine_settle */
} tc_engine_options;

TC_MUST_USE tc_status tc_engine_create(const tc_settings *settings,
                                       const tc_engine_options *options, tc_engine **engine,
                                       tc_error *error);
void tc_engine_destroy(tc_engine *engine);

/* Replaces the options' budget: a store must open whatever its size, and only then refuse to grow.
 */
void tc_engine_set_budget(tc_engine *engine, uint64_t bytes);

/* Gives the next `count` series numbers to `database`. `count` is cut to `count_class` (public).
 * TC_ERR_LIMIT or TC_ERR_FULL leave the engine as it was. */
TC_MUST_USE tc_status tc_engine_add_series(tc_engine *engine, uint32_t database, uint32_t count,
                                           uint32_t count_class, uint32_t *first, tc_error *error);

/* Points in any order. Those whose series is 0, is not the database's, or already has another
 * form, are ignored. */
typedef struct {
    uint32_t count; /* public: a power of two from 8 to TC_MAX_WRITE_POINTS */
    uint32_t database;
    const uint32_t *series; /* references */
    const int64_t *times;
    const tc_value *values;
    /* Public. The write takes at least this many steps (a power of two, or 0), so that shards can
     * be made to do equal work. See tc_write_steps. */
    uint32_t least_steps;
} tc_points;

/* A write takes two steps, so that it can be logged between them. The first changes nothing, and
 * refuses with TC_ERR_FULL a write that might pass the memory budget. The second applies the last
 * write prepared, letting scans in as it goes. If it fails, so does every later call. */
TC_MUST_USE tc_status tc_engine_prepare_write(tc_engine *engine, const tc_points *points,
                                              tc_error *error);
TC_MUST_USE tc_status tc_engine_apply_write(tc_engine *engine, tc_error *error);

/* Answers `scan_count` scans: for each, one word of `flags` and `window_class` of `rows`. The count
 * and the class (a power of two up to TC_MAX_WINDOW_CLASS) are public. */
TC_MUST_USE tc_status tc_engine_scan(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                                     uint32_t window_class, uint64_t *flags, tc_row *rows,
                                     tc_error *error);

/* Does the evictions that scans have put off. Call it once a reply has left. */
void tc_engine_settle(tc_engine *engine);

/* Erases the series whose bits are set. The bitmap's length is public, and a multiple of 8. */
TC_MUST_USE tc_status tc_engine_drop(tc_engine *engine, const uint64_t *bitmap, size_t words,
                                     tc_error *error);

/* Erases each tier's pages that end at or before its cutoff; INT64_MIN keeps a tier whole. A tier
 * is never kept longer than a coarser one. The cells above an erased page stay. */
TC_MUST_USE tc_status tc_engine_expire(tc_engine *engine, const int64_t cutoffs[TC_MAX_TIERS],
                                       tc_error *error);

/* Writes the logical pages, without their leaves. Scans go on meanwhile; changes must wait. */
TC_MUST_USE tc_status tc_engine_save(tc_engine *engine, const tc_byte_stream *sink,
                                     tc_error *error);
/* Fills a new engine of the same settings, drawing fresh leaves. It reads just what was saved. */
TC_MUST_USE tc_status tc_engine_load(tc_engine *engine, const tc_byte_stream *source,
                                     tc_error *error);

/* All public. */
typedef struct {
    uint32_t height; /* tiers in use */
    uint32_t series_capacity;
    uint32_t page_bytes;
    uint64_t page_capacity;
    uint64_t memory_bytes;
    uint64_t accesses;      /* to the ORAM of pages, since the engine was made */
    uint64_t load_accesses; /* what loading a snapshot would cost, to weigh against a replay */
} tc_engine_stats;

tc_engine_stats tc_engine_get_stats(tc_engine *engine);

/* Counts each tier's pages, of the series whose bits are set or, with no bitmap, of all. */
void tc_engine_count_pages(tc_engine *engine, const uint64_t *bitmap, size_t words,
                           uint64_t pages[TC_MAX_TIERS]);

#endif
