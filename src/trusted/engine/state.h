/* The inside of a tc_engine. For this folder and its checks. */
#ifndef TC_ENGINE_STATE_H
#define TC_ENGINE_STATE_H

#include "trusted/engine/buffer.h"
#include "trusted/engine/engine.h"
#include "trusted/engine/layout.h"
#include "trusted/oblivious/random.h"
#include "trusted/oblivious/table.h"
#include "trusted/oram/oram.h"
#include "trusted/oram/position_map.h"

#define TC_MIN_SERIES_CAPACITY 32
/* An update holds the lock for a round, each step of which may add a page. */
#define TC_MAX_ROUND_STEPS 256
/* A buffered point is taken to need one such share of a page. */
#define TC_PAGE_SHARES 32

/* What the store holds, in brief. Secret. */
typedef struct {
    uint64_t series;
    uint64_t pages;
    int64_t first_interval;
    int64_t last_interval; /* below the first while there are no points */
} tc_extent;

/* A write between its two calls. Secret unless it says otherwise. */
typedef struct {
    bool is_prepared;
    bool is_bounded;
    bool replaces;         /* public: duplicates */
    uint64_t padded_count; /* public */
    uint64_t asked_steps;  /* public */
    uint32_t shards;       /* public: 0 unless it is a share */
    tc_geometry geometry;  /* public: with the height that the points need */
    tc_region memory;      /* kept for the next write, which then need not map it again */
    tc_table queue;        /* the points, in order: see batch_simd.c */
    uint64_t count;        /* of those */
    uint64_t most_points;
    uint64_t progress; /* where an earlier, bounded try stopped */
    uint64_t database;
    int64_t first_interval;
    int64_t last_interval;
    tc_ticket_lock *turn;
} tc_write;

/* A block that a scan has taken out of the ORAM. Secret. */
typedef struct {
    _Alignas(64) uint64_t payload[TC_MAX_PAGE_WORDS];
    uint64_t key;
    uint64_t position;
    /* For a read of points. The level is the height for a root, and more for no block. */
    uint64_t parent_level;
    uint64_t lane_in_parent;
} tc_held_block;

typedef struct {
    _Alignas(64) uint64_t words[TC_MAX_PAGE_WORDS];
    uint64_t count;
} buffered_leaf;

/* What a scan takes from the write buffer. Secret, but for the number of leaves. */
typedef struct {
    buffered_leaf leaves[TC_MAX_BUFFERED_LEAVES]; /* in order of time; some may be empty */
    uint64_t times[2 * TC_GENERATION_POINTS];     /* scratch */
    uint64_t values[2 * TC_GENERATION_POINTS];
    size_t count;
    uint64_t series;
    int64_t after;
} tc_buffered;

struct tc_engine {
    tc_settings settings;
    tc_engine_options options;
    uint32_t columns; /* tc_settings_columns */

    /* The lock guards the rest. Without it, the changing thread may read what only it changes. */
    tc_ticket_lock lock;
    uint32_t float_mode; /* that its holder had before */
    tc_policy policy;
    tc_geometry geometry;    /* of the trees; buffered points may need a higher one */
    uint32_t first_unraised; /* public: see root_level */
    size_t page_words;       /* public */
    tc_oram *pages;
    /* For each series, its database above its root's position. Database 0 means no such series. */
    tc_position_map *directory;
    uint32_t series_capacity;
    tc_extent extent;
    int64_t points_from; /* secret: earlier points have expired, even if a leaf still holds them */
    bool ever_written;
    uint64_t earlier_accesses; /* to ORAMs since replaced */
    tc_error failure;          /* sticks */
    tc_random random;
    tc_region scratch; /* of one scan or one round */
    /* Public. The last scan left so many blocks at the start of the scratch, so that its reply need
     * not wait for their eviction. Whoever takes the lock next puts them back. */
    size_t held_blocks;
    tc_buffered *buffered; /* in the scratch, during a scan */

    tc_write_buffer buffer;
    tc_write write;
    uint64_t replay_steps; /* for the changing thread alone */
    uint64_t content;      /* likewise, and secret: in TC_PAGE_SHARES of a page */

    /* For the saving thread alone: the store as of tc_engine_freeze. */
    bool is_frozen;
    uint64_t frozen_generations;
    tc_extent frozen_extent;

    /* As of the last release of the lock, so that a buffered write need not wait for a flush. */
    pthread_mutex_t publishing;
    tc_engine_stats stats;
    atomic_bool has_failed;

    atomic_bool scan_has_come; /* public: since the lock's holder last gave way */
    size_t short_rounds;       /* public: that flushes have yet to take since a scan came */
};

/* state.c */

tc_oram_config tc_page_config(const tc_engine *engine, uint64_t capacity);
uint64_t tc_engine_bytes(const tc_engine *engine, uint64_t page_capacity, uint32_t series_capacity);
void tc_engine_return_held_blocks(tc_engine *engine);
void tc_engine_lock(tc_engine *engine);
void tc_engine_unlock(tc_engine *engine);

static inline void tc_engine_scoped_unlock(tc_engine **engine)
{
    tc_engine_unlock(*engine);
}

