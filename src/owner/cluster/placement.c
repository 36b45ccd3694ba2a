#include "owner/cluster/placement.h"

#include "common/base/memory.h"

#include <stdlib.h>
#include <sys/param.h>

/* A step of a write fills a leaf, or about half of one where cells do not divide it evenly. */
#define POINTS_PER_STEP 30
/* A shorter round would spend much of itself closing. */
#define LEAST_STEPS_WITH_LEAVES 64
/* A longer write goes in rounds of this many steps, each of which loses about a tenth. */
#define ROUND_STEPS 256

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

/* As the enclave decides it: sketches, and series that leave out the finest tiers, keep none. */
static bool keeps_points(tc_policy policy, uint32_t reference)
{
    const uint8_t type = (uint8_t)(reference >> TC_SERIES_BITS);
    return policy.keeps_points && (type < TC_KIND_REGISTER_ADD || type == TC_TEXT_PIECES_TYPE);
}

static uint32_t height_to_hold(const tc_settings *settings, uint32_t height, uint64_t span)
{
    height = MAX(height, 1);
    while (height < settings->tier_count &&
           span / (TC_PAGE_CELLS - 1) >= settings->tier_intervals[height - 1])
        height++;
    return height;
}

uint32_t tc_placement_write_steps(const tc_settings *settings, tc_policy policy, uint32_t height,
                                  const int64_t *times, const uint32_t *references, uint32_t count)
{
    /* Those that are kept fill it from the front, and those that are summarised from the back. */
    TC_SCOPED(tc_free_pointer) located_point *points = tc_alloc(count, sizeof *points);
    size_t kept = 0, summarised = 0;
    int64_t first = INT64_MAX, last = INT64_MIN;
    for (uint32_t i = 0; i < count; i++) {
        const located_point point = {references[i] & TC_MAX_SERIES,
                                     floor_divide(times[i], settings->interval)};
        if (point.series == 0)
            continue;
        points[keeps_points(policy, references[i]) ? kept++ : count - ++summarised] = point;
        first = MIN(first, point.interval);
        last = MAX(last, point.interval);
    }
    located_point *others = points + count - summarised;
    qsort(points, kept, sizeof *points, compare_points);
    qsort(others, summarised, sizeof *points, compare_points);
    height = height_to_hold(settings, height, first < last ? (uint64_t)last - (uint64_t)first : 0);

    uint64_t steps = count_cells(points, kept, 0) * (height + 1) + kept / POINTS_PER_STEP +
                     count_cells(others, summarised, 0) + summarised / TC_LEAF_POINTS;
    for (uint32_t tier = 1; tier < height; tier++)
        steps += count_cells(others, summarised, (int64_t)settings->tier_intervals[tier]);
    if (steps > ROUND_STEPS)
        steps += steps / 10;
    return (uint32_t)tc_size_class(
        MAX(steps, policy.keeps_points ? LEAST_STEPS_WITH_LEAVES : height));
}
