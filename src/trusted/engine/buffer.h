/* The write buffer. Agents send one point of each of many series, and a walk from the root for each
 * would cost far more than the point. So such writes wait here until one walk can serve dozens of
 * points a series. Every scan passes over the whole buffer.
 *
 * A write is buffered only if each of its points is newer than all that its series holds. It can
 * then neither repeat nor replace anything, so a scan may simply add its points to those of the
 * tree. Any other write flushes the buffer and goes into the trees. An index of each series' newest
 * time tells the two apart. When a flush comes changes no answer, except that a base interval which
 * has passed 64 points keeps its newest until then.
 *
 *     sealed, being flushed     [ a1 b1 c1 | a2 b2 c2 | a3 c3 ]     a segment for each write,
 *     filling                   [ a4 b4 c4 | b5 ]                   sorted by series
 *
 * Invariants:
 * - A generation holds at most a leaf's worth of any series, so a scan takes it for one more leaf.
 * - A buffered point is in the tree, too, exactly if it is no newer than the tree's last point.
 * - The sizes of segments are public. They and the number of scans make a flush due, and a series
 *   that would pass a leaf's worth forces one.
 * - Points in order pack into the same leaves whenever they are flushed. Replicas rely on it: they
 *   flush at different times, and must stop a bounded write at the same point. */
#ifndef TC_ENGINE_BUFFER_H
#define TC_ENGINE_BUFFER_H

#include "common/base/memory.h"
#include "trusted/engine/ticket_lock.h"

#include <stdatomic.h>

#define TC_GENERATIONS 2
#define TC_MAX_SEGMENTS 1024

/* Its rows are those of a queue, but hold values in place of ranks. */
typedef struct {
    tc_region memory;
    size_t ends[TC_MAX_SEGMENTS + 1]; /* in groups, from ends[0] = 0 */
    atomic_size_t segments;           /* raised once a segment is whole, so scans need no lock */
    uint64_t points;                  /* secret */
} tc_generation;

typedef struct {
    tc_ticket_lock flushing;   /* held throughout a flush */
    pthread_mutex_t appending; /* held to add a segment, or to seal */
    tc_generation generations[TC_GENERATIONS];
    atomic_uint_fast64_t seals; /* changes under both that lock and the engine's */
    uint64_t passed_groups;     /* by scans since the last seal; under the engine's lock */
    atomic_bool is_due;

    /* For the changing thread alone: see buffer_simd.c. */
    tc_region index; /* unmapped until a write needs it */
    uint64_t counted_seals;
    int64_t unindexed_newest; /* secret: of the writes that were not worth a pass over the index */
} tc_write_buffer;

/* In state.c. A generation's groups: a leaf's worth for each series, or less under a small budget.
 */
size_t tc_buffer_groups(uint32_t series_capacity, uint64_t budget);
/* The most that the buffer, its index and a flush can take. The generations and the flush keep
 * within `budget`, unless that is 0. */
uint64_t tc_buffer_bytes(uint32_t series_capacity, uint64_t budget);

/* Age 0 is the sealed one. */
static inline tc_generation *tc_generation_at(tc_write_buffer *buffer, size_t age)
{
    return &buffer->generations[(buffer->seals + age) % TC_GENERATIONS];
}

#endif
