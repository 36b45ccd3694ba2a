#include "owner/cluster/placement.h"

#include "common/base/memory.h"

#include <stdlib.h>

typedef struct {
    uint32_t series;
    int64_t interval;
} located_point;

void tc_placement_free(tc_placement *placement)
{
    tc_buffer_free(&placement->hashes);
    tc_wipe(placement->key, sizeof placement->key);
}

uint32_t tc_placement_shard(tc_placement *placement, uint32_t reference, uint32_t shard_count)
{
    const size_t number = reference & TC_MAX_SERIES;
    tc_buffer *hashes = &placement->hashes;
    while (hashes->length <= number * sizeof(uint32_t)) {
        const uint64_t group = hashes->length / TC_HASH_BYTES;
        tc_hmac_sha256(placement->key, &group, sizeof group,
                       tc_buffer_extend(hashes, TC_HASH_BYTES));
    }
    return ((const uint32_t *)hashes->bytes)[number] % shard_count;
}

static int64_t floor_divide(int64_t value, int64_t divisor)
{
    return value / divisor - (value % divisor < 0);
}

static int compare_points(const void *one, const void *other)
{
    const located_point *left = one, *right = other;
    if (left->series != right->series)
        return left->series < right->series ? -1 : 1;
    return (left->interval > right->interval) - (left->interval < right->interval);
}

/* With a width of 0, counts the series. */
static uint64_t count_cells(const located_point *sorted, size_t count, int64_t width)
{
    uint64_t cells = count > 0;
    for (size_t i = 1; i < count; i++)
        cells += sorted[i].series != sorted[i - 1].series ||
                 (width != 0 && floor_divide(sorted[i].interval, width) !=
                                    floor_divide(sorted[i - 1].interval, width));
    return cells;
}

/* A size class that covers the steps of a write over `pages` pages, roots included. It goes in
 * rounds, each of which starts again at a root. */
static uint64_t write_steps(uint64_t pages, uint32_t height)
{
    const uint64_t round = height <= 8 ? 32 : 64;
    const uint64_t useful = round - 2 * ((uint64_t)height - 1);
    return tc_size_class(pages <= round ? pages : (pages + useful - 1) / useful * round);
}

uint32_t tc_placement_write_steps(const tc_settings *settings, uint32_t height,
                                  const int64_t *times, const uint32_t *references, uint32_t count)
{
    TC_SCOPED(tc_free_pointer) located_point *points = tc_alloc(count, sizeof *points);
    size_t used = 0;
    int64_t first = INT64_MAX, last = INT64_MIN;
    for (uint32_t i = 0; i < count; i++) {
        if (references[i] == 0)
            continue;
        const int64_t interval = floor_divide(times[i], settings->interval);
        points[used++] = (located_point){references[i], interval};
        first = interval < first ? interval : first;
        last = interval > last ? interval : last;
    }
    qsort(points, used, sizeof *points, compare_points);

    /* The write may raise the store, and so may another client's: allow for a tier more than is
     * known, and for as many as these points span. */
    const uint64_t span = used == 0 ? 0 : (uint64_t)(last - first);
    uint64_t pages = count_cells(points, used, 0);
    uint64_t steps = 1;
    for (uint32_t tier = 1; tier < settings->tier_count &&
                            (tier <= height || settings->tier_intervals[tier - 1] <= span);
         tier++) {
        pages += count_cells(points, used, (int64_t)settings->tier_intervals[tier]);
        const uint64_t needed = write_steps(pages > tier ? pages : tier + 1, tier + 1);
        steps = needed > steps ? needed : steps;
    }
    return (uint32_t)steps;
}
