/* The summary trees of all series, and the leaves of points under them, in one ORAM.
 *
 * Any number of threads may scan, save or ask for stats beside one thread that changes the
 * engine. Everything passed in or out is secret unless its comment says public. A returned status
 * is public. */
#ifndef TC_ENGINE_ENGINE_H
#define TC_ENGINE_ENGINE_H

#include "common/base/byte_stream.h"
#include "common/summary/points.h"
#include "trusted/engine/ticket_lock.h"

typedef struct tc_engine tc_engine;

/* Public, and free to differ from one start to the next. */
typedef struct {
    uint64_t memory_budget; /* bytes; 0 for none */
    uint64_t memory_limit;  /* the same: growth past it fails, even in a load or midway */
    uint64_t buffer_budget; /* the same: for the write buffer's generations */
} tc_engine_options;

TC_MUST_USE tc_status tc_engine_create(const tc_settings *settings, tc_policy policy,
                                       const tc_engine_options *options, tc_engine **engine,
                                       tc_error *error);
void tc_engine_destroy(tc_engine *engine);

/* Replaces the options' budget: a store must open whatever its size, and only then refuse to grow.
 */
void tc_engine_set_budget(tc_engine *engine, uint64_t bytes);

/* Gives `count` series numbers to `database`: from `*first` if that is not 0, which must have been
 * released, and otherwise the next. `count` is cut to `count_class` (public).
 * TC_ERR_LIMIT or TC_ERR_FULL leave the engine as it was. */
TC_MUST_USE tc_status tc_engine_add_series(tc_engine *engine, uint32_t database, uint32_t count,
                                           uint32_t count_class, uint32_t *first, tc_error *error);

/* Takes the dropped series whose bits are set from their databases, so that nothing can be written
 * to them. Numbers above `highest` must have been released, and are the next to be given. */
TC_MUST_USE tc_status tc_engine_release_series(tc_engine *engine, const uint64_t *bitmap,
                                               size_t words, uint32_t highest, tc_error *error);

/* Points in any order. Those whose series is 0, is not the database's, or already has another
 * type, are ignored. */
typedef struct {
    uint32_t count; /* public: a power of two from 8 to TC_MAX_WRITE_POINTS */
    uint32_t database;
    const uint32_t *series; /* references, with any TC_POINT marks */
    const int64_t *times;
    const tc_value *values;
    /* Public. The write takes at least this many steps (a power of two, or 0). A bounded write
     * takes just so many, done or not, so that shards can be made to do equal work. */
    uint32_t steps;
    bool is_bounded;
    uint64_t progress; /* 0, or what the last try at the same points gave */
    bool replaces;     /* public: duplicates, whatever the policy says */
    /* Public. If not 0, the points are this shard's share of a write to so many. Their count is
     * then any multiple of 8, and `steps` is about what the whole write would take. */
    uint32_t shards;
    uint64_t most_points; /* that any shard has, of a share's real points */
    /* Public, or NULL: held for as long as the trees have only part of the write. */
    tc_ticket_lock *turn;
} tc_points;

/* Progress through a write is | series | how many of its points are done (17 bits) |. */
#define TC_PROGRESS_SERIES_SHIFT 17
/* The greatest progress. The others rise from one try to the next. */
#define TC_WRITE_DONE (((uint64_t)1 << 40) - 1)

/* A write takes two calls, so that it can be logged between them. The first changes nothing, and
 * refuses with TC_ERR_FULL a write that looks likely to pass the memory budget. The second applies
 * the last write prepared, letting scans in as it goes. If it fails, so does every later call. */
TC_MUST_USE tc_status tc_engine_prepare_write(tc_engine *engine, const tc_points *points,
                                              tc_error *error);
TC_MUST_USE tc_status tc_engine_apply_write(tc_engine *engine, uint64_t *progress, tc_error *error);

/* A share must not show whether it can wait in the buffer, so it always takes a place there, and is
 * turned into padding if it cannot. One node judges that after preparing it, and logs the verdict.
 * Every node then applies it by that verdict. */
typedef struct {
    uint64_t is_accepted; /* a mask */
    bool follows_seal;    /* public: the buffer's generation has changed since the last share */
} tc_share_verdict;

TC_MUST_USE tc_status tc_engine_judge_share(tc_engine *engine, tc_share_verdict *verdict,
                                            tc_error *error);
TC_MUST_USE tc_status tc_engine_apply_share(tc_engine *engine, tc_share_verdict verdict,
                                            uint64_t *progress, tc_error *error);

/* Answers `scan_count` scans: for each, one word of `flags` and `window_class` of `rows`. The count
 * and the class (a power of two up to TC_MAX_WINDOW_CLASS) are public. */
TC_MUST_USE tc_status tc_engine_scan(tc_engine *engine, const tc_scan *scans, uint32_t scan_count,
                                     uint32_t window_class, uint64_t *flags, tc_row *rows,
                                     tc_error *error);

