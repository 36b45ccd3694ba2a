/* The write buffer. Agents send one point of each of many series, and a walk from the root for each
 * would cost far more than the point. So writes wait here until one walk can serve dozens or
 * hundreds of points a series. Every scan passes over the whole buffer.
 *
 * A write is buffered only if each of its points is newer than all that its series holds. It can
 * then neither repeat nor replace anything, so a scan may simply add its points to those of the
 * tree. Any other write flushes the buffer and goes into the trees. An index of each series' newest
 * time tells the two apart. When a flush comes changes no answer, except that a base interval which
 * has passed 64 points keeps its newest until then.
 *
 * The buffer is a ring of generations. The newest fills, and is then sealed to wait for its flush.
 *
 *     sealed, being flushed     [ a1 b1 c1 | a2 b2 c2 | a3 c3 ]     a segment for each write,
 *     filling                   [ a4 b4 c4 | b5 ]                   sorted by series
 *
 * Invariants:
 * - A generation holds at most TC_GENERATION_POINTS of any series, which a scan takes for leaves.
 * - A buffered point is in the tree, too, exactly if it is no newer than the tree's last point.
 * - The sizes of segments are public. They, the number of scans and a new height seal a generation,
 *   and so does a series that would pass its limit.
 * - Points in order pack into the same leaves whenever they are flushed. Replicas rely on it: they
 *   flush at different times, and must stop a bounded write at the same point. */
#ifndef TC_ENGINE_BUFFER_H
#define TC_ENGINE_BUFFER_H

#include "common/base/memory.h"
#include "common/summary/points.h"
#include "trusted/engine/ticket_lock.h"
#include "trusted/oblivious/scalar.h"

#include <stdatomic.h>

#define TC_GENERATIONS 3
#define TC_GENERATION_LEAVES 8
#define TC_GENERATION_POINTS ((size_t)TC_GENERATION_LEAVES * TC_LEAF_POINTS)
#define TC_MAX_BUFFERED_LEAVES ((size_t)TC_GENERATIONS * TC_GENERATION_LEAVES)

/* Public unless it says otherwise. */
typedef struct {
    tc_region memory;
    uint64_t *rows; /* those of a queue, but with values in place of ranks */
    size_t *ends;   /* of the segments, in groups, from ends[0] = 0 */
    size_t most_groups;
    size_t most_segments;
    atomic_size_t segments; /* raised once a segment is whole, so scans need no lock */
    uint32_t height;        /* that its points need */
    uint32_t shards;        /* of the cluster, if it holds shares of writes */
    uint64_t asked_steps;   /* by those shares */
    uint64_t most_points;   /* secret: theirs, added up */
    uint64_t series;        /* secret: of the cluster */
    uint64_t points;        /* secret */
    int64_t first_interval; /* secret: of the store, before these points */
} tc_generation;

/* Generations are numbered. Those from `flushed` on are in use, and number `sealed` is filling. */
typedef struct {
    tc_ticket_lock flushing;   /* held throughout a flush */
    pthread_mutex_t appending; /* held to add a segment, or to seal */
    tc_generation generations[TC_GENERATIONS];
    atomic_uint_fast64_t flushed; /* changes under the engine's lock */
    atomic_uint_fast64_t sealed;
    atomic_uint_fast64_t gathered_rows; /* in the filling one */
    atomic_uint_fast64_t scan_debt;     /* groups that scans have passed over in it */
    atomic_bool wants_flush;
    atomic_uint tenders; /* threads that are flushing or saving */

    /* For the changing thread alone: see buffer_simd.c. */
    tc_region index;    /* unmapped until a write needs it */
    uint64_t counted;   /* the generation whose points the index counts */
    uint64_t announced; /* the last whose beginning a share has told the replicas */
} tc_write_buffer;

/* The rows that a generation has room for, in groups. */
size_t tc_buffer_groups(uint32_t series_capacity, uint64_t budget);
/* The most that the buffer, its index and a flush can take. The generations and the flush keep
 * within `budget`, unless that is 0 or one share of a write is larger. */
uint64_t tc_buffer_bytes(uint32_t series_capacity, uint64_t budget);

static inline tc_generation *tc_generation_at(tc_write_buffer *buffer, uint64_t number)
{
    return &buffer->generations[number % TC_GENERATIONS];
}

static inline size_t tc_generation_groups(const tc_generation *generation)
{
    const size_t segments = generation->segments;
    return segments == 0 ? 0 : generation->ends[segments];
}

/* About the most steps that a flush takes: a path for each series, and its leaves. */
static inline uint64_t tc_flush_steps(uint32_t height, uint64_t rows, uint64_t series)
{
    return (height + 1) * tc_min(rows, series) + rows / (TC_LEAF_POINTS / 2);
}

#endif
