/* An update: a write, a deletion, or the expiry of points. All three are one walk over the trees,
 * which walk_simd.c explains. Secret unless it says otherwise. */
#ifndef TC_ENGINE_UPDATE_H
#define TC_ENGINE_UPDATE_H

#include "trusted/engine/state.h"

/* The most points that a step has before it: two leaves' worth. */
#define TC_RUN_POINTS ((size_t)2 * TC_LEAF_POINTS)
#define TC_RUN_GROUPS (TC_RUN_POINTS / TC_LANES)

/* A row of a write's queue, and of any other run of points. A rank is a value as rank_of maps it.
 */
enum {
    TC_RUN_TAG,
    TC_RUN_TIME,
    TC_RUN_RANK,
    TC_RUN_COLUMNS
};

/* A tag in the queue:
 *
 *     | series (22) | type (8) | spare (7) | RESENT | REPLACES | copy (8) | distance to move (17) |
 *
 * `copy` is n for the write's nth copy of a point, or TC_ALWAYS_NEW. */
#define TC_TAG_TYPE_SHIFT 34
#define TC_TAG_SPARE_SHIFT 27
#define TC_TAG_RESENT ((uint64_t)1 << 26)
#define TC_TAG_REPLACES ((uint64_t)1 << 25)
#define TC_TAG_COPY_SHIFT 17
#define TC_ALWAYS_NEW 0xff

/* A queue is read through rings, each an eighth as long as the one that fills it. They lie after it
 * in memory. */
#define TC_RING_RATIO 8
#define TC_MAX_QUEUE_GROUPS ((size_t)1 << 20)

static inline size_t tc_queue_bytes(size_t groups)
{
    return tc_table_bytes(2 * groups, TC_RUN_COLUMNS);
}

typedef enum {
    TC_UPDATE_WRITE,
    TC_UPDATE_DELETE,
    TC_UPDATE_EXPIRE
} tc_update_kind;

typedef struct {
    tc_update_kind kind; /* public */
    uint64_t count;      /* of a write's points, or else of series */
    uint64_t done;       /* of those */

    uint64_t steps; /* public: taken so far */

    /* A write. */
    tc_table queue;           /* a power of two of groups */
    const uint64_t *database; /* that must own each series; NULL if that is known */
    uint64_t progress;
    bool replaces;        /* public: duplicates */
    size_t unused_points; /* public: of a leaf, in a small write to a store without points */
    bool is_flush;        /* public: where its rounds end changes no page */

    /* The others. */
    const uint64_t *series; /* numbers; NULL for all */
    size_t series_length;   /* public */
    int64_t from;
    int64_t to;
    int64_t resume; /* in the present series, all before this time is done */

    /* An expiry. */
    int64_t first_kept_intervals[TC_MAX_TIERS]; /* of each tier's pages */
    bool spares_lone_points;                    /* public */
} tc_update;

/* Takes `least_steps` (public, a power of two) and then, unless bounded, doubles that until the
 * update is done. Scans run between its rounds. */
TC_MUST_USE tc_status tc_update_run(tc_engine *engine, tc_update *update, uint64_t least_steps,
                                    bool is_bounded, tc_error *error);

/* The steps that a round must have left to go on changing leaves under a page of this level. */
TC_INLINE uint64_t tc_steps_to_finish(uint64_t level, uint64_t height)
{
    return 2 * level + height + 6;
}

/* A write of nothing must look like a write of one point, wherever that falls. */
static inline uint64_t tc_least_write_steps(const tc_engine *engine, uint64_t height,
                                            uint64_t points, uint64_t asked)
{
    const uint64_t for_one_point =
        engine->policy.keeps_points ? 1 + tc_steps_to_finish(height - 1, height) : height;
    asked += points / TC_LEAF_POINTS;
    return tc_size_class(asked > for_one_point ? asked : for_one_point);
}

#endif