/* The same for points: for each scan, a head and tc_point_slots(point_class) of `points`, zeros
 * after the last. The class is a power of two from TC_LEAF_POINTS to TC_MAX_POINT_CLASS. A range's
 * width and phase are not used. */
TC_MUST_USE tc_status tc_engine_read_points(tc_engine *engine, const tc_scan *scans,
                                            uint32_t scan_count, uint32_t point_class,
                                            tc_points_head *heads, tc_point *points,
                                            tc_error *error);

/* The failure that every call now meets, if there is one. */
TC_MUST_USE tc_status tc_engine_get_failure(tc_engine *engine, tc_error *error);

/* Does the evictions that scans have put off. Call it once a reply has left. */
void tc_engine_settle(tc_engine *engine);

/* Any thread may move buffered writes into the trees, beside all other calls. A write that finds
 * the buffer full does it itself. */
bool tc_engine_is_flush_due(const tc_engine *engine, bool has_spare_time);
/* Public: the padded points that have been buffered since the last flush became due. */
uint64_t tc_engine_gathered_rows(const tc_engine *engine);
TC_MUST_USE tc_status tc_engine_flush_some(tc_engine *engine, tc_error *error);

/* Erases the series whose bits are set. The bitmap's length is public, and a multiple of 8. */
TC_MUST_USE tc_status tc_engine_drop(tc_engine *engine, const uint64_t *bitmap, size_t words,
                                     tc_error *error);

/* Erases the points from `from` to `to` of the series with these numbers (0 is padding), and makes
 * their summaries anew. `count` is public, and a multiple of 8. A summary whose points are not kept
 * goes if it lies wholly in the range, and otherwise stays as it is. */
TC_MUST_USE tc_status tc_engine_delete(tc_engine *engine, const uint64_t *series, size_t count,
                                       int64_t from, int64_t to, tc_error *error);

/* Erases each tier's pages that end at or before its cutoff; INT64_MIN keeps a tier whole. A tier
 * is never kept longer than a coarser one, nor points longer than the base tier, with whose pages
 * they go. The cells above an erased page stay. */
TC_MUST_USE tc_status tc_engine_expire(tc_engine *engine, const int64_t cutoffs[TC_MAX_TIERS],
                                       int64_t points_cutoff, tc_error *error);

/* Makes the trees no higher than what is left in them needs. Each series may gain 7 pages. */
TC_MUST_USE tc_status tc_engine_fit_height(tc_engine *engine, tc_error *error);

/* Two calls, as for a write. Turning points off makes summaries of them all. Turning them on keeps
 * those of base intervals that are still empty. */
TC_MUST_USE tc_status tc_engine_prepare_policy(tc_engine *engine, tc_policy policy,
                                               tc_error *error);
TC_MUST_USE tc_status tc_engine_set_policy(tc_engine *engine, tc_policy policy, tc_error *error);

/* Fixes what this thread's next call, which must be a save, will save. No change may be under way.
 * From then on writes may go on; other changes must wait until the save is over. */
TC_MUST_USE tc_status tc_engine_freeze(tc_engine *engine, tc_error *error);
/* Writes the pages, without their positions, freezing first if need be. Scans go on meanwhile. */
TC_MUST_USE tc_status tc_engine_save(tc_engine *engine, const tc_byte_stream *sink,
                                     tc_error *error);
/* Fills a new engine of the same settings, drawing fresh positions, and gives it the saved policy.
 * It reads just what was saved. */
TC_MUST_USE tc_status tc_engine_load(tc_engine *engine, const tc_byte_stream *source,
                                     tc_error *error);

/* All public. */
typedef struct {
    tc_policy policy;
    uint32_t height; /* tiers in use */
    uint32_t series_capacity;
    uint32_t page_bytes;
    uint64_t page_capacity;
    uint64_t memory_bytes; /* of the pages and the directory */
    uint64_t buffer_bytes; /* the most that the write buffer may take besides */
    uint64_t accesses;     /* to the ORAM of pages, since the engine was made */
} tc_engine_stats;

tc_engine_stats tc_engine_get_stats(tc_engine *engine);
/* Public, for the changing thread: about how many accesses a replay of all its writes would make.
 */
uint64_t tc_engine_replay_accesses(const tc_engine *engine);

/* Secret, for the changing thread: about how much memory the pages take, with those that new series
 * and buffered points will need. Only a change moves it, and never a flush. */
uint64_t tc_engine_content_bytes(const tc_engine *engine);

typedef struct {
    uint64_t by_tier[TC_MAX_TIERS]; /* pages of cells */
    uint64_t leaves;
    uint64_t has_recent; /* a mask: whether a point is from `since` or later */
} tc_page_counts;

/* Of the series whose bits are set or, with no bitmap, of all. For the changing thread. */
tc_page_counts tc_engine_count_pages(tc_engine *engine, const uint64_t *bitmap, size_t words,
                                     int64_t since);

#endif
