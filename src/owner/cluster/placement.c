#include "owner/cluster/placement.h"

#include "common/base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

/* A step of a write fills a leaf, or about half of one where cells do not divide it evenly. */
#define POINTS_PER_STEP 30
/* A shorter round would spend much of itself closing. */
#define LEAST_STEPS_WITH_LEAVES 64
/* A longer write goes in rounds of this many steps, each of which loses about a tenth. */
#define ROUND_STEPS 256

/* A shard's write buffer takes no more points of one series. */
#define MOST_BUFFERED_POINTS 512
/* The logarithm of 2^80. */
#define RARITY 55.5
/* A share is whole grains of the write, so that a shard has long sorted runs to merge. */
#define SHARE_GRAINS 64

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

typedef struct {
    uint16_t points;
    uint16_t in_interval; /* of its latest points */
    uint32_t interval;    /* the low bits */
} series_load;

/* Bernstein's inequality, for series of at most `weight` points that a keyed hash deals out. */
static uint32_t most_in_a_shard(uint32_t points, uint32_t weight, uint32_t shard_count)
{
    const double mean = (double)points / shard_count;
    const double variance = weight * mean * (1 - 1.0 / shard_count);
    const double lead = RARITY * weight / 3;
    return (uint32_t)fmin(points, mean + lead + sqrt(lead * lead + 2 * RARITY * variance));
}

tc_share tc_placement_share(tc_placement *placement, uint32_t shard_count, tc_policy policy,
                            int64_t interval, const tc_write_request *request)
{
    const uint32_t count = request->shape.count;
    const uint32_t *references = tc_write_view_of(request).series;
    const int64_t *times = tc_write_view_of(request).times;
    uint32_t highest = 0;
    for (uint32_t i = 0; i < count; i++)
        highest = MAX(highest, references[i] & TC_MAX_SERIES);
    TC_SCOPED(tc_free_pointer) series_load *loads = tc_alloc((size_t)highest + 1, sizeof *loads);
    uint32_t dealt[TC_MAX_SHARDS] = {0};
    uint32_t weight = 1, fullest = 0, real = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t number = references[i] & TC_MAX_SERIES;
        if (number == 0)
            continue;
        series_load *load = &loads[number];
        const uint32_t own_interval = (uint32_t)floor_divide(times[i], interval);
        load->in_interval = own_interval == load->interval ? load->in_interval + 1 : 1;
        load->interval = own_interval;
        if (!keeps_points(policy, references[i]) || ++load->points > MOST_BUFFERED_POINTS ||
            load->in_interval > TC_LEAF_POINTS)
            return (tc_share){0};
        real++;
        weight *= load->points > weight ? 4 : 1;
        const uint32_t held = ++dealt[tc_placement_shard(placement, number, shard_count)];
        fullest = MAX(fullest, held);
    }
    const uint32_t grain = MAX(count / SHARE_GRAINS, TC_MIN_WRITE_POINTS);
    const uint32_t places = roundup(most_in_a_shard(count, weight, shard_count), grain);
    return (tc_share){!policy.keeps_points ? 0
                      : fullest > places   ? count
                                           : places,
                      most_in_a_shard(real, weight, shard_count)};
}