/* As TC_SCOPED_LOCK. */
#define TC_SCOPED_ENGINE_LOCK(engine)                                                              \
    __attribute__((cleanup(tc_engine_scoped_unlock), unused)) __typeof__(engine) tc_held_engine =  \
        (tc_engine_lock(engine), (engine))

/* Gives up the lock for a moment, if a scan has come. Returns whether one had. */
bool tc_engine_give_way(tc_engine *engine);
/* The engine's lasting failure, if it has one. */
TC_MUST_USE tc_status tc_engine_check(tc_engine *engine, tc_error *error);
/* Ends a change: a failure in its midst has left the trees unsound, so it sticks. */
TC_MUST_USE tc_status tc_engine_conclude(tc_engine *engine, tc_status status, tc_error *error);
void tc_engine_release_scratch(tc_engine *engine);

static inline uint64_t tc_fresh_position(tc_engine *engine)
{
    return tc_position_from(*tc_random_words(&engine->random, 1));
}

/* engine.c */

/* Takes the policy as it is, and gives pages the width that it needs. The caller holds the lock. */
TC_MUST_USE tc_status tc_engine_adopt_policy(tc_engine *engine, tc_policy policy, tc_error *error);

/* buffer.c */

/* Notes the prepared write in the index, and buffers it if it can. */
TC_MUST_USE tc_status tc_buffer_offer(tc_engine *engine, bool *is_buffered, tc_error *error);
/* Buffers the prepared share, or as much padding. */
TC_MUST_USE tc_status tc_buffer_take_share(tc_engine *engine, tc_share_verdict verdict,
                                           tc_error *error);

/* The buffer's index has these columns, and after it room for a wide table as long as it or a
 * write. */
enum {
    TC_INDEX_ENTRY,
    TC_INDEX_NEWEST,
    TC_INDEX_COLUMNS
};

static inline size_t tc_index_bytes(size_t series)
{
    return tc_table_bytes(series / TC_LANES, TC_INDEX_COLUMNS) +
           tc_table_bytes((series + TC_MAX_WRITE_POINTS) / TC_LANES, TC_WIDE_COLUMNS);
}

/* flush.c. None of these may be called with the lock. */

/* Gives the trees this height, if they are lower. `first_interval` is that of all their points. */
TC_MUST_USE tc_status tc_engine_raise(tc_engine *engine, uint32_t height, int64_t first_interval,
                                      tc_error *error);
/* Flushes the generations numbered below `until`. The caller holds `flushing`. */
TC_MUST_USE tc_status tc_buffer_flush_held(tc_engine *engine, uint64_t until, tc_error *error);
/* For the changing thread. The first leaves the filling generation empty, and the second all. */
TC_MUST_USE tc_status tc_buffer_seal(tc_engine *engine, tc_error *error);
TC_MUST_USE tc_status tc_engine_flush(tc_engine *engine, tc_error *error);

/* directory.c */

/* Where a root is, and where it must go next. All zeros if there is no such series. */
typedef struct {
    uint64_t key;
    uint64_t position;
    uint64_t next_position;
    uint64_t database;
} tc_root;

tc_root tc_directory_visit(tc_engine *engine, uint64_t series);
TC_MUST_USE tc_status tc_directory_resize(tc_engine *engine, uint32_t capacity, tc_error *error);

/* capacity.c */

/* Whether so many pages in all (public), with this series capacity and its write buffer, stay
 * within `bytes`, where 0 is no bound. */
bool tc_capacity_is_within(const tc_engine *engine, uint64_t pages, uint32_t series_capacity,
                           uint64_t bytes);
/* Refuses if `pages` more (secret), with this series capacity, would pass the budget. */
TC_MUST_USE tc_status tc_capacity_afford(const tc_engine *engine, uint64_t pages,
                                         uint32_t series_capacity, tc_error *error);
/* Makes room for `pages` (secret) beyond those that the extent counts. It is cheap, and shows only
 * the capacity that results. Needs the lock. */
TC_MUST_USE tc_status tc_capacity_reserve(tc_engine *engine, uint64_t pages, tc_error *error);
/* The same in a large store, where growing takes long, so it lets scans in as it goes. */
TC_MUST_USE tc_status tc_capacity_grow_ahead(tc_engine *engine, uint64_t pages, tc_error *error);
/* Rebuilds the ORAM with each page cut, or extended with zeros, to `words`. Needs the lock. */
TC_MUST_USE tc_status tc_capacity_set_page_words(tc_engine *engine, size_t words, tc_error *error);
/* Sizes an empty ORAM at once for the pages that the extent counts, before they are loaded. */
TC_MUST_USE tc_status tc_capacity_fit(tc_engine *engine, tc_error *error);
/* Bounds what reads make a snapshot hold in memory. Needs the lock, and gives it up while it waits.
 */
void tc_capacity_await_image(tc_engine *engine);
/* Gives memory back if about a third of it is unused. */
TC_MUST_USE tc_status tc_capacity_shrink(tc_engine *engine, tc_error *error);

#endif
