/* One round of an update: what its steps share, and what each leaves behind. For *_simd.c files. */
#ifndef TC_ENGINE_WALK_H
#define TC_ENGINE_WALK_H

#include "trusted/engine/run.h"

/* A level that no page has. */
#define NO_LEVEL TC_MAX_TIERS

typedef struct {
    page version; /* of the page that the step worked on, as it left it */
    _Alignas(64) uint64_t leaf[TC_MAX_PAGE_WORDS];
    uint64_t version_level;
    uint64_t series_type;
    /* The one block that the step owes the ORAM: the leaf above, a page that it opened, or none. */
    uint64_t key;
    uint64_t position;
    uint64_t opened_level;
    uint64_t lane_in_parent; /* a bit */
} step_record;

typedef struct {
    tc_engine *engine;
    tc_update *update;

    /* The open pages: a path from the root of `series`, if that is not 0, down to `level`. */
    page path[TC_MAX_TIERS];
    int64_t first_intervals[TC_MAX_TIERS];
    uint64_t level;
    uint64_t series;
    uint64_t series_type;
    tc_mask is_refused; /* the series is another database's, or of another type */

    run carry;          /* points that have left a leaf or the queue, and have no place yet */
    run window;         /* the queue's next points, as far as they are of one series */
    tc_mask is_closing; /* the round has only the steps left to place the carry */

    step_record records[];
} walk;

/* Where a step works. */
typedef struct {
    int64_t time;
    uint64_t level;
    tc_mask is_idle;
    tc_mask needs_root;
    uint64_t next_series; /* whose root that is */
} destination;

/* Shows the queue's next points in the window. Call it at every step. */
#define peek_queue TC_SIMD(tc_peek_queue)
void peek_queue(walk *at);

/* Finds the earliest time at which something is left to do, and the lowest open page over it. */
#define choose_destination TC_SIMD(tc_choose_destination)
destination choose_destination(walk *at);

/* Totals the round's pages from the bottom up, and gives the ORAM a block for each step. */
#define put_back TC_SIMD(tc_put_back)
TC_MUST_USE tc_status put_back(walk *at, size_t steps, tc_error *error);

TC_INLINE uint64_t series_in_window(const walk *at)
{
    return at->window.words[0][TC_RUN_TAG][0] >> TC_PLACE_BITS & tc_nonzero(at->window.count);
}

TC_INLINE tc_lanes is_level(uint64_t level, size_t candidate)
{
    return lanes_splat(tc_equal(level, tc_opaque(candidate)));
}

#endif
